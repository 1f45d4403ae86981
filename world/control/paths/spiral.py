"""The cubic spiral: a link between two configurations whose curvature is a cubic of distance."""

from cmath import phase, rect
from itertools import accumulate, pairwise
from math import tau

from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.curves import SampledCurve
from drivetree.world.geometry.plane import wrap_angle

_STEPS = 100
_MAX_LENGTH = 6.0
"""As a multiple of the chord. A longer spiral is a loop that nobody meant."""


def spiral(start: Configuration, goal: Configuration) -> SampledCurve:
    """The cubic spiral that matches the position, heading and curvature of `start` and `goal`.

    The ends leave its length and one coefficient free. Newton's method, with a finite-difference
    Jacobian, finds those that reach the goal.
    """
    origin = complex(start.x, start.y)
    chord = complex(goal.x, goal.y) - origin
    if abs(chord) < 0.01:
        raise PathError("this spiral ends where it starts: to turn on the spot, use rotate")
    first = phase(chord) + wrap_angle(start.heading - phase(chord))
    turn = phase(chord) + wrap_angle(goal.heading - phase(chord)) - first
    fractions = [step / _STEPS for step in range(_STEPS + 1)]

    def coefficients(length: float, bulge: float) -> tuple[float, float, float, float]:
        """The heading's coefficients, as a quartic in u = distance / length."""
        a, b = start.curvature * length, goal.curvature * length
        return a, 3 * turn - 2 * a - b + bulge, a + b - 2 * turn - 2 * bulge, bulge

    def trace(length: float, bulge: float) -> tuple[list[complex], list[float]]:
        a, b, c, d = coefficients(length, bulge)
        headings = [first + u * (a + u * (b + u * (c + u * d))) for u in fractions]
        steps = (rect(length / _STEPS, (p + q) / 2) for p, q in pairwise(headings))
        return list(accumulate(steps, initial=origin)), headings

    def residual(length: float, bulge: float) -> complex:
        return trace(length, bulge)[0][-1] - origin - chord

    length, bulge, epsilon = abs(chord), 30 * (phase(chord) - first - turn / 2), 1e-6
    for _ in range(30):
        error = residual(length, bulge)
        if abs(error) < 1e-6 and abs(chord) - 1e-5 <= length <= _MAX_LENGTH * abs(chord):
            break
        by_length = (residual(length + epsilon, bulge) - error) / epsilon
        by_bulge = (residual(length, bulge + epsilon) - error) / epsilon
        determinant = _cross(by_length, by_bulge) or epsilon
        length -= _cross(error, by_bulge) / determinant
        bulge -= _cross(by_length, error) / determinant
    else:
        raise PathError("no spiral reaches this goal without a loop: add one in between")
    points, headings = trace(length, bulge)
    a, b, c, d = coefficients(length, bulge)
    laps = tau * round((start.heading - first) / tau)
    samples = [
        (p.real, p.imag, heading + laps, (a + u * (2 * b + u * (3 * c + u * 4 * d))) / length)
        for p, heading, u in zip(points, headings, fractions, strict=True)
    ]
    return SampledCurve([u * length for u in fractions], samples)


def _cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag
