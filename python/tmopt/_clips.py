"""Reading and scoring clips."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Image, as_image
from ._errors import Error, check_keywords
from ._jobs import Progress, run
from ._plans import Metrics, chosen_metrics
from ._registry import Held
from ._scenes import Path, SceneTable, fps_from, is_path, to_source
from ._scorer_calls import ClipScores, ScoreOptions, prepare_scorer, score_test

Clip = Path | Iterable[ArrayLike]


class ClipOptions(ScoreOptions, total=False):
    progress: Progress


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

    One frame is in memory at a time. A variable rate is evened out, to `fps` if that is given.
    info() tells the clip's rate.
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
    scene: Any = reference
    if not (reference is None or is_path(reference) or isinstance(reference, dict)):
        scene = {"frames": reference, "name": "the reference"}

    def work(job: _core.Job) -> ClipScores:
        source = None if scene is None else to_source(job, scene, options, once=True)
        scores = score_test(
            job, prepare_scorer(job, source, names, options), test, "the test", options, of_frames=True
        )[0]
        if not isinstance(scores, ClipScores):
            raise Error("the reference or the test is one picture, and not a clip; use tmopt.score")
        return scores

    with Held() as held:
        names = chosen_metrics(metrics, held)
        return run(work, options.get("threads", 0), options.get("progress"))
