"""Scoring many pairs, and slips on the command line."""

import csv
from pathlib import Path

import pytest
from makers import exr, png, scene


@pytest.fixture
def folders(tmopt):
    Path("refs").mkdir()
    Path("tests").mkdir()
    for name, rows in ("desk", 48), ("desk_2", 40), ("tiny", 12):
        exr(f"refs/{name}.exr", scene(rows))
        for suffix, power in ("", 0.4), ("-dark", 0.7):
            png(f"tests/{name.title()}{suffix}.png", (scene(rows) / 900) ** power)
    Path("tests/desk_broken.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    png("tests/desktop.png", scene() / 900)


def test_folders_are_matched_by_name_and_no_failure_loses_other_scores(tmopt, folders):
    text = tmopt.text("score", "refs", "tests", "--metric", "psnr,haarpsi", "--csv", status=1)
    rows = {Path(row["test"]).stem: row for row in csv.DictReader(text.splitlines())}
    assert len(rows) == 8 and rows["Desk_2-dark"]["reference"] == "refs/desk_2.exr"
    assert float(rows["Desk"]["haarpsi"]) == tmopt.score("refs/desk.exr", "tests/Desk.png", "haarpsi")
    assert rows["Tiny"]["psnr"] and not rows["Tiny"]["haarpsi"] and "16x16" in rows["Tiny"]["error"]
    assert "no reference" in rows["desktop"]["error"] and rows["desk_broken"]["error"]


def test_a_table_of_pairs_serves_score_and_evaluate(tmopt, folders):
    pairs = [
        ("desk", "Desk"),
        ("desk", "Desk-dark"),
        ("desk_2", "Desk_2"),
        ("tiny", "Tiny"),
        ("desk", "gone"),
        ("gone", "Desk"),
    ]
    rows = [
        f"refs/{reference}.exr;tests\\{test}.png;{index}" for index, (reference, test) in enumerate(pairs)
    ]
    Path("pairs.csv").write_text("\n".join(["Reference;Test;MOS", *rows]))
    scored = tmopt("score", "pairs.csv", "--metric", "psnr,haarpsi", status=1)
    assert (len(scored["results"]), len(scored["failures"])) == (4, 3)
    stimuli = tmopt("evaluate", "pairs.csv", "--metric", "psnr,haarpsi", status=1)["datasets"]["pairs.csv"][
        "stimuli"
    ]
    assert [len(stimulus["scores"]) for stimulus in stimuli] == [2, 2, 2, 1, 0, 0]
    assert "gone.exr" in tmopt.warnings


def test_a_stimulus_is_made_again_at_any_size(tmopt):
    made = tmopt("optimize", exr("a.exr", scene()), "-o", "set", "--size", "32x32", "--budget", 9)["stimuli"][
        0
    ]
    tmopt("tonemap", "--from", "set", "--condition", made["condition"], "--size", "full", "-o", "large.png")
    tmopt(
        "tonemap",
        "a.exr",
        "-o",
        "typed.png",
        "--set",
        ",".join(f"{k}={v}" for k, v in made["parameters"].items()),
    )
    assert Path("large.png").read_bytes() == Path("typed.png").read_bytes()


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("optimize -o photo.tif", "names a folder"),
        ("optimize -o set --metric tmqi, cvvdp", "no space after a comma"),
        ("optimize -o set --set contrast=0,8", "contrast=0.8"),
        ("tonemap -o a.png --set contrast=0,8", "contrast=0.8"),
        ("optimize -o set --range contrast=0,5:1", "decimal comma"),
        ("optimize -o set --crop 10x10", "WIDTHxHEIGHT+LEFT+TOP"),
    ],
)
def test_a_slip_gets_its_remedy_and_makes_nothing(tmopt, words, advice):
    file = exr("a-scene-with-a-long-name.exr", scene())
    tmopt(*words.split(), file, status=2)
    assert advice in tmopt.said
    assert [path.name for path in Path().iterdir()] == [file]


def test_tests_of_one_name_get_numbered_maps(tmopt):
    exr("ref.exr", scene())
    tests = ["a/x.png", "b/x-3.png", "b/x.png", "c/x.png", "c/x-2.png", "d/x.png"]
    for test in tests:
        Path(test).parent.mkdir(exist_ok=True)
        png(test, scene() / 900)
    results = tmopt("score", "ref.exr", *tests, "--metric", "ssim", "--maps", "maps")["results"]
    stems = [Path(next(iter(result["maps"].values()))).name.split(".")[0] for result in results]
    assert stems == ["x", "x-3", "x-2", "x-4", "x-2-2", "x-5"]
