"""The leaf that gets a robot off a steep slope."""

from math import atan2, copysign, inf, pi, radians
from typing import Any

from drivetree.behaviours import Status, param
from drivetree.behaviours.components.bounds import SHORT_MOVE
from drivetree.behaviours.components.traction import CREEP, Hazard
from drivetree.behaviours.leaves.recovery.terrain import _Escape
from drivetree.world.estimation.tilt_monitor import SENSOR_LAG
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import Distance

_CLIMBING = radians(80)  # A robot whose way lies within this of uphill is climbing.
_MAX_HEADING_ERROR = radians(20)  # Beyond this, it turns to face its way down before it reverses.
_TILT_GROWTH = radians(2)  # If reversing adds this much tilt, it is not going downhill.
_TURNING_ALLOWANCE = 10.0  # Extra metres of wheel travel, for braking and turning on a slope.
_STEEP_MARGIN = 0.2  # The share of the fence margin to keep while in danger of tipping.
_MOST_TURNS = 4  # In a row. Slow ticks may not allow a turn small enough to line up.
_TURN_GAIN = 0.7  # Corrections of this share converge whether it turns half or twice as asked.


class LeaveSlope(_Escape):
    """Go back the way the robot came from where its tilt reached the limit. It needs no GPS.

    While steep it creeps, first undoing any turn made on the slope; if the tilt grows, it turns
    straight downhill. SUCCESS when well under the limit and `distance` back, or midway between two
    slopes, or if there is no slope. FAILURE after twice the distance, or the time for that. It
    stops short of a fence or a keep-out, with FAILURE if it is still steep.

    Example: `leave_slope: {distance: 8 m}`
    """

    needs = ("wheels", "tilt")
    distance: Distance = param("8 m", above=0, at_most=12, doc="How far back, by the wheels.")

    def setup(self, **kwargs: Any) -> None:
        self.board.reflex.brake_for_slopes()

    def initialise(self) -> None:
        self._driven = self._turn_left = self._uphill = 0.0
        self._least_tilt, self._rest_until = inf, -inf
        self._turns, self._faces_downhill = 0, False

    def update(self) -> Status:
        board = self.board
        traction, drive = board.traction, board.robot.drive
        if (slope := traction.slope) is None or not traction.tilted:
            return Status.SUCCESS
        distance, speed, is_steep = self.distance, self._rim_speed(), traction.monitor.is_steep
        if behind := traction.slope_behind:
            distance = min(distance, abs(slope.odometer - behind.odometer) / 2)
        if behind or is_steep:
            speed = max(drive.min_speed, speed / 3)
        if traction.monitor.is_suspect:
            return Status.RUNNING
        back = slope.direction * (slope.odometer - board.pose.odometer)
        if back >= distance and not is_steep:
            return Status.SUCCESS
        if back > 2 * self.distance or self._driven > 2 * self.distance + _TURNING_ALLOWANCE:
            return Status.FAILURE
        if is_steep and (self._line_up(slope, speed) or not traction.monitor.is_settled):
            return Status.RUNNING
        margin = _STEEP_MARGIN if is_steep else SHORT_MOVE
        if not (speed := board.bounds.safe_speed(-slope.direction * speed, margin)):
            return Status.FAILURE if is_steep else Status.SUCCESS
        board.command.drive(speed)
        self._driven += abs(speed) * board.period
        return Status.RUNNING

    def _line_up(self, slope: Hazard, speed: float) -> bool:
        """Turn towards the way down, and return False once it may reverse.

        Each turn is timed and followed by a rest, as steering by late wheels would hunt.
        """
        board = self.board
        pose, drive = board.pose, board.robot.drive
        if drive.min_turn_radius:
            return False
        if not self._turn_left:
            if board.time < self._rest_until:
                return True
            self._plan_turn(slope)
            if not self._turn_left:
                return False
        handling = pose.handling()
        rate = copysign(2 * speed / drive.track, self._turn_left)
        assert board.traction.slope
        if is_short := rate * wrap_angle(board.traction.slope.turned - pose.turned) > 0:
            board.command.drive(0.0, rate)
            self._driven += speed * board.period
            self._turn_left -= rate * handling.turn_scale * board.period
        if not is_short or self._turn_left / rate < board.period / 2:
            stopping = handling.latency + speed / drive.acceleration + board.period
            self._turn_left = 0.0
            self._rest_until = board.time + stopping + 3 * SENSOR_LAG * self._faces_downhill
        return True

    def _plan_turn(self, slope: Hazard) -> None:
        """Choose the way down, and set `_turn_left` if the robot is not lined up with it."""
        board = self.board
        pose, monitor = board.pose, board.traction.monitor
        uphill = atan2(slope.direction * monitor.roll, slope.direction * monitor.pitch)
        aim = slope.turned
        if self._faces_downhill and self._turns:
            # The tilt shows how far it has truly turned. If that is hardly at all, more is futile.
            has_turned = abs(wrap_angle(uphill - self._uphill)) > _MAX_HEADING_ERROR / 2
            aim = pose.turned + uphill * has_turned
        elif self._tilt_has_grown(slope):
            aim, self._faces_downhill = pose.turned + uphill, True
        elif abs(uphill) < _CLIMBING and abs(wrap_angle(aim - pose.turned - uphill)) > pi / 2:
            # Straight back is downhill and that way is not, so the turn came before the slope.
            aim = pose.turned
        error = wrap_angle(aim - pose.turned)
        if abs(error) > _MAX_HEADING_ERROR and self._turns < _MOST_TURNS:
            self._turn_left = error * (_TURN_GAIN if self._turns else 1.0)
            self._turns, self._least_tilt, self._uphill = self._turns + 1, inf, uphill
        elif self._turns:
            self._turns, aim = 0, pose.turned
        board.traction.slope = slope._replace(turned=aim)

    def _tilt_has_grown(self, slope: Hazard) -> bool:
        board = self.board
        monitor = board.traction.monitor
        creeping = max(CREEP, board.robot.drive.min_speed / 2)
        if not monitor.is_settled or slope.direction * (board.pose.speed or 0.0) > -creeping:
            self._least_tilt = inf
            return False
        self._least_tilt = min(self._least_tilt, monitor.tilt + 2 * monitor.error)
        return monitor.tilt - 2 * monitor.error > self._least_tilt + _TILT_GROWTH
