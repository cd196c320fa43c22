"""Every command reaches the same engine, so each gives what the others would."""

import csv
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from clips import numbered, video, view
from makers import BT2020, exr, scene

BLEND = "0.5*tmqi+0.5*haarpsi"


def scores_by_evaluate(tmopt, made, folder, *metrics):
    """Of each stimulus, computed afresh."""
    with open("people.csv", "w", newline="") as file:
        rows = [(each["scene"], each["condition"], index) for index, each in enumerate(made["stimuli"])]
        csv.writer(file).writerows([("scene", "condition", "mos"), *rows])
    result = tmopt("evaluate", folder, "--subjective", "people.csv", "--metric", ",".join(metrics))
    (dataset,) = result["datasets"].values()
    return {each["condition"]: each["scores"] for each in dataset["stimuli"]}


def sweep(tmopt, source, folder, *options):
    return tmopt("sweep", source, "-o", folder, "--grid", "contrast=0.5,0.7,0.9,1.1", *options)


@pytest.mark.parametrize("joint", [(), ("--joint",)])
def test_an_exact_fit_takes_all_its_evaluations_on_the_scene(tmopt, joint):
    command = "optimize", exr("scene.exr", scene(500, 700)), "--operator", "curve", "--no-images", *joint
    usual = tmopt(*command, "-o", "usual")["stimuli"][0]
    exact = tmopt(*command, "-o", "exact", "--exact")["stimuli"][0]
    assert usual["search"]["evaluations"] <= 18 < exact["search"]["evaluations"]
    assert usual["parameters"] != exact["parameters"]


@pytest.mark.parametrize("primaries", [None, BT2020])
def test_evaluate_gives_the_scores_that_a_set_would_have_stored(tmopt, primaries):
    light = scene(200, 260, colour=3) / 50
    light[40:70, 50:90] *= 3000
    source = exr("scene.exr", light, primaries)
    options = "--size", "130x130", "--ref-scale", 50
    stored = sweep(tmopt, source, "with", *options, "--metric", "tmqi,fsitm,cvvdp")
    without = sweep(tmopt, source, "without", *options, "--metric", "psnr")
    first = stored["stimuli"][0]
    assert tmopt.score(source, f"with/{first['file']}", "tmqi", *options) == first["scores"]["tmqi"]
    os.remove(source)
    computed = scores_by_evaluate(tmopt, without, "without", "tmqi", "fsitm", "cvvdp")
    assert "clipped" not in tmopt.warnings
    for stimulus in stored["stimuli"]:
        assert computed[stimulus["condition"]] == pytest.approx(stimulus["scores"], abs=1e-6)
    clipped = tmopt.score("with/scene/reference.exr", f"with/{first['file']}", "tmqi")
    assert abs(clipped - first["scores"]["tmqi"]) > 1e-3


def test_an_older_set_is_scored_against_its_original_or_else_warns(tmopt):
    shutil.copytree(Path(__file__).parents[1] / "released" / "0.1.0", "old")
    command = "evaluate", "old/set", "--subjective", "old/set/votes.csv", "--metric", "fsitm"
    tmopt(*command)
    assert "clipped" not in tmopt.warnings
    os.remove("old/room.exr")
    tmopt(*command)
    assert "room.exr" in tmopt.warnings and "clipped" in tmopt.warnings


def test_score_shrinks_a_test_of_the_references_former_size(tmopt):
    source = exr("scene.exr", np.kron(scene(), np.ones((2, 2, 1))))
    tmopt("tonemap", source, "-o", "large.png", "--set", "knee=0", "--set", "percentile=100")
    tmopt(
        "tonemap", source, "-o", "small.png", "--set", "knee=0", "--set", "percentile=100", "--size", "64x64"
    )
    large, small = tmopt("score", source, "large.png", "small.png", "--size", "64x64")["results"]
    assert "shrunk like the reference to 64x48" in large["decoding"] and "shrunk" not in small["decoding"]
    assert large["scores"] == pytest.approx(small["scores"], abs=0.001)


def test_one_picture_is_optimised_from_one_reading_of_its_scene(tmopt):
    source = exr("scene.exr", scene(300, 400))
    in_set = tmopt("optimize", source, "-o", "set")["stimuli"][0]
    command = [tmopt.path, "optimize", source, "-o", "best.png"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as run:
        # The scale is told once the scene is read, and before the search.
        assert "1 in the image is" in run.stderr.readline()
        os.remove(source)
        assert "error" not in run.stderr.read()
    assert Path("best.png").read_bytes() == Path("set", in_set["file"]).read_bytes()


def clip(name="clip.mp4", place=0):
    return video(name, [view(frame, place) for frame in range(6)])


def test_a_blend_on_a_clip_takes_the_ranges_that_it_reaches(tmopt):
    source = clip()
    made = tmopt("optimize", source, "-o", "range", "--metric", BLEND)
    (stimulus,), ranges = made["stimuli"], made["scenes"][0]["blend_ranges"]
    assert all(0 < worst < best < 1 for worst, best in ranges.values())
    test = f"range/{stimulus['file']}"
    plain = tmopt("score", source, test, "--metric", "tmqi,haarpsi")["results"][0]["scores"]
    expected = sum((plain[name] - worst) / (best - worst) for name, (worst, best) in ranges.items()) / 2
    assert stimulus["scores"][BLEND] == pytest.approx(expected, abs=1e-9)
    assert tmopt.score(source, test, BLEND) == stimulus["scores"][BLEND]
    nominal = tmopt.score(source, test, BLEND, "--normalize", "nominal")
    assert nominal == pytest.approx((plain["tmqi"] + plain["haarpsi"]) / 2, abs=1e-9)
    assert tmopt("optimize", source, "-o", "one.mp4", "--metric", BLEND)["scores"] == stimulus["scores"]


@pytest.mark.parametrize("as_frames", [False, True])
def test_evaluate_scores_a_sets_clips(tmopt, as_frames):
    source = numbered("in", [view(frame) for frame in range(6)]) if as_frames else clip()
    options = ("--fps", 24, "--frames") if as_frames else ()
    stored = sweep(tmopt, source, "with", *options, "--metric", "tmqi,cvvdp")
    without = sweep(tmopt, source, "without", *options, "--metric", "psnr")
    computed = scores_by_evaluate(tmopt, without, "without", "tmqi", "cvvdp")
    assert computed == {each["condition"]: each["scores"] for each in stored["stimuli"]}


def test_a_clips_optimum_gets_second_opinions_and_names_its_bounds(tmopt):
    source = clip()
    made = tmopt("optimize", source, "-o", "set")
    (stimulus,) = made["stimuli"]
    assert list(stimulus["other_scores"]) == ["haarpsi", "mdsi", "tmqi"]
    assert stimulus["other_scores"]["mdsi"] == tmopt.score(source, f"set/{stimulus['file']}", "mdsi")
    tmopt("tonemap", source, "-o", "usual.mp4")
    assert made["scenes"][0]["baseline_scores"]["mdsi"] == tmopt.score(source, "usual.mp4", "mdsi")
    assert "on a bound: contrast" in tmopt.text(
        "optimize",
        source,
        "-o",
        "one.mp4",
        "--range",
        "contrast=0.1:0.2",
        "--set",
        "knee=1",
        "--set",
        "percentile=99",
    )


def test_folders_take_clips_where_the_command_can(tmopt):
    for folder in "scenes", "tests":
        os.mkdir(folder)
    clip("scenes/pan.mov")
    exr("scenes/pan.exr", view())
    tmopt("tonemap", "scenes/pan.mov", "-o", "tests/pan.mp4")
    tmopt("tonemap", "scenes/pan.exr", "-o", "tests/pan.png")
    shutil.copy("tests/pan.mp4", "scenes/sdr.mp4")
    made = tmopt("optimize", "scenes", "-o", "both", "--no-images", "--budget", 5)
    assert [("clip" in each) for each in made["scenes"]] == [False, True] and "sdr.mp4" in tmopt.said
    assert (
        len(tmopt("optimize", "scenes", "-o", "stills", "--operator", "local", "--budget", 5)["scenes"]) == 1
    )
    results = tmopt("score", "scenes", "tests")["results"]
    pairs = {each["test"]: each["reference"]["path"] for each in results}
    assert pairs == {"tests/pan.mp4": "scenes/pan.mov", "tests/pan.png": "scenes/pan.exr"}
    for reference, test in [("scenes/pan.mov", "tests/pan.mp4"), ("scenes/pan.exr", "tests/pan.png")]:
        assert [each["test"] for each in tmopt("score", reference, "tests")["results"]] == [test]
