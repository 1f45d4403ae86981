"""All the state of a graph of objects, exactly, as JSON data.

`stored` names what survives a restart, under keys that never change. A keyframe must go on as if
nothing had happened, so it takes every attribute instead. Those are private, and so only the same
code can read it. Nothing is needed of a class for this.

Only what has changed since a baseline is kept. It is restored into a graph that was built in the
same way, so functions that are bound to those objects keep working, and no code is ever stored.
"""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from operator import is_
from random import Random
from typing import Any

import numpy as np

from drivetree.world.state.values import SCALARS, Decoder, Encoder, Rules, attributes_of

_KEEP = ["wiring"]
_GONE = ["deleted"]


class Baseline:
    """The objects that some roots lead to, each named by its path and copied as it is now.

    What `constants` lead to is named too, so that state can refer to it, and is never saved.
    """

    def __init__(
        self, roots: Mapping[str, object], constants: Mapping[str, object], rules: Rules
    ) -> None:
        self._rules = rules
        self._objects: dict[str, Any] = {}
        self._names: dict[int, str] = {}
        self._copies: dict[str, Any] = {}
        self._walk(constants, is_constant=True)
        self._walk(roots, is_constant=False)

    def renew(
        self, prefix: str, roots: Mapping[str, object], constants: Mapping[str, object]
    ) -> None:
        """Forget the objects whose names begin so, and take in those that have replaced them."""
        for name in [each for each in self._objects if each.startswith(prefix)]:
            del self._names[id(self._objects.pop(name))]
            self._copies.pop(name, None)
        self._walk(constants, is_constant=True)
        self._walk(roots, is_constant=False)

    def save(self, is_idle: Callable[[object], bool]) -> dict[str, Any]:
        """What has changed. `UnsavableError` if some of it cannot be saved just now.

        A generator cannot be saved, but one that an idle object holds will never be run again.
        """
        encoder, changes = Encoder(self._names, self._rules), dict[str, Any]()
        for name, before in self._copies.items():
            thing = self._objects[name]
            if _is_container(thing):
                if not _is_same(_copy(thing), before):
                    encoder.drops_generators = False
                    changes[name] = encoder.content(thing)
                continue
            now = attributes_of(thing)
            if changed := [k for k, v in now.items() if before.get(k, _GONE) is not v]:
                encoder.drops_generators = is_idle(thing)
                changes[name] = {
                    key: _KEEP if self._rules.is_wiring(now[key]) else encoder.value(now[key])
                    for key in changed
                }
            if gone := before.keys() - now.keys():
                changes.setdefault(name, {}).update(dict.fromkeys(gone, _GONE))
        return changes

    def restore(self, changes: Mapping[str, Any]) -> None:
        """Make every object what it was when these changes were saved.

        `ValueError` if they do not fit. The objects are then fit only to be thrown away.
        """
        decoder = Decoder(self._objects, self._rules)
        try:
            if not changes.keys() <= self._copies.keys():
                raise ValueError("it is of another mission")
            for name, before in self._copies.items():
                thing = self._objects[name]
                if _is_container(thing):
                    _refill(thing, decoder.value(changes[name]) if name in changes else before)
                    continue
                attributes, now = dict(before), attributes_of(thing)
                for key, data in changes.get(name, {}).items():
                    if data == _GONE or (data == _KEEP and key not in now):
                        attributes.pop(key, None)
                    else:
                        attributes[key] = now[key] if data == _KEEP else decoder.value(data)
                _refill(vars(thing), attributes)
        except (TypeError, LookupError, AttributeError, ImportError, RecursionError) as error:
            raise ValueError(f"it does not fit: {error!r}") from None

    def _walk(self, roots: Mapping[str, object], *, is_constant: bool) -> None:
        """Breadth first, so that each object has its shortest name."""
        waiting, given = deque(roots.items()), set(map(id, roots.values()))
        while waiting:
            name, thing = waiting.popleft()
            if isinstance(thing, SCALARS) or id(thing) in self._names:
                continue
            self._objects[name], self._names[id(thing)] = thing, name
            parts: Iterable[tuple[object, object]] = ()
            if isinstance(thing, dict):
                parts = (
                    (k if isinstance(k, str) else n, v) for n, (k, v) in enumerate(thing.items())
                )
            elif isinstance(thing, list | tuple | deque):
                parts = enumerate(thing)
            elif not _is_container(thing):
                if id(thing) not in given and not self._rules.enters(thing):
                    continue
                # CPython 3.11 is slow to read from the dict that `vars` makes, but not from a copy.
                object.__setattr__(thing, "__dict__", dict(attributes_of(thing)))
                parts = attributes_of(thing).items()
            waiting.extend((f"{name}.{key}", part) for key, part in parts)
            if not is_constant and not isinstance(thing, tuple):
                self._copies[name] = _copy(thing)


def _is_container(thing: object) -> bool:
    return isinstance(thing, list | dict | set | deque | np.ndarray | Random)


def _copy(thing: Any) -> Any:
    if isinstance(thing, Random):
        copy = Random()
        copy.setstate(thing.getstate())
        return copy
    if isinstance(thing, dict):
        return dict(thing)
    return thing.copy() if _is_container(thing) else dict(attributes_of(thing))


def _is_same(now: Any, before: Any) -> bool:
    if isinstance(now, np.ndarray):
        return bool(now.tobytes() == before.tobytes())
    if isinstance(now, Random):
        return bool(now.getstate() == before.getstate())
    if isinstance(now, dict):
        return list(now) == list(before) and all(map(is_, now.values(), before.values()))
    return (
        bool(now == before)
        if isinstance(now, set)
        else len(now) == len(before) and all(map(is_, now, before))
    )


def _refill(thing: Any, content: Any) -> None:
    if isinstance(thing, np.ndarray):
        if not _is_same(thing, content):
            np.copyto(thing, content)
    elif isinstance(thing, Random):
        thing.setstate(content.getstate())
    elif not _is_same(thing, content):
        thing.clear()
        (thing.update if isinstance(thing, dict | set) else thing.extend)(content)
