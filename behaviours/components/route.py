"""How far along its route the robot is."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.home import Home
from drivetree.behaviours.components.lap import FIRST_FIELDS, SavedLap
from drivetree.behaviours.components.laps import MAIN, Laps
from drivetree.behaviours.components.pose import Pose
from drivetree.world.estimation.route_pace import RoutePace
from drivetree.world.geofence.marks import Mark
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.planning.approach_checker import ApproachChecker
from drivetree.world.planning.detour_planner import DetourPlanner
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.routes.route import Route
from drivetree.world.state.stored import (
    Added,
    Count,
    Position,
    Size,
    State,
)
from drivetree.world.units import Distance, Duration

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence


class SavedMark(NamedTuple):
    """A `Mark`, as a checkpoint holds it."""

    position: Position
    radius: Size
    berth: Size


class RouteProgress(Section, Component):
    """How far along its route the robot is, whichever mode drives.

    With several routes, it tells of the one that was driven last.
    The distances are None until the first fix. The route's first point is its start, number 0,
    unless it is the only one.
    """

    gives = "route"
    needs, fed_by = ("gps", "wheels", "route"), ("gps",)
    stored: ClassVar = {  # The points as the operator has left them. A detour is planned again.
        "points": list[Position],
        "has_start": bool,
        "reached": Count,
        "announced": Count,
        "line_from": Position | None,
        "distance": Size,
        "marks": list[SavedMark],
        "pace": Added(RoutePace),
        "laps": Added(Laps),
    }

    def __init__(
        self,
        context: Context,
        waypoints: Route | None,
        geofence: "Geofence | None",
        pose: Pose,
        home: Home,
        routes: Mapping[str, Route],
    ) -> None:
        self.laps = Laps(waypoints, routes, pose)
        self._show_laps()
        self.pilot = DetourPlanner(geofence, pose.tolerances)
        self.approach = ApproachChecker()
        self.pace = RoutePace()
        self.rests_until = 0.0
        """When the route leaves try again, after nothing else got the robot any nearer."""
        self.coast = 5.0
        """Seconds for which the robot drives on after the last fix that was believed."""
        self.lost_fix_time: float | None = None
        """The time of the last fix before the latest loss of GPS that raised an alarm."""
        self._context, self._pose, self._home = context, pose, home

    @property
    def waypoints(self) -> int:
        """How many the route has, not counting its start or those skipped."""
        return len(self.told.itinerary.points) - self.told.starts

    @property
    def skipped(self) -> int:
        """How many have been passed over."""
        return self.told.skipped

    @property
    def reached(self) -> int:
        """How many waypoints have been reached."""
        return self.told.reached

    @property
    def next(self) -> int | None:
        """Which of those is ahead: 0 on the way to the start."""
        return None if self.done else self.told.itinerary.reached + 1 - self.told.starts

    @property
    def name(self) -> str:
        """Its name under `routes`. The mission's `route` has none."""
        return self.told.key.route

    @property
    def done(self) -> bool:
        """Whether the last waypoint has been reached."""
        return self.told.itinerary.done

    @property
    def distance(self) -> Distance | None:
        """To the next waypoint, in a straight line."""
        return self.told.itinerary.distance if self.told.itinerary.leg or self.done else None

    @property
    def remaining(self) -> Distance | None:
        """To the end of the route, without detours."""
        return self.told.itinerary.remaining if self.told.itinerary.leg or self.done else None

    @property
    def eta(self) -> Duration | None:
        """From now to the route's end, at the pace that it has been making, stops included."""
        if self._home.returning or (remaining := self.remaining) is None:
            return None
        return 0.0 if self.done else self.pace.time_for(remaining)

    @property
    def off_track(self) -> Distance | None:
        """From the line to the next waypoint, on either side."""
        leg = self.told.itinerary.leg
        return abs(leg.cross_track) if leg else None

    @property
    def blocked(self) -> bool:
        """Whether the robot has looked for a way to the next waypoint, or home, and found none."""
        return self.pilot.is_blocked

    @property
    def stalled(self) -> bool:
        """From when the robot has driven for minutes and got no nearer, until it is well past."""
        return self.approach.failures > 0

    def usable_frame(self) -> LocalFrame | None:
        """The pose's frame, or None while there is no recent fix, or no wheel speeds."""
        pose = self._pose
        return None if pose.fix_age > self.coast or pose.speed is None else pose.frame

    def locate(self) -> None:
        """Measure from the pose, and count the waypoints that the robot is on."""
        pose, itinerary = self._pose, self.itinerary
        if pose.frame is None:
            return
        if (trail := self._home.trail) and trail.points[0] != self.laps.home:
            self.laps.settle_home(trail.points[0])
        survey = self.lap.survey
        is_away = self._home.returning or (survey and survey.is_away(self._context))
        itinerary.update(pose.frame, pose.x, pose.y, not is_away)
        if self.told is not self.lap:
            self.told.itinerary.update(pose.frame, pose.x, pose.y, counting=False)
        if itinerary.reached != self.lap.visited:
            self.laps.note_visits()
            if itinerary.done:
                self._loop()

    def follow_laps(self) -> None:
        """Call it after changing which of the `laps` is active."""
        if self.lap is not self.laps.active or self.told is not self.laps.last_route:
            self._show_laps()
            self.approach = ApproachChecker()
            self.pilot.plan_afresh()
            self.locate()

    def destination(self) -> str:
        """The point ahead, for a message."""
        if self.lap.key.is_errand:
            return "its place"
        return f"waypoint {self.lap.number_ahead}" if self.next else "the start"

    def announce(self) -> None:
        """Report each waypoint that has been reached and not yet reported."""
        lap = self.lap
        first, lap.announced = max(lap.announced, lap.starts), self.itinerary.reached
        for index in range(first, 0 if lap.key.is_errand else lap.announced):
            if news := lap.news_of(index):
                self._context.report(news + f", on {self.name}" * bool(self.name))

    def way(self) -> Itinerary:
        """What to drive on this tick. After leaving a survey, that is the way back to it."""
        if (survey := self.lap.survey) and not self.itinerary.done:
            return survey.way(self.itinerary, self._pose, self._context)
        return self.itinerary

    def avoid(self, x: float, y: float, radius: float) -> None:
        """Mark a spot, in the pose's frame, for the route leaves to go round."""
        if (frame := self._pose.frame) is not None:
            self.pilot.mark(frame.to_latlon(x, y), radius)
            self._home.leave_out(x, y, radius)

    def append(self, points: Sequence[LatLon]) -> None:
        """Add waypoints at the end. `ValueError` says why they are refused."""
        self._leave_errand()
        last = self.itinerary.points[-1:]
        self._check((*last, *points), self.lap.size + 1 - len(last))
        self.itinerary.extend(points)
        self.locate()

    def replace(self, points: Sequence[LatLon]) -> None:
        """Put these in place of the waypoints ahead. `ValueError` says why they are refused.

        The robot finds its own way to the first.
        """
        self._leave_errand()
        self._check(points, self.reached + self.lap.skipped + 1)
        self._forgo_start()
        self.itinerary.truncate()
        self.itinerary.extend(points)
        self.locate()

    def skip(self) -> int:
        """Pass over the next waypoint, and return its number. `ValueError` if there is none."""
        self._leave_errand()
        if self.done:
            raise ValueError("there is no waypoint ahead")
        number = self.lap.number_ahead
        self.announce()
        self._forgo_start()
        self.lap.skipped, self.lap.hold = self.lap.skipped + bool(number), 0.0
        self.itinerary.skip()
        self.locate()
        if self.done:
            self._loop()
        return number

    def get_state(self) -> State:
        main = self.laps.all[0].saved()._asdict()
        return main | {"marks": self.pilot.marks, "pace": self.pace, "laps": self.laps}

    def set_state(self, state: State) -> None:
        self.laps.take_saved(SavedLap(MAIN, *(state[key] for key in FIRST_FIELDS)))
        self._show_laps()
        self.pilot.marks = tuple(Mark(LatLon(*at), *sizes) for at, *sizes in state["marks"])

    def _show_laps(self) -> None:
        self.lap, self.itinerary = self.laps.active, self.laps.active.itinerary
        self.told = self.laps.last_route
        """The lap that the fields tell of. It is `lap`, except on the way to a place."""

    def _leave_errand(self) -> None:
        """The operator's changes are to a route, not to the way to a place."""
        self.laps.leave_errand()
        self.follow_laps()
        self.lap.is_spent = False  # Or a new lap would replace what they have sent.

    def _loop(self) -> None:
        finished = self.lap
        if self.laps.loop():
            self.announce()
            self._show_laps()
            leg, pose = self.itinerary.lay_line(finished.itinerary.points[-1]), self._pose
            if pose.frame:
                leg.locate(pose.frame, pose.x, pose.y)

    def _forgo_start(self) -> None:
        if not self.itinerary.reached:
            self.lap.starts = 0

    def _check(self, points: Sequence[LatLon], first_number: int) -> None:
        geofence = self.pilot.geofence
        if geofence and (fault := next(geofence.faults(points, first_number), None)):
            raise ValueError(fault)
