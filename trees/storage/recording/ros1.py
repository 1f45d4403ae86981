"""ROS 1's message encoding: definitions, and functions that pack and unpack by them.

The encoding is plain little-endian fields in order. It has no optional field, so a value that may
be absent is an array of none or one. Arrays do not nest, so an inner one is wrapped in a message
whose only field is `value`.
"""

import struct
from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from struct import Struct
from types import NoneType
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from drivetree.world.codegen import compile_function

COUNT = Struct("<I")
NONE, ONE = COUNT.pack(0), COUNT.pack(1)
_SCALARS = {float: "float64", bool: "bool", int: "int64"}
_CODES = {"float64": "d", "bool": "?", "int64": "q", "uint32": "I"}
_RULE = f"{'=' * 80}\nMSG: drivetree/"

Fields = list[tuple[str, str]]
"""A message's fields, each as its type and its name."""
Definitions = dict[str, Fields]
"""Messages by name. The outermost is called ""."""
Unpack = Callable[[bytes, int], tuple[Any, int]]
"""From the data and an offset, to the value and the offset after it."""


class Packing(NamedTuple):
    """The type that a definition gives to some value, and how to pack that value."""

    type: str
    pack: Callable[[Any], bytes]


def as_text(definitions: Definitions) -> str:
    """The schema, as an MCAP file holds it."""
    return "".join(
        (name and f"{_RULE}{name}\n") + "".join(f"{kind} {key}\n" for kind, key in fields)
        for name, fields in sorted(definitions.items(), key=lambda each: each[0] != "")
    )


def from_text(text: str) -> Definitions:
    """`ValueError` if it is no schema of drivetree's."""
    definitions = {}
    for part in f"\n{text}".split(_RULE):
        name, *lines = part.splitlines()
        if not lines:
            raise ValueError("a message has no fields")
        definitions[name] = [(kind, key) for kind, key in map(str.split, lines)]
    return definitions


def packing(hint: Any, definitions: Definitions) -> Packing:
    """For values of a Python type. The messages that it takes are added to `definitions`."""
    options = get_args(hint)
    if hint in _SCALARS:
        return Packing(_SCALARS[hint], Struct(f"<{_CODES[_SCALARS[hint]]}").pack)
    if hint is str or get_origin(hint) is Literal:
        return Packing("string", _pack_text)
    if NoneType in options:
        kind, pack = packing(options[0], definitions)
        array = _array_of(kind, definitions)
        return Packing(array, lambda value: NONE if value is None else ONE + pack(value))
    if get_origin(hint) is not tuple:
        return message_packing(hint.__name__, get_type_hints(hint), definitions)
    if options[-1] is not ...:
        row = Struct(f"<{len(options)}d")
        return Packing(f"float64[{len(options)}]", lambda values: row.pack(*values))
    kind, pack = packing(options[0], definitions)

    def pack_array(values: Sequence[Any]) -> bytes:
        return COUNT.pack(len(values)) + b"".join(map(pack, values)) if values else NONE

    return Packing(_array_of(kind, definitions), _pack_floats if kind == "float64" else pack_array)


def message_packing(
    name: str, hints: Mapping[str, Any], definitions: Definitions, first: int = 0
) -> Packing:
    """For a tuple whose items, from index `first` on, are of these types."""
    parts = [packing(hint, definitions) for hint in hints.values()]
    definitions[name] = [(part.type, key) for part, key in zip(parts, hints, strict=True)]
    head, count = _leading_scalars(definitions[name])
    items = [f"value[{index}]" for index in range(first, first + len(parts))]
    rest = {f"pack{n}": part.pack for n, part in enumerate(parts[count:])}
    calls = [f"head({', '.join(items[:count])})"] if count or not rest else []
    calls += [f"{pack}({item})" for pack, item in zip(rest, items[count:], strict=True)]
    source = f"def pack(value): return {' + '.join(calls)}"  # Twice as quick as a loop.
    return Packing(name, compile_function(source, head=head.pack, **rest))


def unpacker(kind: str, hint: Any, definitions: Definitions, *, whole: bool = False) -> Unpack:
    """For values of a definition's type, as the Python type `hint`, which may be None.

    A field that the hint has and the definition lacks takes its default. One that only the
    definition has is dropped, or with `whole` is kept, in a named tuple made for the purpose.
    """
    options = get_args(hint)
    if NoneType in options and kind.endswith("[]"):
        inner = unpacker(kind[:-2], options[0], definitions, whole=whole)
        return lambda data, at: inner(data, at + 4) if data[at] else (None, at + 4)
    if kind.endswith("[]"):
        return _array(unpacker(kind[:-2], options and options[0], definitions, whole=whole))
    if kind == "string":
        return _unpack_text
    if kind in _CODES:
        form = Struct(f"<{_CODES[kind]}")
        return lambda data, at: (form.unpack_from(data, at)[0], at + form.size)
    if kind.endswith("]"):
        name, _, length = kind[:-1].partition("[")
        row = Struct(f"<{max(1, int(length))}{_CODES[name]}")
        return lambda data, at: (row.unpack_from(data, at), at + row.size)
    fields = definitions[kind]
    if [key for _, key in fields] == ["value"] and kind.startswith("Floats"):
        return unpacker(fields[0][0], hint, definitions, whole=whole)
    known = hint if hasattr(hint, "_fields") else None
    read = fields_unpacker(fields, get_type_hints(known) if known else {}, definitions, whole=whole)
    make = maker(kind, [key for _, key in fields], None if whole else known)

    def unpack(data: bytes, at: int) -> tuple[Any, int]:
        values, at = read(data, at)
        return make(values), at

    return unpack


def fields_unpacker(
    fields: Fields, hints: Mapping[str, Any], definitions: Definitions, *, whole: bool
) -> Unpack:
    """For these fields in a row, as a list."""
    head, count = _leading_scalars(fields)
    rest = [
        unpacker(kind, hints.get(key), definitions, whole=whole) for kind, key in fields[count:]
    ]

    def unpack(data: bytes, at: int) -> tuple[Any, int]:
        values, at = [*head.unpack_from(data, at)], at + head.size
        for unpack_field in rest:
            value, at = unpack_field(data, at)
            values.append(value)
        return values, at

    return unpack


def maker(name: str, keys: Sequence[str], record: Any) -> Callable[[Sequence[Any]], Any]:
    """From the values of these keys to a named tuple: a `record`, or else one of just these."""
    record = record or namedtuple(name, keys)
    if tuple(keys) == record._fields:
        return record._make  # type: ignore[no-any-return]
    places = {key: place for place, key in enumerate(keys)}
    sources = [(places.get(key), record._field_defaults.get(key)) for key in record._fields]
    return lambda values: record._make(
        [usual if at is None else values[at] for at, usual in sources]
    )


def _leading_scalars(fields: Fields) -> tuple[Struct, int]:
    """For speed, they are packed and unpacked in one call."""
    count = next((n for n, (kind, _) in enumerate(fields) if kind not in _CODES), len(fields))
    return Struct("<" + "".join(_CODES[kind] for kind, _ in fields[:count])), count


def _array_of(kind: str, definitions: Definitions) -> str:
    if not kind.endswith("]"):
        return f"{kind}[]"
    inner = "Floats" + kind.removeprefix("float64").strip("[]")
    definitions[inner] = [(kind, "value")]
    return f"{inner}[]"


def _array(item: Unpack) -> Unpack:
    def unpack(data: bytes, at: int) -> tuple[Any, int]:
        count, at, values = COUNT.unpack_from(data, at)[0], at + 4, []
        for _ in range(count):
            value, at = item(data, at)
            values.append(value)
        return tuple(values), at

    return unpack


def _pack_floats(values: Sequence[float]) -> bytes:
    return struct.pack(f"<I{len(values)}d", len(values), *values)


def _pack_text(text: str) -> bytes:
    data = text.encode("utf-8", "surrogatepass")
    return COUNT.pack(len(data)) + data


def _unpack_text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + COUNT.unpack_from(data, at)[0]
    return data[at + 4 : end].decode("utf-8", "surrogatepass"), end
