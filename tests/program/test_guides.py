"""Searches on scenes that are large enough for a guide."""

from pathlib import Path

import numpy as np
import pytest
from makers import exr, scene

ROWS, COLUMNS = 1024, 1472
# Full-size evaluations, as the README gives them: about ten, and about thirty where the guide misleads.
USUAL, MISLED = 12, 35


def hard_scene(kind):
    """Each but "plain" holds something that a smaller copy loses or distorts."""
    light = np.kron(scene(ROWS // 8, COLUMNS // 8), np.ones((8, 8, 1)))
    random = np.random.default_rng(5)
    y, x = np.mgrid[:ROWS, :COLUMNS]
    if kind == "noise":
        light *= np.exp(random.normal(0, 0.3, light.shape))
    elif kind == "texture":
        light *= 1 + 0.6 * (np.sin(x * np.pi / 2) * np.cos(y * np.pi / 2))[..., None]
    elif kind == "lamps":
        light /= 30
        light[100::250, 100::300] = 30000
    return exr("scene.exr", light)


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("kind", "most"), [("plain", USUAL), ("texture", USUAL), ("noise", MISLED), ("lamps", MISLED)]
)
def test_a_guided_search_reaches_the_exact_ones_score_in_few_evaluations(tmopt, kind, most):
    path = hard_scene(kind)
    guided = tmopt("optimize", path, "-o", "guided")["stimuli"][0]
    exact = tmopt("optimize", path, "-o", "exact", "--exact", "--no-images")["stimuli"][0]
    assert guided["scores"]["cvvdp-tm"] > exact["scores"]["cvvdp-tm"] - 0.01
    assert guided["scores"]["cvvdp-tm"] == tmopt.score(path, f"guided/{guided['file']}", "cvvdp-tm")
    assert guided["search"]["evaluations"] <= most
    (guide,) = guided["search"]["guides"]
    assert (guide["kind"], guide["width"], guide["height"]) == ("sampled", COLUMNS // 4, ROWS // 4)
    assert "guides" not in exact["search"]


@pytest.mark.parametrize("percentile", [85, 95])
def test_a_large_scene_is_warned_of_lost_shadows_as_its_own_score_says(tmopt, percentile):
    path = hard_scene("noise")
    held = f"--set=percentile={percentile}", "--set=contrast=1.3"
    tmopt("optimize", path, "-o", "best.png", *held, "--budget", 3)
    warned = "the shadows are lost" in tmopt.warnings
    assert warned == (tmopt.score(path, "best.png", "lost-shadows") > 0.1) == (percentile == 95)


@pytest.mark.parametrize(("metric", "kind"), [("tmqi", "texture"), ("tmqi", "lamps"), ("fsitm", "plain")])
def test_metrics_of_fine_structure_are_guided_by_a_quarter_of_the_pixels(tmopt, metric, kind):
    command = "optimize", hard_scene(kind), "--metric", metric, "--no-images"
    guided = tmopt(*command, "-o", "guided")["stimuli"][0]
    exact = tmopt(*command, "-o", "exact", "--exact")["stimuli"][0]
    assert guided["scores"][metric] > exact["scores"][metric] - 0.001
    assert guided["search"]["evaluations"] <= USUAL
    (guide,) = guided["search"]["guides"]
    assert (guide["kind"], guide["width"], guide["height"]) == ("sampled", COLUMNS // 2, ROWS // 2)


@pytest.mark.parametrize("kind", ["texture", "lamps"])
def test_fsitm_searches_exactly_where_sampling_changes_its_signs(tmopt, kind):
    command = "optimize", hard_scene(kind), "--metric", "fsitm", "--no-images", "--seed", 2
    default = tmopt(*command, "-o", "default")["stimuli"][0]
    assert "guides" not in default["search"]
    assert default["scores"] == tmopt(*command, "-o", "exact", "--exact")["stimuli"][0]["scores"]


@pytest.mark.parametrize("kind", ["plain", "noise"])
def test_guided_contests_keep_their_budget_and_limits_and_give_equal_bytes_on_any_threads(tmopt, kind):
    command = (
        "mad",
        hard_scene(kind),
        "--metric",
        "tmqi,fsitm,civdm,cvvdp",
        "--within",
        1,
        "--distinct",
        4,
        "--budget",
        8,
    )
    for stimulus in tmopt(*command, "-o", "many", "--threads", 12)["stimuli"]:
        assert stimulus["search"]["evaluations"] <= 8
        if kind == "noise" and "fsitm" in stimulus["condition"]:
            assert "guides" not in stimulus["search"]  # the whole scene as a guide would break the budget
        else:
            assert stimulus["search"]["guides"][0]["evaluations"] > 8
        assert stimulus["mad"]["within"]["drop"] <= 1
        assert stimulus["mad"]["distinct"].get("nearest", 4) >= 4
    tmopt(*command, "-o", "one", "--threads", 1)
    assert files_in("one") == files_in("many")


def test_small_scenes_and_other_algorithms_take_no_guide(tmopt):
    small = tmopt("optimize", exr("small.exr", scene()), "-o", "small")
    other = tmopt(
        "optimize", hard_scene("lamps"), "-o", "other", "--algorithm", "bobyqa", "--budget", 3, "--no-images"
    )
    assert all("guides" not in made["stimuli"][0]["search"] for made in (small, other))
