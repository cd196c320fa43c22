"""The one command for someone who just wants the picture."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from clips import streams_of, video, view
from makers import exr, scene
from PIL import Image


def cave():
    """Half of it is dim, and half is eight stops brighter."""
    light = 2 + scene(48, 64) / scene(48, 64).mean()
    light[:, 32:] *= 250
    return light


def share_of_black(file):
    return (np.array(Image.open(file).convert("L")) < 16).mean()


def test_it_keeps_the_shadows_that_optimize_loses(tmopt):
    options = exr("a.exr", cave()), "--ref-scale", 1
    tmopt("optimize", *options, "-o", "best.png")
    (made,) = tmopt("convert", *options, "-o", "converted.png")["converted"]
    assert made["operator"] == "local" and made["scores"]["lost-shadows"] < 0.021
    assert "shadows" not in tmopt.warnings
    assert share_of_black("converted.png") < 0.03 and share_of_black("best.png") > 0.3


@pytest.mark.parametrize("ending", ["jpg", "mp4"])
def test_the_printed_command_makes_the_same_file(tmopt, ending):
    odd = 'it\'s $(a) "b"'
    if ending == "jpg":
        options = exr(f"{odd}.exr", scene(96, 128)), "--gain-map", "--size", "64x64", "--ref-scale", 2
    else:
        options = video(f"{odd}.mkv", [view(frame) for frame in range(4)]), "--cuts", "none"
    out = Path(f"-{odd}.{ending}")
    said = tmopt.text("convert", *options, "--quality", 70, f"--output={out}")
    assert f"chose {'local' if ending == 'jpg' else 'curve'}" in said
    written = out.read_bytes()
    out.unlink()
    path = f"{Path(tmopt.path).parent}:{os.environ['PATH']}"
    subprocess.run(said.splitlines()[-1], shell=True, check=True, env={**os.environ, "PATH": path})
    assert out.read_bytes() == written


def test_a_folder_goes_on_past_a_bad_file_and_skips_what_is_done(tmopt):
    Path("in").mkdir()
    Path("in/broken.exr").write_bytes(Path(exr("in/good.exr", scene())).read_bytes()[:500])
    Path("in/notes.txt").write_text("not a picture")
    video("in/good.mkv", [view(frame) for frame in range(3)])
    result = tmopt("convert", "in", "-o", "out/day one", "--gain-map", status=1)
    assert [each["file"] for each in result["converted"]] == ["out/day one/good.jpg", "out/day one/good.mp4"]
    assert "gain_map" in result["converted"][0] and streams_of("out/day one/good.mp4")[0]["nb_frames"] == "3"
    assert result["failures"][0]["source"] == "in/broken.exr" and "in/broken.exr" in tmopt.said

    exr("in/broken.exr", scene())
    Path("out/day one/good.jpg").write_text("retouched")
    result = tmopt("convert", "in", "-o", "out/day one")
    assert [len(result[key]) for key in ("converted", "skipped", "failures")] == [1, 2, 0]
    assert Path("out/day one/good.jpg").read_text() == "retouched"
    tmopt("convert", "in/good.exr", "-o", "out/day one", "--overwrite")
    assert Image.open("out/day one/good.jpg").size == (64, 48)


def test_a_cut_clip_and_a_tiny_picture_in_a_folder_are_failures_by_name(tmopt):
    Path("in").mkdir()
    Path("in/cut.mp4").write_bytes(Path(video("whole.mp4", [view(0), view(1)])).read_bytes()[:2000])
    exr("in/tiny.exr", scene(9, 9))
    cut, tiny = tmopt("convert", "in", "-o", "out", status=1)["failures"]
    assert "in/cut.mp4" in cut["error"] and tiny["error"].startswith("in/tiny.exr: ")


def test_scenes_of_one_name_do_not_share_a_file(tmopt):
    Path("a.pfm").write_bytes(b"PF\n64 48\n-1\n" + scene().astype("<f4").tobytes())
    tmopt("convert", exr("a.exr", scene()), "a.pfm", "-o", "out/", "--format", "png")
    assert sorted(os.listdir("out")) == ["a.exr.png", "a.pfm.png"]
    Path("other").mkdir()
    tmopt("convert", "a.exr", exr("other/a.exr", scene()), "-o", "both/", status=2)
    assert "would both become" in tmopt.said and not Path("both").exists()


def test_an_input_is_never_replaced(tmopt):
    tmopt("tonemap", exr("a.exr", scene()), "-o", "phone.jpg", "--gain-map")
    original = Path("phone.jpg").read_bytes()
    for inputs, out in ("phone.jpg", "."), (".", "."), ("phone.jpg", "phone.jpg"):
        tmopt("convert", inputs, "-o", out, "--overwrite", status=2)
        assert "is the input" in tmopt.said and Path("phone.jpg").read_bytes() == original


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("-o", "a.tiff"), "end it with .jpg or .png"),
        (("b.exr", "-o", "a.jpg"), "name a folder"),
        (("-o", "a.mp4"), "is not a clip"),
        ((), "--output"),
        (("-o", "a.jpg", "--quality", 0), "from 1 to 100"),
        (("-o", "out/", "--format", "png", "--gain-map"), "is for a JPEG"),
        (("-o", "out/", "--format", "gif"), "unknown format"),
    ],
)
def test_mistakes_are_named(tmopt, options, words):
    tmopt("convert", exr("a.exr", scene()), *options, status=2)
    assert words in tmopt.said and os.listdir() == ["a.exr"]
