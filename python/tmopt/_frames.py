"""Users' iterables of frames, for the library to ask for one frame at a time."""

import hashlib
import itertools
import pickle
import tempfile
import threading
from collections.abc import Callable, Iterable
from typing import IO, Any

from . import _core
from ._arrays import Image, own_colorspace, stated_scale, to_array
from ._errors import Error, UsageError
from ._jobs import at_end

Convert = Callable[[_core.Job, Any, str], _core.Picture]
Frame = tuple[_core.Picture, str, float | None]

_MOST_WARNINGS = 3
_END = object()
_keys = itertools.count()
_given: dict[int, Callable[[int], Frame | None]] = {}


def frame(key: int, index: int) -> Frame | None:
    """Called by the library: the pixels, their colour space and their scale, or None after the last."""
    return _given[key](index)


def _spool(job: _core.Job, frames: Iterable[Any], label: str, file: IO[bytes]) -> tuple[list[int], str]:
    """Returns where each frame lies in the file, and their fingerprint."""
    places, digest = [], hashlib.blake2b(digest_size=16)
    for each in frames:
        job.raise_if_stopped()
        pixels = each if isinstance(each, Image) else to_array(each, label)
        places.append(file.tell())
        digest.update(repr((pixels.shape, pixels.dtype.str, getattr(pixels, "__dict__", None))).encode())
        digest.update(pixels.tobytes())
        try:
            pickle.dump(pixels, file)
        except OSError as error:
            raise Error(
                f"{label} cannot be kept in {tempfile.gettempdir()} ({error}); set TMPDIR to another folder"
            ) from error
    if not places:
        raise Error(f"{label} has no frames; give at least one")
    return places, digest.hexdigest()


def use_frames(
    job: _core.Job, source: _core.Source, frames: Any, fps: float, convert: Convert, *, once: bool
) -> None:
    """Gives the source these frames for the job. Unless read just `once`, they go through a file."""
    path, name, _, _, colorspace, _ = source.fields()
    label = path or name
    if not isinstance(frames, Iterable) or (getattr(frames, "ndim", 4) != 4):
        raise UsageError(
            f"{label} is not a clip; give a path, an iterable of pictures, or an array of 4 dimensions"
        )
    remaining = iter(frames)
    places: list[int] = []
    warned: set[str] = set()
    fingerprint = ""
    if not once:
        file = tempfile.TemporaryFile()  # noqa: SIM115
        at_end(job, file.close)
        places, fingerprint = _spool(job, remaining, label, file)

    def pixels_at(index: int) -> Any:
        if once or index >= len(places):
            return next(remaining, _END)
        with lock:
            file.seek(places[index])
            return pickle.load(file)

    def converted(index: int) -> Frame | None:
        pixels = pixels_at(index)
        if pixels is _END:
            return None
        own = job if index == 0 else _core.Job()
        picture = convert(own, pixels, f"frame {index} of {label}")
        # The first frame's notes hold for the others, and a few warnings will do.
        for is_warning, text in own.take_messages() if index > 0 else []:
            if is_warning and text not in warned and len(warned) < _MOST_WARNINGS:
                warned.add(text)
                job.tell(True, text)
        return picture, colorspace or own_colorspace(pixels), stated_scale(pixels)

    key, lock = next(_keys), threading.Lock()
    _given[key] = converted
    at_end(job, lambda: _given.pop(key))
    _core.use_frames(source, key, fps, len(places), fingerprint)
