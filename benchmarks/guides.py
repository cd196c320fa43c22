"""Holds the guided search against --exact or a dense sweep, on large scenes and three made to mislead it.

Needs Debian's python3-opencv and time.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

import cv2
import numpy as np
from common import make_set, print_table
from costs import mirrored

RIVALS = "tmqi,fsitm,civdm,cvvdp"
REFEREE, WITHIN = "cvvdp-tm", 2
# The search box in 1078 points. The last percent of a scene's samples spans many stops.
GRID = "percentile=50,60,70,80,87,92,95,97,98.5,99.3,99.7,99.9,99.98,100", "contrast=0.2:1.5:11", "knee=0:8:7"


def misleading_scenes(scene: Path, folder: str) -> list[Path]:
    """The scene at 1080p with noise, with a texture at the guide's step, and with a few tiny lamps."""
    light = cv2.imread(str(mirrored(scene, 1920, 1080, folder)), cv2.IMREAD_UNCHANGED)
    random = np.random.default_rng(1)
    y, x = np.indices(light.shape[:2])
    lamps = light.copy()
    for top, left in random.integers(0, np.array(light.shape[:2]) - 3, (12, 2)):
        lamps[top : top + 3, left : left + 3] = 1000 * np.percentile(light, 99)
    kinds = {
        "noise": light * np.exp(random.normal(0, 0.3, light.shape)),
        "texture": light * (1 + 0.6 * np.sin(x * np.pi / 2) * np.cos(y * np.pi / 2))[..., None],
        "lamps": lamps,
    }
    for name, pixels in kinds.items():
        cv2.imwrite(f"{folder}/{name}.hdr", pixels.astype(np.float32))
    return [Path(folder, f"{name}.hdr") for name in kinds]


def both_ways(*arguments: object) -> list[tuple[Any, Any]]:
    """Each stimulus of the exact search, with that of the guided one."""
    runs = (make_set(*arguments, "--no-images", *exact).document["stimuli"] for exact in (["--exact"], []))
    return list(zip(*runs, strict=True))


def optima(scenes: list[Path], metrics: str, *options: object) -> None:
    """For metrics by which higher is better."""
    rows = []
    for scene in scenes:
        rows.append([scene.stem])
        for exact, guided in both_ways("optimize", scene, "--metric", metrics, *options):
            metric, counts = (
                exact["search"]["metric"],
                (each["search"]["evaluations"] for each in (guided, exact)),
            )
            shortfall = exact["scores"][metric] - guided["scores"][metric]
            rows[-1].append("{:.4f} ({} of {})".format(shortfall, *counts))
    print_table(["shortfall (evaluations)", *metrics.split(",")], rows)


def gap_shortfalls(stimuli: list[Any], swept: list[dict[str, float]]) -> list[float]:
    """Of each contest, from the sweep's largest gap. The ranges hold the extremes of both."""
    shortfalls = []
    for stimulus in stimuli:
        mad = stimulus["mad"]
        least = mad["within"]["best"] - WITHIN if "within" in mad else -np.inf
        pictures = [stimulus["scores"], *(scores for scores in swept if scores[REFEREE] >= least)]
        normalised = []
        for name, ends in mad["range"].items():
            scores = np.array([each[name] for each in pictures])
            worst, best = min(*ends, *scores), max(*ends, *scores)
            normalised.append((scores - worst) / (best - worst))
        found, *others = abs(normalised[0] - normalised[1])
        shortfalls.append(max(others) - found)
    return shortfalls


def gaps(scenes: list[Path], *options: object) -> None:
    rows = []
    for scene in scenes:
        grid = (f"--grid={axis}" for axis in GRID)
        sweep = make_set("sweep", scene, "--metric", f"{RIVALS},{REFEREE}", *grid, "--no-images", *options)
        swept = [stimulus["scores"] for stimulus in sweep.document["stimuli"]]
        rows.append([scene.stem])
        for limit in ([], ["--within", WITHIN]):
            contests = make_set("mad", scene, "--metric", RIVALS, *limit, "--no-images", *options)
            shortfalls = gap_shortfalls(contests.document["stimuli"], swept)
            rows[-1] += [f"{each:.4f}" for each in (mean(shortfalls), max(shortfalls))]
    print_table(["shortfall", "free: mean", "worst", f"`--within {WITHIN}`: mean", "worst"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, nargs="+")
    parser.add_argument("--mirror", type=Path, nargs="+", default=[], help="small scenes to extend to 1080p")
    parser.add_argument("--mislead", type=Path, help="a Radiance file to make the misleading scenes of")
    parser.add_argument("--optima", metavar="METRICS", default="cvvdp-tm")
    parser.add_argument("--mad", action="store_true", help="hold the gaps against a dense sweep instead")
    parser.add_argument("--size", help="as for tmopt optimize")
    arguments = parser.parse_args()
    options = ["--size", arguments.size] if arguments.size else []
    with tempfile.TemporaryDirectory() as folder:
        scenes = arguments.scenes + [mirrored(scene, 1920, 1080, folder) for scene in arguments.mirror]
        if arguments.mislead:
            scenes += misleading_scenes(arguments.mislead, folder)
        if arguments.mad:
            gaps(scenes, *options)
        else:
            optima(scenes, arguments.optima, *options)


if __name__ == "__main__":
    main()
