"""Small clips for the tests: numbered frames, and video files that FFmpeg codes without loss."""

import json
import subprocess
from pathlib import Path

import numpy as np
from makers import exr, pq
from PIL import Image

PQ_TAGS = ("-color_trc", "smpte2084", "-color_primaries", "bt2020", "-colorspace", "bt2020nc")


def ffmpeg(*arguments, given=None):
    command = ["ffmpeg", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout


def streams_of(path):
    command = ["ffprobe", "-v", "error", "-of", "json", "-show_streams", str(path)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["streams"]


def view(frame=0, place=0, rows=48, columns=64):
    """A slow pan over one of many places, from about 1 to 700 cd/m²."""
    random = np.random.default_rng(place)
    y, x = np.mgrid[:rows, :columns]
    stops = sum(
        np.sin(
            (x + frame / 4) * random.uniform(-0.4, 0.4) + y * random.uniform(-0.4, 0.4) + random.uniform(0, 6)
        )
        for _ in range(5)
    )
    return 25 * 2 ** stops[..., None] * (1 + 0.2 * np.sin(y[..., None] / 9 + np.arange(3)))


def numbered(folder, frames, first=0, **options):
    Path(folder).mkdir()
    for number, light in enumerate(frames, first):
        exr(f"{folder}/{number:03}.exr", light, **options)
    return f"{folder}/%03d.exr"


def video(name, frames, *options, fps=24, tags=PQ_TAGS, full_range=False):
    """Light in BT.2020, as 10-bit PQ in 4:4:4."""
    red, green, blue = np.moveaxis(pq(np.array(frames)), 3, 0)
    luma = 0.2627 * red + 0.678 * green + 0.0593 * blue
    planes = np.stack([luma, (blue - luma) / 1.8814, (red - luma) / 1.4746], axis=1)
    gains, offsets = ([1023] * 3, [0, 512, 512]) if full_range else ([876, 896, 896], [64, 512, 512])
    codes = np.rint(planes * np.reshape(gains, (3, 1, 1)) + np.reshape(offsets, (3, 1, 1))).astype("<u2")
    tags = (*tags, "-color_range", "pc" if full_range else "tv")
    source = ("-f", "rawvideo", "-pix_fmt", "yuv444p10le", "-s", "{1}x{0}".format(*luma.shape[1:]), "-r", fps)
    codec = ("-c:v", "libx264", "-qp", 0, "-preset", "ultrafast")
    ffmpeg(*source, *tags, "-i", "-", *options, *codec, *tags, f"file:{name}", given=codes.tobytes())
    return name


def codes_in(folder):
    return np.array([np.array(Image.open(path)) for path in sorted(Path(folder).glob("*.png"))]).astype(int)
