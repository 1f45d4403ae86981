"""An object's state as JSON data, and back.

A class that keeps state derives from `Stateful`, and lists in `stored` what must survive a restart:

    class Odometer(Stateful):
        stored = {"total": Size, "_last": float | None}

Each key, less any leading underscore, is part of the checkpoint format. Each type says how the
value is checked when it is read back. A value may itself be `Stateful`.
"""

from base64 import b64decode, b64encode
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from math import inf, isfinite, pi
from random import Random
from struct import Struct, error
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Literal, Union, get_args, get_origin, get_type_hints

_TWISTER = Struct("<625I")
_NAMES = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}

State = dict[str, Any]


class Stateful:
    """An object whose state can be saved. Override the methods if a key is not an attribute."""

    stored: ClassVar[Mapping[str, Any]] = {}

    def get_state(self) -> State | None:
        """The value of each key of `stored`, or None if there is nothing to keep.

        An `Added` key may be left out.
        """
        return {name: getattr(self, name) for name in self.stored}

    def set_state(self, state: State) -> None:
        """Take checked values. `ValueError` says why they do not fit.

        A part that is itself `Stateful`, or a `Random`, has already been restored in place.
        """
        for name, value in state.items():
            setattr(self, name, value)


@dataclass(frozen=True)
class Within:
    """Annotates a number with the limits that it must keep."""

    low: float
    high: float = inf


@dataclass(frozen=True)
class Added:
    """The type of a key that older checkpoints lack. The object then keeps what it has."""

    kind: Any


@dataclass(frozen=True)
class Transient:
    """The type of a part that comes and goes. It is rebuilt from what it stores, not in place."""

    kind: type[Stateful]


Count = Annotated[int, Within(0)]
Size = Annotated[float, Within(0)]
Positive = Annotated[float, Within(5e-324)]
Position = tuple[Annotated[float, Within(-pi / 2, pi / 2)], float]
"""Latitude and longitude, in radians."""


def save(thing: Stateful) -> State | None:
    """Its state as JSON data, which shares nothing with it."""
    cls = type(thing)  # Its attributes may have any names, as a mission's variables do.
    if (state := cls.get_state(thing)) is None:
        return None
    return {
        name.lstrip("_"): _encoder(kind)(state[name])
        for name, kind in cls.stored.items()
        if name in state or not isinstance(kind, Added)
    }


def restore(thing: Stateful, data: object, where: str = "state") -> None:
    """Put what `save` gave back into an object. `ValueError` names the key that is wrong."""
    cls = type(thing)
    kinds = {name.lstrip("_"): kind for name, kind in cls.stored.items()}
    optional = {key for key, kind in kinds.items() if isinstance(kind, Added)}
    given, state = _mapping(data, kinds, optional, where), {}
    for name, kind in cls.stored.items():
        if (key := name.lstrip("_")) not in given:
            continue
        kind, value, at = kind.kind if key in optional else kind, given[key], f"{where}.{key}"
        if kind is Random:
            _restore_stream(getattr(thing, name), value, at)
        elif _is_part(kind):
            _restore_part(getattr(thing, name), value, kind, at)
        elif get_origin(kind) is deque:
            state[name] = deque(decode(value, kind, at), getattr(thing, name).maxlen)
        else:
            state[name] = decode(value, kind, at)
    try:
        cls.set_state(thing, state)
    except ValueError as fault:
        raise ValueError(f"{where}: {fault}") from None


def _is_part(kind: Any) -> bool:
    first = get_args(kind)[0] if get_origin(kind) is UnionType else kind
    return isinstance(first, type) and issubclass(first, Stateful)


def _restore_part(part: Stateful | None, data: object, kind: Any, where: str) -> None:
    """In place, since others refer to it. One whose type allows None may be on one side only."""
    if part is not None and data is not None:
        restore(part, data, where)
    elif not isinstance(data, dict | None):
        raise ValueError(f"{where}: expected a mapping")
    elif (part is not None or data is not None) and NoneType not in get_args(kind):
        raise ValueError(f"{where}: {'this run has none' if part is None else 'it is missing'}")


@cache
def _encoder(kind: Any) -> Callable[[Any], Any]:
    """A function from a value of this type to JSON data. It is built once, for a long list."""
    origin, args = get_origin(kind), get_args(kind)
    if isinstance(kind, Added):
        return _encoder(kind.kind)
    if isinstance(kind, Transient) or _is_part(kind):
        return lambda part: None if part is None else save(part)
    if kind is float:
        return lambda number: float(number) if isfinite(number) else str(number)  # JSON has no inf.
    if kind in _NAMES:
        return kind  # type: ignore[no-any-return]
    if kind is Random:
        return _encode_stream
    if kind is Any or origin is Literal:
        return lambda value: value
    if origin is Annotated:
        return _encoder(args[0])
    if origin in (Union, UnionType):
        options = {get_origin(it) or it: _encoder(it) for it in args if it is not NoneType}
        usual = _encoder(args[0])
        return lambda value: None if value is None else options.get(type(value), usual)(value)
    if _is_record(kind):
        fields = {name: _encoder(of) for name, of in _fields(kind).items()}
        added: tuple[str, ...] = getattr(kind, "_added_fields", tuple)()
        return lambda record: {
            name: encode(value)
            for name, encode in fields.items()
            if (value := getattr(record, name)) is not None or name not in added
        }
    encoders = [_encoder(of) for of in args if of is not ...]
    if origin is dict:
        return lambda mapping: {str(key): encoders[1](each) for key, each in mapping.items()}
    if origin is tuple and ... not in args:
        return lambda row: [encode(each) for encode, each in zip(encoders, row, strict=True)]
    return lambda items: list(map(encoders[0], sorted(items) if origin is set else items))


def decode(data: Any, kind: Any, where: str) -> Any:
    """JSON data as a value of this type. `ValueError` says where it is not one."""
    origin, args = get_origin(kind), get_args(kind)
    if kind is Any:
        return data
    if isinstance(kind, Transient):
        return None if data is None else decode(data, kind.kind, where)
    if _is_part(kind):
        restore(part := object.__new__(kind), data, where)
        return part
    if kind in _NAMES:
        if kind is float and (data in ("inf", "-inf") or (type(data) is int and abs(data) < 1e300)):
            return float(data)
        if type(data) is not kind or (kind is float and not isfinite(data)):
            raise ValueError(f"{where}: expected {_NAMES[kind]}")
        return data
    if origin is Annotated:
        value = decode(data, args[0], where)
        if any(isinstance(each, Within) and not each.low <= value <= each.high for each in args):
            raise ValueError(f"{where}: {value} is out of range")
        return value
    if origin is Literal:
        if data not in args:
            raise ValueError(f"{where}: expected one of {', '.join(map(str, args))}")
        return data
    if origin in (Union, UnionType):
        return _decode_option(data, args, where)
    if _is_record(kind):
        fields = _fields(kind)
        given = _mapping(data, fields, kind._field_defaults, where)
        return kind(**{key: decode(given[key], fields[key], f"{where}.{key}") for key in given})
    if origin is dict:
        keys = get_args(args[0]) or (data if isinstance(data, dict) else ())
        given = _mapping(data, keys, (), where)
        return {_key(key, args[0]): decode(given[key], args[1], f"{where}.{key}") for key in keys}
    if not isinstance(data, list):
        raise ValueError(f"{where}: expected a list")
    kinds = args if origin is tuple and ... not in args else args[:1] * len(data)
    if len(kinds) != len(data):
        raise ValueError(f"{where}: expected {len(kinds)} values")
    return origin(decode(data[n], of, f"{where}[{n}]") for n, of in enumerate(kinds))


def _decode_option(data: Any, options: tuple[Any, ...], where: str) -> Any:
    """As the first of the types that fits."""
    if data is None and NoneType in options:
        return None
    faults = []
    for option in options:
        try:
            if option is not NoneType:
                return decode(data, option, where)
        except ValueError as fault:
            faults.append(fault)
    raise faults[0]


def _key(key: str, kind: Any) -> object:
    return int(key) if kind is int else key


def _mapping(data: object, keys: Any, optional: Any, where: str) -> State:
    if not isinstance(data, dict):
        raise ValueError(f"{where}: expected a mapping")
    if missing := [key for key in keys if key not in data and key not in optional]:
        raise ValueError(f"{where}.{missing[0]} is missing")
    if unknown := [key for key in data if key not in keys]:
        raise ValueError(f"{where}: unknown key {unknown[0]!r:.40}")
    return data


def _encode_stream(stream: Random) -> State:
    _, words, spare = stream.getstate()
    return {"twister": b64encode(_TWISTER.pack(*words)).decode(), "spare_gauss": spare}


def _restore_stream(stream: Random, data: object, where: str) -> None:
    values = _mapping(data, ("twister", "spare_gauss"), (), where)
    spare = decode(values["spare_gauss"], float | None, f"{where}.spare_gauss")
    try:
        stream.setstate((3, _TWISTER.unpack(b64decode(values["twister"], validate=True)), spare))
    except (TypeError, ValueError, error):
        raise ValueError(f"{where}.twister: expected the state of a random stream") from None


def _is_record(kind: object) -> bool:
    return hasattr(kind, "_fields")


@cache
def _fields(record: type) -> dict[str, Any]:
    return get_type_hints(record, include_extras=True)
