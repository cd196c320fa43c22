"""A fingerprint of a function, by which a stimulus set tells that the function has been edited."""

import contextlib
import functools
import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic)


def version_of(function: object) -> str:
    """Covers its code, its defaults, and the numbers, texts, arrays and functions that it encloses.

    It is the same in every process of one Python version, wherever the function is written.
    """
    return hashlib.sha256("\n".join(_describe(function, set())).encode()).hexdigest()[:12]


def _describe(value: object, enclosing: set[int]) -> Iterator[str]:
    if id(value) in enclosing:
        return
    yield repr(value) if isinstance(value, _PLAIN) else type(value).__qualname__
    for part in _parts(value):
        yield from _describe(part, enclosing | {id(value)})


def _parts(value: object) -> list[object]:
    """Lists, dicts and other objects count by their type alone, since they are often logs and caches."""
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, frozenset):
        return sorted(value, key=repr)
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.tobytes()).digest()]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, functools.partial):
        return [value.func, value.args, *value.keywords.items()]
    if isinstance(value, MethodType):
        return [value.__func__]
    if not isinstance(value, FunctionType):
        return []
    parts: list[object] = [value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).items()]
    for cell in value.__closure__ or ():
        with contextlib.suppress(ValueError):  # not assigned yet
            parts.append(cell.cell_contents)
    return parts
