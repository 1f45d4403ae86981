"""Type-checks a parsed expression, with dimensional analysis, and builds its term."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from drivetree.behaviours.expressions.kinds import (
    Kind,
    ListOf,
    describe_kind,
    has_offset,
    product,
    quotient,
    same_kind,
)
from drivetree.behaviours.expressions.syntax import COMPARISONS, Literal, Name, Operation, Syntax
from drivetree.behaviours.expressions.terms import BoardField, Constant, Term, apply
from drivetree.behaviours.expressions.tokens import ExpressionError
from drivetree.hal.readings import WORDS
from drivetree.world.environment.local_time import TIME_OF_DAY
from drivetree.world.faults import quote, unknown
from drivetree.world.units import NUMBER, RATIO, TEMPERATURE, Dimension, suggest_unit, unit_of

FUNCTIONS = ("abs", "known", "len", "max", "min")


class Checked(NamedTuple):
    """A part of an expression, with its kind and its term."""

    text: str
    kind: Kind
    term: Term
    absolute: str = ""
    """The text of a temperature in it that was written in K or °F, and converted to °C."""
    may_be_difference: bool = False
    """Whether it is a temperature that may be a difference, which that conversion would spoil."""

    def fits(self, kind: Kind) -> bool:
        """Whether it can stand for a value of `kind`. Nought needs no unit, except in K and °F."""
        if self.kind == NUMBER and self.term == Constant(0):
            return isinstance(kind, Dimension) and not kind.offset and kind != TIME_OF_DAY
        return same_kind(self.kind, kind)

    def __str__(self) -> str:
        """Its text and its kind, for a message."""
        return f"{quote(self.text)} is {describe_kind(self.kind)}"


def check(tree: Syntax, kinds: Mapping[str, Kind], parameters: Mapping[str, Checked]) -> Checked:
    """Check a tree. Every name in it must be in `kinds`, or (with its `$`) in `parameters`."""
    if isinstance(tree, Literal):
        absolute = tree.text if has_offset(tree.kind) else ""
        return Checked(tree.text, tree.kind, Constant(tree.value), absolute)
    if isinstance(tree, Name):
        if tree.text in parameters:
            return parameters[tree.text]
        field = Checked(tree.text, kinds[tree.text], BoardField(tree.text))
        return _as_variable(field) if tree.text.startswith("vars.") else field
    operands = [check(operand, kinds, parameters) for operand in tree.operands]
    if tree.symbols[0] in COMPARISONS:
        return Checked(tree.text, bool, _comparisons(tree.symbols, operands))
    kind, term = _operation(tree, operands)
    if tree.symbols[0] in ("min", "max"):
        absolute = next((each.absolute for each in operands if each.absolute), "")
        may_be_difference = any(each.may_be_difference for each in operands)
        return Checked(tree.text, kind, term, absolute, may_be_difference)
    if isinstance(kind, Dimension):
        _refuse_absolute(operands, f"in {quote(tree.text)}")
    if same_kind(kind, TEMPERATURE):
        return Checked(tree.text, TEMPERATURE, term, may_be_difference=True)
    return Checked(tree.text, kind, term)


def require(operand: Checked, kind: Kind | None) -> None:
    """Refuse anything but a single value of `kind`. With None, a value of any kind will do."""
    if not isinstance(kind, ListOf):
        _refuse_list(operand)
    if kind is None:
        return
    if not operand.fits(kind):
        raise ExpressionError(f"{operand}; expected {describe_kind(kind)}{_advice(operand, kind)}")
    if has_offset(kind) and operand.may_be_difference:
        raise ExpressionError(
            f"{quote(operand.text)} may be a difference of temperatures, "
            "so declare what takes it in °C"
        )
    if not has_offset(kind):
        _refuse_absolute([operand], "for a value declared in °C")


def _as_variable(field: Checked) -> Checked:
    """A variable in K or °F starts as a converted literal. One in °C may hold a difference."""
    if has_offset(field.kind):
        return field._replace(absolute=field.text)
    return field._replace(may_be_difference=same_kind(field.kind, TEMPERATURE))


def _operation(tree: Operation, operands: list[Checked]) -> tuple[Kind, Term]:
    """The kind and the term of any operation but a comparison."""
    symbol, first = tree.symbols[0], operands[0]
    terms = [operand.term for operand in operands]
    is_extreme = symbol in ("min", "max")
    if symbol == "len":
        if len(operands) > 1 or not isinstance(first.kind, ListOf):
            raise ExpressionError(f"len() takes one list, in {quote(tree.text)}")
        return NUMBER, apply(symbol, first.term)
    if is_extreme and len(operands) == 1 and isinstance(first.kind, ListOf):
        return first.kind.item, apply("least" if symbol == "min" else "greatest", first.term)
    if tree.is_call and (len(operands) > 1) != is_extreme:
        wanted = "two or more values, or one list" if is_extreme else "one value"
        raise ExpressionError(f"{symbol}() takes {wanted}, in {quote(tree.text)}")
    if symbol == "known":
        return bool, apply(symbol, *terms)
    if symbol in ("and", "or", "not"):
        for operand in operands:
            require(operand, bool)
        return bool, apply(symbol, *terms)
    dimensions = [_dimension(symbol, operand) for operand in operands]
    if TIME_OF_DAY in dimensions and not is_extreme:
        raise ExpressionError(f"a time of day can only be compared, in {quote(tree.text)}")
    if symbol in ("*", "/"):
        return (product if symbol == "*" else quotient)(*dimensions), apply(symbol, *terms)
    if symbol in ("+", "-") and len(terms) == 1:
        return dimensions[0], apply("negate", *terms) if symbol == "-" else terms[0]
    return _common_kind(symbol, operands), apply(symbol, *terms)


def _comparisons(symbols: Sequence[str], operands: list[Checked]) -> Term:
    """The term of one comparison, or of a chain such as `a < b < c`."""
    links = []
    for symbol, pair in zip(symbols, pairwise(operands), strict=True):
        _common_kind(symbol, pair)
        if len(symbols) > 1 and not isinstance(pair[0].kind, Dimension):
            raise ExpressionError(f"only comparisons of quantities can be chained, but {pair[0]}")
        if symbol not in ("==", "!="):
            _dimension(symbol, pair[0])
        if named := [each for each in pair if _words_of(each)]:
            links.append(_word_comparison(symbol, named[0], pair[pair[0] is named[0]]))
        else:
            links.append(apply(symbol, pair[0].term, pair[1].term))
    return links[0] if len(links) == 1 else apply("and", *links)


def _words_of(operand: Checked) -> tuple[str, ...]:
    """The words that a field such as `gps.fix` can hold. Anything else has none."""
    return WORDS.get(operand.term.name, ()) if isinstance(operand.term, BoardField) else ()


def _word_comparison(symbol: str, field: Checked, other: Checked) -> Term:
    """An unknown field equals no word, so `gps.fix != "rtk_fixed"` is true without a fix."""
    if isinstance(other.term, Constant) and other.term.value not in _words_of(field):
        raise ExpressionError(unknown(f"value of {field.text}", other.term.value, _words_of(field)))
    equal = apply("and", apply("known", field.term), apply("==", field.term, other.term))
    return equal if symbol == "==" else apply("not", equal)


def _dimension(symbol: str, operand: Checked) -> Dimension:
    """The dimension of an operand that must be a quantity."""
    _refuse_list(operand)
    if not isinstance(operand.kind, Dimension):
        raise ExpressionError(f"'{symbol}' works on quantities, but {operand}")
    return operand.kind


def _common_kind(symbol: str, operands: Sequence[Checked]) -> Kind:
    """The kind of operands that must all be of one kind."""
    model = next((each for each in operands if each.kind != NUMBER), operands[0])
    for operand in operands:
        _refuse_list(operand)
    for operand in operands:
        if not operand.fits(model.kind):
            advice = _advice(operand, model.kind) or _unit_advice(model, operand.kind)
            raise ExpressionError(
                f"'{symbol}' needs values of one kind, but {model} and {operand}{advice}"
            )
        if operand.may_be_difference:
            _refuse_absolute(operands, f"beside {quote(operand.text)}")
    return model.kind


def _refuse_list(operand: Checked) -> None:
    """Refuse a list where a single value is wanted."""
    if isinstance(operand.kind, ListOf):
        raise ExpressionError(
            f"{quote(operand.text)} is a list; it can only stand alone in min(), max(), "
            "len() or known()"
        )


def _refuse_absolute(operands: Sequence[Checked], place: str) -> None:
    """Refuse K and °F where a difference may be meant: `5 K` is held as -268.15 °C."""
    for operand in operands:
        if operand.absolute:
            raise ExpressionError(
                f"{quote(operand.absolute)} is a point on the K or °F scale, but {place} it could "
                "be a difference; write it in °C (a difference of 5 K or 9 °F is 5 °C)"
            )


def _advice(operand: Checked, wanted: Kind) -> str:
    """How to mend an operand of the wrong kind, to end a message. It may be empty."""
    if wanted is bool and isinstance(operand.kind, Dimension):
        return f"; compare it with something, such as > {operand.kind.example}"
    if operand.kind != NUMBER or not isinstance(wanted, Dimension) or wanted == TIME_OF_DAY:
        return _unit_advice(operand, wanted)
    if not isinstance(operand.term, Constant) or operand.term.value is None:
        return "; multiply it by 100 % to make it one" if same_kind(wanted, RATIO) else ""
    amount = operand.term.value
    if wanted.unit in ("%", "%RH") and abs(amount) < 1:
        amount *= 100
    return f"; it needs a unit, such as {amount:g} {wanted.unit}"


def _unit_advice(operand: Checked, wanted: Kind) -> str:
    """Advice for a slip in a literal's unit, such as `5 S` for a duration. It may be empty."""
    if operand.kind == TIME_OF_DAY and isinstance(operand.term, Constant):
        return "; write a duration as one number with a unit, such as 90 s or 1.5 h"
    return suggest_unit(unit_of(operand.text), wanted) if isinstance(wanted, Dimension) else ""
