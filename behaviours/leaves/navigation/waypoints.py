"""Following the mission's route by GPS, and the base class that driving home shares."""

from typing import Any, Literal

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.node import RUNNING, Leaf, param
from drivetree.world.control.cycle_steering import CycleSteering
from drivetree.world.control.differential_drive import feasible_arc
from drivetree.world.control.line_follower import LineFollower
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.planning.itinerary import Itinerary, Leg
from drivetree.world.units import Distance, Duration, Ratio

_FORGET_MARKS_AFTER = 1800.0
"""With no safe path for this many seconds, it forgets marked hazards, which may have moved."""


def report_gps_loss(board: Blackboard) -> str:
    """Raise one alarm for each loss of GPS, whichever leaf notices it. Returns the message."""
    pose, route = board.pose, board.route
    reason = "no GPS fix that can be believed" if pose.frame else "waiting for a GPS fix"
    message, fix_time = f"standing still: {reason}", round(board.time - pose.fix_age, 3)
    # No alarm within the coasting time: a receiver needs a moment for its first fix.
    if fix_time != route.lost_fix_time and pose.fix_age > route.coast:
        route.lost_fix_time = fix_time
        board.report(message, alarm=True)
    return message


class GpsNavigator(Leaf):
    """Base class of leaves that follow an itinerary by GPS, and stand still when they cannot."""

    can_fail = False
    speed: Ratio = param("100 %", above=0, at_most=1, doc="A share of full speed.", live=True)
    _alarm = ""
    _alarm_at = 0.0
    _search_sign = 1

    def setup(self, **kwargs: Any) -> None:
        self.retune()

    def retune(self) -> None:
        drive = self.board.robot.drive
        self._speed = self.speed * drive.full_speed
        self._follower = LineFollower(drive, self._speed, self.board.period)

    def _wait_for_sensors(self) -> None:
        board = self.board
        if board.pose.frame is None or board.pose.fix_age > board.route.coast:
            self._alarm = self.feedback_message = report_gps_loss(board)
        elif board.time > board.route.coast:
            self._raise_alarm("no wheel speeds")

    def _drive(self, itinerary: Itinerary, frame: LocalFrame) -> None:
        board, follower = self.board, self._follower
        pose = board.pose
        leg = board.route.pilot.guide(itinerary, frame, pose.x, pose.y, follower.look_ahead)
        if leg is None:
            self._wait_for_path()
            return
        self.feedback_message = self._alarm = ""
        self._steer(leg)

    def _steer(self, leg: Leg) -> None:
        board = self.board
        if (heading := board.pose.heading) is None:
            self.feedback_message = "finding the heading"
            speed, turn_rate = self._search_speed(), 0.0
        else:
            self._search_sign = 1
            speed, turn_rate = self._follower.steer(leg, heading)
        board.command.drive(speed, turn_rate)

    def _search_speed(self) -> float:
        """The speed for finding the heading: forwards, or backwards if a fence is in the way."""
        board = self.board
        pace, _ = feasible_arc(board.robot.drive, self._speed, 0.0)
        if not (speed := board.bounds.safe_speed(self._search_sign * pace)):
            self._search_sign *= -1
        return speed

    def _wait_for_path(self) -> None:
        pilot = self.board.route.pilot
        if not pilot.is_blocked:
            self.feedback_message = "looking for a way round"
            return
        self._raise_alarm(f"no safe way {self._destination()}")
        if pilot.marks and self.board.has_elapsed(_FORGET_MARKS_AFTER, self._alarm_at):
            pilot.forget_marks()

    def _destination(self) -> str:
        number = self.board.route.next
        return f"to waypoint {number}" if number else "to the start"

    def _raise_alarm(self, reason: str) -> None:
        self.feedback_message = f"standing still: {reason}"
        if self._alarm != self.feedback_message:
            self._alarm, self._alarm_at = self.feedback_message, self.board.time
            self.board.report(self.feedback_message, alarm=True)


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
