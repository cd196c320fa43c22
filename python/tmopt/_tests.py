"""What users give as tests, as the library's sources and pictures."""

import os
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from . import _core
from ._arrays import is_light, own_colorspace, to_array, to_codes, to_light
from ._scenes import is_path, scale_from


class TestOptions(TypedDict, total=False):
    test_scale: float | Literal["reference"]
    test_layer: str
    test_colorspace: str
    test_rendition: Literal["base", "hdr"]


def test_source(test: Any, label: str, options: Mapping[str, Any]) -> _core.Source:
    """Without its pixels."""
    scale = scale_from(options.get("test_scale"), "test_scale", "reference")
    reading = options.get("test_layer", ""), options.get("test_colorspace") or own_colorspace(test), ""
    source = _core.Source(os.fsdecode(test) if is_path(test) else label, "", scale, *reading)
    source.use_rendition(options.get("test_rendition", ""))
    return source


def test_picture(job: _core.Job, test: Any, label: str, options: Mapping[str, Any]) -> _core.Picture:
    # A colour space says itself what floats are.
    named = options.get("test_colorspace") and to_array(test, label).dtype.kind == "f"
    light = named or is_light(test) or options.get("test_scale") is not None
    return (to_light if light else to_codes)(job, test, label)
