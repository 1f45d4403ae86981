"""The cubic spiral: a link between two configurations whose curvature is a cubic of distance."""

from cmath import phase, rect
from itertools import accumulate, pairwise
from math import tau

from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.curves import Trace
from drivetree.world.geometry.plane import wrap_angle

_STEPS = 100
_LONGEST = 6.0
"""In chords. A longer spiral is a loop that nobody meant."""


def spiral(start: Configuration, goal: Configuration) -> Trace:
    """It matches the position, heading and curvature of both.

    That leaves its length and one coefficient free, and Newton's method finds those that reach
    the goal.
    """
    origin = complex(start.x, start.y)
    chord = complex(goal.x, goal.y) - origin
    if abs(chord) < 0.01:
        raise PathError("this spiral ends where it starts: to turn on the spot, use rotate")
    first = phase(chord) + wrap_angle(start.heading - phase(chord))
    turn = phase(chord) + wrap_angle(goal.heading - phase(chord)) - first
    shares = [step / _STEPS for step in range(_STEPS + 1)]

    def coefficients(length: float, bulge: float) -> tuple[float, float, float, float]:
        """Of the heading, a quartic of the share of the way."""
        a, b = start.curvature * length, goal.curvature * length
        return a, 3 * turn - 2 * a - b + bulge, a + b - 2 * turn - 2 * bulge, bulge

    def trace(length: float, bulge: float) -> tuple[list[complex], list[float]]:
        a, b, c, d = coefficients(length, bulge)
        headings = [first + u * (a + u * (b + u * (c + u * d))) for u in shares]
        steps = (rect(length / _STEPS, (p + q) / 2) for p, q in pairwise(headings))
        return list(accumulate(steps, initial=origin)), headings

    def miss(length: float, bulge: float) -> complex:
        return trace(length, bulge)[0][-1] - origin - chord

    length, bulge, nudge = abs(chord), 30 * (phase(chord) - first - turn / 2), 1e-6
    for _ in range(30):
        error = miss(length, bulge)
        if abs(error) < 1e-6 and abs(chord) - 1e-5 <= length <= _LONGEST * abs(chord):
            break
        by_length = (miss(length + nudge, bulge) - error) / nudge
        by_bulge = (miss(length, bulge + nudge) - error) / nudge
        determinant = _cross(by_length, by_bulge) or nudge
        length -= _cross(error, by_bulge) / determinant
        bulge -= _cross(by_length, error) / determinant
    else:
        raise PathError("no spiral reaches this goal without a loop: add one in between")
    points, headings = trace(length, bulge)
    a, b, c, d = coefficients(length, bulge)
    laps = tau * round((start.heading - first) / tau)
    samples = [
        (p.real, p.imag, heading + laps, (a + u * (2 * b + u * (3 * c + u * 4 * d))) / length)
        for p, heading, u in zip(points, headings, shares, strict=True)
    ]
    return Trace([u * length for u in shares], samples)


def _cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag
