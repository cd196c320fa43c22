"""Footage as cameras, tuners and editors leave it: its time, its sound and the tags in its bitstream."""

import json
import os
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from clips import PQ_TAGS, codes_in, ffmpeg, numbered, streams_of, video, view

PAN = [view(4 * frame) for frame in range(48)]
# Each frame's light tells its number.
COUNTER = [np.full((16, 16, 3), 10.0 * (frame + 1)) for frame in range(48)]
X265 = ("-c:v", "libx265", "-pix_fmt", "yuv420p10le", *PQ_TAGS, "-x265-params")


def info(tmopt, *arguments):
    return tmopt("info", *arguments)["files"][0]


def stamped(name, frames, place, *options):
    """Frame N is shown after `place` thirtieths of a second."""
    stamps = ("-vf", f"settb=1/600,setpts='({place})*20'", "-fps_mode", "passthrough")
    return video(name, frames, *stamps, "-enc_time_base", "1/600", *options, fps=30)


def numbers_shown(tmopt, clip, *options):
    linear = ("--set", "white=1000", "--set", "knee=0", "--test-display", "standard_4k,transfer=2.2")
    shutil.rmtree("out", ignore_errors=True)
    tmopt("tonemap", clip, "-o", "out/%03d.png", "--cuts", "none", *linear, *options)
    return [round(100 * (frame.mean() / 255) ** 2.2) - 1 for frame in codes_in("out")]


def beep_time(path):
    picture, sound = streams_of(path)[:2]
    wave = np.frombuffer(ffmpeg("-i", path, "-vn", "-ac", 1, "-ar", 48000, "-f", "f32le", "-"), "f4")
    return float(sound["start_time"]) - float(picture["start_time"]) + np.argmax(abs(wave) > 0.1) / 48000


def beep_at(seconds):
    return ("-f", "lavfi", "-i", f"aevalsrc='gte(t,{seconds})*sin(6000*t)/2':d=1.5:s=48000")


def test_a_dropped_frame_is_filled_by_the_one_before(tmopt):
    clip = stamped("clip.mp4", COUNTER[:20], "N+gt(N,7)")
    assert numbers_shown(tmopt, clip) == [*range(8), *range(7, 20)]
    assert "nearly constant, and is taken as 30 a second" in tmopt.said and not tmopt.warnings


def test_jitter_around_half_a_frame_drops_nothing(tmopt):
    clip = stamped("clip.mp4", COUNTER[:30], "N+gt(N,4)*(1.5+0.1*mod(N,2)-0.05)")
    shown = numbers_shown(tmopt, clip)
    assert sorted(set(shown)) == list(range(30)) and len(shown) == 32


def test_a_variable_rate_is_evened_out_at_its_usual_one(tmopt):
    clip = stamped("clip.mkv", COUNTER[:12], "N+max(0,N-8)")
    assert numbers_shown(tmopt, clip) == [*range(9), 8, 9, 9, 10, 10, 11]
    assert "its frame rate is variable, and is taken as 30 a second" in tmopt.said


@pytest.mark.parametrize("fps", [10, 15, 24])
def test_a_rate_that_is_given_picks_the_frames_that_ffmpeg_does(tmopt, fps):
    clip = stamped("clip.mkv", COUNTER[:25], "N+min(N,5)")  # one second
    ffmpeg("-i", clip, "-vf", f"fps={fps}", "-c:v", "libx264", "-qp", 0, *PQ_TAGS, "even.mkv")
    assert numbers_shown(tmopt, clip, "--fps", fps) == numbers_shown(tmopt, "even.mkv")[:fps]


def test_a_burst_of_motion_keeps_its_frames(tmopt):
    clip = stamped("screen.mkv", COUNTER[:14], "min(N,8)*15+max(0,N-8)")
    assert set(numbers_shown(tmopt, clip)) == set(range(14))


def test_heavy_jitter_does_not_change_the_rate(tmopt):
    clip = stamped("clip.mp4", COUNTER * 8, "N+gt(N,99)+0.25*sin(N*N)")
    assert [info(tmopt, clip)[key] for key in ("fps", "frames")] == [30, 385]


@pytest.mark.parametrize("place", ["N*1.003+0.05*mod(N,3)", "N*1.003+0.05*mod(N,3)+gt(N,20)"])
def test_one_bitstream_in_two_containers_is_one_clip(tmopt, place):
    ffmpeg("-i", stamped("phone.mov", PAN, place), "-c", "copy", "phone.mkv")
    assert tmopt.score("phone.mov", "phone.mkv") == 10


def test_frames_that_vp9_never_shows_are_not_counted(tmopt):
    coding = ("-i", video("pan.mkv", PAN), "-c:v", "libvpx-vp9", "-pix_fmt", "yuv420p10le", *PQ_TAGS)
    for number in (1, 2):
        ffmpeg(*coding, "-b:v", "50k", "-auto-alt-ref", 1, "-pass", number, "whole.webm")
    ffmpeg("-i", "whole.webm", "-c", "copy", "-bsf:v", "vp9_superframe_split", "-f", "ivf", "split.ivf")
    assert info(tmopt, "split.ivf", "--ref-colorspace", "pq")["frames"] == 48


@pytest.mark.parametrize("open_gop", [0, 1])
@pytest.mark.parametrize("codec", ["hevc", "h264"])
def test_a_recording_begins_at_its_first_key_frame(tmopt, codec, open_gop):
    settings = f"keyint=16:min-keyint=16:scenecut=0:open-gop={open_gop}:bframes=2:b-adapt=0:qp=4"
    x264 = ("-c:v", "libx264", *PQ_TAGS, "-x264-params")
    ffmpeg("-i", video("all.mkv", COUNTER), *(X265 if codec == "hevc" else x264), settings, "all.ts")
    packets = Path("all.ts").read_bytes()
    Path("tuner.ts").write_bytes(packets[len(packets) // 188 // 4 * 188 + 50 * open_gop :])
    assert numbers_shown(tmopt, "tuner.ts") == list(range(16, 48))
    assert "it begins between key frames" in tmopt.said and not tmopt.warnings


def test_a_recording_that_ends_within_a_frame_draws_a_warning(tmopt):
    grain = np.random.default_rng(1).uniform(0.5, 1.5, (12, *PAN[0].shape))
    packets = Path(video("all.ts", PAN[:12] * grain)).read_bytes()
    Path("cut.ts").write_bytes(packets[: -3 * 188])
    assert tmopt("tonemap", "cut.ts", "-o", "out.mp4")["frames"] == 12
    assert "the recording has flaws, or ends within a frame" in tmopt.warnings


def test_h264_with_open_groups_can_be_cut_by_stream_copy(tmopt):
    settings = "keyint=16:min-keyint=16:scenecut=0:open-gop=1:bframes=3:b-adapt=0:qp=4"
    ffmpeg("-i", video("all.mkv", COUNTER), "-c:v", "libx264", *PQ_TAGS, "-x264-params", settings, "all.mp4")
    ffmpeg("-ss", 20 / 24, "-i", "all.mp4", "-c", "copy", "cut.mp4")
    assert numbers_shown(tmopt, "cut.mp4") == list(range(20, 48))


def test_transport_streams_that_were_joined_follow_each_other(tmopt):
    parts = [Path(video(f"{first}.ts", COUNTER[first : first + 12])).read_bytes() for first in (0, 12)]
    Path("both.ts").write_bytes(b"".join(parts))
    assert numbers_shown(tmopt, "both.ts") == list(range(24))
    assert "its clock jumps" in tmopt.said


@pytest.mark.parametrize(
    ("name", "coding"), [("a.hevc", (*X265, "log-level=none")), ("a.h264", ("-c", "copy"))]
)
def test_a_stream_without_a_container_is_read(tmopt, name, coding):
    ffmpeg("-i", video("pan.mp4", PAN[:12]), *coding, name)
    found = info(tmopt, name)
    assert (found["frames"], found["fps"], found["kind"]) == (12, 24, info(tmopt, "pan.mp4")["kind"])
    assert info(tmopt, name, "--fps", 50)["fps"] == 50


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.ts", "aac"), ("a.ts", "ac3"), ("a.mkv", "aac"), ("a.mkv", "flac"), ("a.mp4", "aac")],
)
@pytest.mark.parametrize("late", ["sound", "picture"])
def test_sound_stays_in_step(tmopt, name, codec, late):
    delay = ("-itsoffset", 0.4)
    picture = (*(delay if late == "picture" else ()), "-i", video("pan.mkv", PAN))
    ffmpeg(*picture, *(delay if late == "sound" else ()), *beep_at(0.7), "-c:v", "copy", "-c:a", codec, name)
    tmopt("tonemap", name, "-o", "out.mp4")
    assert beep_time("out.mp4") == pytest.approx(1.1 if late == "sound" else 0.3, abs=0.03)


def test_sound_that_cannot_be_decoded_is_left_out(tmopt):
    tracks = ("-map", 0, "-map", 1, "-map", 1, "-c:v", "copy", "-c:a:0", "aac", "-c:a:1", "alac")
    ffmpeg("-i", video("pan.mkv", PAN[:6]), *beep_at(0), *tracks, "two.mp4")
    Path("phone.mp4").write_bytes(Path("two.mp4").read_bytes().replace(b"alac", b"apac"))
    tmopt("tonemap", "phone.mp4", "-o", "out.mp4")
    assert "cannot decode the sound in its track 2" in tmopt.warnings
    assert [stream["codec_name"] for stream in streams_of("out.mp4")] == ["h264", "aac"]


def test_hlg_behind_a_tag_for_sdr_players_is_hlg(tmopt):
    coding = ("-i", video("pan.mkv", PAN[:6], tags=()), "-c:v", "libx265", "-x265-params")
    ffmpeg(*coding, "colorprim=9:colormatrix=9:transfer=14:atc-sei=18", "hidden.mp4")
    ffmpeg(*coding, "colorprim=9:colormatrix=9:transfer=18", "plain.mp4")
    assert tmopt.score("plain.mp4", "hidden.mp4") == 10


def test_hlg_keeps_its_light_above_nominal_white(tmopt):
    planes = np.stack([np.full((16, 16), code, "<u2") for code in (1000, 512, 512)])
    tags = ("-color_trc", "arib-std-b67", *PQ_TAGS[2:], "-color_range", "tv")
    source = ("-f", "rawvideo", "-pix_fmt", "yuv444p10le", "-s", "16x16", *tags, "-i", "-")
    ffmpeg(*source, "-c:v", "ffv1", *tags, "white.mkv", given=planes.tobytes())
    scene = (np.exp(((1000 - 64) / 876 - 0.55991073) / 0.17883277) + 0.28466892) / 12
    assert info(tmopt, "white.mkv")["mean_luminance"] == pytest.approx(1000 * scene**1.2, rel=1e-3)


def test_a_rotation_in_the_bitstream_counts(tmopt):
    turn = "h264_metadata=display_orientation=insert:rotate=90"
    ffmpeg("-i", video("flat.mp4", PAN[:6]), "-c", "copy", "-bsf:v", turn, "turned.mp4")
    assert tmopt.score("turned.mp4", video("upright.mp4", [np.rot90(light) for light in PAN[:6]])) == 10


def test_a_clean_aperture_is_kept_if_ffmpeg_tells_of_it(tmopt):
    content = Path(video("all.mov", PAN[:6], "-aspect", "4:3")).read_bytes()
    start = content.rindex(b"pasp") - 4
    aperture = struct.pack(">I4s8i", 40, b"clap", 42, 1, 48, 1, 0, 1, 0, 1)
    grown = bytearray(content[:start] + aperture + content[start:])
    for box in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        place = grown.rindex(box) - 4
        struct.pack_into(">I", grown, place, struct.unpack_from(">I", grown, place)[0] + len(aperture))
    Path("live.mov").write_bytes(grown)
    shown = slice(11, 53) if "side_data_list" in streams_of("live.mov")[0] else slice(64)
    assert tmopt.score("live.mov", video("cut.mov", [light[:, shown] for light in PAN[:6]])) == 10


@pytest.mark.parametrize("operator", ["generic", "photographic", "logarithmic", "bilateral"])
def test_a_dim_shot_stays_dim_if_its_light_is_known(tmopt, operator):
    clip = video("clip.mkv", [view(place=1) / 2000] * 6 + PAN[:6])
    tmopt("tonemap", clip, "--operator", operator, "--cuts", 6, "-o", "out/%02d.png")
    dim, lit = codes_in("out").mean(axis=(1, 2, 3))[[0, 6]]
    assert 0 < dim < 25 and lit > 60


def test_a_set_makes_its_dim_shot_again(tmopt):
    clip = numbered("hdr", [light / 2000 for light in PAN[:4]])
    (made,) = tmopt("sweep", clip, "--fps", 24, "--grid", "contrast=0.8", "--frames", "-o", "set")["stimuli"]
    tmopt("tonemap", clip, "--from", "set", "--condition", made["condition"], "-o", "again/%04d.png")
    assert made["clip"]["shots"][0]["key_gain"] > 1
    assert (codes_in("again") == codes_in(Path("set", made["file"]).parent)).all()


def test_a_set_whose_dim_shot_was_exposed_otherwise_does_not_grow(tmopt):
    clip = numbered("hdr", [light / 2000 for light in PAN[:4]])
    sweep = ("sweep", clip, "--fps", 24, "--metric", "psnr", "-o", "set", "--grid")
    tmopt(*sweep, "contrast=0.8")
    record = Path("set/hdr/scene.json")
    record.write_text(json.dumps(json.loads(record.read_text())).replace('"key_gain"', '"unknown"'))
    tmopt(*sweep, "contrast=0.9", status=1)
    assert "another exposure of dim shots" in tmopt.said


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("exit 127", "could not run"),
        ("kill -9 $$", "could not run"),
        ('rm "$CLIP"; exit 1', "moved or deleted"),
    ],
)
def test_a_clip_is_not_blamed_for_other_failures(tmopt, monkeypatch, script, cause):
    monkeypatch.setenv("CLIP", str(Path(video("clip.mkv", PAN[:2])).resolve()))
    Path("ffmpeg").write_text(f"#!/bin/sh\n{script}\n")
    Path("ffmpeg").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    tmopt("info", "clip.mkv", status=1)
    assert cause in tmopt.said and "damaged" not in tmopt.said


def test_damage_is_found_without_a_temporary_folder(tmopt, monkeypatch):
    content = Path(video("whole.mkv", PAN[:12])).read_bytes()
    Path("cut.mkv").write_bytes(content[: len(content) * 2 // 3])
    monkeypatch.setenv("TMPDIR", "/dev/full")
    assert info(tmopt, "whole.mkv")["frames"] == 12
    tmopt("info", "cut.mkv", status=1)
    assert "it is cut short or damaged" in tmopt.said
