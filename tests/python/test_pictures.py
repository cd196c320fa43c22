"""Reading, tone mapping and scoring, from files and from arrays."""

import logging
import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest

import tmopt

METRICS = ["cvvdp-tm", "tmqi", "haarpsi:pq", "0.5*tmqi+0.5*gmsd"]


def unaligned(array):
    memory = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    memory[...] = array
    return memory


LAYOUTS = {
    "fortran": np.asfortranarray,
    "reversed": lambda a: a[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1],
    "strided": lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    "channels first": lambda a: np.moveaxis(a, 2, 0).copy(),
    "batch of one": lambda a: np.moveaxis(a, 2, 0)[None],
    "big-endian": lambda a: a.astype(a.dtype.newbyteorder(">")),
    "alpha": lambda a: np.dstack([a, np.full_like(a[..., 0], 65535)]),
    "unaligned": unaligned,
    "widened": lambda a: a.astype(np.float64) if a.dtype.kind == "f" else a / 65535,
}


def test_tonemap_and_score_equal_the_command_line(room, room_file, command, tmp_path):
    saved, ours = tmp_path / "command.png", tmp_path / "python.png"
    display = "standard_4k,peak=400,transfer=2.2"
    command("tonemap", room_file, "-o", saved, "--set", "contrast=0.7", "--test-display", display)
    picture = tmopt.tonemap(room, set={"contrast": np.float64(0.7)}, test_display=display, out=ours)
    assert ours.read_bytes() == saved.read_bytes() == picture._repr_png_()
    assert picture.dtype == np.uint8
    assert np.array_equal(picture, tmopt.read(saved))

    told = command("score", room_file, saved, "--metric", ",".join(METRICS), "--test-display", display)
    expected = told["results"][0]["scores"]
    assert tmopt.score(room_file, saved, METRICS, test_display=display) == expected
    scorer = tmopt.Scorer(room, METRICS, test_display={"peak": 400, "transfer": 2.2})
    assert scorer.score(picture) == expected
    assert scorer.ref_scale == told["reference"]["ref_scale"]
    assert tmopt.score(None, saved) == command("score", "--no-reference", saved)["results"][0]["scores"]


def test_tables_and_file_facts_equal_the_command_line(room_file, command):
    for kind, rows in ("metrics", tmopt.metrics()), ("operators", tmopt.operators()):
        built_in = [row for row in command("list", kind)[kind] if row["name"] != "lut"]  # which needs a file
        assert rows[: len(built_in)] == built_in
    assert tmopt.info(room_file) == command("info", room_file)["files"][0]


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_gives_the_same_result(room, layout):
    picture = np.array(tmopt.tonemap(room, bit_depth=16))
    assert np.array_equal(tmopt.tonemap(layout(room), bit_depth=16), picture)
    assert tmopt.score(room, layout(picture), "psnr") == tmopt.score(room, picture, "psnr")


def test_a_grey_array_is_three_equal_channels(room):
    assert np.array_equal(tmopt.tonemap(room[..., 1]), tmopt.tonemap(room[..., [1, 1, 1]]))


def test_a_read_image_keeps_what_its_file_states(room, room_file, tmp_path):
    assert np.array_equal(tmopt.read(room_file), room)
    made = tmopt.sweep(room, "psnr", grid={"contrast": [1]}, out=tmp_path / "set")
    files = {kind: made.folder / file for kind, file in made.manifest["scenes"][0]["reference"].items()}
    exr, pq = tmopt.read(files["exr"]), tmopt.read(files["pq"], wide=True)
    assert (exr.hdr, exr.scale, pq.transfer) == (True, 1, "PQ")
    by_path = tmopt.score(files["exr"], files["pq"], "psnr")
    assert tmopt.score(exr, pq, "psnr") == by_path
    assert tmopt.Scorer(pickle.loads(pickle.dumps(exr[8:]))).ref_scale == 1
    assert tmopt.Scorer(exr, ref_scale=3).ref_scale == 3
    assert type(exr * 2) is np.ndarray
    assert isinstance(exr.mean(), np.floating)
    assert exr._repr_png_().startswith(b"\x89PNG")
    assert exr[0]._repr_png_() is None


def test_a_float_test_is_light_only_if_it_has_a_scale(room):
    with pytest.raises(tmopt.Error, match="give test_scale"):
        tmopt.score(room, room)
    assert tmopt.score(room, room, "cvvdp", test_scale="reference")["cvvdp"] == pytest.approx(10)
    assert tmopt.score(room, room / 4, "cvvdp", ref_scale=1, test_scale=4)["cvvdp"] == pytest.approx(10)


def test_a_prepared_metric_scores_many_tests_from_many_threads(room):
    pictures = [tmopt.tonemap(room, set={"contrast": contrast}) for contrast in (0.5, 0.7, 0.9, 1.1)]
    scorer = tmopt.Scorer(room, ["cvvdp-tm", "ssim"])
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(scorer.score, pictures))
    table = pandas.DataFrame(scorer.score(iter(pictures)))
    assert list(table["test"]) == [0, 1, 2, 3]
    assert list(table["ssim"]) == [scores["ssim"] for scores in together]
    assert table["ssim"].nunique() == 4
    assert scorer.maps(pictures[0])["cvvdp-tm.error"].shape == room.shape[:2]


def test_bad_samples_are_repaired_as_in_a_file(room, save_pfm, tmp_path):
    broken = room.copy()
    broken[0, 0] = np.nan, -1, np.inf
    with pytest.warns(tmopt.Warning, match="1 NaN sample.*1 negative sample.*1 infinite") as said:
        from_array = tmopt.tonemap(broken)
        from_file = tmopt.tonemap(save_pfm(tmp_path / "broken.pfm", broken))
    assert [warning.filename for warning in said] == [__file__] * 2
    assert np.array_equal(from_array, from_file)
    assert np.isnan(broken[0, 0, 0])


def test_notes_are_logged_with_pythons_names_for_options(room, caplog):
    with caplog.at_level(logging.INFO, "tmopt"):
        tmopt.tonemap(room)
    assert "auto" in caplog.text
    assert "; ref_scale sets this" in caplog.text


def test_a_file_name_need_not_be_utf8(room, save_pfm, tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.pfm")
    with pytest.raises(tmopt.Error) as problem:
        tmopt.read(path)
    assert str(path) in str(problem.value)
    assert np.array_equal(tmopt.read(save_pfm(path, room)), room)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda a: tmopt.read("missing.exr"), tmopt.Error, "missing.exr"),
        (lambda a: tmopt.tonemap(a[..., :2]), tmopt.Error, r"shape \(64, 96, 2\)"),
        (lambda a: tmopt.tonemap(a[:0]), tmopt.Error, r"shape \(0, 96, 3\)"),
        (lambda a: tmopt.tonemap(a.astype(int)), tmopt.Error, "holds int64"),
        (lambda a: tmopt.tonemap(a, operator="photografic"), tmopt.UsageError, "^unknown.*photographic"),
        (lambda a: tmopt.tonemap(a, set={"contrast": np.nan}), tmopt.UsageError, "contrast must be a finite"),
        (lambda a: tmopt.tonemap(a, bitdepth=8), TypeError, "did you mean bit_depth"),
        (lambda a: tmopt.tonemap(a, out="a.gif"), tmopt.UsageError, "end it with .png"),
        (lambda a: tmopt.tonemap(a, threads=-1), tmopt.UsageError, "threads is -1"),
        (lambda a: tmopt.score(tmopt.tonemap(a), a), tmopt.Error, "swapped"),
        (lambda a: tmopt.tonemap(tmopt.tonemap(a)), tmopt.Error, "SDR picture, not HDR light; "),
        (lambda a: tmopt.score(a, [tmopt.tonemap(a[1:])]), tmopt.Error, "test 0: .*sizes must match"),
        (lambda a: tmopt.Scorer(a, "tmq"), tmopt.UsageError, "tmqi"),
        (lambda a: tmopt.Scorer(a, ref_scale=0), tmopt.UsageError, "the scale is 0"),
        (lambda a: tmopt.Scorer(None, "ssim"), tmopt.UsageError, "needs a reference"),
    ],
)
def test_bad_input_is_an_exception_that_says_why(room, call, kind, message):
    with pytest.raises(kind, match=message):
        call(room)
