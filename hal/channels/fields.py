"""One value of a channel: its type, unit, default and meaning."""

import keyword
import re
from collections.abc import Iterable
from math import isfinite
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from drivetree.world.faults import quote, unknown
from drivetree.world.units import NUMBER, TRUTHS, Dimension, dimension_in, parse_quantity, unit_of

FieldType = Literal["number", "whole", "truth", "text", "list", "other"]

MOST_ITEMS = 4096
"""In a list, and characters in a text."""
_NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
_TYPES: dict[Any, FieldType] = {float: "number", int: "whole", bool: "truth", str: "text"}
_TYPE_NAMES = {"bool": "false", "boolean": "false", "str": "idle", "string": "idle"}
_TYPE_NAMES |= dict.fromkeys(("int", "integer", "float", "double", "number"), "0 or 0 mm/h")
_NOTHING = {"number": 0.0, "whole": 0, "truth": False, "text": "", "list": (), "other": None}


class Field(NamedTuple):
    """The declaration of one value. It is plain data, so a recording can hold it."""

    type: FieldType
    """`list` is a tuple of numbers. Only a shipped sensor has `other`, such as a position."""
    unit: str
    """The one in which a number is shown. The number itself is always in SI units."""
    default: Any
    """What a fake sensor reads, or an output's safe value."""
    doc: str = ""

    @property
    def dimension(self) -> Dimension:
        return dimension_in(self.unit)

    def checked(self, value: Any) -> Any:
        """A value from Python, as this field holds it. `ValueError` says why it cannot."""
        if type(value).__module__ == "numpy":
            value = value.tolist()
        match self.type:
            case "number":
                return self._number(value)
            case "whole" if isinstance(value, Integral) and abs(int(value)) < 2**63:
                return int(value)
            case "truth" if isinstance(value, Integral) and value in (0, 1):
                return bool(value)
            case "text" if isinstance(value, str):
                return str(_within_limit(value))
            case "list" if isinstance(value, list | tuple):
                return tuple(map(self._number, _within_limit(value)))
            case "other":
                return value
        raise ValueError(f"expected {self.describe()}, not {value!r:.60}")

    def read(self, written: object) -> Any:
        """A value from a file, where all is text. `ValueError` says what is wrong with it."""
        if self.type == "truth" and isinstance(written, str):
            return self.checked(TRUTHS.get(written.strip().lower(), written))
        if self.type == "whole" and isinstance(written, str):
            number = NUMBER.read(written)
            return self.checked(int(number) if number.is_integer() else number)
        return self.checked(written)

    def show(self, value: Any) -> str:
        """A value as a user would write it."""
        if value is None:
            return "unknown"
        if self.type == "list":
            return f"[{', '.join(map(self.dimension.show, value))}]"
        if self.type == "number":
            return self.dimension.show(value)
        return str(value).lower() if self.type == "truth" else str(value)

    def describe(self) -> str:
        if self.type == "list":
            return f"a list, each {self.dimension.name}"
        names = {"whole": "a whole number", "truth": "true or false", "text": "text"}
        return names.get(self.type) or self.dimension.name

    def _number(self, value: object) -> float:
        if isinstance(value, Real) and not isinstance(value, bool):
            return float(value)
        return self.dimension.read(value)


def is_finite(value: object) -> bool:
    """Whether no number in it, however deep in tuples, is infinite or NaN."""
    if isinstance(value, tuple):
        return all(map(is_finite, value))
    return not isinstance(value, float) or isfinite(value)


def check_name(name: str, what: str) -> str:
    """A name of a channel or a field becomes an attribute in Python, so it must be fit for one."""
    if not _NAME.fullmatch(name):
        rule = "lower-case letters, digits and underscores, starting with a letter"
        raise ValueError(f"{quote(name)} cannot name {what}: use up to 40 {rule}")
    if keyword.iskeyword(name):
        raise ValueError(f"{quote(name)} cannot name {what}: it is a word of Python's")
    return name


def field_from_value(written: object) -> Field:
    """From a robot file: `0 mm/h`, `false`, `idle`, `[0 m, 0 m]`, or `{default: ..., doc: ...}`."""
    if isinstance(written, Field):
        return written
    if type(written) is dict and written.keys() == {*Field._fields}:  # From `model_dump`.
        return Field(**written)
    if isinstance(written, dict):
        for key in written.keys() - {"default", "doc"}:
            raise ValueError(unknown("key", key, ("default", "doc")))
        if isinstance(written.get("default"), dict) or not isinstance(written.get("doc", ""), str):
            raise ValueError("write {default: 0 mm/h, doc: what it means}")
        return field_from_value(written.get("default"))._replace(doc=str(written.get("doc", "")))
    if isinstance(written, list):
        items = [field_from_value(each) for each in _within_limit(written)]
        if any(item.type != "number" for item in items):
            raise ValueError("a list can hold only numbers")
        field = Field("list", items[0].unit if items else "", ())
        return field._replace(default=field.read(written))
    if not isinstance(written, str):
        raise ValueError("give a value to fix its type and unit, such as 0 mm/h, false or idle")
    word = "" if getattr(written, "quoted", False) else written.strip().lower()
    if word in _TYPE_NAMES:
        raise ValueError(f"write a value, such as {_TYPE_NAMES[word]}, and not the name of a type")
    if word in TRUTHS:
        return Field("truth", "", TRUTHS[word])
    if re.match(r"[-+−]?\.?[0-9]", word):
        return Field("number", unit_of(written), parse_quantity(written)[0])
    return Field("text", "", str(_within_limit(written)))


def field_from_hint(hint: Any) -> Field:
    """From Python: `bool`, `Speed`, `Annotated[float, "mm/h"]` or `tuple[Distance, ...]`."""
    origin, args = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType) and len(args) == 2 and NoneType in args:
        return field_from_hint(args[args[0] is NoneType])
    if origin is Annotated:
        return field_from_hint(args[0])._replace(unit=_unit_among(args[1:]))
    if origin is tuple and args[-1] is ... and get_origin(args[0]) not in (Union, UnionType):
        item = field_from_hint(args[0])
        if item.type == "number":
            return Field("list", item.unit, ())
    if origin is Literal and all(isinstance(each, str) for each in args):
        return Field("text", "", args[0])
    kind = _TYPES.get(hint, "other")
    return Field(kind, "", _NOTHING[kind])


def _unit_among(marks: Iterable[object]) -> str:
    for mark in marks:
        if isinstance(mark, Dimension | str):
            return mark.unit if isinstance(mark, Dimension) else dimension_in(mark).unit
    return ""


def _within_limit(value: Any) -> Any:
    if len(value) > MOST_ITEMS:
        raise ValueError(f"too long: the limit is {MOST_ITEMS:,}")
    return value
