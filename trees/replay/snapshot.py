"""The exact state of a graph of objects, to be put back into those same objects.

A checkpoint will not do for going back in a replay, as restoring one halts the running nodes. Nor
will a copy: a tree is full of functions bound to its blackboard. A snapshot never leaves memory.
"""

import gc
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from enum import Enum
from functools import partial
from inspect import GEN_CLOSED, getgeneratorstate
from logging import Logger
from random import Random
from types import CellType, FunctionType, GeneratorType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np
from py_trees.common import Status

from drivetree.behaviours.node import Leaf

_PLAIN = {int, float, str, bytes, bool, type(None)}
_SHARED = (type, ModuleType, Enum, Logger)
_Undo = Callable[[], object]


class Snapshot:
    def __init__(self, undos: list[_Undo]) -> None:
        self._undos = undos

    def restore(self) -> None:
        for undo in self._undos:
            undo()


def take_snapshot(roots: Iterable[object], constant: tuple[type, ...]) -> Snapshot | None:
    """All that `roots` lead to, short of `constant` types.

    An iterator cannot be wound back, so there is no snapshot while one is under way. That of an
    idle leaf does not count: the leaf makes another when it next begins.
    """
    waiting, idle, seen = list(roots), list[object](), dict[int, object]()
    skipped, is_live = _SHARED + constant, True
    while waiting or idle:
        if not waiting:
            waiting, idle, is_live = idle, [], False
        item = waiting.pop()
        kind = type(item)
        if kind in _PLAIN or id(item) in seen or issubclass(kind, skipped):
            continue
        if issubclass(kind, Iterator):
            if is_live and not _is_inert(item):
                return None
            continue
        seen[id(item)] = item
        is_idle = issubclass(kind, Leaf) and vars(item)["status"] is not Status.RUNNING
        (idle if is_idle else waiting).extend(_held_by(item))
    return Snapshot([undo for item in seen.values() for undo in _undos(item)])


def _is_inert(iterator: object) -> bool:
    """Used up, or the `tick` generator that py_trees gives every node and never starts."""
    return isinstance(iterator, GeneratorType) and (
        getgeneratorstate(iterator) == GEN_CLOSED or iterator.__name__ == "tick"
    )


def _held_by(item: Any) -> list[object]:
    if type(item) is FunctionType:  # Its other references lead to its module.
        return [*(item.__closure__ or ()), *(item.__defaults__ or ())]
    try:
        return [vars(item), *gc.get_referents(item)]
    except TypeError:
        return gc.get_referents(item)


def _undos(item: Any) -> Iterator[_Undo]:
    """What an object holds by itself. Its `__dict__` is an object of its own."""
    kind = type(item)
    if issubclass(kind, dict):
        yield partial(_refill, item, item.update, dict(item))
    elif issubclass(kind, set):
        yield partial(_refill, item, item.update, set(item))
    elif issubclass(kind, list | deque | bytearray):
        yield partial(_refill, item, item.extend, list(item))
    elif issubclass(kind, np.ndarray) and item.flags.writeable:
        yield partial(np.copyto, item, item.copy())
    elif issubclass(kind, Random):
        yield partial(item.setstate, item.getstate())
    elif kind is CellType:
        with suppress(ValueError):
            yield partial(setattr, item, "cell_contents", item.cell_contents)
    for base in kind.__mro__:
        for slot in vars(base).values() if "__slots__" in vars(base) else ():
            if isinstance(slot, MemberDescriptorType):
                with suppress(AttributeError):
                    yield partial(slot.__set__, item, slot.__get__(item))


def _refill(container: Any, fill: Callable[[Any], object], content: object) -> None:
    container.clear()
    fill(content)
