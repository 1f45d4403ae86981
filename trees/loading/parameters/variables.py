"""A mission's `variables`. Each one's initial value also fixes its type and unit."""

import re

from drivetree.behaviours.expressions.expression import Kind, ListOf, describe_kind, parse_literal
from drivetree.behaviours.expressions.kinds import has_offset, same_kind
from drivetree.trees.loading.parameters.scope import NAME, Scope, bad_name
from drivetree.trees.loading.parameters.settings import Settings
from drivetree.world.faults import Faults, InputError, Where, quote, refuse
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.units import Dimension


class DeclaredVariables:
    """The initial value and the type of each variable, after any `--set`."""

    def __init__(self, declared: Pairs, scope: Scope, settings: Settings, faults: Faults) -> None:
        self.values: dict[str, object] = {}
        self.kinds: dict[str, Kind] = {}
        self.broken: dict[str, InputError] = {}
        """Each use of a faulty variable raises the same fault, so that it is reported once."""
        for name in map(str, declared):
            change, where = settings.take(name), declared.where_of(name)
            with faults.caught():
                try:
                    first = _initial_value(name, scope.substitute(declared[name]), where)
                except InputError as error:
                    self.broken[name] = error
                    raise
                self.values[name], self.kinds[name] = first
                if change is not None:
                    self.values[name] = _override(name, change, self.kinds[name])

    def declare(self, name: str, kind: Kind, where: Where) -> None:
        """One that a node brings with it."""
        _check_name(name, where)
        self.values[name], self.kinds[name] = "" if kind is str else 0.0, kind


def read_list(items: Items) -> tuple[tuple[object, ...], ListOf]:
    """Quantities of one kind, or else texts."""
    texts = [each for each in items if isinstance(each, Text)]
    if not texts or len(texts) < len(items):
        raise refuse(items.where, "a list needs one or more plain values, such as [1 m, 2 m]")
    if any(each.quoted or not re.match(r"[-+−]?\.?[0-9]", each) for each in texts):
        return tuple(map(str, texts)), ListOf(str)
    try:
        kind = parse_literal(min(texts, key=lambda text: text == "0"))[1]  # Nought has no unit.
        assert isinstance(kind, Dimension)
        return tuple(map(kind.read, texts)), ListOf(kind)
    except ValueError as error:
        raise refuse(items.where, f"{error}; for a list of texts, put them in quotes") from None


def _check_name(name: str, where: Where) -> None:
    if not NAME.fullmatch(name) or name.startswith("_"):
        raise refuse(where, bad_name("variable", name))


def _initial_value(name: str, value: Value, where: Where) -> tuple[object, Kind]:
    _check_name(name, where)
    if isinstance(value, Items):
        return read_list(value)
    if not isinstance(value, Text):
        raise refuse(where, f"the variable '{name}' needs a first value, such as 0, 5 m or false")
    try:
        return (str(value), str) if value.quoted else parse_literal(str(value))
    except ValueError as error:
        raise refuse(where, f"{name}: {error}") from None


def _override(name: str, change: Value, kind: Kind) -> object:
    assert change is not None
    if kind is str and isinstance(change, Text):
        return str(change)
    value, found = _initial_value(name, change, change.where)
    if not same_kind(found, kind) and not (change == "0" and isinstance(kind, Dimension)):
        raise refuse(change.where, f"{quote(change)} is not {describe_kind(kind)}")
    if has_offset(found) != has_offset(kind):  # A variable in °C may be used as a difference.
        raise refuse(change.where, f"write {quote(change)} in the unit that '{name}' starts in")
    return value
