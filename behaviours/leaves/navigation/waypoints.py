"""Following the mission's route by GPS."""

from math import inf
from typing import Any, ClassVar, Literal

from py_trees.common import Status

from drivetree.behaviours.components.lap import Lap, LapKey
from drivetree.behaviours.leaves.navigation.gps_navigator import GpsNavigator
from drivetree.behaviours.node import RUNNING, param
from drivetree.world.control.cycle_steering import CycleSteering
from drivetree.world.faults import unknown
from drivetree.world.planning.leg import Leg
from drivetree.world.survey.survey import Survey
from drivetree.world.units import Distance, Duration


class FollowRoute(GpsNavigator):
    """Follow the lines between the waypoints, going round marked hazards and keep-outs.

    RUNNING until the last waypoint, then SUCCESS. It drives straight until the heading is known,
    and stands still without fixes, wheel speeds or a safe path. After a halt it carries on. A
    finished route is driven again in each round of `repeat`, `for_each` or `interrupt`.

    Example: `follow_route: {speed: 80 %}`
    """

    _fixed = ("steering", "cycle", "backwards", "again")
    _drives_laps = True
    _progress_types: ClassVar = {"route": str}
    needs = ("gps", "wheels", "route")
    steering: Literal["track", "cycle"] = param(
        "track", doc="Steer continuously; or in cycles of a straight run and an open-loop turn."
    )
    cycle: Duration = param("30 s", at_least=2, doc="Cycle steering: how long to drive straight.")
    basing: Distance = param(
        "1000 m", at_least=1, doc="Cycle steering: the least spacing of the points aimed at."
    )
    route: str = param("", doc="One of the mission's `routes`. By default its `route`.")
    backwards: bool = param(False, doc="From the last point to the first.")
    begin_at: Literal["first", "nearest"] = param("first", doc="The point, on its first lap.")
    again: bool = param(False, doc="Drive it anew whenever this starts and it is finished.")
    _cycles: CycleSteering | None = None
    _cycled: object = None
    _key: LapKey | None = None

    def setup(self, **kwargs: Any) -> None:
        super().setup()
        if self.steering == "cycle":
            vars(self)["_steer"] = self._steer_in_cycles
            self._cycle_time = self.cycle

    def retune(self) -> None:
        super().retune()
        self._own_speed = self._cruise

    def initialise(self) -> None:
        self._cycles, self._key = None, None
        self.board.home.give_up_returning()
        if self.again:
            self._drive_again(self.route)

    def _begin_round(self, *, is_endless: bool) -> None:
        # A plain `follow_route` under `forever` waits at its end for the operator's waypoints.
        if not is_endless or self.again or self.progress or self.backwards:
            self._drive_again(self.progress.get("route", self.route))

    def _drive_again(self, name: str) -> None:
        lap = self.board.route.laps.find(LapKey(name, self.backwards))
        if lap and lap.is_claimed and lap.itinerary.done:
            lap.is_spent = True

    def update(self) -> Status:
        board = self.board
        route = board.route
        if route.lap.key != self._key and (status := self._take_up()):
            return status
        lap, itinerary = route.lap, route.itinerary
        if lap.hold:
            lap.hold = max(lap.hold - (board.dt if self.status is RUNNING else 0.0), 0.0)
            self.feedback_message = "holding"
        elif (frame := route.usable_frame()) is None:
            self._cycles = None
            self._wait_for_sensors()
        elif not itinerary.done:
            if self._has_speeds:
                self._heed_speed(lap)
            if not lap.survey:
                self._drive(itinerary, frame)
            elif not board.operator.stopped:  # Its tool is then off, while it rolls to a stop.
                self._drive(route.way(), frame)
                if self._steered_at == board.time:
                    # It has something to say while it finds its heading, or manoeuvres.
                    lap.survey.note_steering(itinerary, board, is_plain=not self.feedback_message)
        if lap.announced != itinerary.reached:
            route.announce()
        # A waypoint that it has only just counted may be owed something by a higher mode.
        if not itinerary.done or lap.hold or lap.visited != itinerary.reached:
            return RUNNING
        board.requests.withdraw(self.id)
        if self.route:  # Its name may be computed, and is then unknown after a restart.
            self.progress["route"] = self.route
        lap.is_claimed, self.feedback_message = True, "reached the last waypoint"
        return Status.SUCCESS

    def _take_up(self) -> Status | None:
        """Make its route the active one. Returns a status if it cannot."""
        route, key = self.board.route, LapKey(self.route, self.backwards)
        if (source := route.laps.route_of(self.route)) is None and self.route:
            self.feedback_message = unknown("route", self.route, route.laps.named)
            return Status.FAILURE
        if self.begin_at == "nearest" and self.board.pose.frame is None:
            self._wait_for_sensors()
            return RUNNING
        is_nearest = self.begin_at == "nearest" and not isinstance(source, Survey)
        route.laps.take_up(key, from_nearest=is_nearest)
        route.follow_laps()
        self._key, self._cruise = route.lap.key, self._own_speed
        self._has_speeds = bool(source and source.listed)
        return None

    def _heed_speed(self, lap: Lap) -> None:
        label, slowest = (
            lap.itinerary.labels[lap.itinerary.reached],
            self.board.robot.drive.min_speed,
        )
        limit = self.board.route.laps.details(lap.key.route, label).speed or inf
        self._cruise = min(self._own_speed, max(limit, slowest))

    def _steer_in_cycles(self, leg: Leg) -> None:
        board = self.board
        if board.route.pilot.is_cramped:
            # Cycle steering strays by tens of metres, which no margin allows for.
            self._cycles = None
            GpsNavigator._steer(self, leg)
            return
        if self._cycles is None or self._cycled is not board.route.itinerary:
            drive, itinerary = board.robot.drive, board.route.itinerary
            self._cycles = CycleSteering(drive, itinerary, self.cycle, self.basing)
            self._cycled = itinerary
        fix = board.gps.position or (board.pose.estimator and board.pose.estimator.fix)
        assert fix
        board.command.drive(*self._cycles.steer(board.time, fix, self._speed, board.period))
