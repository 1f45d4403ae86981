"""Type-checks a parsed expression, with dimensional analysis, and builds its term."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from drivetree.behaviours.expressions.kinds import Kind, describe_kind, product, quotient, same_kind
from drivetree.behaviours.expressions.syntax import COMPARISONS, Literal, Name, Operation, Syntax
from drivetree.behaviours.expressions.terms import Constant, Field, Term, apply
from drivetree.behaviours.expressions.tokens import ExpressionError
from drivetree.world.faults import quote
from drivetree.world.units import DIMENSIONS, NUMBER, RATIO, Dimension

FUNCTIONS = ("abs", "known", "max", "min")


class Checked(NamedTuple):
    text: str
    kind: Kind
    term: Term

    def fits(self, kind: Kind) -> bool:
        """Nought is the same in every unit, so it needs none."""
        is_nought = self.kind is NUMBER and self.term == Constant(0)
        return same_kind(self.kind, kind) or (is_nought and isinstance(kind, Dimension))

    def __str__(self) -> str:
        return f"{quote(self.text)} is {describe_kind(self.kind)}"


def check(tree: Syntax, kinds: Mapping[str, Kind], parameters: Mapping[str, Checked]) -> Checked:
    """Every name in `tree` must be in `kinds`, or (with its `$`) in `parameters`."""
    if isinstance(tree, Literal):
        return Checked(tree.text, tree.kind, Constant(tree.value))
    if isinstance(tree, Name):
        if tree.text in parameters:
            return parameters[tree.text]
        section, _, field = tree.text.partition(".")
        return Checked(tree.text, kinds[tree.text], Field(section, field))
    operands = [check(operand, kinds, parameters) for operand in tree.operands]
    if tree.symbols[0] in COMPARISONS:
        return Checked(tree.text, bool, _comparisons(tree.symbols, operands))
    return Checked(tree.text, *_operation(tree, operands))


def require(operand: Checked, kind: Kind) -> None:
    if not operand.fits(kind):
        raise ExpressionError(f"{operand}; expected {describe_kind(kind)}{_advice(operand, kind)}")


def _operation(tree: Operation, operands: list[Checked]) -> tuple[Kind, Term]:
    symbol = tree.symbols[0]
    terms = [operand.term for operand in operands]
    if tree.is_call and (len(operands) > 1) != (symbol in ("min", "max")):
        wanted = "one value" if len(operands) > 1 else "two or more values"
        raise ExpressionError(f"{symbol}() takes {wanted}, in {quote(tree.text)}")
    if symbol == "known":
        return bool, apply(symbol, *terms)
    if symbol in ("and", "or", "not"):
        for operand in operands:
            require(operand, bool)
        return bool, apply(symbol, *terms)
    dimensions = [_dimension(symbol, operand) for operand in operands]
    if symbol in ("*", "/"):
        return (product if symbol == "*" else quotient)(*dimensions), apply(symbol, *terms)
    if symbol in ("+", "-") and len(terms) == 1:
        return dimensions[0], apply("negate", *terms) if symbol == "-" else terms[0]
    return _common_kind(symbol, operands), apply(symbol, *terms)


def _comparisons(symbols: Sequence[str], operands: list[Checked]) -> Term:
    links = []
    for symbol, pair in zip(symbols, pairwise(operands), strict=True):
        _common_kind(symbol, pair)
        if len(symbols) > 1 and not isinstance(pair[0].kind, Dimension):
            raise ExpressionError(f"only comparisons of quantities can be chained, but {pair[0]}")
        if symbol not in ("==", "!="):
            _dimension(symbol, pair[0])
        links.append(apply(symbol, pair[0].term, pair[1].term))
    return links[0] if len(links) == 1 else apply("and", *links)


def _dimension(symbol: str, operand: Checked) -> Dimension:
    if not isinstance(operand.kind, Dimension):
        raise ExpressionError(f"'{symbol}' works on quantities, but {operand}")
    return operand.kind


def _common_kind(symbol: str, operands: Sequence[Checked]) -> Kind:
    model = next((each for each in operands if each.kind is not NUMBER), operands[0])
    for operand in operands:
        if not operand.fits(model.kind):
            advice = _advice(operand, model.kind)
            raise ExpressionError(
                f"'{symbol}' needs values of one kind, but {model} and {operand}{advice}"
            )
    return model.kind


def _advice(operand: Checked, wanted: Kind) -> str:
    if wanted is bool and operand.kind in DIMENSIONS and isinstance(operand.kind, Dimension):
        return f"; compare it with something, such as > {operand.kind.example}"
    if operand.kind is not NUMBER or not isinstance(wanted, Dimension) or wanted not in DIMENSIONS:
        return ""
    if not isinstance(operand.term, Constant) or operand.term.value is None:
        return "; multiply it by 100 % to make it one" if wanted is RATIO else ""
    amount = operand.term.value
    if wanted is RATIO and abs(amount) < 1:
        amount *= 100
    return f"; it needs a unit, such as {amount:g} {next(iter(wanted.units))}"
