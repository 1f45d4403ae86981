"""Driving through points along a spline: for a mission's leaf, or for a planner."""

from collections.abc import Sequence
from math import dist, radians

from drivetree.world.control.paths.spline import spline
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.geometry.plane import Motion, wrap_angle

_ALIGNED = radians(3)
_ON_THE_POINT = 0.05


class SplineNavigator:
    """Drives from the tracker's last observed pose through the points, and stops at the last.

    To replan, make another with the same tracker: a robot that is on course does not stop.
    """

    def __init__(self, tracker: Tracker, points: Sequence[Sequence[float]]) -> None:
        self.passed = 0
        """How many of the points are behind the robot."""
        here = tracker.ahead
        self._tracker, self._count = tracker, len(points)
        self._added = int(not points or dist(here[:2], points[0]) > _ON_THE_POINT)
        heading = here.heading if tracker.speed else None
        self._pieces = spline([here[:2]] * self._added + list(points), heading)[::-1]
        self._mark, self._is_joined, self._is_turning = 0, False, False

    def step(self) -> Motion | None:
        """This tick's speed and turn rate, or None at rest on the last point."""
        tracker = self._tracker
        while self._pieces:
            curve, marks = self._pieces[-1]
            if not self._is_joined:
                heading_error = wrap_angle(curve.at(0.0).heading - tracker.ahead.heading)
                self._is_turning |= abs(heading_error) > _ALIGNED
                if self._is_turning and (motion := tracker.face(curve.at(0.0).heading)):
                    return motion
                tracker.join(curve, 0.0)
                self._mark, self._is_joined, self._is_turning = 0, True, False
            motion = tracker.follow(curve.end)
            while self._mark < len(marks) and marks[self._mark][0] <= tracker.along + 0.01:
                self.passed = marks[self._mark][1] + 1 - self._added
                self._mark += 1
            if motion:
                return motion
            self._pieces.pop()
            self._is_joined = False
        self.passed = self._count
        return tracker.brake()
