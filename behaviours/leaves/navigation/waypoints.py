"""Following the mission's route by GPS."""

from typing import Any, Literal

from py_trees.common import Status

from drivetree.behaviours.leaves.navigation.gps_navigator import GpsNavigator
from drivetree.behaviours.node import RUNNING, param
from drivetree.world.control.cycle_steering import CycleSteering
from drivetree.world.planning.leg import Leg
from drivetree.world.units import Distance, Duration


class FollowRoute(GpsNavigator):
    """Follow the lines between the waypoints, going round marked hazards and keep-outs.

    RUNNING until the last waypoint, then SUCCESS. It drives straight until the heading is known,
    and stands still without fixes, wheel speeds or a safe path. After a halt it carries on.

    Example: `follow_route: {speed: 80 %}`
    """

    needs = ("gps", "wheels", "route")
    steering: Literal["track", "cycle"] = param(
        "track", doc="Steer continuously; or in cycles of a straight run and an open-loop turn."
    )
    cycle: Duration = param("30 s", at_least=2, doc="Cycle steering: how long to drive straight.")
    basing: Distance = param(
        "1000 m", at_least=1, doc="Cycle steering: the least spacing of the points aimed at."
    )
    _cycles: CycleSteering | None = None

    def setup(self, **kwargs: Any) -> None:
        super().setup()
        if self.steering == "cycle":
            vars(self)["_steer"] = self._steer_in_cycles
            self._cycle_time = self.cycle

    def initialise(self) -> None:
        self._cycles = None
        self.board.home.give_up_returning()

    def update(self) -> Status:
        board = self.board
        pose, route = board.pose, board.route
        itinerary, frame = route.itinerary, pose.frame
        if frame is None or pose.fix_age > route.coast or pose.speed is None:
            self._cycles = None
            self._wait_for_sensors()
        elif not itinerary.done:
            self._drive(itinerary, frame)
        if route.announced != itinerary.reached:
            route.announce()
        if not itinerary.done:
            return RUNNING
        board.requests.withdraw(self.id)
        self.feedback_message = "reached the last waypoint"
        return Status.SUCCESS

    def _steer_in_cycles(self, leg: Leg) -> None:
        board = self.board
        if board.route.pilot.is_cramped:
            # Cycle steering strays by tens of metres, which no margin allows for.
            self._cycles = None
            GpsNavigator._steer(self, leg)
            return
        if self._cycles is None:
            drive, itinerary = board.robot.drive, board.route.itinerary
            self._cycles = CycleSteering(drive, itinerary, self.cycle, self.basing)
        fix = board.gps.position or (board.pose.estimator and board.pose.estimator.fix)
        assert fix
        board.command.drive(*self._cycles.steer(board.time, fix, self._speed, board.period))
