"""Calibrating odometry from where test drives really ended.

The experiment is UMBmark (Borenstein and Feng, 1996). Its formulae hold for small errors only, so
their answer is the first guess of a least-squares fit that simulates the drives on exact arcs.
"""

from collections.abc import Sequence
from math import hypot, pi
from typing import NamedTuple

from drivetree.world.estimation.odometry import Corrections, Odometry
from drivetree.world.geometry.plane import Point


class Trials(NamedTuple):
    """Where drives round a square ended: metres ahead of the starting pose, and to its left."""

    side: float
    clockwise: Sequence[Point]
    anticlockwise: Sequence[Point]
    straight: float | None = None
    """How far from its start a straight drive of one side ended."""


class Fit(NamedTuple):
    """The result of a calibration."""

    corrections: Corrections
    unexplained: float
    """The RMS distance, in metres, between the squares' measured and fitted ends."""


def calibrate(trials: Trials, track: float, present: Corrections) -> Fit:
    """Fit new corrections. `present` are those that were in use during the trials."""
    from scipy.optimize import least_squares

    def corrections(values: Sequence[float]) -> Corrections:
        scale = values[2] if trials.straight else present.distance_scale
        return Corrections(float(scale), float(values[0]), float(values[1]))

    def end(true: Corrections, moves: list[Point]) -> Point:
        odometry = Odometry(track, true)
        for distance, turn in moves:
            odometry.roll(*present.wheels(distance, turn, track))
        return odometry.x, odometry.y

    def residuals(values: Sequence[float]) -> list[float]:
        true, found = corrections(values), []
        for corner, ends in ((-pi / 2, trials.clockwise), (pi / 2, trials.anticlockwise)):
            x, y = end(true, [(trials.side, 0.0), (0.0, corner)] * 4)
            found += [error for ahead, left in ends for error in (ahead - x, left - y)]
        if trials.straight:
            found.append(trials.straight - hypot(*end(true, [(trials.side, 0.0)])))
        return found

    per_corner, per_side = umbmark(trials)
    guess = [
        present.turn_scale * (1 + per_corner / (pi / 2)),
        present.wheel_mismatch + per_side * track / trials.side,
        *([present.distance_scale] if trials.straight else []),
    ]
    best = least_squares(residuals, guess).x
    runs = len(trials.clockwise) + len(trials.anticlockwise)
    return Fit(corrections(best), hypot(*residuals(best)[: 2 * runs]) / runs**0.5)


def umbmark(trials: Trials) -> tuple[float, float]:
    """UMBmark's first-order errors, in radians: a corner's excess turn, and a side's bend left."""
    right = sum(x + y for x, y in trials.clockwise) / len(trials.clockwise)
    left = sum(x - y for x, y in trials.anticlockwise) / len(trials.anticlockwise)
    return (left + right) / (8 * trials.side), (left - right) / (8 * trials.side)
