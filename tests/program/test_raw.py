"""DNG files, written byte by byte."""

import struct

import numpy as np
import pytest
from gain_maps import ramp
from makers import dng

LIGHT = ramp(96, 128) / 255 * 0.3
OPCODE_LISTS = {1: 51008, 2: 51009, 3: 51022}


def mean_of(tmopt, name, crop=None):
    return tmopt("info", name, *(("--crop", crop) if crop else ()))["files"][0]["mean_rgb"]


def opcode(number, parameters=b"", optional=False):
    return struct.pack(">4I", number, 0x01030000, optional, len(parameters)) + parameters


def listed(*opcodes):
    return struct.pack(">I", len(opcodes)) + b"".join(opcodes)


def gain_map(grid, top=0, left=0, pitch=1):
    """`grid` has rows, columns and planes, and reaches from edge to edge."""
    rows, columns, planes = grid.shape
    area = struct.pack(">10I", top, left, 96, 128, 0, planes, pitch, pitch, rows, columns)
    places = struct.pack(">4dI", 1 / (rows - 1), 1 / (columns - 1), 0, 0, planes)
    return opcode(9, area + places + grid.astype(">f4").tobytes())


def shading(y, x):
    """Bilinear, so that any grid holds it exactly, and other for each colour."""
    return 1 + np.stack([2 * x + y, x * y, 1.5 - x + 0.5 * y], axis=2)


GRID = shading(*np.mgrid[0:1:3j, 0:1:5j])
SHADED = LIGHT / shading(*(np.mgrid[:96, :128] + 0.5) / np.reshape((96, 128), (2, 1, 1)))
MOSAIC_MAPS = [gain_map(GRID[..., y + x, None], y, x, 2) for y in (0, 1) for x in (0, 1)]


def test_raw_is_linear_balanced_and_not_brightened(tmopt):
    light = ramp(96, 128) / 255 * 0.3
    (info,) = tmopt("info", dng("a.dng", light))["files"]
    assert info["format"] == "DNG" and "white balance" in info["decoding"]
    assert info["mean_rgb"] == pytest.approx(light.mean((0, 1)), rel=0.005)
    (left,) = tmopt("info", dng("turned.tif", light, {274: [6]}), "--crop", "32x128+0+0")["files"]
    assert left["mean_rgb"] == pytest.approx(light[64:].mean((0, 1)), rel=0.005)


def test_a_sensor_that_saturates_below_its_stated_white_has_white_highlights_at_1(tmopt):
    light = LIGHT.copy()
    light[:32] = 5
    name = dng("a.dng", light, saturation=0.85)
    assert mean_of(tmopt, name, "128x24+0+0") == pytest.approx([1] * 3, rel=0.002)
    assert mean_of(tmopt, name, "128x48+0+48") == pytest.approx(light[48:].mean((0, 1)) / 0.85, rel=0.005)


def test_a_picture_that_only_comes_near_white_is_not_brightened(tmopt):
    assert mean_of(tmopt, dng("a.dng", np.full((64, 64, 3), 0.8))) == pytest.approx([0.8] * 3, rel=0.002)


@pytest.mark.parametrize(("number", "maps"), [(2, MOSAIC_MAPS), (3, [gain_map(GRID)])])
def test_gain_maps_undo_the_lenss_shading(tmopt, number, maps):
    name = dng("a.dng", SHADED, {OPCODE_LISTS[number]: listed(*maps)})
    for y, x in (8, 8), (8, 104), (72, 104):
        expected = LIGHT[y : y + 16, x : x + 16].mean((0, 1))
        assert mean_of(tmopt, name, f"16x16+{x}+{y}") == pytest.approx(expected, rel=0.005)
    assert not tmopt.warnings


def test_a_gain_map_leaves_blown_highlights_white(tmopt):
    name = dng("a.dng", SHADED + 5, {OPCODE_LISTS[2]: listed(*MOSAIC_MAPS)}, saturation=0.9)
    assert mean_of(tmopt, name) == pytest.approx([1] * 3, rel=0.002)


@pytest.mark.parametrize("fractions", [False, True])
def test_the_default_crop_and_the_maps_count_from_the_active_area(tmopt, fractions):
    numbers = np.array if fractions else list
    tags = {50829: [4, 8, 100, 136], 50719: numbers([11, 6]), 50720: numbers([40, 30]), 274: [6]}
    tags[OPCODE_LISTS[2]] = listed(*MOSAIC_MAPS)
    (info,) = tmopt("info", dng("a.dng", np.pad(SHADED, ((4, 2), (8, 2), (0, 0))), tags))["files"]
    assert (info["width"], info["height"]) == (30, 40)
    assert info["mean_rgb"] == pytest.approx(LIGHT[6:36, 11:51].mean((0, 1)), rel=0.003)


def test_a_default_crop_beyond_the_picture_keeps_what_there_is(tmopt):
    (info,) = tmopt("info", dng("a.dng", LIGHT, {50719: [100, 0], 50720: [500, 500]}))["files"]
    assert (info["width"], info["height"]) == (28, 96)


def test_other_opcodes_draw_a_warning_unless_they_are_optional(tmopt):
    lists = {
        OPCODE_LISTS[1]: listed(opcode(4, bytes(8), True)),
        OPCODE_LISTS[3]: listed(opcode(1), opcode(77)),
    }
    tmopt("info", dng("a.dng", LIGHT, lists))
    assert "(WarpRectilinear, opcode 77)" in tmopt.warnings


def test_a_damaged_list_is_left_out_whole(tmopt):
    name = dng("a.dng", SHADED, {OPCODE_LISTS[2]: listed(*MOSAIC_MAPS)[:-8]})
    assert mean_of(tmopt, name) == pytest.approx(SHADED.mean((0, 1)), rel=0.005)
    assert "OpcodeList2 is damaged" in tmopt.warnings
