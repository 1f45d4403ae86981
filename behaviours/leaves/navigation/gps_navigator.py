"""What following a route and driving home have in common."""

from typing import Any

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.leaves.navigation.car_steering import CarSteering
from drivetree.behaviours.leaves.navigation.progress import ProgressCheck
from drivetree.behaviours.node import Leaf, param
from drivetree.world.control.differential_drive import CachedLimits
from drivetree.world.control.handling import Forecast
from drivetree.world.control.path_follower import PathFollower
from drivetree.world.control.stopping import stoppable_speed
from drivetree.world.estimation.gps_estimator import ROUGH_HEADING
from drivetree.world.geofence.margin import RTK_ACCURACY
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.planning.leg import Leg
from drivetree.world.units import Ratio

_FORGET_MARKS_AFTER = 1800.0
"""With no safe path for this many seconds, it forgets marked hazards, which may have moved."""
_QUICKEST_SEARCH = 1.8
"""Seconds. Fixes come late, so a quicker search for the heading would only go further."""
_GENTLE_SPEED, _GENTLE_LATENCY = 0.5, 2.0
"""After making no progress: the share of its speed, and the seconds more that it allows for."""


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
    _alarm_at = _cycle_time = 0.0
    _steered_at = -1.0
    _search_sign = 1
    _searched_from: float | None = None

    def setup(self, **kwargs: Any) -> None:
        board = self.board
        drive = CachedLimits(board.robot.drive)
        self._follower = PathFollower(drive, board.period, board.pose.tolerances)
        self._car = CarSteering(board) if board.robot.drive.min_turn_radius else None
        self._progress = ProgressCheck(board, self._destination)
        self.retune()

    def terminate(self, new_status: Status) -> None:
        self._searched_from = None  # Once another mode has driven, there is no line to retrace.

    def retune(self) -> None:
        drive = self.board.robot.drive
        self._speed = self._cruise = max(self.speed * drive.full_speed, drive.min_speed)

    def _wait_for_sensors(self) -> None:
        board = self.board
        if board.pose.frame is None or board.pose.fix_age > board.route.coast:
            self._alarm = self.feedback_message = report_gps_loss(board)
        elif board.time > board.route.coast:
            self._raise_alarm("no wheel speeds")

    def _drive(self, itinerary: Itinerary, frame: LocalFrame) -> None:
        avoidance = self.board.avoidance
        if avoidance.armed_at != self.board.time:
            self._speed = self._cruise
            self._follow(itinerary, frame)
            return
        self._speed = avoidance.follow(self._cruise, self._look_ahead())
        self._follow(itinerary, frame)
        avoidance.govern()

    def _follow(self, itinerary: Itinerary, frame: LocalFrame) -> None:
        board = self.board
        pose = board.pose
        if board.bounds.is_too_tight:
            self._raise_alarm("the fixes are too coarse for a route so near the fence")
            return
        car, look_ahead = self._car, self._look_ahead()
        leg = (car and car.held_leg(itinerary)) or board.route.pilot.guide(
            itinerary, frame, pose.x, pose.y, look_ahead
        )
        if leg is None:
            self._wait_for_path()
            return
        self._alarm = ""
        self.feedback_message = (
            ""
            if itinerary.done
            else self._progress.takes_over(itinerary, self._speed, self._cycle_time)
        )
        if not self.feedback_message:
            self._steered_at = board.time
            self._steer(leg)
        elif board.time < board.route.rests_until:
            self.stand_aside()

    def _look_ahead(self) -> float:
        return (self._car.tracker if self._car else self._follower).look_ahead

    def _steer(self, leg: Leg) -> None:
        board = self.board
        pose, speed = board.pose, min(self._speed, board.reflex.speed_limit)
        forecast, handling = pose.forecast(), pose.handling()
        if pose.heading is None or (self._car and handling.heading_spread > ROUGH_HEADING):
            self.feedback_message = "finding the heading"
            board.command.drive(*self._follower.wheels.straight(self._search_speed(), forecast))
            if self._searched_from is None:
                self._searched_from = pose.odometer
            return
        if self._searched_from is not None and self._retraces_search(self._searched_from, forecast):
            return
        self._search_sign = 1
        if board.route.approach.failures:
            speed = max(_GENTLE_SPEED * speed, self._follower.wheels.creep)
            handling = handling._replace(latency=handling.latency + _GENTLE_LATENCY)
        limit = speed
        if board.route.pilot.geofence:
            bounds, spread = board.bounds, handling.heading_spread
            limit = max(bounds.speed_limit(forecast, speed, spread), self._follower.wheels.creep)
            if lean := bounds.lean(forecast.heading, spread):
                forecast = forecast._replace(heading=forecast.heading - lean)
        if self._car:
            self.feedback_message = self._car.steer(leg, speed, limit)
        else:
            board.command.drive(*self._follower.steer(leg, forecast, handling, speed, limit))

    def _search_speed(self) -> float:
        """The speed for finding the heading: forwards, or backwards if a fence is in the way.

        It may be going the wrong way, so it runs on no further than it had to drive.
        """
        board = self.board
        reaction, braking = board.period + board.response.latency, board.robot.drive.acceleration
        baseline = board.pose.tolerances.noise.baseline
        pace = stoppable_speed(baseline, reaction, braking)
        pace = max(min(pace, baseline / _QUICKEST_SEARCH, self._speed), self._follower.wheels.creep)
        if not (speed := board.bounds.safe_speed(self._search_sign * pace)):
            self._search_sign *= -1
        return speed

    def _retraces_search(self, odometer: float, ahead: Forecast) -> bool:
        """With RTK, back up to where the search began, so that none of the line is missed."""
        board, tolerances = self.board, self.board.pose.tolerances
        owed = sum(board.response.model.owed()[0]) / 2
        stopping = ahead.speed * abs(ahead.speed) / (2 * board.robot.drive.acceleration)
        out = self._search_sign * (board.pose.odometer + owed + stopping - odometer)
        speed = self._search_speed()
        if (
            tolerances.noise.accuracy > RTK_ACCURACY
            or not abs(speed) * board.period < out < 2 * board.robot.length
        ):
            self._searched_from = None
            return False
        board.command.drive(-speed)
        return True

    def _wait_for_path(self) -> None:
        pilot = self.board.route.pilot
        if not pilot.is_blocked:
            self.feedback_message = "looking for a way round"
            return
        destination = self._destination()
        self._raise_alarm(f"no safe way {'to ' * (destination != 'home')}{destination}")
        if pilot.marks and self.board.has_elapsed(_FORGET_MARKS_AFTER, self._alarm_at):
            pilot.forget_marks()

    def _destination(self) -> str:
        return self.board.route.destination()

    def _raise_alarm(self, reason: str) -> None:
        self.feedback_message = f"standing still: {reason}"
        self.stand_aside()
        if self._alarm != self.feedback_message:
            self._alarm, self._alarm_at = self.feedback_message, self.board.time
            self.board.report(self.feedback_message, alarm=True)
