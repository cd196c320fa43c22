"""Finds the tone mapping that BRISQUE likes best, beside ColorVideoVDP's. See docs/guides/own-metric.md."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import tmopt

FILES = ("brisque_model_live.yml", "brisque_range_live.yml")


def load_brisque(folder: Path) -> tmopt.Metric:
    """OpenCV's BRISQUE, with the regression that it trained on the LIVE database."""
    model = cv2.quality.QualityBRISQUE_create(*(str(folder / name) for name in FILES))

    # OpenCV's object has no fingerprint, so a set can be resumed only with a stated version.
    version = f"OpenCV {cv2.__version__} with {folder.resolve()}"

    @tmopt.metric(higher_is_better=False, sees="test", span=(0, 100), version=version)
    def brisque(test: NDArray[np.float32]) -> float:
        """BRISQUE of the picture's 8-bit codes."""
        bgr = np.rint(test[..., ::-1] * 255).astype(np.uint8)
        return float(model.compute(bgr)[0])

    return brisque


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", nargs="?", help="an HDR file; by default the built-in scene")
    parser.add_argument("-o", "--out", default="brisque-optima", help="the set's folder")
    parser.add_argument("--weights", type=Path, default="/usr/share/opencv4/quality", help="their folder")
    args = parser.parse_args()
    if not all((args.weights / name).is_file() for name in FILES):
        parser.error(f"{args.weights} must hold {' and '.join(FILES)}; Debian's opencv-data has them")

    scene = args.scene or tmopt.demo_scene(480, 300)
    metric = load_brisque(args.weights)
    for record in tmopt.optimize(scene, [metric, "cvvdp-tm"], size=(480, 480), out=args.out):
        print(f"{record['condition']}: BRISQUE {record['brisque']:.2f}, {record['cvvdp-tm']:.2f} JOD")
    print(f"report: {args.out}/index.html")
