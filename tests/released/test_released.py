"""What releases stored, and programs written against them, under today's code.

Needs a finished build/ (or TMOPT_BUILD), and the Python package installed.
"""

import json
import os
import shutil
import subprocess
import sys
import urllib.error
from pathlib import Path

import numpy as np
import pytest
from observers import observe, serving

import tmopt

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("TMOPT_BUILD", HERE.parents[1] / "build")).resolve()
PROGRAM = BUILD / "tmopt"

# For each release, the commands that made its sets and its results.
COMMANDS = {
    "0.1.0": {
        "sets": {"set": "stimuli --plan plan.toml"},
        "results": {
            "votes": "analyze set/votes.csv --bootstrap 50",
            "ratings": "analyze set/ratings.csv",
            "evaluation": "evaluate set --subjective set/votes.csv",
        },
    },
    "0.3.0": json.loads((HERE / "0.3.0/commands.json").read_text()),
}
SETS = [(release, folder) for release in COMMANDS for folder in COMMANDS[release]["sets"]]
RESULTS = [(release, name) for release in COMMANDS for name in COMMANDS[release]["results"]]
TONE_MAPPED_SETS = [(release, folder) for release, folder in SETS if folder != "compression"]


def run(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def ask(*arguments):
    return json.loads(run(PROGRAM, *arguments, "--json"))


def stored(release, name):
    return json.loads((HERE / release / name).read_text())


def command_of(release, folder):
    return COMMANDS[release]["sets"][folder].split()


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def pictures_in(path):
    """The frames of a clip, or the one picture of a still."""
    return list(tmopt.read_clip(path)) if "%" in path else [tmopt.read(path)]


def assert_holds(new, old, place=""):
    """Every key and value of the old document is in the new one."""
    if isinstance(old, dict):
        for key in old.keys() - ({"version", "warnings"} if not place else set()):
            assert_holds(new[key], old[key], f"{place}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, item in enumerate(old):
            assert_holds(new[index], item, f"{place}/{index}")
    else:
        assert new == (pytest.approx(old, abs=1e-3) if isinstance(old, float) else old), place


@pytest.fixture(autouse=True)
def copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / release, tmp_path / "copy"))


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BUILD, "--prefix", folder)
    return folder


@pytest.mark.parametrize(("release", "folder"), [*SETS, ("0.1.0", "functions")])
def test_the_set_opens_whole(release, folder):
    opened, old = tmopt.read_set(folder), stored(release, f"{folder}/manifest.json")
    assert opened.manifest["version"] == release
    assert_holds(opened.manifest, old)
    sizes = {scene["name"]: (scene["height"], scene["width"], 3) for scene in old["scenes"]}
    for record, image, stimulus in zip(opened, opened.images, old["stimuli"], strict=True):
        assert_holds(record, {"file": stimulus["file"], **stimulus["parameters"], **stimulus["scores"]})
        assert image.shape == sizes[stimulus["scene"]]


@pytest.mark.parametrize(("release", "folder"), TONE_MAPPED_SETS)
def test_every_stimulus_is_rendered_again(release, folder):
    for stimulus in stored(release, f"{folder}/manifest.json")["stimuli"]:
        output = "again/%04d.png" if "clip" in stimulus else "again.png"
        choice = ["--scene", stimulus["scene"], "--condition", stimulus["condition"]]
        ask("tonemap", "--from", folder, *choice, "-o", output)
        for again, saved in zip(
            pictures_in(output), pictures_in(f"{folder}/{stimulus['file']}"), strict=True
        ):
            assert again.transfer == saved.transfer
            assert np.abs(again.astype(int) - saved).max() <= 1


@pytest.mark.parametrize("release", ["0.3.0"])
def test_decoded_pictures_get_the_same_scores(release):
    """They are no tone mappings, so `tonemap` cannot make them again."""
    for stimulus in stored(release, "compression/manifest.json")["stimuli"]:
        files = ["compression/room/reference.exr", f"compression/{stimulus['file']}"]
        options = ["--ref-display", "valenzise_2014", "--metric", ",".join(stimulus["scores"])]
        assert_holds(ask("score", *files, *options)["results"][0]["scores"], stimulus["scores"])


@pytest.mark.parametrize(("release", "name"), RESULTS)
def test_answers_give_the_same_results(release, name):
    old = stored(release, f"results/{name}.json")
    if (release, name) == ("0.1.0", "votes"):
        # Its test of pairs denied the largest differences, which later releases correct.
        for scale in [*old["scenes"].values(), old["pooled"]]:
            for pair in scale["pairs"]:
                del pair["p"]
    assert_holds(ask(*COMMANDS[release]["results"][name].split()), old)


@pytest.mark.parametrize(("release", "folder"), SETS)
def test_the_command_asks_for_the_same_set(release, folder):
    new, old = ask(*command_of(release, folder), "-o", "new"), stored(release, f"{folder}/manifest.json")
    assert_holds(new["settings"], old["settings"])
    for made, kept in zip(new["stimuli"], old["stimuli"], strict=True):
        assert made["condition"] == kept["condition"] and made.keys() >= kept.keys()


@pytest.mark.parametrize(("release", "folder"), SETS)
def test_the_same_command_leaves_the_finished_set_as_it_is(release, folder):
    before = files_in(folder)
    assert ask(*command_of(release, folder), "-o", folder) == stored(release, f"{folder}/manifest.json")
    after = files_in(folder)
    assert [path.name for path in before if after[path] != before[path]] in ([], ["index.html"])
    assert Path(folder, "index.html") in after


@pytest.mark.parametrize(("release", "folder"), [("0.1.0", "set"), ("0.3.0", "mad")])
def test_the_set_takes_another_scene(release, folder):
    before, old = files_in(folder), stored(release, f"{folder}/manifest.json")
    shutil.copy("room.exr", "second.exr")
    new = ask(*command_of(release, folder), "second.exr", "-o", folder)
    assert [scene["name"] for scene in new["scenes"]] == ["room", "second"]
    assert_holds(new["scenes"][0], old["scenes"][0])
    assert new["stimuli"][:11] == old["stimuli"] and len(new["stimuli"]) == 22
    after = files_in(folder)
    changed = {path.name for path in before if after[path] != before[path]}
    assert changed == {"index.html", "manifest.json", "stimuli.csv"} & {path.name for path in before}


@pytest.mark.parametrize(
    ("release", "answers", "options", "returning", "trials"),
    [
        ("0.1.0", "set/votes.csv", "--mode pairs", "o1", 10),
        ("0.1.0", "set/ratings.csv", "--mode rating", "o1", 11),
        ("0.3.0", "mad/votes.csv", "--consent consent.txt", "simulated1", 10),
    ],
)
def test_the_experiment_goes_on(answers, options, returning, trials):
    file = Path(answers)
    before = file.read_text()
    with serving(PROGRAM, file.parent, *options.split()) as (link, messages):
        assert link.endswith("/" + "0" * 32 + "/")
        assert observe(link, returning) == observe(link, "new", agrees="--consent" in options) == trials
    assert not [message for message in messages if "warning" in message]
    assert file.read_text().startswith(before)
    assert file.read_text().count("\n") == before.count("\n") + trials


@pytest.mark.parametrize("release", ["0.3.0"])
def test_stored_consent_counts_and_is_kept(release):
    record = "mad/votes.csv.consent.json"
    with serving(PROGRAM, "mad", "--consent", "consent.txt") as (link, _):
        assert observe(link, "simulated1") == 10
        with pytest.raises(urllib.error.HTTPError) as refusal:
            observe(link, "new")
        assert b"consent" in refusal.value.read()
        observe(link, "new", agrees=True)
    new = json.loads(Path(record).read_text())
    assert new["forms"][0]["agreed"].pop()["observer"] == "new"
    assert_holds(new, stored(release, record))


@pytest.mark.parametrize("release", COMMANDS)
def test_the_python_program():
    run(sys.executable, "api.py")


@pytest.mark.parametrize("release", COMMANDS)
def test_the_cpp_program(prefix):
    run("cmake", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", "build")
    run("build/api")
