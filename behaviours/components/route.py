"""How far along its route the robot is."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.home import Home
from drivetree.behaviours.components.pose import Pose
from drivetree.world.estimation.route_pace import RoutePace
from drivetree.world.geofence.marks import Mark
from drivetree.world.geometry.geodesy import LatLon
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
    }

    def __init__(
        self,
        context: Context,
        waypoints: Route | None,
        geofence: "Geofence | None",
        pose: Pose,
        home: Home,
    ) -> None:
        self.itinerary = Itinerary(waypoints.points if waypoints else (), pose.tolerances)
        self.pilot = DetourPlanner(geofence, pose.tolerances)
        self.approach = ApproachChecker()
        self.pace = RoutePace()
        self.rests_until = 0.0
        """When the route leaves try again, after nothing else got the robot any nearer."""
        self.coast = 5.0
        """Seconds for which the robot drives on after the last fix that was believed."""
        self.announced = 0
        """How many of the itinerary's points have been reported as reached."""
        self.lost_fix_time: float | None = None
        """The time of the last fix before the latest loss of GPS that raised an alarm."""
        self._context, self._pose, self._home = context, pose, home
        self.starts = int(len(self.itinerary.points) > 1)

    @property
    def waypoints(self) -> int:
        """How many the route has, not counting its start."""
        return len(self.itinerary.points) - self.starts

    @property
    def reached(self) -> int:
        """How many waypoints have been reached."""
        reached = self.itinerary.reached - self.starts
        return reached if reached > 0 else 0

    @property
    def next(self) -> int | None:
        """The number of the waypoint ahead: 0 on the way to the start."""
        return None if self.done else self.itinerary.reached + 1 - self.starts

    @property
    def done(self) -> bool:
        """Whether the last waypoint has been reached."""
        return self.itinerary.done

    @property
    def distance(self) -> Distance | None:
        """To the next waypoint, in a straight line."""
        return self.itinerary.distance if self.itinerary.leg or self.done else None

    @property
    def remaining(self) -> Distance | None:
        """To the end of the route, without detours."""
        return self.itinerary.remaining if self.itinerary.leg or self.done else None

    @property
    def eta(self) -> Duration | None:
        """From now to the route's end, at the pace that it has been making, stops included."""
        if self._home.returning or (remaining := self.remaining) is None:
            return None
        return 0.0 if self.done else self.pace.time_for(remaining)

    @property
    def off_track(self) -> Distance | None:
        """From the line to the next waypoint, on either side."""
        leg = self.itinerary.leg
        return abs(leg.cross_track) if leg else None

    @property
    def blocked(self) -> bool:
        """Whether the robot has looked for a way to the next waypoint, or home, and found none."""
        return self.pilot.is_blocked

    @property
    def stalled(self) -> bool:
        """From when the robot has driven for minutes and got no nearer, until it is well past."""
        return self.approach.failures > 0

    def locate(self) -> None:
        """Measure from the pose, and count the waypoints that the robot is on."""
        pose = self._pose
        if pose.frame is not None:
            self.itinerary.update(pose.frame, pose.x, pose.y, not self._home.returning)

    def announce(self) -> None:
        """Report each waypoint that has been reached and not yet reported."""
        first = max(0, self.announced - self.starts) + 1
        self.announced = self.itinerary.reached
        for number in range(first, self.reached + 1):
            self._context.report(f"reached waypoint {number} of {self.waypoints}")

    def avoid(self, x: float, y: float, radius: float) -> None:
        """Mark a spot, in the pose's frame, for the route leaves to go round."""
        if (frame := self._pose.frame) is not None:
            self.pilot.mark(frame.to_latlon(x, y), radius)
            self._home.leave_out(x, y, radius)

    def append(self, points: Sequence[LatLon]) -> None:
        """Add waypoints at the end. `ValueError` says why they are refused."""
        last = self.itinerary.points[-1:]
        self._check((*last, *points), self.waypoints + 1 - len(last))
        self.itinerary.extend(points)
        self.locate()

    def replace(self, points: Sequence[LatLon]) -> None:
        """Put these in place of the waypoints ahead. `ValueError` says why they are refused.

        The robot finds its own way to the first.
        """
        self._check(points, self.reached + 1)
        self._forgo_start()
        self.itinerary.truncate()
        self.itinerary.extend(points)
        self.locate()

    def skip(self) -> None:
        """Take the next waypoint out of the route. `ValueError` says that there is none."""
        if self.done:
            raise ValueError("there is no waypoint ahead")
        self._forgo_start()
        self.itinerary.skip()
        self.locate()

    def get_state(self) -> State:
        itinerary = self.itinerary
        return {
            "points": itinerary.points,
            "has_start": bool(self.starts),
            "reached": itinerary.reached,
            "announced": self.announced,
            "line_from": itinerary.leg.start if itinerary.leg else None,
            "distance": itinerary.distance,
            "marks": self.pilot.marks,
            "pace": self.pace,
        }

    def set_state(self, state: State) -> None:
        points, reached = [LatLon(*each) for each in state["points"]], state["reached"]
        if max(reached, state["has_start"]) > len(points):
            raise ValueError(f"it has reached {reached} of {len(points)} points")
        self.itinerary = itinerary = Itinerary(points, self._pose.tolerances, reached)
        self.starts, self.announced = int(state["has_start"]), state["announced"]
        if state["line_from"] and not itinerary.done:
            itinerary.lay_line(LatLon(*state["line_from"]))
            itinerary.distance = state["distance"]
        self.pilot.marks = tuple(Mark(LatLon(*at), *sizes) for at, *sizes in state["marks"])

    def _forgo_start(self) -> None:
        if not self.itinerary.reached:
            self.starts = 0

    def _check(self, points: Sequence[LatLon], first_number: int) -> None:
        geofence = self.pilot.geofence
        if geofence and (fault := next(geofence.faults(points, first_number), None)):
            raise ValueError(fault)
