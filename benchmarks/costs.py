"""Measures what candidates, searches and whole sets cost, and prints the tables of results/README.md.

Needs Debian's python3-opencv and time. Run it with nothing else running.
"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import cv2
import numpy as np
from common import Run, kernel_milliseconds, make_set, print_table, tmopt

TIMED_METRICS = ("cvvdp-tm", "tmqi", "fsitm", "civdm")
STUDY_METRICS = ("tmqi", "fsitm", "civdm", "cvvdp")


def mirrored(scene: Path, width: int, height: int, folder: str) -> Path:
    """The scene cropped or extended by mirroring, which keeps its detail per pixel."""
    pixels = cv2.imread(str(scene), cv2.IMREAD_UNCHANGED)[:height, :width, :3]
    more = ((0, height - pixels.shape[0]), (0, width - pixels.shape[1]), (0, 0))
    path = Path(folder) / f"{scene.stem}-{width}x{height}.hdr"
    cv2.imwrite(str(path), np.pad(pixels.clip(min=0), more, mode="symmetric"))
    return path


def candidates(scene: Path, _folder: str) -> None:
    megapixels = cv2.imread(str(scene), cv2.IMREAD_UNCHANGED)[..., 0].size / 1e6
    times = kernel_milliseconds(scene, "^(candidate|render|prepare|prepare-operator)/.*threads:1", 5)
    for kind, preparation in (("candidate", "prepare"), ("render", "prepare-operator")):
        rows = []
        for name in [key.split("/")[1] for key in times if key.startswith(f"{kind}/")]:
            cost = times[f"{kind}/{name}/threads:1"]
            rows.append(
                [f"`{name}`", cost, cost / megapixels, times.get(f"{preparation}/{name}/threads:1", "")]
            )
        print_table([kind, "ms", "ms a megapixel", "preparation, ms"], rows)


def side_by_side(scene: Path) -> Run:
    """One of two runs at once, each on one thread: the most that this machine's second core can give."""
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda _: make_set("optimize", scene, "--threads", 1), range(2))
        return max(runs, key=lambda run: run.seconds)


def searches(scene: Path, folder: str) -> None:
    rows = []
    for width, height, repeats in ((1152, 864, 5), (1920, 1080, 5), (4080, 3072, 3), (8160, 6144, 1)):
        path = mirrored(scene, width, height, folder)
        # In turns, so that a slow spell of the machine falls on both.
        turns = [
            [*(make_set("optimize", path, "--threads", n) for n in (1, 2)), side_by_side(path)]
            for _ in range(repeats)
        ]
        seconds = [median(turn[threads].seconds for turn in turns) for threads in (0, 1)]
        gain = median(one.seconds / two.seconds for one, two, _ in turns)
        most = median(2 * one.seconds / beside.seconds for one, _, beside in turns)
        search = turns[0][0].document["stimuli"][0]["search"]
        counts = search["evaluations"], sum(guide["evaluations"] for guide in search.get("guides", []))
        rows.append([f"{width} × {height}", *counts, *seconds, gain, most, turns[0][1].peak_megabytes])
    header = [
        "evaluations",
        "on the guide",
        "1 thread, s",
        "2 threads, s",
        "gain",
        "of two runs at once",
        "peak MB",
    ]
    print_table(["`optimize`", *header], rows)


def prime_sides(scene: Path, folder: str) -> None:
    sizes = ((1024, 768), (1021, 768), (1021, 769))
    pattern = "^candidate/(fsitm|civdm)/threads:1"
    times = [kernel_milliseconds(mirrored(scene, *size, folder), pattern) for size in sizes]
    rows = [[f"`{name.split('/')[1]}`", *(each[name] for each in times)] for name in times[0]]
    print_table(["ms", *(f"{width} × {height}" for width, height in sizes)], rows)


def whole_set(scene: Path, folder: str) -> None:
    full_hd = mirrored(scene, 1920, 1080, folder)
    times = kernel_milliseconds(
        full_hd, f"^(candidate/({'|'.join(STUDY_METRICS)})|render/generic|encode/png)/threads:1"
    )
    render = times["render/generic/threads:1"]
    unit = (render + sum(times[f"candidate/{metric}/threads:1"] - render for metric in STUDY_METRICS)) / 1000
    one, two = (make_set("stimuli", full_hd, "--threads", threads) for threads in (1, 2))
    png_seconds = (times["encode/png/threads:1"] - render) * len(one.document["stimuli"]) / 1000
    print_table(
        ["35 stimuli at 1920 × 1080", ""],
        [
            ["one candidate, scored by all four metrics, ms", 1000 * unit],
            ["the set on 1 thread, s", one.seconds],
            ["... in such candidates", one.seconds / unit],
            ["... of which encoding the PNGs, %", 100 * png_seconds / one.seconds],
            ["the set on 2 threads, s", two.seconds],
            ["gain", one.seconds / two.seconds],
            ["peak MB on 2 threads", two.peak_megabytes],
        ],
    )


def gradients(scene: Path, folder: str) -> None:
    full_hd = mirrored(scene, 1920, 1080, folder)
    rows = []
    for metric in ("cvvdp-tm", "tmqi", "haarpsi"):
        times = kernel_milliseconds(full_hd, f"^(candidate|gradient)/{metric}/threads:1")
        unit = times[f"candidate/{metric}/threads:1"]
        fit = ("optimize", full_hd, "--metric", metric, "--operator", "local")
        seconds = min(make_set(*fit, "--threads", 1).seconds for _ in range(3))
        two = make_set(*fit)
        ratios = times[f"gradient/{metric}/threads:1"] / unit, 1000 * seconds / unit
        rows.append([f"`{metric}`", unit, *ratios, two.seconds, two.peak_megabytes])
    header = ["a candidate, ms", "a gradient, in candidates", "a whole `local` run, in candidates"]
    print_table(["1920 × 1080", *header, "on 2 threads, s", "peak MB"], rows)


def conversion(scene: Path, folder: str) -> None:
    files = mirrored(scene, 4080, 3072, folder), "-o", f"{folder}/out.jpg"
    commands = ("convert",), ("optimize", "--operator", "local")
    # In turns, so that a slow spell of the machine falls on both.
    turns = [[tmopt(*command, *files) for command in commands] for _ in range(3)]
    rows = [
        [f"`{' '.join(command)}`", median(run.seconds for run in runs), runs[0].peak_megabytes]
        for command, runs in zip(commands, zip(*turns, strict=True), strict=True)
    ]
    print_table(["4080 × 3072, to a JPEG", "s", "peak MB"], rows)


def large(scene: Path, folder: str) -> None:
    sizes = {
        width * height / 1e6: mirrored(scene, width, height, folder)
        for width, height in ((1920, 1080), (5472, 3648))
    }
    pattern = f"^candidate/({'|'.join(TIMED_METRICS)})/threads:1"
    times = {megapixels: kernel_milliseconds(path, pattern, 2) for megapixels, path in sizes.items()}
    rows = []
    for metric in TIMED_METRICS:
        costs = [times[megapixels][f"candidate/{metric}/threads:1"] / megapixels for megapixels in sizes]
        rows.append([f"`{metric}`", *costs, costs[1] / costs[0]])
    print_table(["", "ms a megapixel at 2 MP", "at 20 MP", "ratio"], rows)


def main() -> None:
    parts = {
        part.__name__: part
        for part in (candidates, searches, prime_sides, whole_set, gradients, conversion, large)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", type=Path, help="a Radiance file")
    parser.add_argument("parts", nargs="+", choices=parts)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.parts:
            parts[name](arguments.scene, folder)


if __name__ == "__main__":
    main()
