"""Parameters of missions and subtrees: their declaration, their values, and `$name`."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from drivetree.behaviours.expressions.expression import parse_literal
from drivetree.behaviours.expressions.quoting import as_written
from drivetree.world.faults import Fault, Faults, InputError, Where, quote, refuse, unknown
from drivetree.world.files.documents import MAX_DEPTH, MAX_VALUES, Items, Pairs, Text, Value
from drivetree.world.files.models import Model, validate
from drivetree.world.units import DIMENSIONS, TEMPERATURE, Dimension, unit_of

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
MAX_TEXT = 10_000
_REFERENCE = re.compile(rf"\$(\$|{NAME.pattern})")
_DOTTED = re.compile(r"[^\W\d]\w*(\.\w+)+")
_READING = re.compile(r"[A-Za-z_]\.[A-Za-z_]")


class TooLargeError(Exception):
    """A size limit was passed. Unlike other faults, this stops the loading at once."""

    def __init__(self, where: Where, message: str) -> None:
        self.fault = Fault(where, message)


class SizeBudget:
    """Limits how large a mission may grow as its subtrees and parameters are expanded."""

    def __init__(self) -> None:
        self._left = MAX_VALUES

    def spend(self, value: Value, depth: int = 0) -> None:
        self._left -= 1 + (len(value) // 100 if isinstance(value, str) else 0)
        if value is None:
            return
        if self._left < 0 or depth > MAX_DEPTH:
            limit = f"{MAX_VALUES} values" if self._left < 0 else f"{MAX_DEPTH} levels"
            problem = f"too large with its parameters written out: the limit is {limit}"
            raise TooLargeError(value.where, problem)
        if not isinstance(value, Text):
            for each in value.values() if isinstance(value, Pairs) else value:
                self.spend(each, depth + 1)


_BINDING_UNITS = {""} | {u for each in DIMENSIONS if each is not TEMPERATURE for u in each.units}
"""A default in one of these fixes its parameter's kind. One such as `3 N` may be meant as text."""


class Substituted(Text):
    """Text whose parameters are already substituted, so any `$` left is a plain dollar sign."""


class Quoting(Substituted):
    """Text that quotes the blackboard. `parts` holds its plain text and field names in turn."""

    parts: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return *super().__reduce__(), {"parts": self.parts}


class ParamDeclaration(Model):
    """The long form of a parameter."""

    default: Any = None
    """Without one, the parameter is required."""
    one_of: list[str] | None = None
    """The only values allowed."""
    doc: str = ""
    """What it is for."""
    live: bool = False
    """Whether the operator may change it during a run. Only for a mission's own parameters."""
    at_least: str | None = None
    """The least value allowed, with its unit."""
    at_most: str | None = None
    """The greatest value allowed, with its unit."""

    def check(self, name: str, value: Value, where: Where) -> None:
        """A value must be a listed choice, and the same kind of quantity as the default."""
        if value is None:
            raise refuse(where, f"the parameter '{name}' needs a value")
        if self.one_of is not None and value not in self.one_of:
            raise refuse(where, unknown(name, value, self.one_of))
        kind = None
        # A default of 0 fits any unit. A blackboard field is checked by its expression.
        default = self.default
        is_bare = isinstance(default, Text) and not default.quoted and default != "0"
        if is_bare and unit_of(default) in _BINDING_UNITS:
            with suppress(ValueError):
                kind = parse_literal(default)[1]
        if isinstance(kind, Dimension) and not (isinstance(value, str) and _READING.search(value)):
            try:
                kind.read(value)
            except ValueError as error:
                raise refuse(where, f"{name}: {error}") from None
        if self.at_least is not None or self.at_most is not None or (self.live and not self.one_of):
            try:
                self._check_literal(value)
            except ValueError as error:
                raise refuse(where, f"{name}: {error}") from None

    def _check_literal(self, value: Value) -> None:
        """Check a live or limited parameter, whose value must be a literal within its limits."""
        kind = parse_literal(self.default)[1] if isinstance(self.default, str) else str
        if kind is bool and self.at_least is None and self.at_most is None:
            if not isinstance(value, str) or parse_literal(value)[1] is not bool:
                raise ValueError(f"{quote(value)} is not true or false")
        elif not isinstance(kind, Dimension):
            raise ValueError(
                "limits need a number or a quantity for a default"
                if self.at_least is not None or self.at_most is not None
                else "to be live it needs one_of, or a default that is a quantity, true or false"
            )
        elif self.at_least is not None and kind.read(value) < kind.read(self.at_least):
            raise ValueError(f"{quote(value)} must be at least {self.at_least}")
        elif self.at_most is not None and kind.read(value) > kind.read(self.at_most):
            raise ValueError(f"{quote(value)} must be at most {self.at_most}")
        else:
            kind.read(value)


class Scope(dict[str, Value]):
    """The values of the parameters that one file's tree can see."""

    def __init__(
        self,
        declared: Pairs,
        given: Mapping[str, Value],
        where: Where,
        faults: Faults,
        budget: SizeBudget,
    ) -> None:
        self.budget = budget
        self.broken: dict[str, InputError] = {}
        """Each use of a faulty parameter raises the same fault, so that it is reported once."""
        misspelt = {}
        for name in (name for name in given if name not in declared):
            fault = Fault(getattr(name, "where", where), unknown("parameter", name, declared))
            faults.add(*fault)
            misspelt.update(dict.fromkeys(get_close_matches(name[:80], declared, n=1), fault))
        for name in declared:
            with faults.caught():
                try:
                    if name in misspelt and name not in given:
                        raise InputError(misspelt[name])
                    self[name] = self._value(name, declared, given, where)
                except InputError as error:
                    self.broken[name] = error
                    raise

    def _value(self, name: str, declared: Pairs, given: Mapping[str, Value], where: Where) -> Value:
        if not NAME.fullmatch(name):
            raise refuse(declared.where_of_key(name), bad_name("parameter", name))
        self.budget.spend(declared[name])
        declaration = read_declaration(declared[name], declared.where_of(name))
        if name in given:
            value = given[name]
        elif "default" in declaration.model_fields_set:
            if (value := self.substitute(declaration.default)) is None:
                return None
        else:
            raise refuse(where, f"the parameter '{name}' has no default: give it a value")
        declaration.check(name, value, getattr(value, "where", where))
        return value

    @property
    def texts(self) -> dict[str, str]:
        return {name: value for name, value in self.items() if isinstance(value, str)}

    def resolve(self, value: Value) -> Value:
        """The parameter's value if `value` is just `$name`; otherwise `value`."""
        if isinstance(value, Text) and (name := referred_to(value)):
            return self._look_up(name, value.where)
        return value

    def substitute(
        self,
        value: Value,
        as_expression: Callable[[Text], str | None] = lambda _: None,
        fields: Collection[str] = (),
    ) -> Value:
        """`value` with every `$name` in it replaced, at any depth. `$$` is a dollar sign.

        Text may quote any of the blackboard's `fields`, as `$wind.speed`, and is then `Quoting`.
        """
        result = self._substitute(value, as_expression, fields)
        self.budget.spend(result)
        return result

    def _substitute(
        self, value: Value, as_expression: Callable[[Text], str | None], fields: Collection[str]
    ) -> Value:
        if isinstance(value, Items):
            return Items((self._substitute(it, as_expression, fields) for it in value), value.where)
        if isinstance(value, Pairs):
            pairs = ((k, self._substitute(it, as_expression, fields)) for k, it in value.items())
            return Pairs(pairs, value.where)
        if value is None or "$" not in value or isinstance(value, Substituted):
            return value
        if referred_to(value):
            return self.resolve(value)
        text = as_expression(value)
        parts = self._parts(value, fields) if text is None else [text]
        result = (Quoting if parts[1:] else Substituted)(
            as_written(parts), value.where, value.quoted
        )
        if isinstance(result, Quoting):
            result.parts = tuple(parts)
        self.budget.spend(result)
        return result

    def _parts(self, value: Text, fields: Collection[str]) -> list[str]:
        parts, at, size = [""], 0, 0
        while found := _REFERENCE.search(value, at):
            before, at = value[at : found.start()], found.end()
            if field := self._field_at(value, found.start() + 1, fields):
                first, rest, at = "", [field, ""], found.start() + 1 + len(field)
            else:
                text = self._as_text(found[1], value.where)
                first, *rest = text.parts if isinstance(text, Quoting) else (text,)
            parts[-1] += before + first
            parts += rest
            size += len(before) + len(first) + sum(map(len, rest))
            if size > MAX_TEXT:
                break
        if size + len(value) - at > MAX_TEXT:
            problem = "too long with its parameters written out"
            raise TooLargeError(value.where, f"{problem}: the limit is {MAX_TEXT} characters")
        parts[-1] += value[at:]
        return parts

    def _field_at(self, text: Text, start: int, fields: Collection[str]) -> str | None:
        """A parameter wins over a section of its name. In `$waypoint.name.jpg`, `.jpg` is text."""
        dotted = _DOTTED.match(text, start) if fields else None
        if not dotted or (words := dotted[0].split("."))[0] in (*self, *self.broken):
            return None
        for name in (".".join(words[:3]), ".".join(words[:2])):
            if name in fields:
                return name
        if any(each.startswith(f"{words[0]}.") for each in fields):
            raise refuse(text.where, unknown("name", ".".join(words[:2]), fields))
        return None

    def _as_text(self, name: str, where: Where) -> str:
        value = "$" if name == "$" else self._look_up(name, where)
        if not isinstance(value, str):
            raise refuse(where, f"${name} is not a single value, so it cannot be part of a text")
        return value

    def _look_up(self, name: str, where: Where) -> Value:
        if name in self.broken:
            raise InputError(*self.broken[name].faults)
        if name not in self:
            message = unknown("parameter", f"${name}", (f"${known}" for known in self))
            advice = "" if message.endswith("?") else " (a plain dollar sign is written $$)"
            raise refuse(where, message + advice)
        return self[name]


def referred_to(value: Value) -> str | None:
    """The name, if `value` is just `$name`."""
    if not isinstance(value, Text) or isinstance(value, Substituted):
        return None
    match = _REFERENCE.fullmatch(value)
    return match[1] if match and match[1] != "$" else None


def names_in(value: Value) -> Iterator[str]:
    """Each `$name` in a value, at any depth."""
    if isinstance(value, Pairs | Items):
        for each in value.values() if isinstance(value, Pairs) else value:
            yield from names_in(each)
    elif value is not None and not isinstance(value, Substituted):
        yield from _REFERENCE.findall(value)


def read_declaration(value: Value, where: Where) -> ParamDeclaration:
    if isinstance(value, Pairs) and value.keys() & ParamDeclaration.model_fields.keys():
        return validate(ParamDeclaration, value, where)
    return ParamDeclaration() if value is None else ParamDeclaration(default=value)


def bad_name(what: str, name: str) -> str:
    return f"{quote(name)} cannot be the name of a {what}: use letters, digits and underscores"
