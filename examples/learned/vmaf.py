"""Finds the tone mapping that VMAF likes best, beside ColorVideoVDP's. See docs/guides/own-metric.md."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import imageio_ffmpeg
import numpy as np
from numpy.typing import NDArray

import tmopt

MODEL = "vmaf_v0.6.1"


@tmopt.metric(higher_is_better=True, sees="luminance", span=(0, 100), parallel=True)
def vmaf(reference: NDArray[np.float32], test: NDArray[np.float32]) -> float:
    """VMAF of one frame, whose 10-bit luma is the display's encoded luminance."""
    height, width = test.shape
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-loglevel", "error"]
    with tempfile.TemporaryDirectory() as folder:
        for name, picture in (("test.yuv", test), ("reference.yuv", reference)):
            # The model reads only luma. A format that libvmaf takes keeps ffmpeg from rescaling it.
            planes = np.full((3, height, width), 512, "<u2")
            planes[0] = np.rint(picture.clip(0, 1) * 1023)
            planes.tofile(Path(folder, name))
            command += ["-f", "rawvideo", "-pix_fmt", "yuv444p10le", "-s", f"{width}x{height}", "-i", name]
        command += ["-lavfi", f"libvmaf=model=version={MODEL}:log_fmt=json:log_path=log.json"]
        subprocess.run([*command, "-f", "null", "-"], cwd=folder, check=True)
        log = json.loads(Path(folder, "log.json").read_text())
    return float(log["frames"][0]["metrics"]["vmaf"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", nargs="?", help="an HDR file; by default the built-in scene")
    parser.add_argument("-o", "--out", default="vmaf-optima", help="the set's folder")
    args = parser.parse_args()

    scene = args.scene or tmopt.demo_scene(480, 300)
    for record in tmopt.optimize(scene, [vmaf, "cvvdp-tm"], size=(480, 480), out=args.out):
        print(f"{record['condition']}: VMAF {record['vmaf']:.2f}, {record['cvvdp-tm']:.2f} JOD")
    print(f"report: {args.out}/index.html")
