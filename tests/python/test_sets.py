"""Stimulus sets, and stopping them."""

import os
import signal
import tempfile
import threading

import numpy as np
import pandas
import pytest

import tmopt

PLAN = """
metrics = ["psnr"]
[viewing]
test_display = "standard_4k,peak=300"
[search]
budget = 30
[[scene]]
path = "room.pfm"
name = "lounge"
ref_scale = 0.5
[[optimum]]
metrics = ["tmqi"]
[[fixed]]
operators = ["photographic", "bilateral"]
"""


@pytest.mark.parametrize(
    ("name", "words", "options"),
    [
        ("optimize", "--size 80x80 --seed 7", {"size": (80, 80), "seed": 7}),
        (
            "optimize",
            "--metric tmqi,gmsd --set knee=2 --range contrast=0.5:1 --range saturation",
            {
                "metrics": ["tmqi", "gmsd"],
                "set": {"knee": 2},
                "range": {"contrast": (0.5, 1), "saturation": None},
            },
        ),
        ("mad", "--metric tmqi,ssim --pairs", {"metrics": ("tmqi", "ssim"), "pairs": True}),
        ("sweep", "--no-images", {"images": False}),
        (
            "sweep",
            "--grid contrast=0.5,1 --grid percentile=80:99:2 --base tmqi",
            {"grid": {"contrast": np.array([0.5, 1]), "percentile": "80:99:2"}, "base": "tmqi"},
        ),
    ],
)
def test_a_set_has_the_command_lines_bytes(name, words, options, room_file, command, files_in, tmp_path):
    manifest = command(name, room_file, "-o", tmp_path / "command", "--budget", 40, *words.split())
    made = getattr(tmopt, name)(room_file, out=tmp_path / "python", budget=40, **options)
    assert made.manifest == manifest
    assert files_in(tmp_path / "python") == files_in(tmp_path / "command")
    table = pandas.read_csv(tmp_path / "command/stimuli.csv")
    ours = pandas.DataFrame(made)
    assert list(ours) == list(table)
    assert ours.dropna(axis=1).to_dict() == table.dropna(axis=1).to_dict()


def test_a_plan_is_a_file_or_a_dict_and_options_override_it(room_file, command, files_in, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(PLAN)
    words = ["--metric", "ssim", "--test-display", "standard_fhd"]
    command("stimuli", room_file, "--plan", plan, "-o", tmp_path / "command", *words)
    for name, given in ("file", plan), ("dict", tmopt.read_plan(plan)):
        tmopt.stimuli(given, tmp_path / name, scenes=room_file, metrics="ssim", test_display="standard_fhd")
        assert files_in(tmp_path / name) == files_in(tmp_path / "command")
    assert tmopt.read_plan()["mad"] == command("stimuli", "--print-plan")["mad"]
    with pytest.raises(tmopt.UsageError, match=r"at optimum.1.metric: unknown key"):
        tmopt.stimuli({"optimum": {"metric": "tmqi"}}, scenes=room_file)


def test_without_a_folder_the_pictures_are_arrays_and_nothing_is_left(room, room_file, monkeypatch, tmp_path):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    shares = []
    scenes = [{"pixels": room, "name": "<b>"}, room_file]
    made = tmopt.optimize(scenes, "tmqi", budget=30, progress=lambda share, _: shares.append(share))
    assert not os.listdir(tmp_path / "temporary")
    assert (made.folder, made[0]["file"]) == (None, None)
    assert shares[-1] == pytest.approx(1)
    assert made[0]["tmqi"] == made[1]["tmqi"] == tmopt.score(room, made.images[0], "tmqi")["tmqi"]
    assert np.array_equal(made.images[0], tmopt.tonemap(room, set=made.manifest["stimuli"][0]["parameters"]))
    page = made._repr_html_()
    assert page.count("data:image/jpeg") == 2
    assert "&lt;b&gt;: best-tmqi" in page


def test_a_bad_scene_is_a_warning_unless_it_is_the_only_one(room_file, tmp_path):
    with pytest.warns(tmopt.Warning, match="left out of the set.*gone.exr"):
        made = tmopt.optimize([room_file, tmp_path / "gone.exr"], "psnr", budget=10)
    assert [len(made), len(made.manifest["failures"])] == [1, 1]
    with pytest.raises(tmopt.Error, match="gone.exr"):
        tmopt.optimize(tmp_path / "gone.exr")


def test_ctrl_c_stops_a_run_which_then_resumes(room, files_in, tmp_path):
    """The signal is sent by a Python thread while the library works, so the GIL must be free too."""
    out = tmp_path / "broken"
    options = {"grid": {"contrast": "0.5:1:40", "percentile": "80:99:40"}, "images": False, "threads": 1}
    over = threading.Event()

    def interrupt():
        while not over.wait(0.001):
            if list(out.glob("*/.journal")):
                return os.kill(os.getpid(), signal.SIGINT)
        return None

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            tmopt.sweep(room, out=out, **options)
    finally:
        over.set()
        signal.signal(signal.SIGINT, previous)
    assert not (out / "manifest.json").exists()
    tmopt.sweep(room, out=out, **options)
    tmopt.sweep(room, out=tmp_path / "whole", **options)
    assert files_in(out) == files_in(tmp_path / "whole")
