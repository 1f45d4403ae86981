"""Driving the mission's route, and what that shares with driving home."""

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

RETRY_AFTER = 1800.0
"""Seconds of finding no way, after which the marks are forgotten: snow moves, and so do fixes."""


def report_gps_loss(board: Blackboard) -> str:
    """Raise one alarm for each loss of GPS, whichever leaf notices it. Returns its words."""
    pose, route = board.pose, board.route
    reason = "no GPS fix that can be believed" if pose.frame else "waiting for a GPS fix"
    message, fix_time = f"standing still: {reason}", round(board.time - pose.fix_age, 3)
    # A receiver may take a moment over its first fix.
    if fix_time != route.lost_fix_time and pose.fix_age > route.coast:
        route.lost_fix_time = fix_time
        board.report(message, alarm=True)
    return message


class _Navigator(Leaf):
    """Stands when it cannot navigate, and otherwise steers where the pilot says."""

    can_fail = False
    speed: Ratio = param("100 %", above=0, at_most=1, doc="Of the robot's full speed.", live=True)
    _complaint = ""
    _complained_at = 0.0
    _search_sense = 1

    def setup(self, **kwargs: Any) -> None:
        self.retune()

    def retune(self) -> None:
        drive = self.board.robot.drive
        self._speed = self.speed * drive.full_speed
        self._tracker = LineFollower(drive, self._speed, self.board.period)

    def _stand_for_sensors(self) -> None:
        board = self.board
        if board.pose.frame is None or board.pose.fix_age > board.route.coast:
            self._complaint = self.feedback_message = report_gps_loss(board)
        elif board.time > board.route.coast:
            self._complain("no wheel speeds")

    def _drive(self, itinerary: Itinerary, frame: LocalFrame) -> None:
        board, tracker = self.board, self._tracker
        pose = board.pose
        leg = board.route.pilot.guide(itinerary, frame, pose.x, pose.y, tracker.look_ahead)
        if leg is None:
            self._stand_for_pilot()
            return
        self.feedback_message = self._complaint = ""
        self._steer(leg)

    def _steer(self, leg: Leg) -> None:
        board = self.board
        if (heading := board.pose.heading) is None:
            self.feedback_message = "finding the heading"
            speed, turn_rate = self._search_speed(), 0.0
        else:
            self._search_sense = 1
            speed, turn_rate = self._tracker.steer(leg, heading)
        board.command.drive(speed, turn_rate)

    def _search_speed(self) -> float:
        """Straight ahead, or straight back once ahead proves to lead out of bounds."""
        board = self.board
        pace, _ = feasible_arc(board.robot.drive, self._speed, 0.0)
        if not (speed := board.bounds.safe_speed(self._search_sense * pace)):
            self._search_sense *= -1
        return speed

    def _stand_for_pilot(self) -> None:
        pilot = self.board.route.pilot
        if not pilot.is_blocked:
            self.feedback_message = "looking for a way round"
            return
        self._complain(f"no safe way {self._destination()}")
        if pilot.marks and self.board.has_elapsed(RETRY_AFTER, self._complained_at):
            pilot.forget_marks()

    def _destination(self) -> str:
        number = self.board.route.next
        return f"to waypoint {number}" if number else "to the start"

    def _complain(self, reason: str) -> None:
        self.feedback_message = f"standing still: {reason}"
        if self._complaint != self.feedback_message:
            self._complaint, self._complained_at = self.feedback_message, self.board.time
            self.board.report(self.feedback_message, alarm=True)


class FollowRoute(_Navigator):
    """Follow the lines between the waypoints, going round marked spots and keep-outs.

    RUNNING until the last waypoint, then SUCCESS. It drives straight until the heading is known,
    and stands still without fixes, wheel speeds or a safe way. After a halt it carries on where
    it was.
    """

    needs = ("gps", "wheels", "route")
    steering: Literal["track", "cycle"] = param(
        "track", doc="All the time; or as the Cool Robot did: drive straight, measure, turn blind."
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
            self._stand_for_sensors()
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
            _Navigator._steer(self, leg)
            return
        if self._cycles is None:
            drive, itinerary = board.robot.drive, board.route.itinerary
            self._cycles = CycleSteering(drive, itinerary, self.cycle, self.basing)
        fix = board.gps.position or (board.pose.estimator and board.pose.estimator.fix)
        assert fix
        board.command.drive(*self._cycles.steer(board.time, fix, self._speed, board.period))
