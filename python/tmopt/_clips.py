"""Reading and scoring clips."""

import contextlib
import functools
import os
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Image, as_image
from ._errors import check_keywords
from ._frames import use_frames
from ._jobs import Progress, run
from ._plans import Metrics, SceneOptions, chosen_metrics, to_viewing
from ._registry import Held
from ._scenes import Path, SceneTable, fps_from, is_path, to_source
from ._tests import TestOptions, test_picture, test_source

Clip = Path | Iterable[ArrayLike]


class ClipOptions(SceneOptions, TestOptions, total=False):
    fps: float
    progress: Progress


class ClipScores(dict[str, float]):
    """Each metric's score of a whole clip, and each part's as "metric.part"."""

    over_time: list[dict[str, float]]
    """A record for each frame: "frame", "seconds" and each metric's score."""
    pooling: dict[str, str]
    """How each metric made one score of those."""
    fps: float


def read_clip(
    path: Path,
    *,
    fps: float | None = None,
    layer: str = "",
    colorspace: str = "",
    crop: str = "",
    wide: bool = False,
) -> Iterator[Image]:
    """The frames of a video file, or of numbered files as in "clip/%03d.exr", each as read() gives a picture.

    One frame is in memory at a time. `fps` evens out a variable rate; info() tells the clip's own.
    """
    source = _core.Source(os.fsdecode(path), "", None, layer, colorspace, crop)
    clip = run(lambda job: _core.OpenClip(job, source, fps_from({"fps": fps})))

    def frames() -> Iterator[Image]:
        with contextlib.closing(clip):
            while read := run(lambda job: clip.next(job, wide)):
                array = read[0].array()
                yield as_image(array, array.dtype.kind == "f", *read[1:])

    return frames()


def score_clip(
    reference: Clip | SceneTable | None,
    test: Clip,
    metrics: Metrics | None = None,
    **options: Unpack[ClipOptions],
) -> ClipScores:
    """Scores a clip against its HDR reference. Each is a path, or an iterable of frames that is read once.

    `fps` is needed unless one of them states its rate. An iterable's automatic scale is its first frame's.
    """
    check_keywords("score_clip", options, ClipOptions)
    viewing, fps = to_viewing(options), fps_from(options)
    scene: Any = reference
    if not (reference is None or is_path(reference) or isinstance(reference, dict)):
        scene = {"frames": reference, "name": "the reference"}

    def work(job: _core.Job) -> ClipScores:
        source = None if scene is None else to_source(job, scene, options, once=True)
        judged = test_source(test, "the test", options)
        if not is_path(test):
            use_frames(job, judged, test, fps, functools.partial(test_picture, options=options), once=True)
        scores, over_time, pooling, rate = _core.judge_clip(job, source, judged, names, viewing, fps)
        result = ClipScores(scores)
        result.pooling, result.fps = dict(pooling), rate
        result.over_time = [
            {"frame": frame, "seconds": frame / rate, **{name: values[frame] for name, values in over_time}}
            for frame in range(len(over_time[0][1]))
        ]
        return result

    with Held() as held:
        names = chosen_metrics(metrics, held)
        return run(work, options.get("threads", 0), options.get("progress"))
