"""What `analyze` notices in simulated observers' answers, and ratings with a column for each observer."""

import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from makers import exr, scene
from scipy import stats

VOTES = "observer,scene,condition_A,condition_B,is_A_selected,response_ms"
QUICK = ["--bootstrap", 0]


def save(name, header, rows):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return name


def votes(observers=("ann", "bob", "cy"), order=itertools.permutations):
    random = np.random.RandomState(1)
    return [
        [who, "hall", f"c{a}", f"c{b}", int(random.normal() < (a - b) / 3), random.randint(800, 4000)]
        for who in observers
        for a, b in order(range(7), 2)
    ]


def test_an_observer_who_always_presses_left_at_once_is_named(tmopt):
    rows = votes() + [[*row[:4], 1, 120] for row in votes(["lazy"])]
    observers = tmopt("analyze", save("v.csv", VOTES, rows), *QUICK)["observers"]
    assert "one side: lazy (the first or left in 42 of 42 votes);" in tmopt.warnings
    assert "too fast to have looked: lazy (42 of 42 times);" in tmopt.warnings
    for name, found in observers.items():
        left, times = np.array([row[4:] for row in rows if row[0] == name]).T
        assert found["side"]["first"] == left.sum()
        assert found["side"]["p"] == pytest.approx(stats.binomtest(left.sum(), 42).pvalue, rel=1e-9)
        low, median, high = np.quantile(times, [0.25, 0.5, 0.75], method="hazen")
        assert [found["response_ms"]["median"], *found["response_ms"]["quartiles"]] == [median, low, high]
        assert found["side"]["biased"] == found["response_ms"]["hasty"] == (name == "lazy")
    assert "42 of 42, biased" in tmopt.text("analyze", "v.csv", *QUICK)
    assert tmopt("analyze", "v.csv", "--no-screening", *QUICK)["observers"]["lazy"]["side"]["first"] == 42
    assert "lazy" not in tmopt.warnings


def test_an_order_that_is_not_the_screens_is_no_bias(tmopt):
    winner_first = [[*row[:2], *row[2:4][:: 1 if row[4] else -1], 1, row[5]] for row in votes()]
    for rows in winner_first, votes(order=itertools.combinations):
        assert "side" not in tmopt("analyze", save("v.csv", VOTES, rows), *QUICK)["observers"]["ann"]
        assert "side bias is not reported" in tmopt.said and "one side" not in tmopt.warnings


def test_times_need_a_known_unit_and_never_stop_an_analysis(tmopt):
    save("rt.csv", VOTES.replace("response_ms", "rt"), votes())
    assert "response_ms" not in tmopt("analyze", "rt.csv", *QUICK)["observers"]["ann"]
    assert (
        "response_ms" in tmopt("analyze", "rt.csv", "--column", "response_ms=rt", *QUICK)["observers"]["ann"]
    )
    tmopt("analyze", save("v.csv", VOTES, [*votes(), ["ann", "hall", "c0", "c1", 0, "slow"]]), *QUICK)
    assert "without response times: v.csv, row 128" in tmopt.warnings


def test_a_file_given_twice(tmopt):
    once = tmopt("analyze", save("v.csv", VOTES, votes()), *QUICK)
    assert tmopt("analyze", "v.csv", "./v.csv", *QUICK)["pooled"] == once["pooled"]
    assert "./v.csv is given twice, and counted once" in tmopt.warnings
    tmopt("analyze", "v.csv", shutil.copy("v.csv", "copy.csv"), save("old.csv", VOTES, votes()[:50]), *QUICK)
    assert "every row of copy.csv is also in v.csv" in tmopt.warnings
    assert "every row of old.csv is also in v.csv" in tmopt.warnings
    tmopt("analyze", "v.csv", save("more.csv", VOTES, votes(["dee"])), *QUICK)
    assert "also in" not in tmopt.warnings
    tmopt("evaluate", save("m.csv", "mos,mine", [[1, 1], [2, 3], [3, 2]]), "./m.csv")
    assert "./m.csv is given twice" in tmopt.warnings


def test_groups_that_were_never_compared_do_not_differ(tmopt):
    rows = [[who, "hall", *pair, 1, 900] for who in range(12) for pair in ("ab", "cd")]
    pairs = tmopt("analyze", save("v.csv", VOTES, rows), "--bootstrap", 2)["pooled"]["pairs"]
    assert {pair["a"] + pair["b"] for pair in pairs if pair["p"] < 0.05} == {"ab", "cd"}
    assert sum(pair["p"] == 1 for pair in pairs) == 4
    for wrong in ["--correction", "bonferoni"], ["--correction", "holm", *QUICK]:
        tmopt("analyze", "v.csv", *wrong, status=2)
        assert "correction" in tmopt.said


@pytest.mark.parametrize(
    ("usual", "odd", "warned"),
    [
        (range(40, 90), 750, True),
        ([1, 2, 3, 4, 5], 44, True),
        ([1, 2, 3, 4, 5], -99, True),
        ([4, 5], 1, False),
        (range(40, 90), 0, False),
        ([0, 0, 0, 0, 1], 2, False),
    ],
)
def test_a_rating_far_outside_the_scale(tmopt, usual, odd, warned):
    rows = [[f"o{i // 10}", f"c{i % 10}", usual[i * 7 % len(usual)]] for i in range(50)]
    tmopt("analyze", save("r.csv", "observer,condition,rating", [*rows, ["zed", "c3", odd]]))
    assert ("far outside" in tmopt.warnings) == (f": {odd} by zed for all/c3;" in tmopt.warnings) == warned


def test_ratings_with_a_column_for_each_observer(tmopt):
    wide = [["hall", "p", 1, 2, 4, 2.3], ["hall", "q", 3, "", 5, 4], ["yard", "p", 2, 2, 3, 2.3]]
    long = [[who, *row[:2], row[2 + i]] for row in wide for i, who in enumerate(["ann", "bob", "7"])]
    expected = tmopt("analyze", save("long.csv", "observer,scene,condition,rating", long))
    found = tmopt("analyze", save("wide.csv", "scene,condition,ann,bob,7,Mean", wide))
    assert "3 observers: ann, bob, 7 (but not scene, condition, Mean)" in tmopt.said
    assert "1 of 9 cells have no rating" in tmopt.warnings
    assert all(found[key] == expected[key] for key in ("kind", "scenes", "pooled", "observers"))
    values = save("values.csv", "scene,condition,mine", [row[:3] for row in wide])
    stimuli = tmopt("evaluate", values, "--subjective", "wide.csv")["datasets"][values]["stimuli"]
    assert [stimulus["subjective"] for stimulus in stimuli] == pytest.approx([7 / 3, 4, 7 / 3])


def test_a_misspelt_matrix_is_not_taken_for_ratings(tmopt):
    tmopt(
        "analyze",
        save("m.csv", "condition,x,y,z", [["x", 0, 1, 2], ["y", 3, 0, 4], ["zz", 5, 6, 0]]),
        status=1,
    )
    assert "a matrix must be square" in tmopt.said


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("condition,Ann,Bob,Cy", [[1, 4, 5, 3], [2, 2, 1, 2], [3, 5, 4, 4], [4, 3, 3, 2]]),
        ("condition,Ann,Bob", [[0, 3, 2], [1, 0, 4], [2, 3, 0]]),
        ("method,Ann,Bob", [[10, 3.5, 2], [20, 1, 4], [30, 3, 5]]),
        ("condition,1,2,3", [[1, 4, 5, 3], [2, 2, 4, 2], [3, 5, 4, 1]]),
        ("scene,condition,Ann,Bob", [[1, 1, 5, 3], [1, 2, 1, 2], [1, 3, 4, 4], [1, 4, 3, 2]]),
    ],
)
def test_a_square_table_of_ratings_is_no_matrix(tmopt, header, rows):
    first = 2 if header.startswith("scene") else 1
    means = {str(row[first - 1]): np.mean(row[first:]) for row in rows}
    assert tmopt("analyze", save("r.csv", header, rows))["pooled"]["mos"] == pytest.approx(means)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("condition,1,2,3", [[1, 0, 5, 3], [2, 2, 0, 2], [3, 5, 4, 0]]),
        ("condition,3,1,2", [[1, 3, "", 5], [2, 2, 2, "-"], [3, 0, 5, 4]]),
        ("method,anchor,other", [[0, 5, 3], [2, 0, 2], [5, 4, 0]]),
    ],
)
def test_a_matrix_may_have_such_names_too(tmopt, header, rows):
    assert tmopt("analyze", save("m.csv", header, rows))["pooled"]["votes"] == 21


@pytest.mark.parametrize("diagonal", [(3, 3, 3), (0, 0, 3)])
def test_a_square_that_could_be_either_is_not_guessed(tmopt, diagonal):
    a, b, c = diagonal
    save("t.csv", "condition,1,2,3", [[1, a, 5, 4], [2, 1, b, 2], [3, 2, 4, c]])
    tmopt("analyze", "t.csv", status=1)
    assert "--column condition=NAME" in tmopt.said
    assert tmopt("analyze", "t.csv", "--column", "condition=condition")["pooled"]["mos"]["3"] == 3


def judged_set(tmopt, folder, *options, light=1):
    """Two conditions of the scene `room`, with votes and ratings by an observer named as the folder is."""
    exr("room.exr", scene() ** light)
    made = tmopt(
        "sweep",
        "room.exr",
        "--grid",
        "knee=0,8",
        "--base",
        "none",
        "--metric",
        "psnr",
        "-o",
        folder,
        *options,
    )
    a, b = (stimulus["condition"] for stimulus in made["stimuli"])
    save(f"{folder}/votes.csv", VOTES, [[folder, "room", a, b, won, 900] for won in (0, 1, 1)])
    save(f"{folder}/rated.csv", "observer,condition,rating", [[folder, a, 3], [folder, b, 4]])
    return made["stimuli"]


@pytest.mark.parametrize("pictures", [[], ["--no-images"]])
@pytest.mark.parametrize(
    ("options", "light"), [([], 0.5), (["--set", "contrast=0.5"], 1), (["--test-display", "transfer=2.4"], 1)]
)
def test_answers_add_up_only_on_the_same_pictures(tmopt, pictures, options, light):
    judged_set(tmopt, "a")
    judged_set(tmopt, "same", *pictures)
    judged_set(tmopt, "other", *pictures, *options, light=light)
    assert tmopt("analyze", "a", "same", *QUICK)["pooled"]["votes"] == 6
    assert not tmopt.warnings
    for inputs in ["a", "same", "other"], ["a/rated.csv", "other/rated.csv"]:
        tmopt("analyze", *inputs, status=1)
        assert "a and other have different pictures under the same names" in tmopt.said
    assert tmopt("analyze", "a", "other", "--stimuli", "a", *QUICK)["pooled"]["votes"] == 6
    assert "different pictures" in tmopt.warnings


def test_pictures_are_compared_by_their_files_where_those_are_at_hand(tmopt):
    judged_set(tmopt, "a")
    first, second = judged_set(tmopt, "b")
    manifest = json.loads(Path("b/manifest.json").read_text())
    manifest["scenes"][0]["fingerprint"] = "0" * 32  # the same light, from another file
    shutil.copytree("b", "c")
    Path("c/manifest.json").write_text(json.dumps(manifest))
    tmopt("analyze", "a", "c", *QUICK)
    assert not tmopt.warnings
    shutil.copy(f"b/{first['file']}", f"b/{second['file']}")
    tmopt("analyze", "a", "b", *QUICK)
    assert f"their files differ: room/{second['condition']};" in tmopt.warnings


def test_scores_that_are_comparable_only_within_a_scene(tmopt):
    """`local` follows the scores in each scene, and `offset` only tells the scenes apart."""
    rows = [
        [scene, "jpeg", 10 * scene + i, i - 10 * scene, 10 * scene - i]
        for scene in range(3)
        for i in range(4)
    ]
    save("m.csv", "scene,codec,mos,local,offset", rows)
    assert tmopt("evaluate", "m.csv")["ranking"] == ["offset", "local"]
    result = tmopt("evaluate", "m.csv", "--within-scenes", "--group", "codec")
    assert result["ranking"] == ["local", "offset"] and result["within_scenes"]
    local = result["datasets"]["m.csv"]["metrics"]["local"]
    assert local["overall"]["srcc"] is None and local["groups"]["jpeg"]["srcc"] == pytest.approx(1)
    assert "all stimuli" not in tmopt.text("evaluate", "m.csv", "--within-scenes")
    tmopt("evaluate", save("one.csv", "mos,mine", [row[2:4] for row in rows]), "--within-scenes")
    assert "names no scenes" in tmopt.warnings
