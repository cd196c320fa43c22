"""Comparing two clips by time."""

import numpy as np
import pytest
from clips import video, view
from makers import exr

PAN = [view(frame) for frame in range(30)]


def result_of(tmopt, *arguments):
    return tmopt("score", *arguments, "--metric", "cvvdp")["results"][0]


@pytest.mark.parametrize(("shift", "words"), [(1, "1 frame ahead of"), (-3, "3 frames behind")])
def test_a_shift_is_found_through_a_tone_curve_and_can_be_undone(tmopt, shift, words):
    reference, test = video("hdr.mkv", PAN[4:24]), video("shifted.mkv", PAN[4 + shift : 24 + shift])
    tmopt("tonemap", test, "--set", "contrast=0.6", "-o", "sdr.mp4")
    tmopt("score", reference, "sdr.mp4")
    assert f"it seems to be {words} its reference" in tmopt.warnings
    assert f"--test-shift {shift} undoes that" in tmopt.warnings
    result = result_of(tmopt, reference, test, "--test-shift", shift)
    assert (result["scores"]["cvvdp"], result["frames"]) == (10, 20 - abs(shift))
    assert "seems" not in tmopt.said


@pytest.mark.parametrize("speed", [0, 1])
def test_a_test_in_step_draws_no_warning(tmopt, speed):
    grain = np.random.default_rng(1).uniform(0.7, 1.3, (2, 30, *PAN[0].shape))
    tmopt("score", *(video(f"{i}.mkv", [PAN[speed * n] * grain[i, n] for n in range(30)]) for i in (0, 1)))
    assert "seems" not in tmopt.said


def test_a_frame_that_is_lost_on_the_way_is_found(tmopt):
    frames = [view(frame, rows=16, columns=32) for frame in range(200)]
    tmopt("score", video("all.mkv", frames[:-1]), video("lost.mkv", frames[:110] + frames[111:]))
    assert "1 frame ahead of its reference from about frame 120 on" in tmopt.warnings


def test_other_rates_are_compared_by_time(tmopt):
    slow, fast = video("slow.mkv", PAN[::2], fps=15), video("fast.mkv", PAN, fps=30)
    held = video("held.mkv", np.repeat(PAN[::2], 2, axis=0), fps=30)
    assert tmopt.score(slow, fast) == 10 and "the one that the test shows at its time" in tmopt.said
    assert tmopt.score(held, slow) == 10
    assert tmopt.score(fast, slow) == tmopt.score(fast, held) < 10


def test_a_test_that_plays_faster_can_be_slowed(tmopt):
    film, broadcast = video("film.mkv", PAN, fps=24), video("broadcast.mkv", PAN, fps=25)
    tmopt("score", film, broadcast, status=1)
    assert "--test-speed 1.0417 pairs them one to one" in tmopt.said
    assert tmopt.score(film, broadcast, "cvvdp", "--test-speed", 1.0417) == 10


@pytest.mark.parametrize("frames", [8, 30])
def test_only_the_common_time_is_scored_if_that_is_asked(tmopt, frames):
    clips = video("a.mkv", PAN[:10]), video("b.mkv", PAN[:frames])
    tmopt("score", *clips, status=1)
    assert f"with {frames} frames against 10; --trim" in tmopt.said
    result = result_of(tmopt, *clips, "--trim")
    assert (result["scores"]["cvvdp"], result["frames"]) == (10, min(frames, 10))
    tmopt("score", *clips, "--test-shift", 50, status=1)
    assert "no frame in common" in tmopt.said


@pytest.mark.parametrize("moving", [False, True])
def test_a_test_of_another_size_can_be_scaled(tmopt, moving):
    def save(name, rows):
        y, x = (np.mgrid[:rows, :rows] + 0.5) / rows
        light = np.repeat(100 + 80 * np.sin(9 * x + 5 * y)[..., None], 3, 2)
        return video(f"{name}.mkv", [light] * 3) if moving else exr(f"{name}.exr", light)

    reference = save("reference", 64)
    for test in save("small", 32), save("large", 96):
        tmopt("score", reference, test, status=1)
        assert "--test-resize" in tmopt.said
        assert tmopt.score(reference, test, "cvvdp", "--test-resize") > 9.95


def test_a_scaled_test_may_show_the_crop_or_the_whole(tmopt):
    y, x = np.mgrid[:64, :64]
    light = np.repeat(100 + 80 * np.sin(x / 7 + y / 12)[..., None], 3, 2)
    halved = light.reshape(32, 2, 32, 2, 3).mean(axis=(1, 3))
    options = ("cvvdp", "--test-resize", "--crop", "64x32+0+16")
    for test in exr("whole.exr", halved), exr("part.exr", halved[8:24]):
        assert tmopt.score(exr("reference.exr", light), test, *options) > 9.9
