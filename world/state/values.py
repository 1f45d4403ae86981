"""Any value that a keyframe holds, as JSON data, and back.

A number, a text, true, false and None stand as they are. Anything else is a list that begins with
a tag. Objects keep their identity: one that is met again is written as its number.
"""

from base64 import b64decode, b64encode
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from inspect import GEN_CLOSED, getgeneratorstate, isfunction, isgenerator, ismethod
from math import isfinite
from pkgutil import resolve_name
from random import Random
from typing import Any, NamedTuple

import numpy as np

SCALARS = (type(None), bool, int, float, complex, str)
_COLLECTIONS: dict[str, Any] = {each.__name__: each for each in (tuple, list, set, frozenset)}
_LEAST_ROWS = 16
_SPENT = type(iter(()))


class UnsavableError(Exception):
    """Some state cannot be saved exactly, such as a generator that is under way.

    Any second argument is that generator.
    """


class Rules(NamedTuple):
    """Which objects are state."""

    modules: tuple[str, ...]
    """The beginnings of the names of the modules whose classes are only data and mathematics.

    A keyframe comes from a file, so it can make objects of no others.
    """
    enters: Callable[[object], bool]
    """Whether the attributes of an object of the baseline are state."""
    is_wiring: Callable[[object], bool]
    """Whether a value is made again by whoever builds the graph, and so is left as it is."""


def attributes_of(thing: object) -> dict[str, Any]:
    if not type(thing).__dictoffset__:
        raise UnsavableError(f"a {type(thing).__name__} has no attributes to save")
    return vars(thing)


class Encoder:
    """Writes the values of one keyframe. An object of the baseline is written as its name."""

    def __init__(self, names: Mapping[int, str], rules: Rules) -> None:
        self.drops_generators = False
        self._names, self._rules = names, rules
        self._numbers: dict[int, int] = {}
        self._arrays: list[Any] = []

    def value(self, thing: Any) -> Any:
        kind = type(thing)
        if kind is float:
            return thing if isfinite(thing) else ["float", str(thing)]
        if (
            thing is None
            or kind in (bool, int)
            or (isinstance(thing, str) and not isinstance(thing, Enum))
        ):
            return thing
        if (name := self._names.get(id(thing))) is not None:
            return ["@", name]
        if (number := self._numbers.get(id(thing))) is not None:
            return ["#", number]
        return self.content(thing)

    def content(self, thing: Any) -> list[Any]:
        """The thing itself, even if it has a name."""
        self._numbers[id(thing)] = len(self._numbers)
        kind, value = type(thing), self.value
        if kind is list and self._is_table(thing):
            self._numbers |= {id(row): n for n, row in enumerate(thing, len(self._numbers))}
            return ["table", self._class(type(thing[0])), self._array(np.array(thing))]
        if kind in _COLLECTIONS.values():
            return [kind.__name__, *map(value, thing)]
        if kind is dict or (isinstance(thing, dict) and id(thing) in self._names):
            return ["dict", *([value(key), value(each)] for key, each in thing.items())]
        if kind is deque:
            return ["deque", thing.maxlen, *map(value, thing)]
        if kind is complex:
            return ["complex", repr(thing)]
        if kind is Random:
            _, words, spare = thing.getstate()
            return ["random", words, spare]
        if isinstance(thing, np.ndarray | np.generic):
            return self._array(thing)
        if isinstance(thing, Iterator):
            if not (self.drops_generators or _is_inert(thing)):
                raise UnsavableError("a generator is under way", thing)
            return ["spent"]
        if isinstance(thing, type):
            return ["class", self._class(thing)]
        if ismethod(thing):
            return ["method", value(thing.__self__), thing.__name__]
        if isinstance(thing, Enum):
            return ["enum", self._class(kind), thing.name]
        if isinstance(thing, tuple):
            return ["record", self._class(kind), *map(value, thing)]
        name = self._class(kind)
        return ["object", name, {key: value(each) for key, each in attributes_of(thing).items()}]

    def _is_table(self, rows: list[Any]) -> bool:
        """Whether they are new named tuples of floats, such as a trail, which pack as an array."""
        if len(rows) < _LEAST_ROWS or not hasattr(kind := type(rows[0]), "_fields"):
            return False
        fresh = set(map(id, rows)) - self._numbers.keys() - self._names.keys()
        return len(fresh) == len(rows) and all(
            type(row) is kind and all(type(cell) is float for cell in row) for row in rows
        )

    def _class(self, kind: type) -> list[str]:
        if (name := self._names.get(id(kind))) is not None:
            return ["@", name]
        if not kind.__module__.startswith(self._rules.modules) or "<" in kind.__qualname__:
            raise UnsavableError(f"a {kind.__name__} is not data")
        return [kind.__module__, kind.__qualname__]

    def _array(self, array: Any) -> list[Any]:
        if array.dtype.kind not in "biufc":
            raise UnsavableError("an array does not hold numbers")
        if isinstance(array, np.ndarray):
            views = (
                each for each in self._arrays if each.base is not None or array.base is not None
            )
            if any(np.may_share_memory(array, each) for each in views):
                raise UnsavableError("two arrays share their memory")
            self._arrays.append(array)
        order = "F" if np.isfortran(np.asarray(array)) else "C"
        shape = array.shape if isinstance(array, np.ndarray) else None
        return ["array", array.dtype.str, shape, order, b64encode(array.tobytes(order)).decode()]


def _is_inert(iterator: object) -> bool:
    """Used up, or the `tick` generator that py_trees gives every node and never starts."""
    if isgenerator(iterator):
        return getgeneratorstate(iterator) == GEN_CLOSED or iterator.__name__ == "tick"
    return type(iterator) is _SPENT and not iterator.__length_hint__()  # type: ignore[attr-defined]


class Decoder:
    """Reads the values of one keyframe, in the order in which they were written."""

    def __init__(self, objects: Mapping[str, object], rules: Rules) -> None:
        self._objects, self._rules = objects, rules
        self._made: dict[int, Any] = {}
        self._count = 0

    def value(self, data: Any) -> Any:
        if not isinstance(data, list):
            return data
        match data:
            case ["@", name]:
                return self._objects[name]
            case ["#", number]:
                return self._made[number]
            case ["float", text]:
                return float(text)
        number, self._count = self._count, self._count + 1
        self._made[number] = made = self._make(data, number)
        return made

    def _make(self, data: list[Any], number: int) -> Any:
        value = self.value
        match data:
            case [tag, *items] if tag in _COLLECTIONS:
                return _COLLECTIONS[tag](map(value, items))
            case ["table", cls, ["array", *_] as array]:
                kind = self._class(cls)
                rows = [tuple.__new__(kind, row) for row in self._make(array, number).tolist()]
                self._made |= enumerate(rows, self._count)
                self._count += len(rows)
                return rows
            case ["dict", *pairs]:
                return {value(key): value(each) for key, each in pairs}
            case ["deque", most, *items]:
                return deque(map(value, items), most)
            case ["complex", text]:
                return complex(text)
            case ["random", words, spare]:
                stream = Random()
                stream.setstate((3, tuple(words), spare))
                return stream
            case ["array", dtype, shape, order, text]:
                flat = np.frombuffer(b64decode(text), np.dtype(str(dtype)))
                return flat[0] if shape is None else flat.reshape(shape, order=order).copy(order)
            case ["spent"]:
                return iter(())
            case ["method", owner, str(name)] if not name.startswith("__"):
                owner = value(owner)
                if self._rules.enters(owner) and isfunction(function := getattr(type(owner), name)):
                    return function.__get__(owner)
            case ["class", cls]:
                return self._class(cls)
            case ["enum", cls, name]:
                return self._class(cls)[name]
            case ["record", cls, *items]:
                return tuple.__new__(self._class(cls), map(value, items))
            case ["object", cls, dict(attributes)]:
                self._made[number] = thing = object.__new__(self._class(cls))
                vars(thing).update({key: value(each) for key, each in attributes.items()})
                return thing
        raise ValueError(f"{str(data)[:40]} is no value")

    def _class(self, data: list[str]) -> Any:
        module, name = data
        if module == "@":
            found = self._objects[name]
        elif module.startswith(self._rules.modules):
            found = resolve_name(f"{module}:{name}")
            found = found if getattr(found, "__module__", None) == module else None
        else:
            found = None
        if not isinstance(found, type):
            raise ValueError(f"{name!r:.40} is not a class of data")
        return found
