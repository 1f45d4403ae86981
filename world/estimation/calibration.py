"""Finding odometry's corrections from where test drives really ended.

The experiment is UMBmark (Borenstein and Feng, 1996). Its formulae hold for small errors only, so
their answer is the first guess of a fit that drives the same figures on exact arcs.
"""

from collections.abc import Sequence
from math import hypot, pi
from typing import NamedTuple

from drivetree.world.estimation.odometry import Corrections, Odometry
from drivetree.world.geometry.plane import Point


class Trials(NamedTuple):
    """Each end is ahead of the start, and to its left, as the robot first faced."""

    side: float
    clockwise: Sequence[Point]
    anticlockwise: Sequence[Point]
    straight: float | None = None
    """How far from its start a straight drive of one side ended."""


class Fit(NamedTuple):
    corrections: Corrections
    unexplained: float
    """The root mean square distance from the squares' ends to where the fit puts them."""


def calibrate(trials: Trials, track: float, present: Corrections) -> Fit:
    """The corrections that replace `present`, with which the trials were driven."""
    from scipy.optimize import least_squares

    def corrections(values: Sequence[float]) -> Corrections:
        scale = values[2] if trials.straight else present.distance_scale
        return Corrections(float(scale), float(values[0]), float(values[1]))

    def end(true: Corrections, moves: list[Point]) -> Point:
        odometry = Odometry(track, true)
        for distance, turn in moves:
            odometry.roll(*present.wheels(distance, turn, track))
        return odometry.x, odometry.y

    def misses(values: Sequence[float]) -> list[float]:
        true, found = corrections(values), []
        for corner, ends in ((-pi / 2, trials.clockwise), (pi / 2, trials.anticlockwise)):
            x, y = end(true, [(trials.side, 0.0), (0.0, corner)] * 4)
            found += [miss for ahead, left in ends for miss in (ahead - x, left - y)]
        if trials.straight:
            found.append(trials.straight - hypot(*end(true, [(trials.side, 0.0)])))
        return found

    per_corner, per_side = umbmark(trials)
    guess = [
        present.turn_scale * (1 + per_corner / (pi / 2)),
        present.wheel_mismatch + per_side * track / trials.side,
        *([present.distance_scale] if trials.straight else []),
    ]
    best = least_squares(misses, guess).x
    runs = len(trials.clockwise) + len(trials.anticlockwise)
    return Fit(corrections(best), hypot(*misses(best)[: 2 * runs]) / runs**0.5)


def umbmark(trials: Trials) -> tuple[float, float]:
    """To first order: how much too far each corner turns, and how far each side bends left."""
    right = sum(x + y for x, y in trials.clockwise) / len(trials.clockwise)
    left = sum(x - y for x, y in trials.anticlockwise) / len(trials.anticlockwise)
    return (left + right) / (8 * trials.side), (left - right) / (8 * trials.side)
