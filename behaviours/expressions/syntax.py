"""Parses an expression into a tree, by precedence climbing."""

from collections.abc import Iterator
from dataclasses import dataclass

from drivetree.behaviours.expressions.kinds import Kind, Value, has_offset, parse_literal
from drivetree.behaviours.expressions.tokens import ExpressionError, Token, tokenise
from drivetree.world.faults import quote

MAX_DEPTH = 50
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_NOT, _COMPARISON, _SIGN = 3, 4, 7
_PRECEDENCE = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6}
_PRECEDENCE |= dict.fromkeys(COMPARISONS, _COMPARISON)


@dataclass(frozen=True)
class Literal:
    """A quantity, a truth value or a text, as it was written."""

    text: str
    value: Value
    kind: Kind


@dataclass(frozen=True)
class Name:
    """A blackboard name, a `$parameter`, or a stray word."""

    text: str


@dataclass(frozen=True)
class Operation:
    """An operator or a function call. A chain of comparisons has several `symbols`."""

    text: str
    symbols: tuple[str, ...]
    operands: tuple["Syntax", ...]
    depth: int
    is_call: bool


Syntax = Literal | Name | Operation


def parse(text: str) -> Syntax:
    """The syntax tree of `text`, or `ExpressionError`. Names and kinds are not checked."""
    if not text.strip():
        raise ExpressionError("the expression is empty")
    parser = _Parser(text)
    tree = parser.expression(0, 0)
    if parser.next.sort != "end":
        raise parser.unexpected("an operator")
    return tree


def walk(tree: Syntax) -> Iterator[Syntax]:
    """The tree and every node within it, parents first."""
    yield tree
    if isinstance(tree, Operation):
        for operand in tree.operands:
            yield from walk(operand)


def _check_depth(depth: int) -> int:
    """The depth, or `ExpressionError` if it is over the limit."""
    if depth > MAX_DEPTH:
        raise ExpressionError(
            f"the expression is too deep: the limit is {MAX_DEPTH} levels of brackets or operations"
        )
    return depth


class _Parser:
    """Reads the tokens of one expression from left to right. `next` is the first unread one."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = iter(tokenise(text))
        self._last = self.next = next(self._tokens)

    def expression(self, above: int, depth: int) -> Syntax:
        """An operand, and every following operator whose precedence is over `above`."""
        start = self.next.start
        left = self._operand(above, _check_depth(depth))
        while (precedence := _PRECEDENCE.get(self.next.text, 0)) > above:
            symbols, operands = [], [left]
            while _PRECEDENCE.get(self.next.text) == precedence:
                symbols.append(self._take().text)
                operands.append(self.expression(precedence, depth + 1))
                if precedence > _COMPARISON:
                    break
            left = self._operation(start, symbols, operands)
        return left

    def unexpected(self, wanted: str) -> ExpressionError:
        """The error for a next token that is not what was `wanted`."""
        found = self.next
        place = f"after {quote(self._last.text)}" if found is not self._last else "first"
        message = f"expected {wanted} {place}, found "
        message += quote(found.text) if found.text else "nothing"
        if found.text == "," and self._last.sort == "quantity":
            message += "; write numbers with a decimal point and no other separators"
        elif found.sort == "word" and found.text.lower() in ("and", "or", "not"):
            message += f"; did you mean '{found.text.lower()}'?"
        elif found.text == "not":
            message += "; put 'not' and what it denies in brackets"
        return ExpressionError(message)

    def _operand(self, above: int, depth: int) -> Syntax:
        """A value, a call or a bracketed expression, with any sign or `not` before it."""
        token = self.next
        if token.text in ("-", "+") or (token.text == "not" and above <= _NOT):
            self._take()
            is_signed_number = token.text != "not" and self.next.sort == "quantity"
            operand = self.expression(_NOT if token.text == "not" else _SIGN, depth + 1)
            if is_signed_number and isinstance(operand, Literal) and has_offset(operand.kind):
                # The sign comes before the conversion: -4 °F is -20 °C, but 4 °F is not 20 °C.
                return _quantity(token.text + operand.text)
            return self._operation(token.start, [token.text], [operand])
        if self._accept("("):
            inner = self.expression(0, depth + 1)
            self._close()
            return inner
        if token.sort in ("symbol", "end"):
            raise self.unexpected("a value")
        self._take()
        if token.sort == "word" and self._accept("("):
            arguments = [self.expression(0, depth + 1)]
            while self._accept(","):
                arguments.append(self.expression(0, depth + 1))
            self._close()
            return self._operation(token.start, [token.text], arguments, is_call=True)
        return _leaf(token)

    def _operation(
        self, start: int, symbols: list[str], operands: list[Syntax], is_call: bool = False
    ) -> Operation:
        """The operation whose text runs from `start` to the last token read."""
        depth = 1 + max(each.depth if isinstance(each, Operation) else 0 for each in operands)
        text = self._text[start : self._last.end]
        return Operation(text, tuple(symbols), tuple(operands), _check_depth(depth), is_call)

    def _take(self) -> Token:
        """Read the next token."""
        self._last, self.next = self.next, next(self._tokens)
        return self._last

    def _accept(self, symbol: str) -> bool:
        """Read the next token if it is `symbol`, and say whether it was."""
        if found := self.next.text == symbol:
            self._take()
        return found

    def _close(self) -> None:
        """Read the closing bracket that must come next."""
        if not self._accept(")"):
            raise self.unexpected("')'")


def _leaf(token: Token) -> Syntax:
    """The literal or the name that a single token stands for."""
    if token.sort == "quantity":
        return _quantity(token.text)
    if token.sort == "text":
        return Literal(token.text, token.text[1:-1], str)
    if token.text.lower() in ("true", "false"):
        return Literal(token.text, token.text.lower() == "true", bool)
    return Name(token.text)


def _quantity(text: str) -> Literal:
    """The literal for a number with its unit, if it has one."""
    try:
        return Literal(text, *parse_literal(text))
    except ValueError as error:
        raise ExpressionError(str(error)) from None
