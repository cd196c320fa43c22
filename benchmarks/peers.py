"""Times other implementations beside ours on one thread, in one run.

Needs cvvdp, piq, scikit-image and opencv-python-headless from PyPI. The other peers are not on PyPI in a
form that runs today; give the paths of your own copies.
"""

import argparse
import ctypes
import os
import runpy
import sys
import time
import types
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import cv2
import numpy as np
import piq
import pycvvdp
import scipy.signal
import torch
from common import kernel_milliseconds, print_table, tmopt

Job = Callable[[], object]


def least_milliseconds(job: Job) -> float:
    times = []
    for _ in range(4):
        start = time.perf_counter()
        job()
        times.append(1000 * (time.perf_counter() - start))
    return min(times)


def load_port(path: Path) -> dict[str, Any]:
    """Runs one of the Python ports, with stand-ins for the names that NumPy and SciPy have since dropped."""
    sys.modules["contracts"] = types.SimpleNamespace(contract=lambda **_: lambda function: function)
    sys.modules["numpy.fft.fftpack"] = np.fft
    np.float, scipy.signal.gaussian = float, scipy.signal.windows.gaussian
    return runpy.run_path(str(path))


def fcvvdp_job(library: Path, codes: np.ndarray) -> Job:
    """It has one display for both images, so it is timed on two SDR pictures, with its context reused."""

    class Image(ctypes.Structure):
        _fields_ = [
            (name, ctypes.c_void_p if name == "data" else ctypes.c_int)
            for name in ("width", "height", "stride", "data", "format", "colorspace")
        ]

    api, context, result = ctypes.CDLL(str(library)), ctypes.c_void_p(), (ctypes.c_double * 2)()
    height, width, _ = codes.shape
    uint8, srgb, standard_4k = 1, 0, 1
    pictures = [codes, codes // 2]
    if api.cvvdp_create(width, height, ctypes.c_float(0), standard_4k, 1, None, ctypes.byref(context)):
        raise SystemExit("fcvvdp could not make a context")

    def job() -> None:
        images = [ctypes.byref(Image(width, height, 3 * width, p.ctypes.data, uint8, srgb)) for p in pictures]
        if api.cvvdp_reset(context) or api.cvvdp_process_frame(context, *images, result):
            raise SystemExit("fcvvdp could not score the pictures")

    return job


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", type=Path, help="a Radiance file in cd/m²")
    parser.add_argument("picture", type=Path, help="an 8-bit tone mapping of it")
    parser.add_argument("--fcvvdp", type=Path, help="fcvvdp as a shared library")
    parser.add_argument("--tmqi", type=Path, help="TMQI.py of dvolgyes/TMQI")
    parser.add_argument("--fsitm", type=Path, help="FSITM.py of dvolgyes/FSITM")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    hdr, codes = (
        cv2.imread(str(p), cv2.IMREAD_UNCHANGED)[..., 2::-1].copy()
        for p in (arguments.scene, arguments.picture)
    )
    light = (200 * (codes / 255) ** 2.2).astype(np.float32)
    tensors = [
        torch.from_numpy(p).permute(2, 0, 1)[None].contiguous().float() / 255 for p in (codes, codes // 2)
    ]

    vdp = pycvvdp.cvvdp(display_name="standard_hdr_linear", device=torch.device("cpu"), quiet=True)
    jobs: list[tuple[str, str, Job]] = [
        ("cvvdp", f"`cvvdp` on PyTorch {torch.__version__}", lambda: vdp.predict(light, hdr, dim_order="HWC"))
    ]
    if arguments.fcvvdp:
        jobs.append(("cvvdp", "fcvvdp", fcvvdp_job(arguments.fcvvdp, codes)))
    if arguments.tmqi:
        tmqi = load_port(arguments.tmqi)["TMQI"]()
        jobs.append(("tmqi", "Python port", lambda: tmqi(hdr.astype(float), codes.astype(float))))
    if arguments.fsitm:
        fsitm = load_port(arguments.fsitm)["FSITM"]
        jobs.append(
            ("fsitm", "Python port", lambda: fsitm(hdr[..., 1].astype(float), codes[..., 1].astype(float)))
        )
    for metric, function in (("haarpsi", piq.haarpsi), ("mdsi", piq.mdsi), ("ms-ssim", piq.multi_scale_ssim)):
        jobs.append((metric, f"piq {piq.__version__}", lambda function=function: function(*tensors)))

    rows = []
    for metric, peer, job in jobs:
        theirs = least_milliseconds(job)
        (ours,) = kernel_milliseconds(arguments.scene, f"^candidate/{metric}/threads:1").values()
        score = (
            "score",
            arguments.scene,
            arguments.picture,
            "--metric",
            metric,
            "--ref-scale",
            1,
            "--threads",
            1,
        )
        rows.append(
            [
                f"`{metric}`",
                peer,
                theirs,
                ours,
                theirs / ours,
                1000 * min(tmopt(*score).seconds for _ in range(3)),
            ]
        )
    print_table(["metric", "peer", "its ms", "our candidate, ms", "ratio", "our one-off `score`, ms"], rows)


if __name__ == "__main__":
    main()
