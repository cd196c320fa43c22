"""LUTs as cameras and grading programs write them, and the signals that they take."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from clips import ffmpeg
from makers import BT709, BT2020, D65, convert, exr, from_hlg, pq
from PIL import Image

CORNERS = np.array([corner[::-1] for corner in itertools.product((0, 1), repeat=3)])
IN, OUT = "LUT_IN_VIDEO_RANGE\n", "LUT_OUT_VIDEO_RANGE\n"
VLT = '# panasonic vlt file version 1.0\n# source vlt file ""\n'
LEVELS = np.array([[0, 0, 0], [0.2, 0.5, 0.7], [1, 1, 1]])


def lut(name="a.cube", header="", rows=CORNERS):
    Path(name).write_text(f"{header}LUT_3D_SIZE 2\n" + "".join(f"{r} {g} {b}\n" for r, g, b in rows))
    return name


def through(tmopt, file, colours, *options):
    """What the LUT gives for colours in cd/m², from 0 to 1."""
    exr("in.exr", np.array([colours], float))
    options = ["--ref-scale", 1, "--operator", f"lut:{file}", "--bit-depth", 16, *options]
    tmopt("tonemap", "in.exr", *options, "-o", "out.png")
    return (
        np.frombuffer(ffmpeg("-i", "out.png", "-f", "rawvideo", "-pix_fmt", "rgb48be", "-"), ">u2").reshape(
            -1, 3
        )
        / 65535
    )


def narrow(signal):
    return (64 + 876 * signal) / 1023


@pytest.mark.parametrize(
    ("header", "expected"),
    [(IN, narrow(LEVELS)), (OUT, np.clip((1023 * LEVELS - 64) / 876, 0, 1)), (IN + OUT, LEVELS)],
)
@pytest.mark.parametrize("shaper", [False, True])
def test_video_levels_on_either_side(tmopt, header, expected, shaper):
    rows = [[0, 0, 0], [1, 1, 1], *CORNERS] if shaper else CORNERS
    file = lut(header=header + "LUT_1D_SIZE 2\n" * shaper, rows=rows)
    assert through(tmopt, file, LEVELS, "--set", "input=2") == pytest.approx(expected, abs=1e-4)
    assert "video levels" in tmopt.said


@pytest.mark.parametrize(
    ("name", "header", "top", "bits"),
    [
        ("a.vlt", VLT, 4095, 12),
        ("DARK.VLT", "", 900, 12),
        ("renamed.cube", VLT, 900, 12),
        ("a.cube", "", 255, 8),
        ("a.cube", "", 940, 10),
        ("a.cube", "DOMAIN_MAX 1023 1023 1023\n", 1023, 10),
        ("a.cube", "", 65535, 16),
    ],
)
def test_whole_numbers_are_codes(tmopt, name, header, top, bits):
    light = 1000 * LEVELS
    found = through(tmopt, lut(name, header, CORNERS * top), light)
    assert found == pytest.approx(pq(light) * top / (2**bits - 1), abs=1e-4)
    assert f"taken as {bits}-bit codes" in tmopt.said


@pytest.mark.parametrize(("header", "top"), [(VLT, 1), ("", 4), ("", 200.5)])
def test_other_numbers_are_no_codes(tmopt, header, top):
    found = through(tmopt, lut(header=header, rows=CORNERS * top), LEVELS / top, "--set", "input=2")
    assert found == pytest.approx(LEVELS, abs=1e-4)


@pytest.mark.parametrize(
    ("number", "codes"),
    [
        (7, {0: 0, 26: 0.38 * 1023, 203: 0.75 * 1023, 1000: 1023}),  # Report ITU-R BT.2408, in whole per cent
        (8, {0: 95, 18: 400}),  # the makers' tables, by the per cent of reflectance
        (9, {0: 128, 18: 433, 90: 602}),
        (10, {0: 95, 18: 420, 90: 598}),
        (11, {0: 95, 18: 420, 90: 598}),
    ],
)
def test_greys_get_their_published_codes(tmopt, number, codes):
    found = through(tmopt, lut(), [[grey] * 3 for grey in codes], "--set", f"input={number}")
    for channel in found.T:
        assert 1023 * channel == pytest.approx(list(codes.values()), abs=0.005 * 1023 if number == 7 else 0.5)


def from_logc3(v):
    return np.where(
        v > 0.149658, (10 ** ((v - 0.385537) / 0.24719) - 0.052272) / 5.555556, (v - 0.092809) / 5.367655
    )


def from_vlog(v):
    return np.where(v >= 0.181, 10 ** ((v - 0.598206) / 0.241514) - 0.00873, (v - 0.125) / 5.6)


def from_slog3(v):
    code = 1023 * v
    return np.where(code >= 171.21, 10 ** ((code - 420) / 261.5) * 0.19 - 0.01, (code - 95) * 0.01125 / 76.21)


def shown_from_hlg(v):
    return 10 * from_hlg(v) * (from_hlg(v) @ [0.2627, 0.678, 0.0593])[:, None] ** 0.2


@pytest.mark.parametrize(
    ("number", "decode", "primaries"),
    [
        (7, shown_from_hlg, BT2020),
        (8, from_logc3, (0.684, 0.313, 0.221, 0.848, 0.0861, -0.102, *D65)),
        (9, from_vlog, (0.73, 0.28, 0.165, 0.84, 0.1, -0.03, *D65)),
        (10, from_slog3, (0.766, 0.275, 0.225, 0.8, 0.089, -0.087, *D65)),
        (11, from_slog3, (0.73, 0.28, 0.14, 0.855, 0.1, -0.05, *D65)),
    ],
)
def test_the_makers_decodings_give_the_colours_back(tmopt, number, decode, primaries):
    light = np.concatenate([level * np.eye(3) for level in (0.9, 3, 40, 500)])
    signal = through(tmopt, lut(), light, "--set", f"input={number}")
    assert 100 * decode(signal) == pytest.approx(convert(light, BT709, primaries), rel=1e-3, abs=1e-3)


def test_a_plan_names_a_cameras_input_and_earlier_sets_keep_their_definition(tmopt):
    exr("in.exr", np.full((16, 16, 3), 18.0))
    lut("a.vlt", VLT, CORNERS * 4095)
    Path("plan.toml").write_text("metrics = ['psnr']\n[[fixed]]\noperator = 'lut:a.vlt'\nset = {input = 9}\n")
    (stimulus,) = tmopt("stimuli", "in.exr", "--plan", "plan.toml", "--ref-scale", 1, "-o", "set")["stimuli"]
    assert "set to be V-Log in V-Gamut" in tmopt.said
    assert np.all(np.array(Image.open(f"set/{stimulus['file']}")) == round(255 * 433 / 1023))
    # A set is resumed only with the range that release 0.3.0 stored.
    definitions = json.loads(Path("set/in/scene.json").read_text())["identity"]["definitions"]
    assert definitions["operator lut:a.vlt"][-1] == ["input", 0, 0, 6]
