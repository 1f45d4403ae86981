"""A simulated world as plain data, and back.

A class names all that changes in it, with the types, in `stored`. Each key is the attribute's name
without its underscore, and is part of the checkpoint format. A class that works other attributes
out from those has a method `restored`.
"""

from base64 import b64decode, b64encode
from collections import deque
from collections.abc import Callable
from functools import cache
from math import isfinite
from random import Random
from struct import Struct, error
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

VERSION = 1

_TWISTER = Struct("<625I")
_NAMES = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}
_fields: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


class Passing(NamedTuple):
    """A part that comes and goes, and so is rebuilt from what it stores alone."""

    kind: type[Any]


def save(thing: Any) -> dict[str, Any]:
    return {"version": VERSION, **_dump(thing, type(thing))}


def restore(thing: Any, state: object, name: str) -> None:
    """`ValueError` says what is wrong with the state, and leaves the thing as it was."""
    before = _dump(thing, type(thing))
    try:
        if not isinstance(state, dict) or state.get("version") != VERSION:
            raise ValueError(f"expected a mapping of version {VERSION}")
        _fill(thing, {key: data for key, data in state.items() if key != "version"}, "state")
    except ValueError as fault:
        _fill(thing, before, "state")
        raise ValueError(f"cannot restore {name}: {fault}") from None


def _dump(value: Any, kind: Any) -> Any:
    if value is None:
        return None
    if kind is float:
        return float(value) if isfinite(value) else str(value)  # JSON has no infinity.
    if kind in (int, bool, str):
        return kind(value)
    if kind is Random:
        _, words, spare = value.getstate()
        return {"twister": b64encode(_TWISTER.pack(*words)).decode(), "spare_gauss": spare}
    if fields := getattr(value, "stored", None) or (_is_record(value) and _fields(type(value))):
        return {name.lstrip("_"): _dump(getattr(value, name), of) for name, of in fields.items()}
    origin, args = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return _dump(value, args[0])
    if origin is dict:
        return {key: _dump(each, args[1]) for key, each in value.items()}
    if origin is Literal:
        return value
    return [_dump(each, of) for each, of in zip(value, _item_kinds(kind, len(value)), strict=True)]


def _fill(thing: Any, data: object, where: str) -> None:
    """Parts and streams are filled in place, since others refer to them."""
    values = _mapping(data, [name.lstrip("_") for name in thing.stored], where)
    for name, kind in thing.stored.items():
        key = name.lstrip("_")
        value, at = values[key], f"{where}.{key}"
        if isinstance(kind, Passing):
            part = None if value is None else object.__new__(kind.kind)
            if part is not None:
                _fill(part, value, at)
            setattr(thing, name, part)
        elif hasattr(kind, "stored"):
            if (part := getattr(thing, name)) is not None:
                _fill(part, value, at)
            elif value is not None:
                raise ValueError(f"{at}: this scenario has none")
        elif kind is Random:
            _fill_stream(getattr(thing, name), value, at)
        elif get_origin(kind) is deque:
            setattr(thing, name, deque(_load(value, kind, at), getattr(thing, name).maxlen))
        else:
            setattr(thing, name, _load(value, kind, at))
    if hasattr(thing, "restored"):
        thing.restored()


def _fill_stream(stream: Random, data: object, where: str) -> None:
    values = _mapping(data, ["twister", "spare_gauss"], where)
    spare = _load(values["spare_gauss"], float | None, f"{where}.spare_gauss")
    try:
        stream.setstate((3, _TWISTER.unpack(b64decode(values["twister"], validate=True)), spare))
    except (TypeError, ValueError, error):
        raise ValueError(f"{where}.twister: expected the state of a random stream") from None


def _load(data: Any, kind: Any, where: str) -> Any:
    origin, args = get_origin(kind), get_args(kind)
    if kind in _NAMES:
        if kind is float and (data in ("inf", "-inf") or (type(data) is int and abs(data) < 1e300)):
            return float(data)
        if type(data) is not kind or (kind is float and not isfinite(data)):
            raise ValueError(f"{where}: expected {_NAMES[kind]}")
        return data
    if origin is Literal:
        if data not in args:
            raise ValueError(f"{where}: expected one of {', '.join(args)}")
        return data
    if origin in (Union, UnionType):
        if data is None and NoneType in args:
            return None
        keys = set(data) if isinstance(data, dict) else None
        fitting = (each for each in args if _is_record(each) and set(each._fields) == keys)
        return _load(data, next(fitting, args[0]), where)
    if origin is dict or _is_record(kind):
        fields = dict.fromkeys(get_args(args[0]), args[1]) if origin else _fields(kind)
        values = _mapping(data, list(fields), where)
        loaded = {key: _load(values[key], of, f"{where}.{key}") for key, of in fields.items()}
        return loaded if origin else kind(**loaded)
    if not isinstance(data, list):
        raise ValueError(f"{where}: expected a list")
    if len(kinds := _item_kinds(kind, len(data))) != len(data):
        raise ValueError(f"{where}: expected {len(kinds)} values")
    return origin(_load(data[n], of, f"{where}[{n}]") for n, of in enumerate(kinds))


def _mapping(data: object, keys: list[str], where: str) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise ValueError(f"{where}: expected a mapping")
    if missing := [key for key in keys if key not in data]:
        raise ValueError(f"{where}.{missing[0]} is missing")
    if unknown := [key for key in data if key not in keys]:
        raise ValueError(f"{where}: unknown key {unknown[0]!r:.40}")
    return data


def _item_kinds(kind: Any, count: int) -> tuple[Any, ...]:
    args = get_args(kind)
    return args if get_origin(kind) is tuple and ... not in args else args[:1] * count


def _is_record(kind_or_value: object) -> bool:
    return hasattr(kind_or_value, "_fields")
