"""Choosing the leg to follow outdoors: the route's own, or a detour round an obstacle."""

from math import dist, hypot, inf
from typing import TYPE_CHECKING

from drivetree.world.geofence.marks import Mark, with_mark
from drivetree.world.geofence.surroundings import HORIZON, Surroundings
from drivetree.world.geofence.visibility_graph import Search
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import clamp
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.planning.leg import MOST_CORNERS, Leg
from drivetree.world.planning.tolerances import Tolerances

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence

WORK_PER_TICK = 3_000
"""The search's budget for one tick, in graph nodes examined: a few milliseconds."""
MAX_WORK = 2_000_000
"""A search gives up after examining this many nodes."""
MIN_CHECK_SPACING, MAX_CHECK_SPACING = 2.0, 500.0
"""Metres driven between checks of the line ahead."""
CORNER_REACHED = 2 / 3
"""A detour's corner is passed this many arrival radii before it."""
OFF_THE_DETOUR = 2.5
"""From this many metres off a detour, as after another mode has driven, a new one is planned."""
CRAMPED = 100.0


class DetourPlanner:
    """Checks the route ahead against the geofence and the marked hazards, and plans round them.

    Only the marks need saving: a detour can be planned again from wherever the robot is.
    """

    def __init__(self, geofence: "Geofence | None", tolerances: Tolerances) -> None:
        self.geofence, self._tolerances = geofence, tolerances
        self.detour_length = 0.0
        """Of the detour that is being driven, in metres."""
        self.marks: tuple[Mark, ...] = ()
        self.is_blocked = False
        """Whether the last search found no path."""
        self.is_cramped = False
        """Whether anything is near enough to call for accurate steering."""
        self._leg: Leg | None = None
        self._waypoint: LatLon | None = None
        self._x = self._y = self._check_spacing = 0.0
        self._search: tuple[Surroundings, Search] | None = None
        self._work = 0
        self._detour: Leg | None = None
        self._corners: list[LatLon] = []
        self._ends_at_waypoint = False

    def mark(self, position: LatLon, radius: float) -> None:
        self.marks = with_mark(self.marks, position, radius)
        self.plan_afresh()

    def forget_marks(self) -> None:
        self.marks = ()
        self.plan_afresh()

    def block(self, x: float, y: float) -> None:
        """The robot, which is here, cannot follow the path. It is as if none had been found."""
        self.plan_afresh()
        self.is_blocked, self._x, self._y = True, x, y

    def guide(
        self, itinerary: Itinerary, frame: LocalFrame, x: float, y: float, look_ahead: float
    ) -> Leg | None:
        """The leg to steer along, or None to stand: while planning, or if there is no path.

        It advances the itinerary when the robot is as near a waypoint as is safe.
        """
        leg = itinerary.leg
        if leg is self._leg and hypot(x - self._x, y - self._y) < self._check_spacing:
            return leg
        if leg is None:
            return None
        waypoint = itinerary.points[itinerary.reached]
        is_waiting = self._search is not None or self.is_blocked
        has_moved = is_waiting and hypot(x - self._x, y - self._y) > 2 * OFF_THE_DETOUR
        if waypoint is not self._waypoint or has_moved:
            self.plan_afresh()
            self._waypoint = waypoint
        if not (self._detour or self._search or self.is_blocked):
            self._x, self._y = x, y
            if self._is_clear(leg, waypoint, frame.to_latlon(x, y), look_ahead):
                self._leg, self.detour_length = leg, 0.0
                return leg
        if self._search:
            self._plan(itinerary, *self._search)
        return self._follow_detour(itinerary, frame, x, y)

    def plan_afresh(self) -> None:
        """Drop any detour, and check the way ahead again on the next tick."""
        self._leg = self._search = self._detour = None
        self.is_blocked, self.detour_length = False, 0.0

    def _is_clear(self, leg: Leg, waypoint: LatLon, position: LatLon, look_ahead: float) -> bool:
        """Check the line ahead, and start a search if it is blocked."""
        if not self.marks and self.geofence is None:
            self._check_spacing, self.is_cramped = inf, False
            return True
        nearby = Surroundings(position, self.geofence, self.marks)
        # A metre driven may bring the robot a metre nearer, and a metre further off the line.
        spare = nearby.clearance() - abs(leg.cross_track) - max(HORIZON, 2 * look_ahead)
        self._check_spacing = clamp(spare / 2, MIN_CHECK_SPACING, MAX_CHECK_SPACING)
        self.is_cramped = spare < CRAMPED
        if self.geofence is None and not self.is_cramped and 0 <= leg.along <= leg.length:
            return True
        foot = leg.line.at(clamp(leg.along, 0.0, leg.length))[0]
        goal = nearby.detour_goal(foot, waypoint, look_ahead)
        if goal is None:
            return True
        self._ends_at_waypoint = goal == nearby.chart.to_plane(waypoint)
        self._leg, self._search, self._work = None, (nearby, nearby.plan_to(goal)), 0
        self.is_cramped = True
        return False

    def _plan(self, itinerary: Itinerary, nearby: Surroundings, search: Search) -> None:
        until = self._work + WORK_PER_TICK
        try:
            while self._work < until:
                self._work += next(search)
        except StopIteration as ending:
            self._search, self.is_blocked = None, ending.value is None
            if not self.is_blocked:
                self.detour_length = sum(map(dist, (nearby.here, *ending.value), ending.value))
                self._corners = nearby.to_waypoints(ending.value)[::-1]
                self._take_next_leg(itinerary, nearby.chart.to_latlon(nearby.here))
        else:
            if self._work >= MAX_WORK:
                self._search, self.is_blocked = None, True

    def _follow_detour(
        self, itinerary: Itinerary, frame: LocalFrame, x: float, y: float
    ) -> Leg | None:
        while leg := self._detour:
            leg.locate(frame, x, y)
            past = leg.along - clamp(leg.along, 0, leg.length + self._tolerances.stride)
            if hypot(leg.cross_track, past) > OFF_THE_DETOUR:
                self.plan_afresh()
            elif leg.length - leg.along > CORNER_REACHED * self._tolerances.arrival:
                return leg
            elif not self._take_next_leg(itinerary, self._corners.pop()):
                # One more tick on the old line saves a stop where the detour rejoins the route.
                return leg if leg.along < leg.length and not self._ends_at_waypoint else None
        return None

    def _take_next_leg(self, itinerary: Itinerary, start: LatLon) -> bool:
        self._detour = None
        if self._corners:
            end, *beyond = self._corners[: -MOST_CORNERS - 2 : -1]
            if not self._ends_at_waypoint:
                beyond.append(itinerary.points[itinerary.reached])
            self._detour = Leg(start, end, beyond)
        elif self._ends_at_waypoint:
            itinerary.advance()
        return self._detour is not None
