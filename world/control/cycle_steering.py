"""The Cool Robot's original steering (Dietrich and Zettl, 2005), kept as the baseline.

Drive straight for a cycle, take the course from the fixes at its ends, and turn open-loop towards
the next basing point: an intermediate goal on the leg. It uses only raw fixes and the nominal turn
rate.
"""

from math import copysign, floor, radians

from drivetree.world.control.car.tracker import CarLimits
from drivetree.world.control.differential_drive import feasible_arc
from drivetree.world.geometry.geodesy import GeodesicLine, LatLon, bearing, distance
from drivetree.world.geometry.plane import clamp, wrap_angle
from drivetree.world.planning.itinerary import Itinerary

WAYPOINT_RADIUS = 30.0
BASING_RADIUS = 45.0
DEAD_BAND = radians(4)
MAX_TURN = radians(90)
SLOWING = 0.1
"""A turn slows one side by this fraction of full speed."""
FINAL_STRETCH, FINAL_CYCLE = 100.0, 10.0


class CycleSteering:
    """Steers in cycles of straight running and turning. Make a new one after an interruption."""

    def __init__(
        self, wheels: CarLimits, itinerary: Itinerary, cycle: float, basing: float
    ) -> None:
        self._wheels, self._itinerary = wheels, itinerary
        self._cycle, self._basing = cycle, basing
        self._start: tuple[float, LatLon] | None = None
        self._duration = cycle
        self._turn_remaining = 0.0
        self._line: GeodesicLine | None = None
        self._waypoint: LatLon | None = None
        self._parts = self._part = 1

    def steer(self, time: float, fix: LatLon, speed: float, period: float) -> tuple[float, float]:
        """Speed and turn rate. Advances the itinerary when a cycle ends near the waypoint."""
        if self._start and time - self._start[0] >= self._duration - period / 2:
            self._end_cycle(self._start[1], fix)
            self._start = None
        if abs(self._turn_remaining) > 1e-9:
            wheels = self._wheels
            fastest = SLOWING * wheels.full_speed / wheels.track
            if wheels.min_turn_radius:
                fastest = min(fastest, speed / (wheels.min_turn_radius + wheels.track / 2))
            turn_rate = clamp(self._turn_remaining / period, -fastest, fastest)
            self._turn_remaining -= turn_rate * period
            return feasible_arc(wheels, speed - abs(turn_rate) * wheels.track / 2, turn_rate)
        if self._start is None:
            self._start = (time, fix)
            near_the_end = self._itinerary.remaining < FINAL_STRETCH
            self._duration = min(self._cycle, FINAL_CYCLE) if near_the_end else self._cycle
        return feasible_arc(self._wheels, speed, 0.0)

    def _end_cycle(self, start: LatLon, fix: LatLon) -> None:
        route = self._itinerary
        while not route.done and distance(fix, route.points[route.reached]) <= WAYPOINT_RADIUS:
            route.advance()
        if route.done:
            return
        # The course is taken where the cycle ends: near a pole, north turns along the way.
        driven = GeodesicLine(start, fix)
        error = wrap_angle(driven.at(driven.length)[1] - bearing(fix, self._aim(fix)))
        if abs(error) >= DEAD_BAND:
            self._turn_remaining = copysign(min(abs(error), MAX_TURN), error)

    def _aim(self, fix: LatLon) -> LatLon:
        route = self._itinerary
        if self._line is None or self._waypoint is not route.points[route.reached]:
            start = route.leg.line.at(0.0)[0] if route.leg and route.reached else fix
            self._waypoint = route.points[route.reached]
            self._line = GeodesicLine(start, route.points[route.reached])
            self._parts = max(1, floor(self._line.length / self._basing))
            # Resuming in mid-leg, pass over the basing points that lie behind.
            ahead = distance(fix, route.points[route.reached]) / max(self._line.length, 1.0)
            self._part = max(1, min(self._parts, floor((1 - ahead) * self._parts) + 1))
        while True:
            point = self._line.at(self._line.length * self._part / self._parts)[0]
            if self._part == self._parts or distance(fix, point) > BASING_RADIUS:
                return point
            self._part += 1
