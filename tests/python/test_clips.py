"""Clips as paths and as iterables of frames."""

import numpy as np
import pytest

import tmopt


@pytest.fixture
def pan(room):
    return [np.roll(room, frame, axis=1) / 2 for frame in range(8)]


@pytest.fixture
def pan_files(pan, save_pfm, tmp_path):
    for number, light in enumerate(pan):
        save_pfm(tmp_path / f"pan{number}.pfm", light)
    return tmp_path / "pan%d.pfm"


def test_a_scorer_takes_a_clip_and_scores_several(pan, pan_files, tmp_path):
    out, options = tmp_path / "out.mp4", {"fps": 24, "ref_scale": 1}
    tmopt.tonemap(pan_files, out=out, **options)
    metrics = ["cvvdp-tm", "0.5*tmqi+0.5*psnr"]
    expected = tmopt.score_clip(pan_files, out, metrics, **options)
    for reference in pan_files, {"frames": iter(pan)}:
        scorer = tmopt.Scorer(reference, metrics, **options)
        assert scorer.score(out) == scorer.score(tmopt.read_clip(out)) == expected
        assert scorer.score(out).over_time == expected.over_time
        assert scorer.score([out]) == [{"test": str(out), **expected}]
    with pytest.warns(tmopt.Warning, match="nominal ranges"):
        once = tmopt.score_clip(iter(pan), out, metrics, **options)
    assert once == tmopt.score_clip(pan_files, out, metrics, normalize="nominal", **options) != expected


def test_paths_and_iterators_give_the_programs_scores(pan, pan_files, tmp_path, command):
    out = tmp_path / "out.mp4"
    assert tmopt.tonemap(pan_files, out=out, fps=24, ref_scale=1).shape == pan[0].shape
    assert tmopt.info(out, frame=7)["frames"] == 8
    expected = command("score", pan_files, out, "--ref-scale", 1)["results"][0]["scores"]
    assert tmopt.score(pan_files, out, ref_scale=1) == expected
    assert tmopt.score(pan_files, [out], ref_scale=1) == [{"test": str(out), **expected}]
    assert tmopt.score_clip(np.array(pan), out, ref_scale=1) == expected
    scores = tmopt.score_clip(iter(pan), tmopt.read_clip(out), fps=24, ref_scale=1)
    assert scores == expected and scores.fps == 24 and "in time" in scores.pooling["cvvdp-tm"]
    assert [row["seconds"] for row in scores.over_time] == [frame / 24 for frame in range(8)]


def test_frames_are_taken_as_they_are_needed(pan):
    made, seen = [], []

    def tests():
        for light in pan:
            made.append(True)
            yield np.uint8(255 * light / (light + 50))

    @tmopt.metric(higher_is_better=True, sees="test")
    def ahead(test):
        seen.append(len(made) - len(seen))
        return test.mean()

    tmopt.score_clip(None, tests(), ahead, fps=24)
    assert len(seen) == 8 and max(seen) <= 2


def test_mistakes_and_a_generators_own_error_come_through(pan, pan_files):
    def failing():
        yield pan[0]
        raise ZeroDivisionError

    light = {"ref_scale": 1, "test_scale": 1}
    with pytest.raises(ZeroDivisionError):
        tmopt.score_clip(pan, failing(), fps=24, **light)
    with pytest.raises(tmopt.Error, match="with 3 frames against at least 4"):
        tmopt.score_clip(pan, pan[:3], fps=24, **light)
    with pytest.raises(tmopt.Error, match="does not state its frame rate"):
        tmopt.score_clip(pan, pan, **light)
    with pytest.raises(tmopt.Error, match="has no frames"):
        tmopt.score_clip([], pan, fps=24)
    with pytest.raises(tmopt.UsageError, match="is not a clip"):
        tmopt.score_clip(pan[0], pan, fps=24)
    with pytest.raises(tmopt.UsageError, match="name a folder with out"):
        tmopt.optimize(pan_files, fps=24)


def test_an_iterator_makes_the_set_that_its_files_do(pan, pan_files, tmp_path):
    options = {"fps": 24, "ref_scale": 1, "cuts": [4], "budget": 20}
    from_files = tmopt.optimize(pan_files, out=tmp_path / "files", **options)
    from_frames = tmopt.optimize({"frames": iter(pan), "name": "pan"}, out=tmp_path / "frames", **options)
    assert from_frames == from_files and len(from_frames.manifest["stimuli"][0]["clip"]["shots"]) == 2
    assert from_frames.manifest["scenes"][0]["path"] == "" and "<img" in from_frames._repr_html_()
    with pytest.raises(tmopt.Error, match="another input"):
        tmopt.optimize({"frames": pan[::-1], "name": "pan"}, out=tmp_path / "frames", **options)
    best = tmopt.optimize_file(pan_files, tmp_path / "best.mp4", **options)
    assert best["scores"]["cvvdp-tm"] == from_files[0]["cvvdp-tm"]


def test_a_repair_of_any_frame_is_reported(pan):
    pan[5][0, 0] = np.nan
    with pytest.warns(tmopt.Warning, match="frame 5 of the reference.*3 NaN"):
        tmopt.score_clip(pan, [np.zeros(pan[0].shape, np.uint8)] * 8, fps=24, ref_scale=1)


def test_errors_show_how_to_give_frames_and_their_rate(pan, tmp_path):
    with pytest.raises(tmopt.UsageError, match='"frames"'):
        tmopt.tonemap(iter(pan), out=tmp_path / "out.mp4", fps=24)
    with pytest.raises(tmopt.Error, match="fps=24"):
        tmopt.tonemap({"frames": pan}, out=tmp_path / "out.mp4", ref_scale=1)


def test_a_test_clip_can_be_shifted_trimmed_slowed_and_scaled(pan):
    def score(test, **options):
        light = {"fps": 24, "ref_scale": 1, "test_scale": 1, "ref_display": "standard_hdr_linear,peak=1e6"}
        return tmopt.score_clip(iter(pan), iter(test), "cvvdp", **light, **options)

    assert score(pan[2:], test_shift=2)["cvvdp"] == 10
    assert len(score(pan[:5], trim=True).over_time) == 5
    assert score(np.repeat(pan, 2, axis=0), test_speed=0.5)["cvvdp"] == 10
    doubled = np.repeat(np.repeat(pan, 2, axis=1), 2, axis=2)
    assert score(doubled, test_resize=True)["cvvdp"] == pytest.approx(10, abs=0.001)
    with pytest.raises(tmopt.Error, match="differ in length"):
        score(pan[:5])


def test_a_saved_clip_takes_a_codec_and_a_quality(pan_files, tmp_path):
    tmopt.tonemap(pan_files, out=tmp_path / "out.mp4", fps=24, ref_scale=1, video_codec="hevc", quality=50)
    assert tmopt.info(tmp_path / "out.mp4")["decoding"].startswith("hevc")
