"""The two steps of a Kalman filter, written out for a given pattern of non-zero terms.

For a few states and sparse Jacobians, plain arithmetic is several times quicker than numpy, and
rounds alike on every machine. Each state is named by a letter. A covariance P is the tuple of its
upper triangle, row by row.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any

from drivetree.world.codegen import compile_function

Covariance = tuple[float, ...]


def terms(states: str) -> list[str]:
    """The names of a covariance's terms, in order: `xx`, `xy` and so on."""
    return ["".join(pair) for pair in _pairs(states)]


def diagonal(states: str, variances: Sequence[float]) -> Covariance:
    return tuple(variances[states.index(a)] if a == b else 0.0 for a, b in _pairs(states))


def compile_predict(
    states: str, jacobian: Mapping[str, str], noise: Sequence[str]
) -> Callable[..., Covariance]:
    """P ← F·P·Fᵀ + Q, as `predict(P, *terms of F, *terms of Q)`.

    F is the identity, plus a term for each state that a key of `jacobian` depends on. `noise`
    names the terms of Q.
    """
    lines = []
    product = {(a, b): _term(states, a, b) for a in states for b in states}
    for row, columns in jacobian.items():
        for b in states:
            added = " + ".join(f"f{row}{c} * {_term(states, c, b)}" for c in columns)
            lines.append(f"g{row}{b} = {product[row, b]} + {added}")
            product[row, b] = f"g{row}{b}"
    result = (
        " + ".join([product[a, b], *(f"{product[a, c]} * f{b}{c}" for c in jacobian.get(b, ""))])
        + f" + q{a}{b}" * (a + b in noise)
        for a, b in _pairs(states)
    )
    given = [f"f{row}{column}" for row, columns in jacobian.items() for column in columns]
    return _compile(states, [*given, *(f"q{term}" for term in noise)], lines, ", ".join(result))


def compile_update(
    states: str, measured: str, others: str = ""
) -> Callable[..., tuple[Covariance, tuple[float, ...]]]:
    """The update for one number, as `update(P, innovation, R, *terms of H)`.

    H is 1 for the `measured` state, and has a term for each of the `others`. It returns the new
    P, and the correction to each state.
    """
    lines, spread = _project(states, states, measured, others)
    lines += [f"weight = 1.0 / (variance + {spread})", *(f"k{a} = u{a} * weight" for a in states)]
    covariance = ", ".join(f"p{a}{b} - k{a} * u{b}" for a, b in _pairs(states))
    corrections = ", ".join(f"k{a} * innovation" for a in states)
    given = ["innovation", "variance", *(f"h{c}" for c in others)]
    return _compile(states, given, lines, f"({covariance}), ({corrections})")


def compile_spread(states: str, measured: str, others: str) -> Callable[..., float]:
    """H·P·Hᵀ, as `spread(P, *terms of H)`: the variance of what a measurement should be."""
    lines, spread = _project(states, measured + others, measured, others)
    return _compile(states, [f"h{c}" for c in others], lines, spread)


def _project(states: str, rows: str, measured: str, others: str) -> tuple[list[str], str]:
    """The lines that give these rows of u = P·Hᵀ, and the sum that is H·u."""
    lines = [
        f"u{a} = " + " + ".join([_term(states, a, measured), *_products(states, a, others)])
        for a in rows
    ]
    return lines, " + ".join([f"u{measured}", *(f"h{c} * u{c}" for c in others)])


def _pairs(states: str) -> Iterator[tuple[str, str]]:
    return combinations_with_replacement(states, 2)


def _products(states: str, row: str, columns: str) -> list[str]:
    return [f"h{column} * {_term(states, row, column)}" for column in columns]


def _term(states: str, a: str, b: str) -> str:
    return "p" + "".join(sorted((a, b), key=states.index))


def _compile(states: str, given: list[str], lines: list[str], result: str) -> Callable[..., Any]:
    unpack = f"{', '.join(f'p{term}' for term in terms(states))} = covariance"
    body = "\n    ".join([unpack, *lines, f"return {result}"])
    return compile_function(f"def step(covariance, {', '.join(given)}):\n    {body}")
