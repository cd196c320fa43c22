"""What users give as scenes, as the library's sources."""

import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypedDict, TypeGuard

from numpy.typing import ArrayLike

from . import _core
from ._arrays import own_colorspace, stated_scale, to_light
from ._errors import UsageError, check_keywords
from ._frames import use_frames

Path = str | os.PathLike[str]


class SceneTable(TypedDict, total=False):
    """As [[scene]] in a plan, or with `pixels` or a clip's `frames` in place of `path`."""

    path: Path
    pixels: ArrayLike
    frames: Iterable[ArrayLike]
    name: str
    ref_scale: float | str | None
    layer: str
    colorspace: str
    crop: str


Scene = Path | ArrayLike | SceneTable
Scenes = Scene | Iterable[Scene]


def is_path(value: object) -> TypeGuard[Path]:
    return isinstance(value, str | os.PathLike)


def is_one(value: object) -> bool:
    """Whether it is one path, array, table or function, and not several."""
    whole = is_path(value) or isinstance(value, Mapping) or hasattr(value, "__array__") or callable(value)
    return whole or not isinstance(value, Iterable)


def is_clip(scene: object) -> bool:
    if isinstance(scene, Mapping):
        return "frames" in scene or is_clip(scene.get("path"))
    return is_path(scene) and _core.names_a_clip(os.fsdecode(scene))


def fps_from(options: Mapping[str, Any]) -> float:
    """0 if it is not given."""
    fps = options.get("fps") or 0
    if not isinstance(fps, numbers.Real):
        raise UsageError(f"fps is {fps!r}; it must be a number")
    return float(fps)


def listed(value: Any) -> list[Any]:
    return [value] if is_one(value) else list(value)


def scale_from(value: Any, what: str, unset: str) -> float | None:
    if isinstance(value, str) and value != unset:
        raise UsageError(f"{what} is '{value}'; it must be a number or '{unset}'")
    return None if value is None or isinstance(value, str) else float(value)


def to_source(
    job: _core.Job, scene: Scene, options: Mapping[str, Any], once: bool = False, beside_tests: bool = False
) -> _core.Source:
    """`options` give what the scene does not say itself: layer, ref_colorspace, crop, ref_scale and fps.

    `once` says that frames will be read only once, and `beside_tests` that it is the reference of a score.
    """
    table: Mapping[str, Any]
    table = scene if isinstance(scene, Mapping) else {"path" if is_path(scene) else "pixels": scene}
    check_keywords("a scene", table, SceneTable)
    if len(table.keys() & {"path", "pixels", "frames"}) != 1:
        raise UsageError("a scene needs either a path or pixels, or else frames")
    name = str(table.get("name", ""))
    scale = scale_from(table.get("ref_scale"), "ref_scale", "auto")
    colorspace = table.get("colorspace") or options.get("ref_colorspace") or ""
    crop = table.get("crop") or options.get("crop") or ""
    if "path" in table:
        layer = table.get("layer") or options.get("layer") or ""
        return _core.Source(os.fsdecode(table["path"]), name, scale, layer, colorspace, crop)
    if "frames" in table:
        source = _core.Source("", name or "clip", scale, "", colorspace, crop)
        use_frames(job, source, table["frames"], fps_from(options), to_light, once=once)
        return source
    if isinstance(table["pixels"], Iterator):
        raise UsageError('the scene is an iterator; if it yields the frames of a clip, give {"frames": ...}')
    if scale is None and options.get("ref_scale") in (None, "auto"):
        scale = stated_scale(table["pixels"])
    name = name or "scene"
    source = _core.Source("", name, scale, "", colorspace or own_colorspace(table["pixels"]), crop)
    source.use_pixels(to_light(job, table["pixels"], name, beside_tests))
    return source
