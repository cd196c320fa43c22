"""Wide colours, and displays other than sRGB."""

import json
from pathlib import Path

import numpy as np
import pytest
from makers import BT709, BT2020, convert, exr, from_pq, pq, scene

WIDE = scene(colour=3)
TELEVISION = "standard_hdr_pq,peak=600"


@pytest.mark.parametrize(
    "metric", ["cvvdp", "cvvdp-tm", "hdr-vdp-3", "de2000", "psnr", "psnr:log", "psnr-y", "haarpsi"]
)
def test_a_metric_of_light_sees_colours_outside_bt709(tmopt, metric):
    wide = exr("wide.exr", WIDE, BT2020)
    clipped = exr("clipped.exr", convert(WIDE, BT2020, BT709).clip(0))
    assert abs(tmopt.score(wide, clipped, metric) - tmopt.score(wide, wide, metric)) > 1e-3
    assert not tmopt.warnings


def test_equal_light_in_two_containers_is_equal_even_above_the_peak(tmopt):
    files = exr("a.exr", 9 * scene()), exr("b.exr", convert(9 * scene(), BT709, BT2020), BT2020)
    assert min(tmopt.score(*files), tmopt.score(*files[::-1])) > 9.999


def test_a_set_keeps_the_wide_reference_and_says_what_was_clipped(tmopt):
    wide = exr("wide.exr", WIDE, BT2020)
    made = tmopt("optimize", wide, "-o", "set", "--budget", 3)
    assert "outside the test display's BT.709 gamut" in " ".join(made["scenes"][0]["warnings"])
    outside = [
        file["outside_bt709"]
        for file in tmopt("info", wide, "set/wide/reference.png", "set/wide/reference.exr")["files"]
    ]
    assert outside[0] > 0.5 and outside == pytest.approx([outside[0]] * 3, abs=0.05)
    tmopt.score(wide, "set/wide/best-cvvdp-tm.png", "tmqi")
    assert "clipped to it for tmqi" in tmopt.warnings


@pytest.mark.parametrize("operator", ["generic", "icam"])
@pytest.mark.parametrize(
    ("display", "tag"),
    [
        (TELEVISION, "PQ, BT.2020"),
        ("iphone_14_pro_hdr", "HLG, BT.2020"),
        ("standard_4k,primaries=p3", "sRGB curve, P3"),
        ("standard_4k,primaries=p3,transfer=pq", "PQ, P3"),
        ("standard_4k,transfer=2.2,primaries=adobe-rgb", "gamma 2.2, Adobe"),
    ],
)
def test_the_saved_file_is_tagged_and_has_the_reported_scores(tmopt, display, tag, operator):
    options = "--test-display", display, "--metric", "cvvdp,haarpsi:log"
    made = tmopt(
        "optimize",
        exr("wide.exr", WIDE, BT2020),
        "-o",
        "set",
        "--budget",
        3,
        "--operator",
        operator,
        *options,
    )["stimuli"][0]
    result = tmopt("score", "wide.exr", f"set/{made['file']}", *options)["results"][0]
    assert tag in result["decoding"]
    assert {name: result["scores"][name] for name in made["scores"]} == pytest.approx(
        made["scores"], abs=1e-4
    )


def test_a_bt709_scene_mapped_to_pq_has_the_reported_score(tmopt):
    options = exr("a.exr", 3 * scene()), "--test-display", TELEVISION
    made = tmopt("optimize", *options, "-o", "set", "--budget", 3)["stimuli"][0]
    assert tmopt.score("a.exr", f"set/{made['file']}", "cvvdp-tm", *options[1:]) == pytest.approx(
        made["scores"]["cvvdp-tm"], abs=1e-4
    )


@pytest.mark.parametrize("display", ["standard_hdr_pq,contrast=1e12", "standard_hdr_hlg,contrast=1e12"])
def test_a_display_that_can_show_the_scene_gets_it_unchanged(tmopt, display):
    wide = exr("wide.exr", WIDE / 2 + 0.5, BT2020)
    tmopt("tonemap", wide, "-o", "a.png", "--operator", "bt2390", "--test-display", display)
    assert tmopt.score(wide, "a.png", "psnr", "--test-display", display) > 60


@pytest.mark.parametrize("light", [0.1, 100, 500, 1500, 4000])
def test_bt2390_is_the_reports_curve(tmopt, light):
    signal, least, most = pq(light) / pq(4000), pq(0.0006) / pq(4000), pq(600) / pq(4000)
    knee = 1.5 * most - 0.5
    t = (signal - knee) / (1 - knee)
    if t > 0:
        signal = (
            (2 * t**3 - 3 * t**2 + 1) * knee
            + (t**3 - 2 * t**2 + t) * (1 - knee)
            + (3 * t**2 - 2 * t**3) * most
        )
    expected = from_pq((signal + least * (1 - signal) ** 4) * pq(4000)) - 0.0006
    grey = exr("grey.exr", np.full((4, 4, 3), light))
    tmopt(
        "tonemap",
        grey,
        "-o",
        "a.png",
        "--operator",
        "bt2390",
        "--set",
        "source_peak=4000",
        "--test-display",
        TELEVISION,
    )
    assert tmopt("info", "a.png")["files"][0]["mean_luminance"] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("metric", ["tmqi", "ssim:pu21-naive", "0.5*fsitm+0.5*cvvdp"])
def test_a_metric_of_codes_is_refused_with_those_that_can_see(tmopt, metric):
    tmopt(
        "optimize",
        exr("a.exr", scene()),
        "-o",
        "set",
        "--metric",
        metric,
        "--test-display",
        TELEVISION,
        status=2,
    )
    assert "cvvdp-tm" in tmopt.said and not Path("set").exists()


def test_display_files_are_read_as_colorvideovdp_reads_them(tmopt):
    plain = {
        "max_luminance": 200,
        "resolution": [3840, 2160],
        "viewing_distance_meters": 0.75,
        "diagonal_size_inches": 30,
    }
    changes = {
        "fov": {"fov_diagonal": 110},
        "metres": {"diagonal_size_meters": 0.381},
        "p3": {"colorspace": "Display P3 Apple", "exposure": 2},
    }
    Path("displays.json").write_text(json.dumps({name: plain | change for name, change in changes.items()}))
    found = {
        display["name"]: display
        for display in tmopt("list", "displays", "--display-file", "displays.json")["displays"]
    }
    assert [found[name]["ppd"] for name in ("fov", "metres")] == pytest.approx([26.9216, 151.37], abs=0.01)
    assert [found["p3"][key] for key in ("contrast", "primaries", "exposure")] == [500, "p3", 2]
