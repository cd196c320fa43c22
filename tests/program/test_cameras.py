"""AVIF, HEIC, JPEG XL and raw files, coded by those formats' own programs or written byte by byte."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gain_maps import APPLE, apple_exif, apple_gain, iso_block, log_gain, ramp, xmp_packet
from heif import Item, box, boxes_in, heif, item_of, size_box
from makers import BT709, BT2020, chunk, convert, dng, exr, from_pq, from_srgb, png, pq, save, scene, to_srgb
from PIL import Image

LIGHT = scene(64, 96)
SIGNAL = pq(convert(LIGHT, BT709, BT2020))
PQ, HLG, SRGB = (9, 16), (9, 18), (1, 13)


def coded(name, signal, tags, *options):
    """With 10 bits or more for HDR, and all but losslessly."""
    primaries, transfer = tags
    source = png("source.png", signal, bits=8 if tags == SRGB else 16)
    if name.endswith("avif"):
        depth = 8 if tags == SRGB else 12
        words = f"avifenc -s 9 -d {depth} --min 0 --max 0 --cicp {primaries}/{transfer}/0 {source} {name}"
    elif name.endswith("heic"):
        words = f"heif-enc -L -p chroma=444 {source} -o {name}"
    else:
        source = save(
            "source.ppm",
            b"P6 %d %d 65535\n" % signal.shape[1::-1] + np.round(65535 * signal).astype(">u2").tobytes(),
        )
        words = f"cjxl {source} {name} -d 0 -x color_space=RGB_D65_202_Rel_{'PeQ' if tags == PQ else 'HLG'}"
    subprocess.run([*words.split(), *options], check=True, capture_output=True)
    if name.endswith("heic"):
        # Debian 12's heif-enc writes no colour box, and always codes full-range BT.601.
        item = item_of(name)
        item.properties = [each for each in item.properties if b"colr" not in each]
        item.properties.append(box(b"colr", b"nclx" + struct.pack(">3HB", primaries, transfer, 6, 0x80)))
        heif(name, item)
    return name


def assert_holds(tmopt, name, light, least=60):
    assert tmopt.score(name, exr("expected.exr", light), "psnr:log") > least


@pytest.mark.parametrize("name", ["a.avif", "a.heic", "a.jxl"])
@pytest.mark.parametrize("tags", [PQ, HLG])
def test_pq_and_hlg_give_the_light_of_the_same_signal_in_a_png(tmopt, name, tags):
    same = png("same.png", SIGNAL, chunk(b"cICP", bytes([*tags, 0, 1])))
    ours, expected = tmopt("info", coded(name, SIGNAL, tags), same)["files"]
    assert ours["ref_scale"] == expected["ref_scale"] and not tmopt.warnings
    # heif-enc drops the low bits, and so loses half a step on average.
    assert ours["mean_rgb"] == pytest.approx(expected["mean_rgb"], rel=5e-3 if "heic" in name else 5e-4)
    assert tmopt.score(same, name, "psnr:log") > 60


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.avif", "--cicp 9/16/9 -r limited -y 420 -d 10"),
        ("a.heic", "-p chroma=420"),
        ("a.jxl", "-d 0.3"),
    ],
)
def test_the_usual_lossy_codings_keep_the_light(tmopt, name, options):
    assert_holds(tmopt, coded(name, SIGNAL, PQ, *options.split()), LIGHT, 48)


def heic_of_planes(planes, words, *properties):
    """Codes 10-bit planes losslessly with FFmpeg, which tags the stream as `words` say."""
    rows, columns = planes[0].shape
    layout = {1: "yuv444p10le", 2: "yuv422p10le", 4: "yuv420p10le"}[planes[0].size // planes[1].size]
    command = f"ffmpeg -v error -f rawvideo -pix_fmt {layout} -s {columns}x{rows} -i - -c:v libx265"
    options = ["-x265-params", f"lossless=1:log-level=none:{words}", "-tag:v", "hvc1", "-y", "a.mp4"]
    frame = b"".join(np.round(plane).astype("<u2").tobytes() for plane in planes)
    subprocess.run([*command.split(), *options], input=frame, check=True)
    clip = Path("a.mp4").read_bytes()
    record = next(boxes_in(clip[clip.rindex(b"hvcC") - 4 :]))
    described = [box(*record), size_box(columns, rows), *properties]
    return heif("a.heic", Item(b"hvc1", dict(boxes_in(clip))[b"mdat"], described))


def luma_and_differences(red, blue):
    luma = np.array([red, 1 - red - blue, blue])
    return np.array([luma, ((0, 0, 1) - luma) / (2 - 2 * blue), ((1, 0, 0) - luma) / (2 - 2 * red)])


MATRICES = {
    1: luma_and_differences(0.2126, 0.0722),
    6: luma_and_differences(0.299, 0.114),
    8: np.array([[1, 2, 1], [-1, 2, -1], [2, 0, -2]]) / 4,
    9: luma_and_differences(0.2627, 0.0593),
    12: luma_and_differences(0.2627, 0.0593),
}


@pytest.mark.parametrize(
    ("matrix", "full", "in_box", "steps"),
    [
        (9, True, False, (2, 2)),
        (9, False, False, (1, 2)),
        (9, False, True, (2, 2)),
        (1, False, True, (1, 1)),
        (6, True, True, (2, 2)),
        (8, True, False, (1, 1)),
        (12, False, False, (1, 1)),
    ],
)
def test_a_heics_ycbcr_follows_its_box_or_else_its_stream(tmopt, matrix, full, in_box, steps):
    spans, offsets = ((1023, 1023, 1023), (0, 512, 512)) if full else ((876, 896, 896), (64, 512, 512))
    codes = np.round(MATRICES[matrix] @ (0.7, 0.6, 0.5) * spans + offsets)
    planes = [np.full((64, 64), code) for code in codes]
    planes[1:] = [plane[:: steps[0], :: steps[1]] for plane in planes[1:]]
    if in_box:
        nclx = box(b"colr", b"nclx" + struct.pack(">3HB", *PQ, matrix, 0x80 * full))
        name = heic_of_planes(planes, f"colormatrix=7:range={'limited' if full else 'full'}", nclx)
    else:
        words = f"colorprim=9:transfer=16:colormatrix={matrix}:range={'full' if full else 'limited'}"
        name = heic_of_planes(planes, words)
    signal = np.linalg.solve(MATRICES[matrix], (codes - offsets) / spans)
    (info,) = tmopt("info", name)["files"]
    assert info["mean_luminance"] == pytest.approx(from_pq(signal) @ (0.2627, 0.678, 0.0593), rel=5e-4)
    assert ("narrow" in info["decoding"]) != full


@pytest.mark.parametrize("more", ["", "scaling-list=default:sar=5:overscan=show:temporal-layers=1"])
def test_a_heics_stream_may_name_hlg_and_p3(tmopt, more):
    name = heic_of_planes([np.full((64, 64), 512)] * 3, f"colorprim=12:transfer=18:{more}")
    (info,) = tmopt("info", name)["files"]
    assert info["primaries"] == "p3" and "HLG" in info["decoding"]


@pytest.mark.parametrize(("words", "left"), [("", 0.5), (":chromaloc=2", 0)])
def test_a_heics_chroma_lies_where_its_stream_says_or_else_in_the_centre(tmopt, words, left):
    slope = np.tile(400 + 4 * (2 * np.arange(32) + left), (32, 1))
    planes = [np.full((64, 64), 512), slope, np.full((32, 32), 512)]
    name = heic_of_planes(planes, f"colorprim=1:transfer=16:colormatrix=1:range=full{words}")
    signal = np.linalg.solve(MATRICES[1], np.array([512, 400 + 4 * 10 - 512, 0]) / 1023)
    (info,) = tmopt("info", name, "--crop", "1x64+10+0")["files"]
    assert info["mean_rgb"] == pytest.approx(from_pq(signal), rel=5e-4)


def test_a_phones_heic_is_srgb_though_its_video_encoder_says_bt601(tmopt):
    name = heic_of_planes([np.full((64, 64), 512)] * 3, "colorprim=5:transfer=6:colormatrix=5:range=full")
    assert "sRGB curve, BT.709 primaries (assumed" in tmopt("info", name)["files"][0]["decoding"]


def test_a_heic_in_ictcp_is_refused(tmopt):
    assert "matrix" in refusal(tmopt, heic_of_planes([np.full((64, 64), 512)] * 3, "colormatrix=14"))


@pytest.mark.parametrize("distance", [0, 0.3])
def test_a_float_jxl_goes_on_along_its_curve_only_if_it_passes_white(tmopt, distance):
    def info_of(light):
        save("a.pfm", b"PF\n96 64\n-1\n" + to_srgb(light).astype("<f4").tobytes())
        words = f"cjxl a.pfm a.jxl -e 2 -d {distance} -x color_space=RGB_D65_SRG_Rel_SRG"
        subprocess.run(words.split(), check=True, capture_output=True)
        return tmopt("info", "a.jxl")["files"][0]

    assert info_of(LIGHT / 100)["mean_rgb"] == pytest.approx(LIGHT.mean((0, 1)) / 100, rel=0.01)
    assert not tmopt.warnings
    assert "ref_scale" not in info_of(LIGHT / LIGHT.max())


@pytest.mark.parametrize("name", ["a.avif", "a.heic"])
def test_a_grid_is_put_together_cut_and_turned(tmopt, name):
    light = scene(128, 128) * np.linspace(1, 0.3, 128)[:, None, None]
    signal = pq(convert(light, BT709, BT2020))
    tiles = [item_of(coded(name, signal[y : y + 64, x : x + 64], PQ)) for y in (0, 64) for x in (0, 64)]
    changes = [
        box(b"clap", struct.pack(">8i", 100, 1, 80, 1, 4, 1, -6, 1)),
        box(b"irot", b"\1"),
        box(b"imir", b"\0"),
    ]
    grid = Item(
        b"grid",
        struct.pack(">2xBBHH", 1, 1, 120, 100),
        [size_box(120, 100), *changes],
        {b"dimg": [2, 3, 4, 5]},
    )
    assert_holds(tmopt, heif(name, grid, *tiles), np.rot90(light[4:84, 14:114])[::-1])


def base_and_map(name):
    base, gains = ramp(128, 192), ramp(64, 96, 1)[:, ::-1]
    items = [item_of(coded(name, codes / 255, SRGB)) for codes in (gains.repeat(3, axis=2), base)][::-1]
    if name.endswith("heic"):  # The way through YCbCr moves codes by one.
        subprocess.run(["heif-convert", name, "base.png"], check=True, capture_output=True)
        base = np.asarray(Image.open("base.png"))
    return from_srgb(base / 255), gains, *items


@pytest.mark.parametrize("name", ["a.avif", "a.heic"])
def test_a_tmap_item_gives_the_hdr_rendition(tmopt, name):
    linear, gains, base, gain_map = base_and_map(name)
    tmap = Item(b"tmap", b"\0" + iso_block((-1, 2.5, 2, 0.125, 0)), [], {b"dimg": [1, 2]})
    assert_holds(
        tmopt, heif(name, base, gain_map, tmap), 203 * log_gain(linear, gains, -1, 2.5, 2, 0.125, 0), 70
    )
    assert not tmopt.warnings
    assert tmopt.score(name, name) == tmopt.score(name, png("base.png", to_srgb(linear), bits=8))


@pytest.mark.parametrize("in_xmp", [True, False])
def test_apples_heic_has_its_headroom_in_the_xmp_or_the_maker_note(tmopt, in_xmp):
    linear, gains, base, gain_map = base_and_map("a.heic")
    gain_map.properties.append(box(b"auxC", bytes(4) + b"urn:com:apple:photo:2020:aux:hdrgainmap\0"))
    gain_map.references = {b"auxl": [1]}
    packet = xmp_packet(APPLE, 'g:HDRGainMapHeadroom="3"' if in_xmp else "")
    xmp = Item(b"mime", packet, [], {b"cdsc": [2]}, b"application/rdf+xml")
    exif = Item(b"Exif", struct.pack(">I", 6) + apple_exif(1.2, 1), [], {b"cdsc": [1]})
    heif("a.heic", base, gain_map, xmp, exif)
    assert_holds(tmopt, "a.heic", 203 * apple_gain(linear, gains, 3 if in_xmp else 4), 70)
    assert "uncertain" in tmopt.warnings


def test_an_exported_tiff_with_a_cameras_name_is_not_raw(tmopt):
    Image.fromarray(ramp(32, 32)).save("a.tif", tiffinfo={271: "Canon", 272: "EOS"})
    assert tmopt("info", "a.tif")["files"][0]["format"] == "TIFF"


def refusal(tmopt, name):
    tmopt("tonemap", name, "-o", "a.png", status=1)
    (line,) = tmopt.said.splitlines()
    assert name in line and "; " in line
    return line


@pytest.mark.parametrize("name", ["a.avif", "a.heic", "a.jxl", "a.dng"])
def test_a_cut_file_gets_one_line(tmopt, name):
    whole = Path(dng(name, LIGHT / 1000) if "dng" in name else coded(name, SIGNAL, PQ)).read_bytes()
    for length in (14, 100, len(whole) // 2, len(whole) - 30):
        refusal(tmopt, save(name, whole[:length]))


def test_what_the_libraries_cannot_decode_is_named_with_a_way_out(tmopt):
    assert "darktable" in refusal(tmopt, dng("a.dng", LIGHT / 1000, {259: [52546]}))
    assert "heif-convert" in refusal(tmopt, heif("a.heic", Item(b"vvc1", b"data", [size_box(64, 64)])))


@pytest.mark.parametrize(("size", "cause"), [((10**5, 10**5), "limit"), ((64, 64), "holds 96x64")])
def test_a_size_that_cannot_be_true_is_refused(tmopt, size, cause):
    item = item_of(coded("a.heic", SIGNAL, PQ))
    item.properties = [size_box(*size) if b"ispe" in each else each for each in item.properties]
    assert cause in refusal(tmopt, heif("a.heic", item))


def test_no_optional_library_is_loaded_until_a_file_needs_it(tmopt, monkeypatch):
    files = exr("a.exr", LIGHT), coded("a.heic", SIGNAL, PQ)
    monkeypatch.setenv("LD_DEBUG", "files")
    for name, needed in zip(files, ([], ["libde265"]), strict=True):
        tmopt("info", name)
        assert [
            each for each in ("libavif", "libde265", "libjpegxr", "libjxl", "libraw") if each in tmopt.said
        ] == needed
