"""Dubins and Reeds-Shepp paths: the shortest ways between two poses, at a least turning radius.

Dubins paths go forwards only, and Reeds-Shepp paths may reverse. The formulas are those of section
8 of Reeds and Shepp, "Optimal paths for a car that goes both forwards and backwards" (1990). They
are for a radius of 1 and a start at the origin, facing along x. Every solution is given, because
the shortest may be blocked.
"""

from cmath import phase, rect
from collections.abc import Callable, Iterator
from itertools import product
from math import acos, asin, atan2, cos, pi, remainder, sin, sqrt, tau

LEFT, STRAIGHT, RIGHT = 1, 0, -1
_QUARTER = pi / 2
_ROUNDING = 1e-7

Word = list[tuple[int, float]]
"""A path's pieces: which way each steers, and its length, which is negative in reverse."""
_Family = Callable[[complex, float], Iterator[Word]]


def dubins(goal: complex, heading: float) -> Iterator[Word]:
    """The forward paths to a pose."""
    for word in _solutions(_three_pieces, goal, heading, (1,), (False,)):
        yield _tidy(word, lambda angle: (angle + _ROUNDING) % tau - _ROUNDING)


def reeds_shepp(goal: complex, heading: float) -> Iterator[Word]:
    """The paths to a pose that take each arc the short way round, forwards or backwards."""
    for family in (_three_pieces, _four_arcs, _quarter_turns):
        orders = (False, True) if family is _quarter_turns else (False,)
        for word in _solutions(family, goal, heading, (1, -1), orders):
            yield _tidy(word, lambda angle: remainder(angle, tau))


def _solutions(
    family: _Family, goal: complex, heading: float, gears: tuple[int, ...], orders: tuple[bool, ...]
) -> Iterator[Word]:
    """A family's words, and those by the symmetries: time-flip, reflection and reverse order."""
    for gear, side, is_reversed in product(gears, (1, -1), orders):
        end = goal.conjugate() * rect(1.0, heading) if is_reversed else goal
        for word in family(complex(gear * end.real, side * end.imag), gear * side * heading):
            pieces = [(side * steer, gear * length) for steer, length in word]
            yield pieces[::-1] if is_reversed else pieces


def _tidy(word: Word, wrap: Callable[[float], float]) -> Word:
    pieces = ((steer, wrap(length) if steer else length) for steer, length in word)
    return [(steer, length) for steer, length in pieces if abs(length) > _ROUNDING]


def _centres(goal: complex, heading: float) -> tuple[complex, complex]:
    """Of the goal's left and right circles, from the centre of the start's left one."""
    leftwards = rect(1.0, heading + _QUARTER)
    return goal + leftwards - 1j, goal - leftwards - 1j


def _three_pieces(goal: complex, heading: float) -> Iterator[Word]:
    left, right = _centres(goal, heading)
    t = phase(left) if abs(left) > _ROUNDING else 0.0
    yield [(LEFT, t), (STRAIGHT, abs(left)), (LEFT, heading - t)]
    if abs(right) >= 2 - _ROUNDING:
        u = sqrt(max(abs(right) ** 2 - 4, 0.0))
        t = phase(right) + atan2(2, u)
        yield [(LEFT, t), (STRAIGHT, u), (RIGHT, t - heading)]
    if abs(left) <= 4:
        u = -2 * asin(abs(left) / 4)
        t = phase(left) + u / 2 + pi
        yield [(LEFT, t), (RIGHT, u), (LEFT, heading - t + u)]


def _four_arcs(goal: complex, heading: float) -> Iterator[Word]:
    right = _centres(goal, heading)[1]
    middles = []
    if (cosine := (2 + abs(right)) / 4) <= 1:
        middles.append((acos(cosine), -acos(cosine)))
    if 0 <= (cosine := (20 - abs(right) ** 2) / 16) <= 1:
        middles.append((-acos(cosine), -acos(cosine)))
    for u, v in middles:
        t = phase(right * complex(sin(u) - sin(u - v), 1 + cos(u - v) - cos(u)))
        yield [(LEFT, t), (RIGHT, u), (LEFT, v), (RIGHT, t - u + v - heading)]


def _quarter_turns(goal: complex, heading: float) -> Iterator[Word]:
    left, right = _centres(goal, heading)
    back = (RIGHT, -_QUARTER)
    if abs(left) >= 2:
        tangent = sqrt(abs(left) ** 2 - 4)
        t = phase(left) + atan2(tangent, -2)
        yield [(LEFT, t), back, (STRAIGHT, 2 - tangent), (LEFT, heading - _QUARTER - t)]
    if abs(right) >= 2:
        t = phase(right) + _QUARTER
        yield [(LEFT, t), back, (STRAIGHT, 2 - abs(right)), (RIGHT, t + _QUARTER - heading)]
        tangent = sqrt(abs(right) ** 2 - 4)
        t = phase(right) + atan2(tangent, -2)
        yield [(LEFT, t), back, (STRAIGHT, 4 - tangent), (LEFT, -_QUARTER), (RIGHT, t - heading)]
