import math
import operator
from itertools import product
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivetree.behaviours.expressions.expression import ExpressionError, parse_expression
from drivetree.world.units import NUMBER

KINDS = {"x.a": NUMBER, "x.b": NUMBER, "x.p": bool, "x.q": bool}
STRICT = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / b if b else math.nan,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "not": operator.not_,
    "abs": abs,
    "min": min,
    "max": max,
}
seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)


def applied(symbols, *operands):
    return st.tuples(st.sampled_from(symbols.split()), *operands)


numbers = st.recursive(
    st.sampled_from(["x.a", "x.b", 0.0, 1.0, -2.5, 1e308]),
    lambda inner: (
        applied("+ - * / min max", inner, inner)
        | applied("min max", inner, inner, inner)
        | applied("abs", inner)
    ),
    max_leaves=4,
)
truths = st.recursive(
    st.sampled_from(["x.p", "x.q", True, False]) | applied("< <= > >= == !=", numbers, numbers),
    lambda inner: (
        applied("and or ==", inner, inner)
        | applied("and or", inner, inner, inner)
        | applied("not known", inner)
    ),
    max_leaves=5,
)
reading = st.sampled_from([None, math.nan, 0.0, 1.0, -3.0, 1e308])
flag = st.sampled_from([None, True, False])
readings = st.fixed_dictionaries({"a": reading, "b": reading, "p": flag, "q": flag})


def board_of(fields):
    return SimpleNamespace(x=SimpleNamespace(**fields))


def write(tree):
    if not isinstance(tree, tuple):
        return str(tree).lower()
    symbol, *operands = tree
    if symbol in ("not", "known", "abs", "min", "max"):
        return f"({symbol}({', '.join(map(write, operands))}))"
    return f"({f' {symbol} '.join(map(write, operands))})"


def reference(tree, fields):
    if isinstance(tree, tuple):
        symbol, values = tree[0], [reference(each, fields) for each in tree[1:]]
        if symbol == "known":
            return values[0] is not None
        if symbol in ("and", "or"):
            return (min if symbol == "and" else max)(values, key=[False, None, True].index)
        value = None if None in values else STRICT[symbol](*values)
    else:
        value = fields[tree[2:]] if isinstance(tree, str) else tree
    return value if value is not None and math.isfinite(value) else None


@seeded
@given(truths | numbers, readings)
def test_compiled_functions_agree_with_a_plain_evaluator(tree, fields):
    expression = parse_expression(write(tree), KINDS)
    wanted = reference(tree, fields)
    assert expression.bind(board_of(fields))() == wanted
    assert expression.constant in (None, wanted)


@seeded
@given(truths, readings)
def test_a_test_is_truthy_only_where_the_value_is(tree, fields):
    is_true = parse_expression(write(tree), KINDS).bind(board_of(fields))
    assert bool(is_true()) is (reference(tree, fields) is True)


@pytest.mark.parametrize("symbol", ["<", "<=", ">", ">="])
@pytest.mark.parametrize("left", ["x.a", ("min", "x.a", "x.b"), ("max", "x.a", "x.b")])
def test_thresholds_agree_at_every_edge(left, symbol):
    tree = (symbol, left, 1.0)
    expression = parse_expression(write(tree), KINDS)
    for a, b in product([None, math.nan, 0.0, 1.0, 2.0], repeat=2):
        fields = {"a": a, "b": b}
        assert expression.bind(board_of(fields))() is reference(tree, fields)


def test_the_deepest_expression_and_parameter_compile():
    def nest(tree, text):
        for symbol in ["and", "==", "or"] * 8:
            tree, text = (symbol, "x.q", tree), f"x.q {symbol} ({text})"
        return tree, text

    inner, parameter = nest("x.p", "x.p")
    tree, text = nest(inner, "$p")
    expression = parse_expression(text, KINDS, {"p": parameter})
    for p, q in product([None, True, False], repeat=2):
        fields = {"p": p, "q": q}
        assert expression.bind(board_of(fields))() is reference(tree, fields)
    chain = parse_expression("$p" + " + x.a" * 50, KINDS, {"p": "-" * 50 + "x.a"})
    assert chain.bind(board_of({"a": 1.0}))() == 51


PIECES = [*KINDS, *STRICT, *"()(),.'\"$%:° 01m", "$p", "and", "or", "known", "1e999", "m/s", "'a'"]
PIECES += ["K", "°F", "·", "^-", "RH"]
scraps = st.text() | st.builds(
    str.join, st.sampled_from(["", " "]), st.lists(st.sampled_from(PIECES), max_size=7)
)


@seeded
@given(scraps, scraps)
def test_any_text_is_accepted_or_refused_with_a_message(text, parameter):
    for source in (text, "$p"):
        try:
            outcome = [parse_expression(source, KINDS, {"p": parameter}).text]
        except ExpressionError as error:
            outcome = error.messages
        assert outcome
        assert all(outcome)
