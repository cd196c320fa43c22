"""ColorVideoVDP with the constants of a file."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from calibrations import CONSTANTS, calibration
from clips import numbered, view
from makers import exr, scene

AS_THEY_ARE = "--ref-scale", 1, "--test-scale", 1
QUICK = "--budget", 12
MINE = "cvvdp-tm:mine.json"


def stills():
    return exr("a.exr", view()), exr("b.exr", view() ** 0.8 * [1.1, 1, 0.85])


def clips():
    frames = [view(4 * n) for n in range(8)]
    changed = [(1 + 0.1 * np.sin(n)) * light**0.8 * [1.1, 1, 0.85] for n, light in enumerate(frames)]
    return numbered("reference", frames), numbered("test", changed)


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_scores_are_the_authors_with_the_same_file(tmopt):
    """The figures are those of pycvvdp 0.5.7, given the file through config_paths."""
    metric = "cvvdp:" + calibration()
    assert tmopt.score(*stills(), metric, *AS_THEY_ARE) == pytest.approx(9.363316, abs=2e-4)
    assert tmopt.score(*clips(), metric, *AS_THEY_ARE, "--fps", 24) == pytest.approx(8.644730, abs=2e-4)


def test_every_constant_counts(tmopt):
    names = ["cvvdp-tm:" + calibration()] + [
        "cvvdp-tm:" + calibration(f"{key}.json", **{key: np.multiply(value, 1.1).tolist()})
        for key, value in CONSTANTS.items()
    ]
    results = [
        tmopt("score", *pair, "--metric", ",".join(names), "--fps", 24)["results"][0]["scores"]
        for pair in (stills(), clips())
    ]
    assert len({tuple(scores[name] for scores in results) for name in names}) == len(names)


def test_a_search_of_a_clip_has_the_files_constants(tmopt):
    calibration()
    options = "--fps", 24, "--frames", "--metric", MINE
    (best,) = tmopt("optimize", clips()[0], "-o", "set", *options)["stimuli"]
    sampled = best["clip"]["shots"][0]["sampled_scores"][MINE]
    assert sampled == pytest.approx(best["scores"][MINE], abs=0.05)
    assert sampled > best["other_scores"]["cvvdp-tm"] + 0.5


def test_the_calibration_is_quoted_but_not_the_files_version(tmopt):
    calibration(temporal_padding="symmetric", lum_adapt_reference=False)
    metrics = "--metric", f"cvvdp,0.5*{MINE}+0.5*psnr", "--normalize", "nominal"
    quoted = tmopt.text("score", *stills(), *metrics).partition("To quote")[2]
    tmopt("optimize", "a.exr", "-o", "set", *metrics, *QUICK)
    for text in (quoted, Path("set/index.html").read_text()):
        assert "(ColorVideoVDP 0.5.6, with that release's calibration)" in text
        assert "not following the file's temporal_padding (the form of ColorVideoVDP 0.5.6 with the" in text
        assert "9.9.9" not in text


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"masking_model": "mult-transducer"}, 'masking_model is "mult-transducer", which asks for another'),
        ({"beta_sch": 3}, "beta_sch is 3, which asks for another form"),
        ({"Bloch_int": "on"}, 'fitted with "off"'),
        ({"spatial_padding": "zero"}, "spatial_padding is"),
        ({"temporal_padding": "circular"}, "temporal_padding is"),
        ({"lum_adapt_reference": True}, "name cvvdp for true"),
        ({"internal_model_name": "cvvdp_ml_saliency", "baseband_weight": 2}, "neural network"),
        ({"block_channels": [1, 0, 0, 1]}, "unknown key 'block_channels'"),
        ({"jod_ex": 1}, "did you mean 'jod_exp'"),
        ({"d_max": None}, "lacks d_max"),
        ({"mask_p": "2"}, 'mask_p is "2"; make it a number'),
        ({"mask_q": [2, 2, 2]}, "a list of 4 numbers"),
        ({"mask_q": [2, 0.5, 2, 2]}, "from 1.001 to 5"),
    ],
)
def test_another_form_or_a_wrong_constant_is_refused_by_key(tmopt, changes, said):
    calibration(**changes)
    tmopt("score", *stills(), "--metric", MINE, status=1)
    assert "mine.json" in tmopt.said and said in tmopt.said


@pytest.mark.parametrize(
    ("text", "said"), [(None, "cannot read"), ("[1]", "no keys"), ("{", "not valid JSON")]
)
def test_a_file_that_is_no_calibration_is_named(tmopt, text, said):
    if text:
        Path("mine.json").write_text(text)
    tmopt("optimize", stills()[0], "-o", "set", "--metric", MINE, status=1)
    assert "mine.json" in tmopt.said and said in tmopt.said and not Path("set").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_the_same_calibration(tmopt, encoding):
    command = "score", *stills(), "--metric", "cvvdp:" + calibration()
    before = tmopt(*command)
    Path("mine.json").write_text(Path("mine.json").read_text(), encoding=encoding, newline="\r\n")
    assert tmopt(*command) == before


def test_any_path_serves_in_lists_blends_and_names_of_files(tmopt):
    name = "cvvdp-tm:" + calibration("c++/a, b/2*x.v1.JSON")
    blend = f"0.5*{name}+0.5*psnr"
    pair = stills()
    options = "--metric", f"{name},{blend},psnr", "--normalize", "nominal"
    scored = tmopt("score", *pair, *options, "--maps", "maps")["results"][0]
    assert scored["scores"][name] == tmopt.score(*pair, "cvvdp-tm:" + calibration())
    assert scored["scores"][f"{blend}.{name}"] == pytest.approx(scored["scores"][name] / 10, abs=1e-6)
    assert {Path(path).parent.name for path in scored["maps"].values()} == {"maps"}

    made = tmopt("optimize", pair[0], "-o", "set", *options, *QUICK)["stimuli"]
    assert made[0]["condition"] == f"best-{name}"
    for stimulus in made:
        assert Path(stimulus["file"]).parent == Path("a") and Path("set", stimulus["file"]).is_file()
    with open("set/stimuli.csv", encoding="utf-8-sig") as table:
        assert float(next(csv.DictReader(table))[name]) == made[0]["scores"][name]
    tmopt("tonemap", "--from", "set", "--condition", f"best-{name}", "-o", "again.png")


def test_a_plans_file_is_relative_to_the_plan(tmopt, monkeypatch):
    calibration("c++/mine.json")
    calibration(jod_a=1)
    exr("c++/a.exr", scene())
    Path("c++/plan.toml").write_text(f"""
        scene = ["a.exr"]
        normalize = "nominal"
        metrics = ["1*{MINE}+1*{MINE}"]
        search = {{budget = 12}}
        grid = [{{base = "{MINE}", axes = {{knee = [1, 2]}}}}]
        mad = [{{metrics = ["psnr", "ssim"], within = 1, referee = "{MINE}"}}]
    """)
    outside = tmopt("stimuli", "--plan", "c++/plan.toml", "-o", "outside")["stimuli"]
    monkeypatch.chdir("c++")
    inside = tmopt("stimuli", "--plan", "./plan.toml", "-o", "inside")["stimuli"]
    for near, far in zip(inside, outside, strict=True):
        assert MINE in near["scores"]
        assert near["scores"] == {key.replace("c++/", ""): value for key, value in far["scores"].items()}


def test_a_set_never_mixes_two_calibrations(tmopt, monkeypatch):
    first, second = (Path(name).resolve() for name in stills())
    folder = Path("set").resolve()
    calibration()
    tmopt("optimize", first, "-o", folder, "--metric", MINE, *QUICK)
    before = files_of(folder)
    more_scenes = "optimize", first, second, "-o", folder, "--metric", MINE, *QUICK
    more_metrics = "optimize", first, "-o", folder, "--metric", "psnr", *QUICK

    os.mkdir("elsewhere")
    monkeypatch.chdir("elsewhere")
    for said in ("cannot read mine.json", f"another definition of the metric {MINE}"):
        for command in (more_scenes, more_metrics):
            tmopt(*command, status=1)
            assert said in tmopt.said and files_of(folder) == before
        calibration(mask_p=2)

    calibration(version="a copy, with the same constants")
    assert len(tmopt(*more_scenes)["stimuli"]) == 2 and "keeping 1 finished scene" in tmopt.said


def test_evaluate_takes_stored_scores_without_the_file_and_warns_of_another(tmopt):
    calibration()
    options = "--metric", MINE, "--grid", "contrast=0.5,0.7,1,1.3", "--base", "none"
    made = tmopt("sweep", stills()[0], "-o", "set", *options)["stimuli"]
    rows = "".join(f"{each['condition']},{each['scores'][MINE]}\n" for each in made)
    Path("people.csv").write_text("condition,score\n" + rows)

    def srcc(metric, *more):
        found = tmopt("evaluate", "set", "--subjective", "people.csv", "--metric", metric, *more)
        return found["metrics"][metric]["overall"]["srcc"]

    assert srcc(MINE) == srcc(MINE, "--ppd", 75.4) == pytest.approx(1)
    assert srcc(f"{MINE}.achromatic") is not None and "other constants" not in tmopt.said
    calibration(mask_p=2)
    assert srcc(MINE) == pytest.approx(1) and "mine.json has other constants than set" in tmopt.warnings
    os.remove("mine.json")
    assert srcc(MINE) == pytest.approx(1)
