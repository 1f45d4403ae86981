"""Checked terms: folded where they are constant, and compiled to Python where they are not.

None means unknown throughout, and follows Kleene's three-valued logic.
"""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count
from keyword import iskeyword
from math import isfinite
from operator import attrgetter
from typing import Any, NamedTuple

from drivetree.world.codegen import compile_function

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_UNARY = {"not": "(not {})", "negate": "(-{})", "abs": "abs({})", "len": "len({})"}
_OVER_LIST = {"least": min, "greatest": max}
_MAX_INLINE_DEPTH = 16
"""Python limits the nesting of brackets, so a deeper term becomes a function of its own."""


@dataclass(frozen=True)
class Constant:
    """A value that is known when the mission loads."""

    value: Any


@dataclass(frozen=True)
class BoardField:
    """A value on the blackboard, such as `wind.speed` or `command.blade.power`."""

    name: str


@dataclass(frozen=True)
class Applied:
    """An operator or a function, applied to its operands."""

    symbol: str
    operands: tuple["Term", ...]


Term = Constant | BoardField | Applied


def apply(symbol: str, *operands: Term) -> Term:
    """The operation, or its value if that does not depend on the blackboard."""
    term = Applied(symbol, operands)
    values = [operand.value for operand in operands if isinstance(operand, Constant)]
    if len(values) == len(operands):
        return Constant(bind(term, None)())
    if symbol in ("and", "or"):
        decisive = symbol == "or"
        if decisive in values:
            return Constant(decisive)
        rest = tuple(each for each in operands if each != Constant(not decisive))
        return rest[0] if len(rest) == 1 else Applied(symbol, rest)
    return Constant(None) if None in values else term


def bind(term: Term, board: object) -> Callable[[], Any]:
    """Compile a function that gives the term's present value on `board`, or None if unknown."""
    writer = _SourceWriter(board)
    source = f"def expression():\n    return {writer.value_or_none(term, 0)}"
    function = compile_function(source, **writer.names)
    vars(function)["is_wiring"] = True
    return function


class _Source(NamedTuple):
    """A term as Python expressions."""

    unknown_if: tuple[str, ...]
    """Tests to run in order. The first that is true makes the term unknown."""
    value: str
    """The value, once every test was false. It uses the variables that the tests assign."""


class _SourceWriter:
    """Writes a term as one Python expression.

    `wind.speed > 20 m/s` becomes `None if (v1 := g0.speed) is None or v1 != v1 else (v1 > g1)`.
    A field's name is the only text of a user's in it, and only if that is a plain identifier.
    """

    def __init__(self, board: object) -> None:
        self._board = board
        self._variables = (f"v{number}" for number in count(1))
        self.names: dict[str, object] = {}
        """The sections, constants and functions that the source refers to."""

    def value_or_none(self, term: Term, depth: int) -> str:
        """Source for the term's value, which is None if it is unknown."""
        if isinstance(term, Applied) and term.symbol in ("and", "or"):
            return self._logic(term, depth)
        unknown_if, value = self._write(term, depth)
        return f"None if {' or '.join(unknown_if)} else {value}" if unknown_if else value

    def _write(self, term: Term, depth: int) -> _Source:
        """Source for any term."""
        if isinstance(term, Constant):
            return _Source(("True",) if term.value is None else (), self._name(term.value))
        if isinstance(term, BoardField):
            (is_none,), value = self._assign(self._attribute(term))
            return _Source((is_none, f"{value} != {value}"), value)  # Only NaN differs from itself.
        if depth > _MAX_INLINE_DEPTH:
            return self._assign(f"{self._name(bind(term, self._board))}()")
        if term.symbol in ("and", "or"):
            return self._assign(self._logic(term, depth))
        operands = [self._write(operand, depth + 1) for operand in term.operands]
        unknown_if = tuple(test for operand in operands for test in operand.unknown_if)
        if term.symbol == "known":
            return _Source((), f"(not ({' or '.join(unknown_if) or False}))")
        result = self._operation(term.symbol, [operand.value for operand in operands])
        return _Source(unknown_if + result.unknown_if, result.value)

    def _operation(self, symbol: str, values: list[str]) -> _Source:
        """Source for an operation on values that are all known."""
        arguments = ", ".join(values)
        if symbol in _COMPARISONS:
            return _Source((), f"({values[0]} {symbol} {values[1]})")
        if symbol in _UNARY:
            return _Source((), _UNARY[symbol].format(arguments))
        if symbol in _ARITHMETIC:
            return self._call(_finite_result, _ARITHMETIC[symbol], arguments)
        if symbol in _OVER_LIST:
            return self._call(_extreme_item, _OVER_LIST[symbol], arguments)
        function, beaten_by = {"min": ("min", ">"), "max": ("max", "<")}[symbol]
        if len(values) > 2:
            return _Source((), f"{function}({arguments})")
        # A call of min() or max() takes longer than all the rest of a usual guard.
        a, b = next(self._variables), next(self._variables)
        test = f"({a} := {values[0]}) {beaten_by} ({b} := {values[1]})"
        return _Source((), f"({b} if {test} else {a})")

    def _logic(self, term: Applied, depth: int) -> str:
        """One true operand decides an `or`, and one false an `and`, whatever else is unknown."""
        decisive = term.symbol == "or"
        deciders, unknowns = [], []
        for operand in term.operands:
            unknown_if, value = self._write(operand, depth + 1)
            decides = value if decisive else f"not {value}"
            if unknown_if:
                unknowns.append(next(self._variables))
                decides = f"not ({unknowns[-1]} := {' or '.join(unknown_if)}) and {decides}"
            deciders.append(decides)
        undecided = f"None if {' or '.join(unknowns) or False} else {not decisive}"
        return f"{decisive} if {' or '.join(deciders)} else {undecided}"

    def _attribute(self, field: BoardField) -> str:
        """Source that reads a field from its section, which is looked up once, here."""
        path, _, name = field.name.rpartition(".")
        section = self._name(attrgetter(path)(self._board))
        # Python would normalise a name that is not ASCII, and so read another attribute.
        if name.isascii() and name.isidentifier() and not iskeyword(name):
            return f"{section}.{name}"
        return f"getattr({section}, {self._name(name)})"

    def _call(self, helper: object, function: object, arguments: str) -> _Source:
        """Source for `helper(function, arguments)`, which may give None."""
        return self._assign(f"{self._name(helper)}({self._name(function)}, {arguments})")

    def _assign(self, source: str) -> _Source:
        """Keep a result that may be None in a new variable."""
        variable = next(self._variables)
        return _Source((f"({variable} := {source}) is None",), variable)

    def _name(self, value: object) -> str:
        """A new global name for `value`."""
        name = f"g{len(self.names)}"
        self.names[name] = value
        return name


def _finite_result(calculate: Callable[[Any, Any], Any], left: float, right: float) -> Any:
    """The result of some arithmetic, or None if it has no finite one."""
    try:
        result = calculate(left, right)
        return result if isfinite(result) else None
    except ArithmeticError:
        return None


def _extreme_item(choose: Callable[..., Any], items: Iterable[float | None]) -> Any:
    """The `min` or `max` of the items that are known, or None if none is."""
    return choose([item for item in items if item is not None and item == item], default=None)
