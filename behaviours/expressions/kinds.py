"""The kinds of value in an expression, and how dimensions combine."""

import re
from dataclasses import dataclass

from drivetree.world.environment.local_time import TIME_OF_DAY, is_time_of_day
from drivetree.world.unit_symbols import multiply_powers
from drivetree.world.units import RATIO, TRUTHS, Dimension, dimension_with, parse_quantity


@dataclass(frozen=True)
class ListOf:
    """The kind of a field that holds a tuple, such as the ranges of a scan."""

    item: Dimension | type[str]


Kind = Dimension | ListOf | type[bool] | type[str]
Value = float | bool | str

_MAX_ITEMS_SHOWN = 8


def describe_kind(kind: Kind) -> str:
    """A kind in words, to follow "is" or "expected" in a message."""
    if isinstance(kind, ListOf):
        return f"a list, each {describe_kind(kind.item)}"
    if isinstance(kind, Dimension):
        return kind.name
    return "true or false" if kind is bool else "text"


def show_value(value: object, kind: Kind) -> str:
    """A value as a user would write it. A long list is cut short."""
    if value is None or value != value:
        return "unknown"
    if isinstance(kind, Dimension) and isinstance(value, int | float):
        return kind.show(value)
    if isinstance(kind, ListOf) and isinstance(value, tuple | list):
        items = ", ".join(show_value(item, kind.item) for item in value[:_MAX_ITEMS_SHOWN])
        more = len(value) - _MAX_ITEMS_SHOWN
        return f"[{items} and {more} more]" if more > 0 else f"[{items}]"
    if kind is bool:
        return "true" if value else "false"
    return f"'{value}'" if '"' in str(value) else f'"{value}"'


def parse_literal(text: str) -> tuple[Value, Kind]:
    """A quantity, a truth value, or else text. A bad quantity raises `ValueError`."""
    word = text.strip().lower()
    if word in TRUTHS:
        return TRUTHS[word], bool
    if is_time_of_day(word):
        return TIME_OF_DAY.read(word), TIME_OF_DAY
    if re.match(r"[-+−]?\.?[0-9]", word):
        return parse_quantity(text)
    return text, str


def same_kind(left: Kind, right: Kind) -> bool:
    """Whether values of one kind can stand for the other, whatever units they are shown in."""
    if isinstance(left, ListOf) and isinstance(right, ListOf):
        return same_kind(left.item, right.item)
    if isinstance(left, Dimension) and isinstance(right, Dimension):
        return left.powers == right.powers
    return left is right


def has_offset(kind: Kind) -> bool:
    """Whether it is a temperature in K or °F, whose nought is not that of the values held."""
    return isinstance(kind, Dimension) and bool(kind.offset)


def product(left: Dimension, right: Dimension) -> Dimension:
    """The dimension of `left * right`. A percentage of a quantity is that kind of quantity."""
    if same_kind(left, RATIO) and right.powers:
        return right
    if same_kind(right, RATIO) and left.powers:
        return left
    return dimension_with(multiply_powers([(left.powers, 1), (right.powers, 1)]))


def quotient(left: Dimension, right: Dimension) -> Dimension:
    """The dimension of `left / right`. A percentage over a percentage is a plain number."""
    if same_kind(right, RATIO) and "%" not in dict(left.powers):
        return left
    return dimension_with(multiply_powers([(left.powers, 1), (right.powers, -1)]))
