"""Measures the work on clips, and prints the tables of results/README.md.

Needs Debian's ffmpeg and time. Run it with nothing else running.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from common import make_set, print_table, tmopt

# As tmopt codes an MP4.
H264 = ("-c:v", "libx264", "-preset", "veryfast", "-crf", "14")
DIGITS = {"cvvdp-tm": 2, "haarpsi": 3, "mdsi": 3, "tmqi": 3, "lost-shadows": 3}


def ffmpeg(*arguments: object) -> float:
    start = time.perf_counter()
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], check=True)
    return time.perf_counter() - start


def by_hable(clip: Path, out: str) -> float:
    """The usual recipe, but encoded as sRGB, which is what the test display decodes."""
    steps = (
        "zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=bt709",
        "tonemap=hable:desat=0",
        "zscale=t=iec61966-2-1:m=bt709:r=tv,format=yuv420p",
    )
    return ffmpeg("-i", clip, "-vf", ",".join(steps), *H264, out)


def against_ffmpeg(clips: list[Path], folder: str) -> None:
    rows = []
    out = f"{folder}/out.mp4"
    for clip in clips:
        ways = {
            "FFmpeg, `hable`": lambda clip=clip: by_hable(clip, out),
            "`convert`": lambda clip=clip: tmopt("convert", clip, "-o", out).seconds,
            "`optimize`": lambda clip=clip: tmopt("optimize", clip, "-o", out).seconds,
        }
        for index, (name, make) in enumerate(ways.items()):
            seconds = make()
            result = tmopt("score", clip, out, "--metric", ",".join(DIGITS)).document["results"][0]
            scores = [f"{result['scores'][metric]:.{digits}f}" for metric, digits in DIGITS.items()]
            rows.append(
                [
                    "" if index else f"{clip.stem.split('_')[0]}, {result['frames']} frames",
                    name,
                    *scores,
                    seconds,
                ]
            )
    print_table(["clip", "made by", *(f"`{metric}`" for metric in DIGITS), "s"], rows)


def length(clips: list[Path], folder: str) -> None:
    """The first clip once and ten times over, as one shot."""
    rows = []
    for times in (1, 10):
        clip, out = f"{folder}/{times}.mp4", f"{folder}/out.mp4"
        ffmpeg("-stream_loop", times - 1, "-i", clips[0], "-c", "copy", clip)
        runs = [
            tmopt("tonemap", clip, "-o", out, "--cuts", "none"),
            tmopt("score", clip, out),
            make_set("optimize", clip, "--cuts", "none"),
        ]
        search = runs[2].document["stimuli"][0]["search"]
        figures = [f"{run.seconds:.1f} s, {run.peak_megabytes:.0f} MB" for run in runs]
        rows.append([runs[0].document["frames"], *figures, search["evaluations"]])
    print_table(["frames", "`tonemap`", "`score`", "`optimize`", "its evaluations"], rows)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (against_ffmpeg, length)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("clips", type=Path, nargs="+", help="HDR video files")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tables[arguments.table](arguments.clips, scratch)
