"""`tmopt compress`, from the coded files to a study with simulated observers."""

import csv
import io
import os
import shutil
import signal
import struct
import subprocess
import zlib
from pathlib import Path

import makers
import numpy as np
import pytest
from PIL import Image
from test_experiment_server import Server
from test_large_scenes import png_rows

PAPER_METRICS = ["hdr-vdp-3", "cvvdp", "psnr-y:pu08", "psnr-y:log", "ssim-y:pu08", "ssim-y:log"]
EACH_CODEC = ["jpeg=30,95", "jpeg2000=1,4", "jpeg-xt=40/50,90/95", "gain-map=40/50,95/95"]
QUICK = ["--metric", "psnr:log"]
ROWS, COLUMNS = 96, 128


def codecs(*texts):
    return [word for text in texts for word in ("--codec", text)]


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def codes_of(path):
    return np.asarray(Image.open(path)).astype(int)


def light_of(stimulus):
    """In BT.2020, from the picture that observers are shown."""
    # Pillow keeps 8 bits of 16. PNG filters each byte of a sample by itself, so it can read them in turn.
    rows = np.frombuffer(png_rows(f"set/{stimulus['compression']['pq']}"), np.uint8).reshape(ROWS, -1)
    header = b"\x89PNG\r\n\x1a\n" + makers.chunk(b"IHDR", struct.pack(">IIBB3x", COLUMNS, ROWS, 8, 2))
    halves = [zlib.compress(np.hstack([rows[:, :1], rows[:, first::2]]).tobytes()) for first in (1, 2)]
    high, low = (
        codes_of(io.BytesIO(header + makers.chunk(b"IDAT", half) + makers.chunk(b"IEND", b"")))
        for half in halves
    )
    return makers.from_pq((256 * high + low) / 65535)


@pytest.fixture
def light(tmopt):
    """Saved as a.exr. It is brighter at the top, so that a picture upside down shows."""
    grain = np.random.default_rng(1).normal(0, 0.04, (ROWS, COLUMNS, 1))
    pixels = makers.scene(ROWS, COLUMNS) * np.exp(grain) * np.linspace(3, 1, ROWS)[:, None, None]
    makers.exr("a.exr", pixels)
    return pixels


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    """Leaves on the PATH only a `jpeg` with this script, or none, and gives the run a temporary folder."""

    def install(script):
        for name, variable in (("programs", "PATH"), ("temporary", "TMPDIR")):
            (tmp_path / name).mkdir(exist_ok=True)
            monkeypatch.setenv(variable, str(tmp_path / name))
        if script is not None:
            Path("programs/jpeg").write_text(f"#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n")
            Path("programs/jpeg").chmod(0o755)

    return install


def test_without_codecs_it_makes_the_papers_conditions_on_its_display(tmopt, light):
    manifest = tmopt("compress", "a.exr", "-o", "set", "--no-images")
    records = [stimulus["compression"] for stimulus in manifest["stimuli"]]
    settings = {
        codec: [tuple(record["settings"].values()) for record in records if record["codec"] == codec]
        for codec in ("jpeg", "jpeg2000", "jpeg-xt")
    }
    assert len(records) == 52
    assert settings["jpeg"] == [(quality,) for quality in range(20, 101, 5)]
    assert (len(settings["jpeg2000"]), *settings["jpeg2000"][::14]) == (15, (0.06,), (1.75,))
    assert settings["jpeg-xt"] == [(a, b) for a in (40, 70, 90, 100) for b in (50, 75, 80, 90, 95)]
    assert list(manifest["metrics"]) == PAPER_METRICS
    viewing = manifest["settings"]["viewing"]
    display = viewing["ref_display"]
    assert viewing["test_display"] == display
    assert (display["peak"], viewing["ppd"]) == (4250, 40)
    assert display["peak"] / display["contrast"] == pytest.approx(0.03)
    assert "so few pixels" in tmopt.warnings
    assert os.listdir("set/a") == ["scene.json"]


@pytest.mark.parametrize("primaries", [makers.BT709, makers.P3, makers.BT2020])
def test_each_codec_restores_the_scene_better_with_more_bits(tmopt, light, primaries):
    makers.exr("a.exr", light, primaries)
    wanted = makers.convert(light, primaries, makers.BT2020)
    stimuli = tmopt("compress", "a.exr", "-o", "set", *codecs(*EACH_CODEC), *QUICK)["stimuli"]
    assert len(stimuli) == 8
    for low, high in zip(stimuli[::2], stimuli[1::2], strict=True):
        errors = [np.abs(np.log(light_of(each) / wanted)).mean() for each in (low, high)]
        assert errors[1] < 0.035 and errors[1] < errors[0] < 0.15, high["condition"]
        assert low["compression"]["bytes"] < high["compression"]["bytes"]


def test_a_rate_is_that_of_the_whole_kept_file(tmopt, light):
    stimuli = tmopt("compress", "a.exr", "-o", "set", *codecs(*EACH_CODEC), *QUICK)["stimuli"]
    with open("set/stimuli.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    for stimulus, row in zip(stimuli, rows, strict=True):
        record = stimulus["compression"]
        rate = 8 * os.path.getsize(f"set/{row['coded']}") / ROWS / COLUMNS
        assert record["bits_per_pixel"] == float(row["bits_per_pixel"]) == pytest.approx(rate)
        assert {name: float(row[name]) for name in record["settings"]} == record["settings"]
        assert rate == pytest.approx(record["settings"].get("rate", rate), rel=0.05)


@pytest.mark.parametrize("codec", ["jpeg=60", "jpeg2000=2"])
def test_another_decoder_gets_the_picture_from_the_coded_file_alone(tmopt, light, codec):
    [stimulus] = tmopt("compress", "a.exr", "-o", "set", "--codec", codec, *QUICK)["stimuli"]
    path = f"set/{stimulus['compression']['coded']}"
    content = Path(path).read_bytes()
    curve = 2 ** (np.array(struct.unpack_from(">256H", content, content.index(b"\0\0tmopt") + 8)) / 1024 - 32)
    decoded = makers.convert(curve[codes_of(path)], makers.BT709, makers.BT2020)
    assert np.abs(light_of(stimulus) / decoded - 1).max() < 0.002


def test_any_viewer_shows_the_base_of_jpeg_xt_upright(tmopt, light):
    [stimulus] = tmopt("compress", "a.exr", "-o", "set", "--codec", "jpeg-xt=90/50", *QUICK)["stimuli"]
    base = codes_of(f"set/{stimulus['compression']['coded']}")
    assert base[:20].mean() > 1.1 * base[-20:].mean()


@pytest.mark.parametrize(
    ("primaries", "display"), [(makers.BT709, "valenzise_2014"), (makers.P3, "standard_hdr_linear,lux=200")]
)
def test_scores_are_those_of_the_saved_files(tmopt, light, primaries, display):
    makers.exr("a.exr", light, primaries)
    seen = ["--ref-display", display]
    stimuli = tmopt("compress", "a.exr", "-o", "set", *codecs(*EACH_CODEC), *seen)["stimuli"]
    tests = [f"set/{stimulus['file']}" for stimulus in stimuli]
    # The set's reference is the scene rounded to half floats.
    for reference, tolerance in (("set/a/reference.exr", 1e-6), ("a.exr", 1e-3)):
        results = tmopt("score", reference, *tests, "--metric", ",".join(PAPER_METRICS), *seen)["results"]
        for stimulus, result in zip(stimuli, results, strict=True):
            again = {metric: result["scores"][metric] for metric in PAPER_METRICS}
            assert stimulus["scores"] == pytest.approx(again, rel=tolerance)


def test_the_base_of_a_gain_map_is_the_operators_picture(tmopt, light):
    choice = ["--operator", "photographic", "--set", "key=0.3"]
    both = codecs("gain-map=100/90", "jpeg=50")
    mapped, plain = tmopt("compress", "a.exr", "-o", "set", *both, *choice, *QUICK)["stimuli"]
    assert (mapped["condition"], plain["operator"]) == ("gain-map-photographic-100-90", "min-mse")
    tmopt("tonemap", "a.exr", "-o", "base.png", *choice)
    base = codes_of(f"set/{mapped['compression']['coded']}")
    assert np.abs(base - codes_of("base.png")).mean() < 1


def test_a_plan_makes_the_commands_bytes_at_any_thread_count(tmopt, light):
    Path("plan.toml").write_text("""
        metrics = ["psnr:log"]
        [[compress]]
        metrics = "psnr:log"
        [[compress]]
        codec = "gain-map"
        settings.quality = [40, 90]
        metrics = "psnr:log"
    """)
    tmopt("stimuli", "a.exr", "-o", "one", "--plan", "plan.toml", "--threads", 1)
    every = codecs("jpeg", "jpeg2000", "jpeg-xt", "gain-map=40,90")
    tmopt("compress", "a.exr", "-o", "four", *every, *QUICK, "--threads", 4)
    assert files_in("one") == files_in("four")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (None, "install Debian's libjpeg-tools"),
        ("echo no luck >&2", "failed (no luck)"),
        ("echo nonsense > out", "what it wrote is damaged"),
        ('jpeg "$@"; truncate -s 900 out', "what it wrote is damaged"),
        ('jpeg "$@"; [ $1 = in ] && truncate -s 900 out; true', "what it wrote is damaged"),
        ('jpeg "$@"; exit 3', "status 3"),
        ("kill -KILL $$", "signal 9"),
    ],
)
def test_a_failing_program_costs_only_its_conditions_until_a_later_run(
    tmopt, light, stand_in, monkeypatch, script, cause
):
    options = [*codecs("jpeg=50", "jpeg-xt=70/50,70/90", "jpeg2000=2"), *QUICK]
    tmopt("compress", "a.exr", "-o", "whole", *options)
    usual_path = os.environ["PATH"]
    stand_in(script)
    manifest = tmopt("compress", "a.exr", "-o", "set", *options, status=1)
    [failure] = manifest["failures"]
    assert [stimulus["condition"] for stimulus in manifest["stimuli"]] == ["jpeg-50", "jpeg2000-2"]
    assert failure["conditions"] == ["jpeg-xt-70-50", "jpeg-xt-70-90"]
    assert cause in failure["error"] and failure["error"] in tmopt.said
    assert os.listdir("temporary") == []
    monkeypatch.setenv("PATH", usual_path)
    tmopt("compress", "a.exr", "-o", "set", *options)
    assert files_in("set") == files_in("whole")


def test_a_scene_with_failed_conditions_stays_when_another_is_added(tmopt, light, stand_in):
    shutil.copy("a.exr", "b.exr")
    stand_in(None)
    for scene in ("a.exr", "b.exr"):
        manifest = tmopt("compress", scene, "-o", "set", *codecs("jpeg=50", "jpeg-xt"), *QUICK, status=1)
    assert [each["scene"] for each in manifest["stimuli"] + manifest["failures"]] == ["a", "b"] * 2


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_leaves_no_child_and_resumes(tmopt, light, stand_in, monkeypatch, tmp_path, stop):
    options = [*codecs("jpeg=50,60", "jpeg-xt=70/50"), *QUICK]
    tmopt("compress", "a.exr", "-o", "whole", *options)
    usual_path = os.environ["PATH"]
    # The pipe reads as ended once the child, which is its only writer, is gone.
    os.mkfifo("alive")
    # Conditions are made side by side, so the child waits for the one that must survive.
    wait = f"until [ -e '{tmp_path}/set/a/jpeg-60.jpg' ]; do sleep 0.05; done"
    stand_in(f"{wait}; exec 3> '{tmp_path}/alive'; echo >&3; exec sleep 600")
    with subprocess.Popen([tmopt.path, "compress", "a.exr", "-o", "set", "-q", *options]) as run:
        with open("alive") as alive:
            alive.readline()
            run.send_signal(stop)
            assert alive.read() == ""
        assert run.wait() == (130 if stop == signal.SIGINT else -stop)
    assert stop == signal.SIGKILL or os.listdir("temporary") == []
    assert Path("set/a/jpeg-60.jpg").exists() and not Path("set/manifest.json").exists()
    monkeypatch.setenv("PATH", usual_path)
    tmopt("compress", "a.exr", "-o", "set", *options)
    assert files_in("set") == files_in("whole")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--codec", "jpg"], "did you mean"),
        (["--codec", "jpeg=0"], "whole number from 1 to 100"),
        (["--codec", "jpeg=50.5"], "whole number"),
        (["--codec", "jpeg=50,50"], "50 twice"),
        (["--codec", "jpeg=50/60"], "write each as quality,"),
        (["--codec", "jpeg-xt=40:50"], "quality/extension_quality"),
        (["--codec", "jpeg2000=-1"], "from 0.001 to 24"),
        (["--codec", "jpeg="], "quality"),
        (["--operator", "bilateral"], "always uses min-mse"),
        (["--codec", "jpeg-xt", "--set", "knee=2"], "its own tone mapping"),
        (["--metric", "tmqi"], "sees light"),
    ],
)
def test_a_wrong_request_is_refused_before_anything_is_written(tmopt, light, options, said):
    tmopt("compress", "a.exr", "-o", "set", *options, status=2)
    assert said in tmopt.said
    assert not Path("set").exists()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('codec = "jpeg"\nsettings.rate = 1', "line 3: jpeg: unknown setting 'rate'"),
        ("settings.quality = 50", "line 2: settings belong to one codec"),
        ("[[fixed]]", "cannot share a set"),
        ('[viewing]\ntest_display = "standard_4k"', "seen on the reference's display"),
    ],
)
def test_a_wrong_plan_is_refused(tmopt, light, text, said):
    Path("plan.toml").write_text(f"[[compress]]\n{text}\n")
    tmopt("stimuli", "a.exr", "-o", "set", "--plan", "plan.toml", status=1)
    assert said in tmopt.said


def test_tonemap_takes_no_settings_from_a_decoded_picture(tmopt, light):
    tmopt("compress", "a.exr", "-o", "set", "--codec", "jpeg=50", *QUICK)
    tmopt("tonemap", "--from", "set", "--condition", "jpeg-50", "-o", "x.png", status=2)
    assert "decoded HDR picture" in tmopt.said


def test_a_set_is_rated_analysed_and_evaluated(tmopt, light):
    makers.exr("b.exr", light[::-1] / 3)
    chosen = codecs("jpeg=10,30,60,95", "jpeg2000=0.6,1,2,4")
    stimuli = tmopt("compress", "a.exr", "b.exr", "-o", "set", *chosen, *QUICK)["stimuli"]
    # The observers know a picture only by what the server sends, and rate it by its PSNR.
    psnr = {
        Path("set", each["compression"]["pq"]).read_bytes(): each["scores"]["psnr:log"] for each in stimuli
    }
    noise = np.random.default_rng(2)
    words = [tmopt.path, "experiment", "set", "--mode", "rating", "--port", "0", "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            server = Server(process)
            for name in ("ann", "bo", "cy", "di"):
                progress = server.ask("join", observer=name)
                while progress["next"]:
                    pictures = progress["next"][0]["pictures"]
                    shown = server.fetch(f"pictures/{pictures[0]}")
                    assert shown.startswith(b"\x89PNG") and b"cICP\x09\x10" in shown
                    answer = {"trial": progress["done"] + 1, "pictures": pictures, "response_ms": 900}
                    value = round(1.5 * psnr[shown] + noise.normal(0, 0.5))
                    progress = server.ask("answer", observer=name, value=value, hdr_display=True, **answer)
        finally:
            process.terminate()
    tmopt("analyze", "set", "-o", "set")
    tmopt("evaluate", "set", "--subjective", "set/analysis.csv", "--group", "codec", "-o", "stored")
    tmopt("evaluate", "set", "--group", "codec", "--ppd", 40, "-o", "computed")
    for folder in ("stored", "computed"):
        with open(f"{folder}/evaluation.csv", newline="") as file:
            rows = list(csv.DictReader(file))
        assert {"jpeg", "jpeg2000"} <= {row["name"] for row in rows if row["scope"] == "group"}
        assert all(float(row["plcc"]) > 0.98 for row in rows)
