"""Cubic splines through points, which keep close to the straight legs between them."""

from cmath import isfinite, phase, rect
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf, radians
from typing import NamedTuple

from drivetree.world.control.paths.configuration import PathError
from drivetree.world.control.paths.curves import SampledCurve

SAME_POINT = 0.02
"""A point within this many metres of the one before is dropped as a duplicate."""
CUSP = radians(125)
"""At a sharper corner the robot stops and turns on the spot."""
MIN_RADIUS = 0.05
"""It does so too where the spline would bend with a radius of fewer metres than this."""
_SAMPLE_SPACING = 0.01
_MIN_SAMPLES, _MAX_SAMPLES = 8, 200
"""Between two knots."""


class Piece(NamedTuple):
    """A part of a spline that is driven without a stop."""

    curve: SampledCurve
    marks: list[tuple[float, int]]
    """How far along it each point lies, with that point's index among those given."""


def spline(points: Iterable[Sequence[float]], heading: float | None = None) -> list[Piece]:
    """Natural cubic splines, parametrised by chord length and cut at corners too sharp to drive.

    The first starts on `heading`, if given, unless the first leg is more than 60° off it. The list
    is empty if all the points coincide.
    """
    runs: list[dict[int, complex]] = []
    previous: tuple[int, complex] | None = None
    last_leg = 0j
    for index, (x, y) in enumerate(points):
        point = complex(x, y)
        if not isfinite(point):
            raise PathError(f"point {index} of the spline is not finite")
        if previous is not None:
            leg = point - previous[1]
            if abs(leg) < SAME_POINT:
                continue
            if not last_leg or abs(phase(leg / last_leg)) > CUSP:
                runs.append(dict([previous]))
            runs[-1][index], last_leg = point, leg
        previous = index, point
    return _drivable(runs, heading)


def _drivable(runs: list[dict[int, complex]], heading: float | None) -> list[Piece]:
    pieces: list[Piece] = []
    waiting = runs[::-1]
    while waiting:
        run = waiting.pop()
        piece, tight = _fit(run, None if pieces else heading)
        if tight and len(run) == 2:  # Only the heading can have bent it.
            piece, tight = _fit(run, None)
        if tight:
            items = list(run.items())
            cuts = sorted({0, len(run) - 1, *(min(max(n, 1), len(run) - 2) for n in tight)})
            waiting += reversed([dict(items[a : b + 1]) for a, b in pairwise(cuts)])
        else:
            pieces.append(piece)
    return pieces


def _graded_knots(points: list[complex]) -> tuple[list[complex], list[int]]:
    """The knots, and which of them are the points.

    A spline swings wide where a long leg meets a short one. So a long leg is pinned by more knots,
    whose spacing doubles from that of its neighbour.
    """
    lengths = [inf, *(abs(b - a) for a, b in pairwise(points)), inf]
    knots, given = [points[0]], [0]
    for leg, (a, b) in enumerate(pairwise(points)):
        before, length, after = lengths[leg : leg + 3]
        pins = _pins(before, length) + [1 - t for t in reversed(_pins(after, length))]
        knots += [*(a + (b - a) * t for t in pins), b]
        given.append(len(knots) - 1)
    return knots, given


def _pins(neighbour: float, length: float) -> list[float]:
    fractions, fraction = [], neighbour / length
    while fraction < 0.42:
        fractions.append(fraction)
        fraction *= 2
    return fractions


def _fit(run: dict[int, complex], heading: float | None) -> tuple[Piece, list[int]]:
    """The spline, and the indices in `run` of the points nearest to bends that are too tight."""
    import numpy as np
    from scipy.interpolate import CubicSpline

    knots, given = _graded_knots(list(run.values()))
    chords = np.abs(np.diff(knots))
    at_knots = np.concatenate([[0.0], np.cumsum(chords)])
    start = (2, 0j)
    if heading is not None and abs(phase((knots[1] - knots[0]) / rect(1, heading))) < radians(60):
        start = (1, rect(1, heading))
    curve = CubicSpline(at_knots, np.array(knots), bc_type=(start, (2, 0j)))

    counts = np.clip(chords / _SAMPLE_SPACING, _MIN_SAMPLES, _MAX_SAMPLES).astype(int)
    firsts = np.concatenate([[0], np.cumsum(counts)])
    parameter = np.interp(np.arange(firsts[-1] + 1), firsts, at_knots)
    position, velocity, acceleration = (curve(parameter, order) for order in range(3))
    curvature = (velocity.conj() * acceleration).imag / np.abs(velocity) ** 3
    distances = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(position)))])
    samples = [position.real, position.imag, np.unwrap(np.angle(velocity)), curvature]
    marks = list(zip(distances[firsts[given]].tolist(), run, strict=True))
    too_tight = distances[~(np.abs(curvature) * MIN_RADIUS < 1)]
    nearest = np.interp(too_tight, distances[firsts[given]], np.arange(len(run))).round()
    trace = SampledCurve(distances.tolist(), np.column_stack(samples).tolist())
    return Piece(trace, marks), nearest.astype(int).tolist()
