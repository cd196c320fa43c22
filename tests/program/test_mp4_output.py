"""The codecs, sizes and tags of the MP4s that are written."""

import struct
from pathlib import Path

import numpy as np
import pytest
from clips import ffmpeg, streams_of, video, view

PAN = [view(frame) for frame in range(6)]


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9", "av1"])
def test_a_codec_and_a_quality_can_be_chosen(tmopt, codec):
    command = ("tonemap", video("clip.mkv", PAN), "--video-codec", codec, "--quality")
    coarse, fine = (tmopt(*command, quality, "-o", f"{quality}.mp4") for quality in (30, 90))
    assert streams_of("30.mp4")[0]["codec_name"] == codec and "rate factor" in fine["clip"]["encoding"]
    assert coarse["bytes"] < fine["bytes"]
    assert tmopt.score("clip.mkv", "30.mp4", "psnr") != tmopt.score("clip.mkv", "90.mp4", "psnr")
    tmopt(*command, 90, "-o", "again.mp4", "--threads", 1)
    assert Path("again.mp4").read_bytes() == Path("90.mp4").read_bytes()


def test_a_codec_must_be_known_and_for_an_mp4(tmopt):
    clip = video("clip.mkv", PAN)
    for output, codec, cause in (
        ("out.mp4", "divx", "choose from h264"),
        ("out/%d.png", "av1", "is for an MP4"),
    ):
        tmopt("optimize", clip, "-o", output, "--video-codec", codec, status=2)
        assert cause in tmopt.said


def test_shrinking_does_not_cost_the_usual_codec(tmopt):
    made = tmopt("optimize", video("clip.mkv", PAN), "-o", "out.mp4", "--size", "47x47", "--budget", 5)
    (stream,) = streams_of("out.mp4")
    assert (stream["codec_name"], stream["width"], stream["height"]) == ("h264", 46, 34)
    assert (made["width"], made["height"]) == (46, 34)
    assert tmopt.score("clip.mkv", "out.mp4", "cvvdp-tm", "--size", "47x47") == made["scores"]["cvvdp-tm"]
    tmopt("tonemap", video("odd.mkv", [light[:35] for light in PAN]), "-o", "odd.mp4")
    assert (streams_of("odd.mp4")[0]["codec_name"], streams_of("odd.mp4")[0]["height"]) == ("vp9", 35)


@pytest.mark.parametrize("codec", ["vp9", "hevc"])
def test_pq_states_its_displays_peak(tmopt, codec):
    ffmpeg("-i", video("mute.mkv", PAN), "-f", "lavfi", "-i", "sine=d=0.25", "-c:v", "copy", "clip.mov")
    display = ("--test-display", "standard_hdr_pq,peak=4000")
    tmopt("tonemap", "clip.mov", "-o", "out.mp4", "--video-codec", codec, *display)
    data = {key: value for each in streams_of("out.mp4")[0]["side_data_list"] for key, value in each.items()}
    assert (data["max_content"], data["max_luminance"]) == (4000, "40000000/10000")
    assert (data["red_x"], data["green_y"]) == ("35400/50000", "39850/50000")
    assert tmopt("info", "out.mp4", "--frame", 5)["files"][0]["frames"] == 6
    content = Path("out.mp4").read_bytes()
    movie = content.index(b"moov") - 4
    assert content[movie + struct.unpack_from(">I", content, movie)[0] + 4 :][:4] in (b"free", b"mdat")


def test_a_wide_sdr_clip_is_scored_on_its_displays_curve(tmopt):
    ramp = np.geomspace(0.5, 500, 64)[:, None] * np.ones((48, 1, 3))
    clip, display = video("clip.mkv", [ramp] * 4), ("--test-display", "standard_4k,transfer=2.4,primaries=p3")
    scores = []
    for output, *options in ("out.mp4", "--bit-depth", 16, "--quality", 100), ("out/%d.png",):
        tmopt("tonemap", clip, "-o", output, *options, *display)
        scores.append(tmopt.score(clip, output, "cvvdp", *display))
        assert "re-encoded" not in tmopt.said
    assert scores[0] == pytest.approx(scores[1], abs=0.05)
