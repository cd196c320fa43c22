"""Times ColorVideoVDP on PyTorch beside ours, on the same frames at 960 x 540, on one thread, in one run.

Needs cvvdp from PyPI, the tmopt package, and ffmpeg.
"""

import argparse
import itertools
import os
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pycvvdp
import torch
from common import print_table
from video import ffmpeg

import tmopt

FRAMES = 30
FPS = 30


def timed(score: Callable[[], float], repeats: int) -> tuple[float, float]:
    """The score, and the least milliseconds a frame."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = score()
        times.append(1000 * (time.perf_counter() - start) / FRAMES)
    return value, min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path, help="an HDR video file of 16:9, with at least 30 frames")
    clip = parser.parse_args().clip
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    with tempfile.TemporaryDirectory() as folder:
        ffmpeg("-i", clip, "-frames:v", FRAMES, "-s", "960x540", "-c:v", "ffv1", f"{folder}/small.mkv")
        reference = np.array(list(itertools.islice(tmopt.read_clip(f"{folder}/small.mkv"), FRAMES)))
    test = 200 * reference / (reference + 200)

    peer = pycvvdp.cvvdp(display_name="standard_hdr_linear", device=torch.device("cpu"), quiet=True)
    theirs = timed(
        lambda: float(peer.predict(test, reference, dim_order="FHWC", frames_per_second=FPS)[0]), 2
    )
    ours = timed(
        lambda: tmopt.score_clip(reference, test, "cvvdp", fps=FPS, ref_scale=1, test_scale=1, threads=1)[
            "cvvdp"
        ],
        3,
    )
    rows = [
        [name, f"{score:.4f}", milliseconds, theirs[1] / milliseconds]
        for name, (score, milliseconds) in (
            (f"`cvvdp` on PyTorch {torch.__version__}", theirs),
            ("`tmopt.score_clip`", ours),
        )
    ]
    print_table(["", "JOD", "ms a frame", "times as fast"], rows)


if __name__ == "__main__":
    main()
