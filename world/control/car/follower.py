"""Following legs with a car: by fillets at gentle corners, and elsewhere by a manoeuvre.

A manoeuvre is a planned path that ends on the line or on the waypoint, so the car never orbits.
"""

from cmath import phase, rect
from collections.abc import Iterator
from itertools import pairwise
from math import acos, inf, radians, remainder, tau

from drivetree.world.control.car.arcs import Arc, Stretch
from drivetree.world.control.car.fillets import Cuts, fillet, round_corners
from drivetree.world.control.car.planner import Join, goals_at
from drivetree.world.control.car.tracker import CarState, CarTracker
from drivetree.world.geofence.margin import RTK_ACCURACY
from drivetree.world.geometry.plane import Motion, clamp
from drivetree.world.planning.leg import SAME_PLACE, Leg
from drivetree.world.planning.tolerances import Tolerances

_ASTRAY = (radians(20), radians(35))
"""Beyond a heading error between these, by how closely the line must be held, it manoeuvres."""
_JOINS = (-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0)
"""Where it may join a line, in turning radii ahead."""
_SETTLING = 0.5
"""The turning radii of straight driving in which the errors of a manoeuvre die away."""
_SKIPPING, _RTK_SKIPPING = 0.5, 2.5
"""The cost of leaving a metre of the route's line undriven. With RTK, the line is the work."""
_ANOTHER = 5.0
"""The cost of a further manoeuvre, in turning radii."""
_NEAR = 6.0
_REMEMBERED, _SAME_CORNER = 16, 0.05


class CarFollower:
    """Turns a leg into a command for a car, or says where a manoeuvre could take it."""

    def __init__(self, tracker: CarTracker, period: float, tolerances: Tolerances) -> None:
        self._tracker, self._period, self._tolerances = tracker, period, tolerances
        self._leg: Leg | None = None
        self._made_for = (0.0, 0, 0.0)
        """The leg's heading and count of corners, and the radius, that the path was made for."""
        self._points: list[complex] = []
        self._path = Stretch([Arc(0j, 0.0, 0.0, 0.0)])
        self._along, self._position = 0.0, 0j

    def steer(self, leg: Leg, car: CarState, speed: float) -> Motion | None:
        """This tick's command, or None if the car is so far astray that it must manoeuvre."""
        tracker, tolerances = self._tracker, self._tolerances
        radius = tracker.radius(car)
        has_leapt = abs(car.position - self._position) > 2 * tolerances.stride + radius / 2
        made_for, self._position = (leg.heading, len(leg.corners)), car.position
        is_stale = made_for != self._made_for[:2] or abs(radius / self._made_for[2] - 1) > 0.1
        if leg is not self._leg or has_leapt or is_stale:
            self._lay(leg, car, radius)
        path = self._path
        self._along, offset, _ = path.locate(car.position, self._along)
        if tracker.room_to_stop(car, 1, path.length - self._along) <= 0.0:
            return 0.0, 0.0
        motion = tracker.steer(
            path, self._along, offset, car, speed, tolerances.arrival, tolerances.least_look_ahead
        )
        easy = acos(max(1 - tolerances.passing / 2 / radius, 0.0))
        return motion if abs(tracker.astray) <= clamp(easy, *_ASTRAY) else None

    def line_goals(self, leg: Leg, car: CarState, is_route: bool) -> list[Join]:
        """Where to join a line to a waypoint. If that is near, any way onto it will do."""
        radius, tolerances = self._tracker.radius(car), self._tolerances
        _, end = _ends(leg, car.position)[:2]
        ahead = leg.length - max(leg.place_of(car.position.real, car.position.imag).real, 0.0)
        ahead, settling = max(ahead, 0.0), _SETTLING * radius
        weight = _RTK_SKIPPING if tolerances.noise.accuracy <= RTK_ACCURACY else _SKIPPING
        weight *= is_route and ahead > 2 * radius
        goals = []
        for radii in _JOINS:
            if (left := ahead - radii * radius) >= settling:
                cost = left + weight * max(ahead - left + settling, 0.0)
                goals.append(Join(end - rect(left, leg.heading), leg.heading, cost, left))
        if abs(end - car.position) < _NEAR * radius:
            onward = [leg.heading + turn for turn, _ in leg.corners[:1]]
            for run_in, extra in ((settling, 0.0), (settling / 5, radius)):
                ways = [Join(end - rect(run_in, way), way, run_in, run_in) for way in onward]
                for goal in (*ways, *goals_at(end, car.position, run_in)):
                    goals.append(goal._replace(cost=goal.cost + extra + weight * ahead))
        return [goal._replace(cost=goal.cost + self._onward(leg, goal, radius)) for goal in goals]

    def detour_goals(self, leg: Leg, car: CarState) -> list[Join]:
        """Where to join a detour, whose corners need not be visited."""
        radius = self._tracker.radius(car)
        start = clamp(leg.place_of(car.position.real, car.position.imag).real, 0.0, leg.length)
        distances = (start + radii * radius for radii in _JOINS if radii >= 0)
        points = _ends(leg, car.position)
        goals = [goal for each in distances for goal in _goal_along(points, each, radius)]
        return goals or list(goals_at(points[-1], car.position, _SETTLING * radius))

    def _onward(self, leg: Leg, goal: Join, radius: float) -> float:
        """The cost of the corner at the waypoint, for a car that comes to it from this goal."""
        for turn, length in leg.corners[:1]:
            turn = remainder(leg.heading + turn - goal.heading, tau)
            is_gentle = fillet(turn, min(goal.run_out, length), radius, self._cuts())
            return radius * (abs(turn) if is_gentle else _ANOTHER)
        return 0.0

    def _cuts(self) -> Cuts:
        tolerances = self._tolerances
        nearest = 0.7 * tolerances.arrival
        return Cuts(nearest, 0.4 * tolerances.passing, nearest / self._period)

    def _lay(self, leg: Leg, car: CarState, radius: float) -> None:
        """A waypoint is reached before its fillet ends, so the last few corners are kept."""
        ahead, behind = _ends(leg, car.position), list[complex]()
        if self._leg is not None and leg.length >= SAME_PLACE:
            matches = (
                n for n, old in enumerate(self._points) if abs(old - ahead[0]) < _SAME_CORNER
            )
            for index in reversed(range(next(matches, 0))):
                behind.insert(0, self._points[index])
                is_past = abs(behind[0] - ahead[0]) > 2 * abs(car.position - ahead[0])
                if (is_past and len(behind) > 1) or len(behind) >= _REMEMBERED:
                    break
        points = behind + ahead
        self._path, begin = round_corners(points, len(behind), radius, self._cuts())
        self._points = points[begin:]
        self._along = _nearest_along(points[begin : len(behind) + 2], car.position)
        self._leg, self._made_for = leg, (leg.heading, len(leg.corners), radius)


def _ends(leg: Leg, near: complex) -> list[complex]:
    """A leg's start and end, and the corners after it, in the plane about a point `near` it."""
    heading = leg.heading
    start = near - leg.place_of(near.real, near.imag) * rect(1.0, heading)
    points = [start, start + rect(max(leg.length, SAME_PLACE), heading)]
    for turn, length in leg.corners:
        heading += turn
        points.append(points[-1] + rect(length, heading))
    return points


def _nearest_along(points: list[complex], position: complex) -> float:
    best, before = (inf, 0.0), 0.0
    for start, end in pairwise(points):
        length, place = abs(end - start), (position - start) * rect(1.0, -phase(end - start))
        along = clamp(place.real, 0.0, length)
        best, before = min(best, (abs(place - along), before + along)), before + length
    return best[1]


def _goal_along(points: list[complex], distance: float, radius: float) -> Iterator[Join]:
    """The goal at this distance along a path of straight legs, if it is not too near the end."""
    left = distance
    for start, end in pairwise(points):
        if left < (length := abs(end - start)):
            heading, run_out = phase(end - start), length - left
            if end != points[-1] or run_out >= _SETTLING * radius:
                cramped = max(radius - run_out, 0.0)  # Another corner would follow at once.
                yield Join(start + rect(left, heading), heading, cramped - distance, run_out)
            return
        left -= length
