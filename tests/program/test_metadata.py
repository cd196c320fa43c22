"""What the files that we write say of their light, their date and their camera."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gain_maps import ISO, app, iso_block, jpeg, ramp, with_pictures
from heif import Item, heif, item_of
from makers import BT2020, chunk, dng, exr, png, pq, scene
from PIL import Image

MAKE, MODEL, ORIENTATION, EXIF, GPS, DATE, OFFSET, SERIAL = (
    271,
    272,
    274,
    0x8769,
    0x8825,
    0x9003,
    0x9011,
    0xA431,
)
TAKEN = "2024:05:17 09:30:00"


def exif():
    tags = Image.Exif()
    tags.update({MAKE: "LG", MODEL: "Model 7", ORIENTATION: 6})
    tags[EXIF] = {DATE: TAKEN, OFFSET: "+02:00", SERIAL: "secret", 0x927C: b"a secret note"}
    tags[GPS] = {1: "N", 2: (48.0, 51.0, 30.0), 28: b"a secret place"}
    return tags.tobytes()


def photograph(kind):
    if kind == "dng":
        return dng("a.dng", ramp(64, 64) / 600, {MAKE: "LG", MODEL: "Model 7", DATE: TAKEN, 50735: "secret"})
    if kind == "jpg":
        base = jpeg(ramp(64, 64), app(1, exif()))
        return with_pictures("a.jpg", base, jpeg(ramp(32, 32, 1), app(2, ISO + iso_block())))
    source = png(
        "a.png", pq(scene(64, 64)), chunk(b"cICP", bytes([9, 16, 0, 1])) + chunk(b"eXIf", exif()[6:])
    )
    if kind == "png":
        return source
    if kind == "tif":
        Image.fromarray(scene(64, 64)[..., 0].astype("f4")).save("a.tif", exif=exif())
        return "a.tif"
    words = f"avifenc -s 10 --cicp 9/16/9 {png('b.png', pq(scene(64, 64)))} a.avif"
    subprocess.run(words.split(), check=True, capture_output=True)
    return heif("a.avif", item_of("a.avif"), Item(b"Exif", struct.pack(">I", 6) + exif(), [], {b"cdsc": [1]}))


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("jpg", "tonemap"),
        ("jpg", "tonemap --gain-map"),
        ("avif", "optimize --operator photographic"),
        ("dng", "tonemap"),
        ("png", "tonemap"),
        ("tif", "tonemap"),
    ],
)
def test_a_jpeg_keeps_the_date_and_the_camera_and_nothing_else(tmopt, kind, words):
    command, *options = words.split()
    tmopt(command, photograph(kind), "-o", "out.jpg", *options)
    tags = Image.open("out.jpg").getexif()
    assert set(tags) == {MAKE, MODEL, EXIF}
    assert (tags[MAKE], tags[MODEL], tags.get_ifd(EXIF)[DATE]) == ("LG", "Model 7", TAKEN)
    assert kind in ("dng", "tif") or tags.get_ifd(EXIF)[OFFSET] == "+02:00"
    assert b"secret" not in Path("out.jpg").read_bytes()
    assert ("ref_scale" in tmopt("info", "out.jpg")["files"][0]) == ("--gain-map" in options)


def test_a_jpeg_of_a_scene_without_a_date_has_no_exif(tmopt):
    tmopt("tonemap", exr("a.exr", scene()), "-o", "out.jpg")
    assert "exif" not in Image.open("out.jpg").info


def light_levels(name):
    """The primaries, the display's peak and black, and the content's peak."""
    start = Path(name).read_bytes().split(b"IDAT")[0]
    mastering = struct.unpack_from(">8H2I", start, start.index(b"mDCV") + 4)
    content = struct.unpack_from(">I", start, start.index(b"cLLI") + 4)
    return [*np.divide(mastering[:8], 50000), *np.divide(mastering[8:] + content, 10000)]


@pytest.mark.parametrize("words", ["optimize --operator photographic", "compress --codec jpeg=50"])
def test_a_sets_pq_files_all_state_the_peak_of_their_display(tmopt, words):
    command, *options = words.split()
    scenes = exr("dim.exr", scene() / 10), exr("bright.exr", 4 * scene())
    tmopt(
        command,
        *scenes,
        "-o",
        "set",
        "--ref-display",
        "standard_hdr_linear,peak=4000,contrast=8000",
        *options,
    )
    files = [each for each in Path("set").glob("*/*.png") if b"cICP" in each.read_bytes()[:100]]
    assert len(files) == (2 if command == "optimize" else 4)
    for file in files:
        assert light_levels(file) == pytest.approx([*BT2020, 4000, 0.5, 4000])


def test_only_a_picture_for_a_pq_display_states_light_levels(tmopt):
    source = exr("a.exr", scene())
    tmopt("tonemap", source, "-o", "pq.png", "--test-display", "standard_hdr_pq,peak=600")
    assert light_levels("pq.png")[-1] == 600
    tmopt("info", "pq.png")
    assert not tmopt.warnings
    tmopt("tonemap", source, "-o", "sdr.png")
    assert b"cLLI" not in Path("sdr.png").read_bytes()
