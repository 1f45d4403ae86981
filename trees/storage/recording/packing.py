"""A tick's readings and command, bit for bit, in ROS 1's message encoding.

That encoding is plain little-endian fields in order. It has no optional field, so a value that
may be absent is an array of none or one. A sample's time is absent if it is the tick's, which
saves a tenth of the file. The layout follows the HAL's types: to change those is to change the
recording's format.
"""

import struct
from collections.abc import Callable, Sequence
from struct import Struct
from types import NoneType
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from drivetree.hal.interface import Command
from drivetree.hal.readings import SAMPLE_TYPES, Readings

_COUNT = Struct("<I")
_NONE, _ONE = _COUNT.pack(0), _COUNT.pack(1)
_OF_NOW, _OF_THEN = _ONE + _NONE, _ONE + _ONE
_TIME = Struct("<d")
_HEAD = Struct("<Id?I")
_SCALARS = {float: ("float64", "d"), bool: ("bool", "?")}


class Tick(NamedTuple):
    readings: Readings
    command: Command


class _Codec(NamedTuple):
    name: str
    pack: Callable[[Any], bytes]
    unpack: Callable[[bytes, int], tuple[Any, int]]
    """From the data and an offset, to the value and the offset after it."""


_definitions: dict[str, str] = {}


def _codec(hint: Any) -> _Codec:
    options = get_args(hint)
    if hint in _SCALARS:
        name, code = _SCALARS[hint]
        form = Struct(f"<{code}")
        return _Codec(name, form.pack, lambda b, at: (form.unpack_from(b, at)[0], at + form.size))
    if hint is str or get_origin(hint) is Literal:
        return _Codec("string", _pack_text, _unpack_text)
    if NoneType in options:
        return _optional(_codec(options[0]))
    if get_origin(hint) is not tuple:
        return _message(hint)
    if options[-1] is ...:
        array = _array(_codec(options[0]))
        return array._replace(pack=_pack_floats) if options[0] is float else array
    row = Struct(f"<{len(options)}d")
    return _Codec(
        f"float64[{len(options)}]",
        lambda values: row.pack(*values),
        lambda data, at: (row.unpack_from(data, at), at + row.size),
    )


def _pack_floats(values: Sequence[float]) -> bytes:
    return struct.pack(f"<I{len(values)}d", len(values), *values)


def _pack_text(text: str) -> bytes:
    data = text.encode("utf-8", "surrogatepass")
    return _COUNT.pack(len(data)) + data


def _unpack_text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + _COUNT.unpack_from(data, at)[0]
    return data[at + 4 : end].decode("utf-8", "surrogatepass"), end


def _array_of(name: str) -> str:
    if not name.endswith("]"):
        return f"{name}[]"
    # Arrays do not nest, so the inner one gets a message of its own.
    inner = "Floats" + name.removeprefix("float64").strip("[]")
    _definitions[inner] = f"{name} value\n"
    return f"{inner}[]"


def _array(item: _Codec) -> _Codec:
    def pack(values: Sequence[Any]) -> bytes:
        return _COUNT.pack(len(values)) + b"".join(map(item.pack, values)) if values else _NONE

    def unpack(data: bytes, at: int) -> tuple[Any, int]:
        count, at, values = _COUNT.unpack_from(data, at)[0], at + 4, []
        for _ in range(count):
            value, at = item.unpack(data, at)
            values.append(value)
        return tuple(values), at

    return _Codec(_array_of(item.name), pack, unpack)


def _optional(item: _Codec) -> _Codec:
    pack, unpack = item.pack, item.unpack
    return _Codec(
        _array_of(item.name),
        lambda value: _NONE if value is None else _ONE + pack(value),
        lambda data, at: unpack(data, at + 4) if data[at] else (None, at + 4),
    )


def _message(kind: Any, *, is_sample: bool = False) -> _Codec:
    """A sample's time is left to the caller, and its other fields come back as a list."""
    hints = list(get_type_hints(kind).items())[is_sample:]
    codecs = [_codec(hint) for _, hint in hints]
    lines = [f"{codec.name} {name}\n" for codec, (name, _) in zip(codecs, hints, strict=True)]
    _definitions[kind.__name__] = "float64[] time\n" * is_sample + "".join(lines)
    # For speed, the leading scalars are packed in one call.
    count = next((i for i, (_, hint) in enumerate(hints) if hint not in _SCALARS), len(hints))
    head = Struct("<" + "".join(_SCALARS[hint][1] for _, hint in hints[:count]))
    leading = slice(is_sample, is_sample + count)
    rest = [(index, c.pack, c.unpack) for index, c in enumerate(codecs, is_sample)][count:]

    def pack(value: Any) -> bytes:
        data = head.pack(*value[leading])
        for index, pack_field, _ in rest:
            data += pack_field(value[index])
        return data

    def unpack(data: bytes, at: int) -> tuple[Any, int]:
        values, at = [*head.unpack_from(data, at)], at + head.size
        for _, _, unpack_field in rest:
            value, at = unpack_field(data, at)
            values.append(value)
        return values if is_sample else kind._make(values), at

    def pack_flat(value: Any) -> bytes:
        return head.pack(*value[leading])

    return _Codec(kind.__name__, pack if rest else pack_flat, unpack)


_INPUTS = [
    (index, name, kind, _message(kind, is_sample=True) if kind else _codec(hint))
    for index, (name, hint) in enumerate(get_type_hints(Readings).items())
    for kind in [SAMPLE_TYPES.get(name)]
    if name != "time"
]
_PACKERS = [(index, kind, codec.pack) for index, _, kind, codec in _INPUTS]
_COMMAND = _codec(Command)

DEFINITION = (
    "uint32 number\nfloat64 time\nbool finished\nuint32 repeated\n"
    + "".join(f"{c.name}{'[]' if kind else ''} {name}\n" for _, name, kind, c in _INPUTS)
    + "Command command\n"
    + "".join(f"{'=' * 80}\nMSG: drivetree/{name}\n{text}" for name, text in _definitions.items())
)


class Packer:
    """An input that is the very object last given is only flagged, and is read back as such."""

    def __init__(self) -> None:
        self._last: list[object] = [None] * len(Readings._fields)

    def pack(self, number: int, readings: Readings, command: Command, finished: bool) -> bytes:
        last, now, repeated, parts = self._last, readings.time, 0, [b""]
        for index, kind, pack in _PACKERS:
            value: Any = readings[index]
            if not value:
                parts.append(_NONE)
            elif value is last[index]:
                repeated |= 1 << index
                parts.append(_NONE)
            else:
                last[index] = value
                if kind:  # 0.0 and -0.0 are equal, but not the same.
                    is_of_now = value[0] == now != 0
                    parts.append(_OF_NOW if is_of_now else _OF_THEN + _TIME.pack(value[0]))
                parts.append(pack(value))
        parts[0] = _HEAD.pack(number, now, finished, repeated)
        parts.append(_COMMAND.pack(command))
        return b"".join(parts)


class Unpacker:
    def __init__(self) -> None:
        self._last: list[object] = [None] * len(Readings._fields)

    def unpack(self, data: bytes) -> tuple[int, bool, Tick]:
        """The tick's number, whether it finished, and the tick."""
        number, time, finished, repeated = _HEAD.unpack_from(data)
        last, at, values = self._last, _HEAD.size, [time]
        for index, _, kind, codec in _INPUTS:
            if not kind:
                value, at = codec.unpack(data, at)
            elif data[at]:
                taken = _TIME.unpack_from(data, at + 8)[0] if data[at + 4] else time
                fields, at = codec.unpack(data, at + (16 if data[at + 4] else 8))
                value = kind(taken, *fields)
            else:
                value, at = None, at + 4
            if value:
                last[index] = value
            values.append(last[index] if repeated >> index & 1 else value)
        return number, finished, Tick(Readings._make(values), _COMMAND.unpack(data, at)[0])
