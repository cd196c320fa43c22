"""Old results outlast a run that fails, and no result is mixed from two runs or two inputs."""

import json
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from calibrations import calibration
from clips import numbered, video, view
from makers import exr, scene

QUICK = "--metric", "psnr", "--budget", 20
ONE_POINT = "--metric", "psnr", "--grid", "knee=1", "--base", "none"
IDENTITY = "LUT_1D_SIZE 2\n0 0 0\n1 1 1\n"


def contents(folder, aside=True):
    paths = (path for path in Path(folder).rglob("*") if aside or ".tmopt-next" not in path.parts)
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in paths}


def stills():
    return exr("a.exr", scene()), exr("b.exr", scene(colour=1))


def clip(name="clip.mkv", place=0):
    return video(name, [view(n, place) for n in range(4)])


def cut(path, share=0.5):
    os.truncate(path, int(Path(path).stat().st_size * share))


@pytest.fixture
def meanwhile(tmopt, monkeypatch):
    """Has a stand-in for FFmpeg run a shell command, the first time that it starts while a path exists."""

    def arrange(pattern, command):
        ffmpeg, here = shutil.which("ffmpeg"), Path.cwd()
        Path("bin").mkdir()
        Path("bin/ffmpeg").write_text(
            f"""#!/bin/sh
            (cd {here} && ls -d {pattern} && mkdir bin/done && {{ {command}; }}) < /dev/null > /dev/null 2>&1
            exec {ffmpeg} "$@"
            """
        )
        Path("bin/ffmpeg").chmod(0o755)
        monkeypatch.setenv("PATH", f"{here}/bin:{os.environ['PATH']}")

    return arrange


@pytest.mark.parametrize("words", [("a.exr", "--crop", "9999x9999+0+0"), ("cut.exr",)])
def test_an_overwrite_that_makes_nothing_changes_nothing(tmopt, words):
    tmopt("optimize", *stills(), "-o", "set", *QUICK)
    before = contents("set")
    cut(exr("cut.exr", scene()))
    tmopt("optimize", *words, "-o", "set", *QUICK, "--overwrite", status=1)
    assert "set is left as it was" in tmopt.said and contents("set") == before


@pytest.mark.parametrize("spoil", [cut, os.remove])
@pytest.mark.parametrize("joint", [(), ("--joint",)])
def test_one_bad_scene_keeps_the_old_set_and_the_new_work(tmopt, spoil, joint):
    command = "optimize", *stills(), *QUICK, *joint, "--seed"
    tmopt(*command, 1, "-o", "set")
    before = contents("set")
    spoil("b.exr")
    tmopt(*command, 2, "-o", "set", "--overwrite", status=1)
    assert contents("set", aside=False) == before
    made_at = Path("set/.tmopt-next/a/best-psnr.png").stat().st_mtime_ns
    stills()
    assert tmopt(*command, 2, "-o", "set", "--overwrite") == tmopt(*command, 2, "-o", "fresh")
    assert contents("set") == contents("fresh")
    assert joint or Path("set/a/best-psnr.png").stat().st_mtime_ns == made_at


def test_a_scene_whose_file_is_away_stays_in_the_set(tmopt):
    command = "optimize", *stills(), "-o", "set", *QUICK, "--overwrite"
    first = tmopt(*command)
    os.remove("b.exr")
    assert tmopt(*command, status=1)["stimuli"] == first["stimuli"]


@pytest.mark.parametrize(("name", "status", "seed"), [("KILL", -signal.SIGKILL, 2), ("INT", 130, 1)])
def test_a_stopped_overwrite_leaves_the_old_set(tmopt, meanwhile, name, status, seed):
    """The first is then resumed, and the second given up."""
    command = "sweep", exr("a.exr", scene()), clip(), *ONE_POINT, "--overwrite", "--seed"
    tmopt(*command, 1, "-o", "set")
    before = contents("set")
    meanwhile("set/.tmopt-next/clip/*.tmopt-partial", f"kill -{name} $PPID")
    tmopt(*command, 2, "-o", "set", status=status)
    assert contents("set", aside=False) == before
    for folder in "set", "fresh":
        tmopt(*command, seed, "-o", folder)
    assert contents("set") == contents("fresh")


def test_an_exchange_that_was_cut_short_is_completed(tmopt):
    sources = stills()
    tmopt("optimize", *sources, exr("c.exr", scene()), "-o", "set", *QUICK, "--joint")
    command = "optimize", *sources, *QUICK, "--seed", 2
    tmopt(*command, "-o", "fresh")
    shutil.copytree("fresh", "set/.tmopt-next")
    os.remove("set/manifest.json")
    shutil.rmtree("set/a")
    os.rename("set/.tmopt-next/a", "set/a")
    tmopt(*command, "-o", "set")
    assert contents("set") == contents("fresh")


def test_votes_that_come_during_an_overwrite_keep_their_pictures(tmopt, meanwhile):
    command = "sweep", clip(), "-o", "set", *ONE_POINT
    tmopt(*command)
    before = contents("set")
    meanwhile("set/.tmopt-next", "echo mine > set/votes.csv")
    tmopt(*command, "--seed", 2, "--overwrite", status=1)
    assert "also holds set/votes.csv" in tmopt.said
    assert contents("set", aside=False) == before | {"votes.csv": b"mine\n"}


@pytest.mark.parametrize(
    "source", ["set/a/reference.exr", "links/../set/a", "links/0.exr", "links/%d.exr", "links", "alias/a"]
)
def test_an_input_that_would_be_removed_is_refused(tmopt, source):
    tmopt("optimize", exr("a.exr", scene()), "-o", "set", *QUICK)
    before = contents("set")
    os.mkdir("links")
    os.symlink("../set/a/reference.exr", "links/0.exr")
    os.symlink("set", "alias")
    tmopt("optimize", source, "-o", Path("set").resolve(), *QUICK, "--fps", 24, "--overwrite", status=2)
    assert "set/a, which this run would remove" in tmopt.said and contents("set") == before


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("set/a/look.cube", IDENTITY, ("--operator", "lut:set/a/look.cube")),
        ("set/displays.json", "{}", ("--display-file", "set/displays.json")),
        ("set/copy", None, ()),
    ],
)
def test_a_users_files_in_a_set_are_never_overwritten(tmopt, name, text, words):
    command = "optimize", exr("a.exr", scene()), "-o", "set", *QUICK
    tmopt(*command)
    Path(name).write_text(text) if text else shutil.copytree("set/a", name)
    before = contents("set")
    tmopt(*command, *words, "--seed", 2, "--overwrite", status=1)
    assert name in tmopt.said and contents("set") == before


@pytest.mark.parametrize("output", ["out.mp4", "out/%d.png"])
def test_a_second_run_to_one_clip_is_turned_away(tmopt, meanwhile, output):
    for folder in "alone", "both":
        os.mkdir(folder)
    tmopt("tonemap", clip(), "-o", f"alone/{output}")
    second = f"{tmopt.path} tonemap clip.mkv -o both/{output} --set contrast=0.5"
    meanwhile(f"both/{output}.tmopt-partial", f"{second} 2> said || touch failed")
    tmopt("tonemap", "clip.mkv", "-o", f"both/{output}")
    assert Path("failed").exists() and "being written by another run" in Path("said").read_text()
    assert contents("both") == contents("alone")


@pytest.mark.parametrize("output", ["out.mp4", "out/%d.png"])
def test_what_a_killed_run_left_is_cleared_by_the_next(tmopt, meanwhile, output):
    for folder in "alone", "again":
        os.mkdir(folder)
    meanwhile(f"again/{output}.tmopt-partial", "kill -KILL $PPID")
    tmopt("tonemap", clip(), "-o", f"again/{output}", status=-signal.SIGKILL)
    for folder in "alone", "again":
        tmopt("tonemap", "clip.mkv", "-o", f"{folder}/{output}")
    assert contents("again") == contents("alone")


def test_runs_to_one_lut_leave_one_of_theirs(tmopt):
    def export(name, contrast):
        tmopt("tonemap", "a.exr", "-o", name, "--set", f"contrast={contrast}")
        return Path(name).read_bytes()

    exr("a.exr", scene())
    alone = [export("out.cube", contrast) for contrast in (0.5, 1)]
    Path("out.cube.tmopt-partial").write_bytes(2 * alone[0])  # as a crash leaves it
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(export, ["out.cube"] * 4, (0.5, 1) * 2)) <= set(alone)
    assert sorted(os.listdir()) == ["a.exr", "out.cube"]


@pytest.mark.parametrize(
    ("changed", "change"),
    [
        ("clip.mkv", "cp other.mkv clip.mkv"),
        ("clip.mkv", "mv clip.mkv away; cp other.mkv clip.mkv; mv away clip.mkv"),
        ("a.exr", "mv b.exr a.exr"),
        ("hdr/", "cp other/* hdr"),
    ],
)
def test_an_input_that_is_replaced_during_a_run_leaves_no_result(tmopt, meanwhile, changed, change):
    frames, _ = (
        numbered(name, [view(n, place) for n in range(3)]) for place, name in enumerate(["hdr", "other"])
    )
    clip("other.mkv", place=1)
    sources = [frames] if changed == "hdr/" else [clip(), stills()[0]]
    command = "sweep", *sources, "--fps", 24, *ONE_POINT
    meanwhile(f"set/{'hdr' if changed == 'hdr/' else 'clip'}/.journal", change)
    tmopt(*command, "-o", "set", status=1)
    assert f"error: {changed}" in tmopt.said and "changed during the run" in tmopt.said
    for folder in "set", "fresh":
        tmopt(*command, "-o", folder)
    assert contents("set") == contents("fresh")


def test_a_scene_that_is_only_touched_while_it_waits_is_made(tmopt, meanwhile):
    sources = clip(), exr("a.exr", scene())
    meanwhile("set/clip/.journal", "touch a.exr")
    assert len(tmopt("sweep", *sources, "-o", "set", *ONE_POINT)["scenes"]) == 2
    assert Path("bin/done").exists()


def test_a_lut_that_is_replaced_during_a_run_leaves_no_result(tmopt, meanwhile):
    Path("look.cube").write_text(IDENTITY)
    Path("other.cube").write_text(IDENTITY.replace("1 1 1", "0.5 0.5 0.5"))
    command = "optimize", clip(), "--operator", "lut:look.cube", *QUICK, "-o", "set"
    meanwhile("set/clip/.journal", "mv other.cube look.cube")
    tmopt(*command, status=1)
    assert "look.cube changed during the run" in tmopt.said and not Path("set").exists()


def test_a_calibration_that_is_replaced_during_a_run_leaves_no_result(tmopt, meanwhile):
    calibration("other.json", mask_p=2)
    command = "optimize", clip(), "--metric", "cvvdp:" + calibration(), "--budget", 12, "-o", "set"
    meanwhile("set/clip/.journal", "mv other.json mine.json")
    tmopt(*command, status=1)
    assert "mine.json changed during the run" in tmopt.said and not Path("set").exists()


@pytest.mark.parametrize("share", [0, 0.9])
@pytest.mark.parametrize("kind", ["still", "clip", "frames", "coded"])
def test_empty_and_cut_files_are_made_again(tmopt, kind, share):
    source = clip() if kind in ("clip", "frames") else exr("a.exr", scene())
    command = "optimize", source, *QUICK, *["--frames"] * (kind == "frames")
    if kind == "coded":
        command = "compress", source, "--codec", "jpeg=50", "--metric", "psnr-y"
    tmopt(*command, "-o", "set")
    whole = contents("set")
    for path in Path("set", Path(source).stem).rglob("*"):
        if path.is_file() and path.name != "scene.json":
            cut(path, share)
    tmopt(*command, "-o", "set")
    assert "is missing or cut, and is made again" in tmopt.said and contents("set") == whole


@pytest.mark.parametrize("share", [0, 0.9])
def test_a_cut_picture_is_noticed_in_a_record_without_sizes(tmopt, share):
    command = "optimize", exr("a.exr", scene()), *QUICK, "-o", "set"
    tmopt(*command)
    whole = contents("set")
    record = json.loads(Path("set/a/scene.json").read_text())
    del record["sizes"]
    Path("set/a/scene.json").write_text(json.dumps(record))
    cut("set/a/best-psnr.png", share)
    tmopt(*command)
    assert contents("set") == whole


def test_a_cut_picture_of_an_unfinished_scene_is_made_again(tmopt, meanwhile):
    command = "sweep", clip(), "--grid", "knee=1,2", "--base", "none", "--metric", "psnr", "-o"
    meanwhile("set/clip/knee-1.thumb.jpg", "kill -KILL $PPID")
    tmopt(*command, "set", status=-signal.SIGKILL)
    cut("set/clip/knee-1.thumb.jpg", 0)
    for folder in "set", "fresh":
        tmopt(*command, folder)
    assert contents("set") == contents("fresh")


@pytest.mark.parametrize("place", ["/proc", "file/below"])
@pytest.mark.parametrize(
    "command",
    [
        "tonemap bad.exr -o {}/out.png",
        "tonemap bad.exr -o {}/out.cube",
        "optimize bad.exr -o {}/out.jpg",
        "optimize bad%d.exr --fps 24 -o {}/out.mp4",
        "tonemap bad%d.exr --fps 24 -o {}/out/%d.png",
        "optimize bad.exr -o {}/set",
        "score bad.exr bad.exr --maps {}/maps",
        "score bad.exr bad.exr --over-time {}",
        "analyze bad.csv -o {}/results",
        "evaluate bad.csv -o {}",
    ],
)
def test_an_unwritable_output_is_found_before_the_input_is_decoded(tmopt, command, place):
    for name in "file", "bad.exr", "bad0.exr", "bad.csv":
        Path(name).write_text("nonsense")
    tmopt(*command.format(place).split(), status=1)
    assert place in tmopt.said and "bad" not in tmopt.said


def test_a_folder_in_the_way_of_a_file_is_found_first(tmopt):
    os.mkdir("out.png")
    tmopt("tonemap", "none.exr", "-o", "out.png", status=1)
    assert "cannot write out.png" in tmopt.said and os.listdir() == ["out.png"]


def test_a_joint_set_names_the_scene_that_changed(tmopt):
    def refusal(*sources):
        tmopt("optimize", *sources, "--joint", *QUICK, "-o", "set", status=1)
        return tmopt.said

    sources = *stills(), exr("c.exr", scene(colour=0.2))
    tmopt("optimize", *sources, "--joint", *QUICK, "-o", "set")
    assert "does not have d.exr" in refusal(*sources, exr("d.exr", scene()))
    assert "does not name b" in refusal("a.exr", "c.exr")
    exr("b.exr", scene(colour=0.1))
    assert "set/b was made from another input" in refusal(*sources)
    os.remove("b.exr")
    assert "b.exr cannot be read" in refusal(*sources)
