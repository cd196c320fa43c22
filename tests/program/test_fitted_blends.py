"""The blend that evaluate --fit prints gives the fit's figure when it is pasted."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from clips import view
from makers import exr


def fitted(tmopt, dataset, metrics, *options):
    """The fit, and the options that it prints, after checking that they give its figures."""
    command = "evaluate", *dataset, "--fit", metrics, *options
    fit, text = tmopt(*command)["fit"], tmopt.text(*command)
    pasted = shlex.split(next(line for line in text.splitlines() if line.startswith("  --metric")))
    assert pasted[1] == fit["blend"]
    assert ("score or optimize" in text) != fit["evaluate_only"]
    (again,) = tmopt("evaluate", *dataset, *pasted)["datasets"].values()
    scenes = again["metrics"][fit["blend"]]["scenes"]
    for part in ("train", "held_out", "all"):
        mean = np.mean([scenes[name]["srcc"] for name in fit[part]["scenes"]])
        assert mean == pytest.approx(fit[part]["srcc"], abs=1e-5)
    return fit, pasted


def table(first, second, share):
    """Of simulated scores that follow the first column, and `share` of the second."""
    random = np.random.default_rng(1)
    values = np.round(random.uniform(0, 1, (60, 2)), 1)  # with ties
    scores = values @ [1, share] + random.normal(0, 0.1, 60)
    rows = "".join(f"s{i // 15},c{i},{a},{b},{scores[i]}\n" for i, (a, b) in enumerate(values))
    Path("values.csv").write_text(f"scene,condition,{first},{second},score\n{rows}")
    return ["values.csv"]


@pytest.mark.parametrize(
    ("second", "share", "turned", "evaluate_only"),
    [
        ("tmqi", 0.7, False, False),
        ("de2000", -0.7, False, False),
        ("de2000", -0.7, True, False),
        ("tmqi", -0.7, True, True),
        ("my noise's level", -0.7, True, True),
        ("tmqi.structure", 0.7, False, True),
        ("cvvdp:gone.json", 0.7, False, False),
    ],
)
def test_columns_of_any_range_and_direction(tmopt, second, share, turned, evaluate_only):
    options = ["--lower-is-better", second] * turned
    fit, _ = fitted(tmopt, table("cvvdp-tm", second, share), f"cvvdp-tm,{second}", *options)
    assert 0.4 < fit["weight"] < 0.8 and fit["all"]["srcc"] > max(fit["all"]["srcc_alone"])
    assert fit["evaluate_only"] == evaluate_only


@pytest.mark.parametrize(("second", "share"), [("tmqi", -0.7), ("de2000", 0.7)])
def test_a_metric_that_would_need_a_negative_weight_gets_next_to_none(tmopt, second, share):
    fit, _ = fitted(tmopt, table("cvvdp-tm", second, share), f"cvvdp-tm,{second}")
    assert fit["weight"] > 0.85 and "+-" not in fit["blend"]


def test_a_name_that_cannot_be_a_term_gets_no_blend(tmopt):
    text = tmopt.text("evaluate", *table("a+b", "c", 1), "--fit", "a+b,c")
    assert "in raw scores" in text and "--normalize" not in text


def test_a_sets_blend_ranks_alike_in_evaluate_score_and_a_search(tmopt):
    sources = [exr(f"{place}.exr", view(place=place)) for place in range(2)]
    grid = "--grid", "contrast=0.4,0.7,1,1.4", "--grid", "percentile=70,90,99", "--base", "none"
    made = tmopt("sweep", *sources, "-o", "set", "--metric", "cvvdp-tm,mdsi", *grid)["stimuli"]
    raw = np.array([[each["scores"]["cvvdp-tm"], -each["scores"]["mdsi"]] for each in made])
    simulated = raw @ [0.1, 0.9] + np.random.default_rng(1).normal(0, 0.003, len(raw))
    rows = "".join(
        f'{each["scene"]},"{each["condition"]}",{y}\n' for each, y in zip(made, simulated, strict=True)
    )
    Path("people.csv").write_text("scene,condition,score\n" + rows)
    dataset = "set", "--subjective", "people.csv"
    fit, pasted = fitted(tmopt, dataset, "cvvdp-tm,mdsi")
    assert 0 < fit["weight"] < 1 and not fit["evaluate_only"]

    blend, expected = fit["blend"], raw @ [fit["weight"], 1 - fit["weight"]]
    swept = tmopt("sweep", *sources, "-o", "again", *pasted, *grid)["stimuli"]
    offsets = [each["scores"][blend] for each in swept] - expected
    assert np.ptp(offsets) < 1e-5
    scored = tmopt.score(sources[0], Path("set", made[0]["file"]), *pasted[1:])
    assert scored == pytest.approx(swept[0]["scores"][blend], abs=1e-4)

    tmopt("evaluate", *dataset, "--metric", blend)
    assert "is scored with --normalize range; a blend from --fit needs nominal" in tmopt.said

    # A set's stored blend on searched ranges is not taken for the nominal one.
    tmopt("sweep", *sources, "-o", "set", "--metric", blend, *grid)
    fitted(tmopt, dataset, "cvvdp-tm,mdsi")
    tmopt("evaluate", "again", *dataset[1:], "--normalize", "range", status=2)
