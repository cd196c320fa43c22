"""Which Python function each name in the library's tables stands for.

A name can be defined again, and an older definition can still be passed as an object. So a call holds the
functions that it uses, and a name's row in the library changes only while no call holds it.
"""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from ._errors import UsageError


@dataclass(frozen=True)
class Function:
    kind: ClassVar[str]

    name: str
    version: str
    parallel: bool = field(repr=False)
    function: Callable[..., Any] = field(compare=False, repr=False)
    # The same in the copies that one cluster worker is sent, so that its tasks can share the name.
    _origin: str = field(repr=False)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __str__(self) -> str:
        return self.name

    def _write_row(self) -> None:
        raise NotImplementedError

    def _evaluate(self, *arguments: Any) -> Any:
        raise NotImplementedError


@dataclass
class _Slot:
    active: Function
    defined: Function | None = None
    holders: int = 0
    turn: threading.Lock = field(default_factory=threading.Lock)


_slots: dict[tuple[str, str], _Slot] = {}
_lock = threading.RLock()


def _activate(function: Function) -> _Slot:
    slot = _slots.get((function.kind, function.name))
    if slot is None or slot.active != function:
        function._write_row()
    slot = _slots.setdefault((function.kind, function.name), _Slot(function))
    slot.active = function
    return slot


def define(function: Function) -> None:
    """From now on, its name means this function."""
    with _lock:
        slot = _slots.get((function.kind, function.name))
        (slot if slot and slot.holders else _activate(function)).defined = function


def definition_of(kind: str, plain: object) -> Function | None:
    with _lock:
        defined = (slot.defined for slot in _slots.values() if slot.defined)
        return next((each for each in defined if each.kind == kind and each.function is plain), None)


def call(kind: str, name: str, *arguments: Any) -> Any:
    """The library calls this, from any of its threads."""
    slot = _slots[kind, name]
    with contextlib.nullcontext() if slot.active.parallel else slot.turn:
        return slot.active._evaluate(*arguments)


class Held:
    """The functions of one call, which keep their names until it leaves this context."""

    def __init__(self) -> None:
        self.functions: list[Function] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with _lock:
            slots = [_slots[function.kind, function.name] for function in self.functions]
            for slot in slots:
                slot.holders -= 1
            for slot in slots:
                if slot.defined and not slot.holders:
                    _activate(slot.defined)

    def add(self, function: Function) -> str:
        with _lock:
            slot = _slots.get((function.kind, function.name))
            if not slot or not slot.holders:
                slot = _activate(function)
            elif slot.active != function:
                raise UsageError(
                    f"two {function.kind}s in use at once are called '{function.name}'; "
                    f"give one another name with tmopt.{function.kind}(function, name=...)"
                )
            slot.holders += 1
            self.functions.append(function)
        return function.name

    def add_named(self, kind: str, names: list[str]) -> None:
        """Passes over the built-in ones, and those that are held already."""
        with _lock:
            for name in names:
                slot = _slots.get((kind, name.partition(":")[0]))
                if slot and slot.active not in self.functions:
                    self.add(slot.defined or slot.active)
