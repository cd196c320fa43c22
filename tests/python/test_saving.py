"""Saving one picture as a JPEG."""

from pathlib import Path

import pytest

import tmopt


def test_tonemap_saves_the_commands_jpeg(room_file, tmp_path, command):
    codes = tmopt.tonemap(room_file, out=tmp_path / "a.jpg", gain_map=True, quality=80, ref_scale=0.1)
    command("tonemap", room_file, "-o", tmp_path / "b.jpg", "--gain-map", "--quality", 80, "--ref-scale", 0.1)
    assert (tmp_path / "a.jpg").read_bytes() == (tmp_path / "b.jpg").read_bytes()
    assert (codes == tmopt.tonemap(room_file, ref_scale=0.1)).all()


def test_optimize_file_returns_what_the_command_prints(room, room_file, tmp_path, command):
    out = tmp_path / "a.jpg"
    printed = command("optimize", room_file, "-o", out, "--gain-map", "--metric", "tmqi", "--budget", 9)
    written = out.read_bytes()
    assert tmopt.optimize_file(room_file, out, "tmqi", gain_map=True, budget=9) == printed
    out.unlink()
    assert tmopt.optimize_file(room, out, "tmqi", gain_map=True, budget=9)["scores"] == printed["scores"]
    assert out.read_bytes() == written


def test_jpeg_settings_need_a_jpeg(room, tmp_path):
    with pytest.raises(tmopt.UsageError, match="add out="):
        tmopt.tonemap(room, gain_map=True)
    with pytest.raises(tmopt.UsageError, match="gain_map=True is for a JPEG"):
        tmopt.optimize_file(room, tmp_path / "a.png", gain_map=True)
    with pytest.raises(tmopt.UsageError, match="quality is 0"):
        tmopt.tonemap(room, out=tmp_path / "a.jpg", quality=0)


def test_convert_saves_the_commands_files_and_goes_on_past_a_bad_one(room_file, tmp_path, command):
    command("convert", room_file, "-o", tmp_path / "a.png", "--size", "64x64")
    with pytest.warns(tmopt.Warning, match="not converted: .*missing.exr"):
        result = tmopt.convert(
            [tmp_path / "missing.exr", room_file], tmp_path / "out", format="png", size=(64, 64)
        )
    (made,) = result["converted"]
    assert Path(made["file"]).read_bytes() == (tmp_path / "a.png").read_bytes()
    assert tmopt.convert(room_file, tmp_path / "out", format="png")["skipped"][0]["file"] == made["file"]
    with pytest.raises(tmopt.Error, match="missing.exr"):
        tmopt.convert(tmp_path / "missing.exr", tmp_path / "b.jpg")


def test_agreement_and_limits_have_their_python_names(room, tmp_path):
    both = ["cvvdp-tm", "haarpsi"]
    options = {"agree": True, "referee": ["lost-shadows", "tmqi"], "within": [0.05, 0.2], "size": (200, 200)}
    stimuli = tmopt.optimize(room, both, front=3, **options).manifest["stimuli"]
    assert ["front" in each for each in stimuli] == [False, True, False, False]
    assert tmopt.optimize_file(room, tmp_path / "a.png", both, **options)["scores"] == stimuli[-1]["scores"]
