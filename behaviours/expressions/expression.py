"""An expression over the blackboard: parsed and checked once, then bound and read every tick."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from operator import attrgetter
from types import MappingProxyType
from typing import Any, TypeGuard

from drivetree.behaviours.expressions import terms
from drivetree.behaviours.expressions.checker import FUNCTIONS, check, require
from drivetree.behaviours.expressions.kinds import (
    Kind,
    ListOf,
    Value,
    describe_kind,
    parse_literal,
    show_value,
)
from drivetree.behaviours.expressions.syntax import Literal, Name, Operation, Syntax, parse, walk
from drivetree.behaviours.expressions.tokens import ExpressionError, check_length, tokenise
from drivetree.world.faults import quote, unknown
from drivetree.world.unit_symbols import parse_unit
from drivetree.world.units import TRUTHS

__all__ = [
    "Expression",
    "ExpressionError",
    "Kind",
    "ListOf",
    "Value",
    "constant_expression",
    "describe_kind",
    "parse_expression",
    "parse_literal",
    "show_value",
]


@dataclass(frozen=True)
class Expression:
    """A checked expression. `parse_expression` makes one, and `bind` gives its values."""

    text: str
    """As it was written, with its parameters written out."""
    kind: Kind
    names: tuple[str, ...]
    uses_params: bool
    _name_kinds: tuple[Kind, ...] = field(repr=False)
    _term: terms.Term = field(repr=False)
    alternatives: tuple["Expression", ...] = field(default=(), repr=False)
    """The ways in which an `and` or `or` can be true, less what its parameters have settled."""

    @property
    def constant(self) -> Value | None:
        """The value, if it is decided whatever the blackboard holds."""
        return self._term.value if isinstance(self._term, terms.Constant) else None

    def bind(self, board: object) -> Callable[[], Any]:
        """A function giving the present value, or None if unknown. It keeps `board`'s sections.

        So a test's result is truthy only when it is true. The function has `is_wiring = True`.
        """
        return terms.bind(self._term, board)

    def explain(self, board: object, only: Collection[str] | None = None) -> str:
        """The present value of each name: `wind.speed = 23.1 m/s, gps.valid = false`."""
        return ", ".join(
            f"{name} = {show_value(attrgetter(name)(board), kind)}"
            for name, kind in zip(self.names, self._name_kinds, strict=True)
            if only is None or name in only
        )


def parse_expression(
    text: str,
    kinds: Mapping[str, Kind],
    params: Mapping[str, str] = MappingProxyType({}),
    expected: Kind | None = None,
) -> Expression:
    """Check `text` against the blackboard's `kinds`, with `$name` standing for `params[name]`."""
    tree = parse(text)
    used = [name for name in _names(tree) if name.startswith("$") and name[1:] in params]
    operands = {name: _parameter(name, params[name[1:]], kinds) for name in used}
    written = _write_out(text, operands)
    nodes = list(_nodes(tree, operands))
    if messages := dict.fromkeys(_unknown_names(nodes, kinds, params)):
        raise ExpressionError(*messages)
    parameters = {name: check(each, kinds, {}) for name, each in operands.items()}
    checked = check(tree, kinds, parameters)
    require(checked._replace(text=written), expected)

    def build(text: str, parts: Iterable[Syntax], term: terms.Term) -> Expression:
        """An expression for `term`, which reads the names in `parts`."""
        read = (node for part in parts for node in _nodes(part, operands))
        names = tuple(dict.fromkeys(node.text for node in read if isinstance(node, Name)))
        name_kinds = tuple(kinds[name] for name in names)
        return Expression(text, expected or checked.kind, names, bool(used), name_kinds, term)

    def live(node: Syntax, symbol: str) -> list[Syntax]:
        """The operands of an `and` or `or` whose values depend on the blackboard."""
        return [
            each
            for each in _joined_by(symbol, node)
            if not isinstance(check(each, kinds, parameters).term, terms.Constant)
        ]

    def alternative(node: Syntax) -> Expression:
        """One operand of an `or`, without the parts that are constant."""
        parts = live(node, "and")
        texts = (f"({each.text})" if _is(each, "or") else each.text for each in parts)
        term = check(node, kinds, parameters).term
        return build(_write_out(" and ".join(texts), operands), parts, term)

    whole = build(written, [tree], checked.term)
    if whole.constant is None and (_is(tree, "or") or _is(tree, "and")):
        # Joined afresh, a text at the limit of length may grow past it. The whole then serves.
        with suppress(ExpressionError):
            return replace(whole, alternatives=tuple(map(alternative, live(tree, "or"))))
    return whole


def constant_expression(value: object, kind: Kind) -> Expression:
    """An expression that is always this value."""
    return Expression(show_value(value, kind), kind, (), False, (), terms.Constant(value))


def _is(tree: Syntax, symbol: str) -> TypeGuard[Operation]:
    """Whether the tree's outermost operation is `symbol`."""
    return isinstance(tree, Operation) and tree.symbols[0] == symbol


def _joined_by(symbol: str, tree: Syntax) -> tuple[Syntax, ...]:
    """The operands that `symbol` joins, or else the tree alone."""
    return tree.operands if _is(tree, symbol) else (tree,)


def _names(tree: Syntax) -> list[str]:
    """Each name and parameter in the tree, once, in order."""
    return list(dict.fromkeys(node.text for node in walk(tree) if isinstance(node, Name)))


def _parameter(name: str, text: str, kinds: Mapping[str, Kind]) -> Syntax:
    """An expression if `text` reads the blackboard, which `route.gpx` does not; else a literal."""
    check_length(len(text))
    with suppress(ExpressionError):
        tree = parse(text[1:] if text[:1] == "$" and text[1:] in kinds else text)
        names = _names(tree)
        if isinstance(tree, Name) and tree.text in kinds:
            return tree
        if isinstance(tree, Operation) and not any(each.startswith("$") for each in names):
            dotted = [each for each in names if "." in each]
            # A path such as maps/lake.png parses too, but has no spaces and no known name.
            if any(each in kinds for each in dotted) or (dotted and re.search(r"[\s<>=(]", text)):
                return tree
    try:
        value, kind = parse_literal(text)
    except ValueError as error:
        raise ExpressionError(f"{name}: {error}") from None
    return Literal(show_value(value, kind) if kind in (bool, str) else text.strip(), value, kind)


def _write_out(text: str, operands: Mapping[str, Syntax]) -> str:
    """The text on one line, with each `$parameter` replaced by its value."""
    for token in reversed(tokenise(text)):
        if operand := operands.get(token.text):
            brackets = isinstance(operand, Operation) and text.strip() != token.text
            written = f"({operand.text})" if brackets else operand.text
            text = text[: token.start] + written + text[token.end :]
    check_length(len(text))
    return re.sub(r"\s*\n\s*", " ", text.strip())


def _nodes(tree: Syntax, operands: Mapping[str, Syntax]) -> Iterator[Syntax]:
    """Every node of the tree, with each `$parameter` replaced by its value's nodes."""
    for node in walk(tree):
        if isinstance(node, Name) and node.text in operands:
            yield from walk(operands[node.text])
        else:
            yield node


def _unknown_names(
    nodes: Iterable[Syntax], kinds: Mapping[str, Kind], params: Mapping[str, str]
) -> Iterator[str]:
    """A message for each function, parameter or name that does not exist."""
    for node in nodes:
        if isinstance(node, Operation) and node.is_call and node.symbols[0] not in FUNCTIONS:
            yield unknown("function", node.symbols[0], FUNCTIONS)
        elif isinstance(node, Name) and node.text.startswith("$"):
            yield unknown("parameter", node.text, (f"${name}" for name in params))
        elif isinstance(node, Name) and "." not in node.text:
            yield f"unknown name {quote(node.text)}; {_word_advice(node.text, kinds, params)}"
        elif isinstance(node, Name) and node.text not in kinds:
            yield unknown("name", node.text, kinds)


def _word_advice(word: str, kinds: Mapping[str, Kind], params: Mapping[str, str]) -> str:
    """What may have been meant by a word with no dot in it."""
    if word.lower() in TRUTHS:
        return f"did you mean '{show_value(TRUTHS[word.lower()], bool)}'?"
    meant = [f"${word}"] if word in params else [name for name in kinds if word in name.split(".")]
    quoted = f'text goes in quotes, as in "{word[:60]}"'
    if meant:
        return f"did you mean {' or '.join(map(quote, meant[:3]))}? Otherwise, {quoted}"
    if parse_unit(word):
        return f"a unit follows a number directly, as in 10 {word}"
    return f"a name is written section.field, and {quoted}"
