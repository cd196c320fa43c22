"""Fits of `curve` and `local` keep hue and draw no halos, and earlier settings keep their pictures."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from makers import exr, from_srgb
from PIL import Image

CONES = np.array([[0.41222, 0.53633, 0.05145], [0.21190, 0.68070, 0.10740], [0.08830, 0.28172, 0.62998]])
OKLAB_AXES = np.array([[1.97800, -2.42859, 0.45059], [0.02590, 0.78277, -0.80868]])


def codes_of(file):
    return np.asarray(Image.open(file), float)


def lamps():
    """Ramps of orange and blue light in a dim room."""
    y, x = np.mgrid[:64, :128]
    light = 10 * 2 ** (np.sin(x / 5) + np.sin(y / 3))[..., None] * np.ones(3)
    for row, colour in (20, [1, 0.25, 0.02]), (40, [0.04, 0.1, 1]):
        light[row : row + 2, 40:88] = np.geomspace(50, 1500, 48)[:, None] * colour
    return light


def hue_turn(file):
    """The most that a bright colour of lamps() has turned, in degrees."""
    codes = codes_of(file) / 255
    shown, given = (
        np.cbrt(light @ CONES.T) @ OKLAB_AXES.T @ [1, 1j] for light in (from_srgb(codes), lamps())
    )
    bright = (abs(shown) > 0.04) & (codes.max(axis=2) > 0.8)
    return abs(np.angle(shown[bright] / given[bright], deg=True)).max()


@pytest.mark.parametrize("operator", ["curve", "local"])
def test_a_fit_keeps_hue_unless_told_not_to(tmopt, operator):
    command = "optimize", exr("a.exr", lamps()), "--ref-scale", 1, "--operator", operator, "-o"
    tmopt(*command, "kept.png")
    tmopt(*command, "straight.png", "--set", "hue=0")
    assert hue_turn("kept.png") < 1.5 and hue_turn("straight.png") > 3


@pytest.mark.parametrize("metric", ["cvvdp-tm", "mdsi"])
def test_a_search_records_hue_and_settings_without_it_go_straight_to_white(tmopt, metric):
    source = exr("a.exr", lamps()), "--ref-scale", 1, "--operator", "curve"
    made = tmopt("optimize", *source, "-o", "set", "--metric", metric, "--budget", 30)["stimuli"][0]
    assert made["parameters"].pop("hue") == 1
    rest = ",".join(f"{name}={value}" for name, value in made["parameters"].items())
    for name, more in ("kept", ",hue=1"), ("straight", ",hue=0"), ("unsaid", ""):
        tmopt("tonemap", *source, "-o", f"{name}.png", "--set", rest + more)
    assert np.array_equal(codes_of("kept.png"), codes_of(Path("set", made["file"])))
    assert np.array_equal(codes_of("unsaid.png"), codes_of("straight.png"))
    assert not np.array_equal(codes_of("unsaid.png"), codes_of("kept.png"))


def test_a_joint_curve_from_before_hue_serves_the_scenes_that_are_left(tmopt):
    scenes = exr("a.exr", lamps()), exr("b.exr", lamps() / 2)
    command = "optimize", "--operator", "curve", "--joint", *scenes, "-o", "set", "--budget", 8
    tmopt(*command)
    record = json.loads(Path("set/joint.json").read_text())
    for fit in record["fits"].values():
        assert fit["values"].pop() == 1
    Path("set/joint.json").write_text(json.dumps(record))
    shutil.rmtree("set/b")
    kept, resumed = (each["parameters"] for each in tmopt(*command)["stimuli"] if "joint" in each)
    assert "hue" not in resumed and resumed | {"hue": 1} == kept


@pytest.mark.parametrize(
    ("metric", "sky", "tower", "zoom"),
    [
        ("cvvdp-tm", 450, 6, 1),
        ("cvvdp-tm+haarpsi", 450, 6, 1),
        ("haarpsi", 25, 900, 1),
        ("cvvdp-tm", 450, 6, 4),
    ],
)
def test_local_keeps_a_grainy_sky_even_beside_a_tower(tmopt, metric, sky, tower, zoom):
    random = np.random.default_rng(1)
    y, x = np.mgrid[: 140 * zoom, : 210 * zoom] / zoom
    light = sky * 2 ** (0.5 - y / 140 + random.normal(0, 0.02, x.shape))
    built = (y > 110) | ((y > 30) & (abs(x - 105) < 15))
    light[built] = tower * np.kron(2 ** random.normal(0, 0.3, (140, 210)), np.ones((zoom, zoom)))[built]
    file = exr("a.exr", light[..., None] * [0.8, 1, 1.3])
    tmopt("optimize", file, "--ref-scale", 1, "--operator", "local", "--metric", metric, "-o", "out.png")
    band = codes_of("out.png")[60 * zoom : 80 * zoom, : 88 * zoom, 1]
    assert np.ptp(band.mean(axis=0)) < 4
