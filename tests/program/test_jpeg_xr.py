"""JPEG XR files, coded by JxrEncApp."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gain_maps import ramp
from makers import BT709, BT2020, chunk, convert, exr, png, pq, save, scene, tiff

LIGHT = scene(40, 56) / 300  # in scRGB, and below the 4 that 16 bits of fixed point reach
CODES = ramp(40, 56)


def jxr(samples, pixel_format, *options):
    rows, columns, channels = samples.shape
    kind = {"u": 1, "i": 2, "f": 3}[samples.dtype.kind]
    tags = {
        258: [8 * samples.itemsize],
        259: [1],
        262: [2 if channels > 1 else 1],
        277: [channels],
        339: [kind],
    }
    source = tiff(
        "a.tif",
        columns,
        rows,
        samples.tobytes(),
        tags | {278: [rows]} | ({338: [2]} if channels == 4 else {}),
    )
    return encoded(source, pixel_format, *options)


def encoded(source, pixel_format, *options):
    words = f"JxrEncApp -i {source} -o a.jxr -c {pixel_format}"
    subprocess.run([*words.split(), *options], check=True, capture_output=True)
    return "a.jxr"


def with_alpha(samples, alpha):
    return np.concatenate([samples, np.full_like(samples[..., :1], alpha)], axis=2)


def with_tag(name, number, kind, data):
    """Writes the directory again at the end, with one more tag or another value for one."""
    file = Path(name).read_bytes()
    (at,) = struct.unpack_from("<I", file, 4)
    entries = [file[at + 2 + 12 * i :][:12] for i in range(file[at])]
    entries = [each for each in entries if each[:2] != struct.pack("<H", number)]
    value = data.ljust(4, b"\0") if len(data) <= 4 else struct.pack("<I", len(file))
    entries.append(struct.pack("<HHI", number, kind, len(data) // (2 if kind == 3 else 1)) + value)
    directory = struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)
    return save(name, file[:4] + struct.pack("<I", len(file + data)) + file[8:] + data + directory)


@pytest.mark.parametrize(
    ("samples", "pixel_format", "options"),
    [
        (with_alpha(LIGHT, 1).astype("<f2"), 25, "-a 2"),  # Windows' Game Bar
        (with_alpha(LIGHT, 1).astype("<f2"), 25, "-a 3"),
        (with_alpha(LIGHT, 1).astype("<f4"), 28, "-a 2"),  # NVIDIA
        (LIGHT.astype("<f2"), 12, "-f -U 2 2"),
        (np.round(LIGHT * 2**13).astype("<i2"), 11, ""),
        (np.round(LIGHT * 2**24).astype("<i4"), 14, ""),
    ],
)
def test_scrgb_has_80_candelas_at_1(tmopt, samples, pixel_format, options):
    (info,) = tmopt("info", jxr(samples, pixel_format, *options.split()))["files"]
    assert (info["format"], info["ref_scale"]) == ("JPEG XR", 80) and not tmopt.warnings
    assert tmopt.score("a.jxr", exr("a.exr", 80 * LIGHT), "psnr:log") > 55


@pytest.mark.parametrize(
    ("samples", "pixel_format"),
    [
        (CODES, 9),
        (CODES.astype("<u2") * 257, 10),
        (CODES[..., :1], 2),
        (with_alpha(CODES, 255).astype("<u2") * 257, 23),
    ],
)
def test_integers_are_srgb_codes(tmopt, samples, pixel_format):
    same = png("a.png", np.broadcast_to(samples[..., :3], CODES.shape) / np.iinfo(samples.dtype).max)
    reference = exr("a.exr", LIGHT)
    assert tmopt.score(reference, jxr(samples, pixel_format)) == pytest.approx(tmopt.score(reference, same))


def bmp(pixels, masks=b""):
    header = struct.pack("<IiiHHI20x", 40, 56, 40, 1, 8 * pixels[0, 0].nbytes, 3 if masks else 0) + masks
    return save("a.bmp", b"BM" + struct.pack("<I4xI", 0, 14 + len(header)) + header + pixels[::-1].tobytes())


def test_blue_may_come_first(tmopt):
    reference = exr("a.exr", LIGHT)
    ours = tmopt.score(reference, encoded(bmp(CODES[..., ::-1]), 0))
    assert ours == tmopt.score(reference, png("a.png", CODES / 255, bits=8))


@pytest.mark.parametrize(
    "mark",
    [(0xA001, 3, struct.pack("<H", 2084)), (700, 1, b'<a xmlns="http://ns.microsoft.com/gamedvr/1.0/"/>')],
)
def test_ten_bits_are_pq_if_an_xbox_marked_them(tmopt, mark):
    codes = np.round(1023 * pq(convert(300 * LIGHT, BT709, BT2020))).astype(int)
    masks = struct.pack("<3I", 1023, 1023 << 10, 1023 << 20)  # JxrEncApp wants that of blue first
    name = encoded(bmp((codes @ (1 << 20, 1 << 10, 1)).astype("<u4"), masks), 31)
    assert "ref_scale" not in tmopt("info", name)["files"][0]
    same = png("a.png", codes / 1023, chunk(b"cICP", bytes([9, 16, 0, 1])))
    ours, expected = tmopt("info", with_tag(name, *mark), same)["files"]
    assert ours["mean_rgb"] == pytest.approx(expected["mean_rgb"], rel=1e-4)


@pytest.mark.parametrize("turn", range(8))
def test_it_is_turned_and_then_flipped(tmopt, turn):
    light = LIGHT * np.linspace(0.2, 1, 40)[:, None, None]
    name = with_tag(jxr(light.astype("<f2"), 12), 0xBC02, 1, bytes([turn]))
    upright = np.rot90(light, -(turn >> 2))[:: -1 if turn & 1 else 1, :: -1 if turn & 2 else 1]
    assert tmopt.score(name, exr("a.exr", 80 * upright), "psnr:log") > 55


@pytest.mark.parametrize("mode", ["2", "3"])
def test_transparency_draws_a_warning(tmopt, mode):
    samples = with_alpha(LIGHT, 1).astype("<f2")
    samples[:10, :, 3] = 0.5
    tmopt("info", jxr(samples, 25, "-a", mode))
    assert "25% of its pixels are transparent" in tmopt.warnings


def test_a_cut_file_gets_one_line(tmopt):
    whole = Path(jxr(with_alpha(LIGHT, 1).astype("<f2"), 25, "-a", "2")).read_bytes()
    for length in (6, 100, len(whole) // 2, len(whole) - 3):
        tmopt("info", save("a.jxr", whole[:length]), status=1)
        (line,) = tmopt.said.splitlines()
        assert "a.jxr" in line and "ends before" in line


def test_damaged_data_never_crash_the_program(tmopt):
    whole = np.fromfile(jxr(LIGHT.astype("<f2"), 12), np.uint8)
    random = np.random.default_rng(1)
    ends = set()
    for _ in range(12):
        damaged = whole.copy()
        damaged[random.integers(200, len(whole), 20)] = 255
        done = subprocess.run([tmopt.path, "info", save("b.jxr", damaged)], capture_output=True, check=False)
        ends.add(done.returncode)
        assert done.returncode == 0 or done.stderr.count(b"\n") == 1
    assert 1 in ends and ends <= {0, 1}
