"""Where a robot leaves one curve for the next."""

from math import cos, hypot, inf, pi, sin, sqrt, tau
from typing import NamedTuple

from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.curves import Circle, Curve, Line
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.steering import sharpness
from drivetree.world.geometry.plane import wrap_angle

TOUCHING = 0.05
"""Curves that come within this many metres of each other meet."""
_HORIZON, _MIN_STEP, _MAX_STEPS = 1000.0, 0.005, 2000


class Junction(NamedTuple):
    """Where two curves meet, or where the first ends."""

    along: float
    """Metres along the first curve."""
    entry: float
    """Metres along the second."""
    gap: float
    turn: float
    curvature_step: float

    def transition(self, size: float) -> float:
        """How far along the first curve to leave it, so as not to overshoot the second.

        By the linearised steering law, that is at least two size constants before a crossing, and
        one before a tangent. Past a right angle, it is where the curves are that far apart.
        """
        turn = abs(self.turn)
        if self.gap > TOUCHING or (turn < 0.01 and abs(self.curvature_step) < 0.01):
            return self.along
        if turn > pi / 2:
            return self.along - 2.4 * size / max(sin(turn), 0.3)
        return self.along - size * min(2.4, 1 + 4 * turn)

    def speed(self, first: Curve, second: Curve, pace: Pace, track: float) -> float:
        """The top speed at the transition, to make the turn and stop at the end of `second`."""
        here = first.at(self.transition(pace.size))
        along = second.image(here.x, here.y, self.entry)
        image = second.at(along)
        curvature_error = here.curvature - image.curvature
        heading_error = wrap_angle(here.heading - image.heading)
        offset = image.offset_of(here.x, here.y)[1]
        change = sharpness(curvature_error, heading_error, offset, pace.size)
        return min(
            pace.in_bend(image.curvature, change, track),
            second.speed_limit(along, pace, track),
            sqrt(2 * pace.acceleration * max(second.end - along, 0.0)),
        )


def junction(first: Curve, second: Curve, start: float, end: float = inf) -> Junction:
    """Where `first` leads into `second`: at `end`, or else where they next meet after `start`."""
    if end < inf:
        along = end
    elif isinstance(first, Line) and isinstance(second, Line):
        along = _crossing(first, second, start)
    else:
        along = _meeting(first, second, start)
    here = first.at(along)
    entry = second.locate(here.x, here.y)
    there = second.at(entry)
    gap, turn = hypot(there.x - here.x, there.y - here.y), wrap_angle(there.heading - here.heading)
    return Junction(along, entry, gap, turn, there.curvature - here.curvature)


def _crossing(first: Line, second: Line, start: float) -> float:
    here, other = first.at(start), second.at(0.0)
    offset, closing = other.offset_of(here.x, here.y)[1], sin(other.heading - here.heading)
    if abs(closing) < 1e-6:
        if abs(offset) <= TOUCHING and cos(other.heading - here.heading) > 0:
            return start
        raise PathError("this line is parallel to the next, so has no transition: make it a bline")
    if (ahead := offset / closing) < -TOUCHING:
        raise PathError(f"this line crosses the next {-ahead:.2f} m behind the robot")
    return start + ahead


def _meeting(first: Curve, second: Curve, start: float) -> float:
    """March along the first curve, in steps no longer than the distance to the second."""
    last = start + (tau * abs(first.radius) if isinstance(first, Circle) else _HORIZON)
    along = before = start
    previous = offset = _offset(first.at(along), second)
    for _ in range(_MAX_STEPS):
        is_receding = abs(offset) > abs(previous)
        if offset * previous <= 0 or (is_receding and abs(previous) <= TOUCHING):
            return before
        if along > last:
            break
        before, previous = along, offset
        along += max(abs(offset), _MIN_STEP)
        offset = _offset(first.at(along), second)
    raise PathError("this element never meets the next, so has no transition: give it an end")


def _offset(point: Configuration, curve: Curve) -> float:
    return curve.at(curve.locate(point.x, point.y)).offset_of(point.x, point.y)[1]
