"""The obstacles round the robot, outdoors, and the search for a path past them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import atan2, ceil, cos, dist, inf, tau
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geofence.marks import Mark, MarkedDisc
from drivetree.world.geofence.visibility_graph import Corner, Search, a_star
from drivetree.world.geometry.chart import STRAIGHT, Gnomonic
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Point, point_along
from drivetree.world.geometry.segments import lerp, projection, segment_distance

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence

HORIZON = 30.0
"""How many metres of the line ahead must be clear of marks."""
RUN_OUT = 8.0
"""A detour rejoins the line this many metres beyond a mark's inflated disc."""
_SIDES = 8
_SLACK = 1.0
_INTRUSION_COST = 20.0
_NARROWS_COST = 30.0


class Surroundings:
    """The geofence and the marks, projected onto one plane with the robot's position."""

    def __init__(
        self, position: LatLon, geofence: "Geofence | None", marks: Sequence[Mark]
    ) -> None:
        self._geofence = geofence
        self.chart = geofence.chart if geofence else Gnomonic(position)
        self.here = self.chart.to_plane(position)
        self._discs = [MarkedDisc(self.chart.to_plane(mark.position), *mark[1:]) for mark in marks]

    def clearance(self) -> float:
        """Metres to the nearest edge of the geofence or inflated mark."""
        edge = self._geofence.clearance(self.here) if self._geofence else inf
        return min([edge, *(dist(self.here, c) - inflated for c, _, inflated in self._discs)])

    def are_passable(self, points: NDArray[np.complex128]) -> NDArray[np.bool_]:
        """Which of these points, x + iy, keep clear of every edge and inflated mark."""
        is_free = self._geofence.are_passable(points) if self._geofence else np.isfinite(points)
        for centre, _, inflated in self._discs:
            is_free &= np.abs(points - complex(*centre)) >= inflated
        return is_free

    def detour_goal(self, foot: LatLon, waypoint: LatLon, look_ahead: float) -> Point | None:
        """Where a detour should end; None if the robot can just steer onto the line and along it.

        `foot` is the robot's projection onto the line.
        """
        line = self.chart.trace(foot, waypoint)
        if self._geofence and not self._geofence.is_passable(*line):
            return line[-1]
        start, onward = line[:2]
        length = dist(start, onward)

        def ahead(metres: float) -> Point:
            return onward if metres >= length else lerp(start, onward, metres / length)

        # While it closes on the line, the robot sweeps the ground between these two aims.
        aims = (ahead(look_ahead), ahead(2 * look_ahead))
        is_clear = all(self._is_clear(self.here, aim) for aim in aims)
        rejoin = dist(self.here, start) + 2 * look_ahead if not is_clear else 0.0
        levels = [(projection(start, onward, disc.centre) * length, disc) for disc in self._discs]
        for level, disc in sorted(levels):
            is_on_line = level > 0 and segment_distance(start, onward, disc.centre) < disc.inflated
            if is_on_line and level - disc.inflated < max(rejoin, HORIZON):
                is_clear, rejoin = False, max(rejoin, level + disc.inflated + RUN_OUT)
        return None if is_clear else ahead(rejoin)

    def plan_to(self, goal: Point) -> Search:
        """Search for a path. If the goal is too near a mark or an edge, end as near as is safe."""
        start, geofence = self.here, self._geofence
        if geofence:
            entry, target = geofence.nearest_passable(start), geofence.nearest_passable(goal)
            if entry is None or target is None or not geofence.are_connected(entry, target):
                return None
            start, goal = entry, target
        is_covered = any(dist(goal, disc.centre) < disc.inflated for disc in self._discs)
        goal_tolerance = 2 * max(disc.inflated for disc in self._discs) if is_covered else 0.0
        corners = [*self._corners_of_marks(), *(geofence.corners if geofence else ())]

        def penalty(origin: Point, end: Point) -> float | None:
            return self._penalty(origin, end, is_first=origin == start)

        path = yield from a_star(start, goal, corners, penalty, goal_tolerance)
        return path if path is None or start == self.here else [start, *path]

    def to_waypoints(self, path: Sequence[Point]) -> list[LatLon]:
        """The path from here, cut into legs so short that their geodesics keep to it."""
        points = []
        for start, end in pairwise((self.here, *path)):
            parts = ceil(dist(start, end) / STRAIGHT)
            points += [lerp(start, end, (part + 1) / parts) for part in range(parts)]
        return [self.chart.to_latlon(point) for point in points]

    def _is_clear(self, start: Point, end: Point) -> bool:
        if self._geofence and not self._geofence.is_passable(start, end):
            return False
        return all(
            segment_distance(start, end, centre)
            >= min(inflated - _SLACK, dist(start, centre)) - 1e-6
            for centre, _, inflated in self._discs
        )

    def _penalty(self, start: Point, end: Point, *, is_first: bool) -> float | None:
        penalty = 0.0
        for centre, radius, inflated in self._discs:
            nearest = segment_distance(start, end, centre)
            if nearest >= inflated:
                continue
            # Having backed off, the robot is in the inflated disc. It may leave, best straight out.
            standing = dist(start, centre)
            if not is_first or standing >= inflated or dist(end, centre) < inflated:
                return None
            if nearest < min(radius, 0.7 * standing):
                return None
            penalty += _INTRUSION_COST * (standing - nearest)
        if self._geofence is None or self._geofence.has_wide_margin(start, end):
            return penalty
        if not self._geofence.is_passable(start, end):
            return None
        return penalty + _NARROWS_COST + dist(start, end)

    def _corners_of_marks(self) -> Iterator[Corner]:
        for (x, y), _, inflated in self._discs:
            circumradius = (inflated + 0.2) / cos(tau / _SIDES / 2)
            # The first corner is on the robot's side, so that it can always drive straight out.
            towards = atan2(self.here[1] - y, self.here[0] - x)
            for number in range(_SIDES):
                angle = towards + tau * number / _SIDES
                yield Corner(point_along(x, y, angle, circumradius))
