"""Compares tmopt's pictures with those of other tone mappers, and prints the table of results/README.md.

Needs opencolorio, OpenEXR, OpenCV and SciPy, an FFmpeg with libplacebo such as conda-forge's, and Debian's
mesa-vulkan-drivers, pfstmo and time.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import OpenEXR
import PyOpenColorIO as ocio
from common import print_table, tmopt
from scipy.optimize import minimize

METRICS = {"cvvdp-tm": 1, "haarpsi": 1, "mdsi": -1, "fsim": 1, "hdr-vdp-3": 1, "tmqi": 1}  # the better way
SIZE = ("--size", "512x512")
REFERENCE_PEAK = 1500  # cd/m², of the default reference display
OURS = {
    "convert": ("convert",),
    **{name: ("optimize", "--operator", name) for name in ("local", "curve", "generic", "photographic")},
}

# A mapper turns linear BT.709 in cd/m² into sRGB codes from 0 to 1.
Mapper = Callable[[np.ndarray], np.ndarray]


def pipe(command: list[str], data: bytes = b"") -> bytes:
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr.decode())
    return done.stdout


def ffmpeg(image: np.ndarray, transfer: str, filters: str) -> np.ndarray:
    height, width, _ = image.shape
    raw = "-f rawvideo -pix_fmt gbrpf32le"
    tags = f"setparams=color_primaries=bt709:color_trc={transfer}:colorspace=gbr:range=pc"
    # Unless it is handed a device, libplacebo looks only for a real GPU.
    command = f"ffmpeg -init_hw_device vulkan {raw} -s {width}x{height} -i - -vf {tags},{filters} {raw} -"
    planes = pipe(command.split(), image.transpose(2, 0, 1)[[1, 2, 0]].astype("<f4").tobytes())
    return np.frombuffer(planes, "<f4").reshape(3, height, width)[[2, 0, 1]].transpose(1, 2, 0)


def srgb(linear: np.ndarray) -> np.ndarray:
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear.clip(0) ** (1 / 2.4) - 0.055)


def libplacebo(light: np.ndarray) -> np.ndarray:
    """Its defaults, which detect the peak, but without dither, which a metric would count as noise."""
    power = (light / 10000).clip(0, 1) ** (2610 / 16384)
    pq = ((3424 + 77216 * power) / (4096 + 76544 * power)) ** (2523 / 32)  # SMPTE ST 2084
    return ffmpeg(pq, "smpte2084", "libplacebo=color_trc=iec61966-2-1:dithering=none")


def hable(light: np.ndarray) -> np.ndarray:
    """The usual recipe, where 1 is 100 cd/m², with the peak that a file's metadata would give."""
    return srgb(ffmpeg(light / 100, "linear", f"tonemap=hable:desat=0:peak={light.max() / 100}"))


def aces(light: np.ndarray) -> np.ndarray:
    config = ocio.Config.CreateFromBuiltinConfig("cg-config-v4.0.0_aces-v2.0_ocio-v2.5")
    view = "Linear Rec.709 (sRGB)", "sRGB - Display", "ACES 2.0 - SDR 100 nits (Rec.709)"
    image = np.ascontiguousarray(light / 100, np.float32)
    config.getProcessor(*view, ocio.TRANSFORM_DIR_FORWARD).getDefaultCPUProcessor().applyRGB(image)
    return image


def mantiuk08(light: np.ndarray, *options: str) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        file = f"{folder}/image.pfm"
        cv2.imwrite(file, light[..., ::-1].astype(np.float32))
        pipe(["pfsoutpfm", file], pipe(["pfstmo_mantiuk08", *options], pipe(["pfsinpfm", file])))
        return cv2.imread(file, cv2.IMREAD_UNCHANGED)[..., ::-1]


def mantiuk08_for_display(light: np.ndarray) -> np.ndarray:
    """It is told the default test display, and a white, without which it would undo any exposure."""
    linear = np.linspace(0, 1, 256) ** 2
    black, peak, reflected = 0.2, 200, 250 * 0.005 / np.pi
    with tempfile.NamedTemporaryFile() as table:
        rows = np.column_stack([srgb(linear), (peak - black) * linear + black + reflected])
        np.savetxt(table.name, rows, "%.6f", ",")
        return mantiuk08(light, "-d", f"lut={table.name}", "-s", "ppd=75.4", "--white-y", str(peak))


TUNED = {"libplacebo": libplacebo, "aces2": aces, "mantiuk08": mantiuk08_for_display, "hable": hable}
UNTUNED = {"libplacebo-untuned": libplacebo, "mantiuk08-untuned": mantiuk08}


def light_of(scene: Path) -> np.ndarray:
    """The scene as tmopt shrinks and scales it. A set holds such a copy."""
    with tempfile.TemporaryDirectory() as folder:
        record = tmopt("optimize", scene, *SIZE, "--budget", 1, "-o", folder).document["scenes"][0]
        copy = record["reference"].get("scene_bt709", record["reference"]["scene"])
        light = OpenEXR.File(f"{folder}/{copy}").channels()["RGB"].pixels * record["ref_scale"]
    return light.clip(0.005)  # The reference is no darker, and pfstmo takes logarithms.


def save(codes: np.ndarray, file: Path) -> None:
    cv2.imwrite(str(file), (255 * codes[..., ::-1].clip(0, 1)).round().astype(np.uint8))


def score(scene: Path, picture: Path, *metrics: str) -> np.ndarray:
    result = tmopt("score", scene, picture, *SIZE, "--metric", ",".join(metrics)).document["results"][0]
    return np.array([result["scores"][metric] for metric in metrics])


def tune(mapper: Mapper, scene: Path, metric: str) -> np.ndarray:
    """The best picture over exposure and the level at which the scene is clipped, both in stops.

    The level is tuned too, or a mapper would spend its range on a sun that the reference does not show.
    """
    light = light_of(scene)

    def render(stops: np.ndarray) -> np.ndarray:
        return mapper(light.clip(max=REFERENCE_PEAK * 2.0 ** stops[1]) * 2.0 ** stops[0])

    def loss(stops: np.ndarray) -> float:
        with tempfile.NamedTemporaryFile(suffix=".png") as trial:
            save(render(stops), Path(trial.name))
            return -METRICS[metric] * score(scene, Path(trial.name), metric)[0]

    # Clipping near the reference's peak and not clipping are two hills. Neither search has bounds.
    searches = []
    for level in (-1, 12):
        start = min((np.array([exposure, level]) for exposure in (-5, -3, -1, 1)), key=loss)
        options = {"initial_simplex": start + [[0, 0], [1, 0], [0, 1]], "xatol": 0.5, "fatol": 0.001}
        searches.append(minimize(loss, start, method="Nelder-Mead", options=options))
    return render(min(searches, key=lambda search: search.fun).x)


def make(name: str, scene: Path, folder: Path, metric: str) -> Path:
    file = folder / scene.stem / f"{name}.png"
    file.parent.mkdir(parents=True, exist_ok=True)
    if name in OURS:
        file.unlink(missing_ok=True)
        tmopt(*OURS[name], scene, *SIZE, "-o", file)
    elif name in TUNED:
        file = file.with_stem(f"{name}-by-{metric}")
        if not file.exists():
            save(tune(TUNED[name], scene, metric), file)
    elif not file.exists():
        save(UNTUNED[name](light_of(scene).clip(max=REFERENCE_PEAK)), file)
    return file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the pictures; a second run makes only tmopt's again")
    parser.add_argument("scenes", type=Path, nargs="+")
    parser.add_argument("--tune-by", choices=METRICS, default="cvvdp-tm", help="the rivals' metric")
    arguments = parser.parse_args()
    scores: dict[str, np.ndarray] = {}
    rows = []
    for name in (*OURS, *TUNED, *UNTUNED):
        made = {scene: make(name, scene, arguments.folder, arguments.tune_by) for scene in arguments.scenes}
        scores[name] = np.array([score(scene, picture, *METRICS) for scene, picture in made.items()])
        wins = ((scores[name] - scores["convert"]) * list(METRICS.values()) > 0).sum(axis=0)
        counts = ["" if name == "convert" else f" ({count})" for count in wins]
        means = scores[name].mean(axis=0)
        rows.append([name, *(f"{mean:.3f}{count}" for mean, count in zip(means, counts, strict=True))])
    print_table(["made by", *(f"`{metric}`" for metric in METRICS)], rows)


if __name__ == "__main__":
    main()
