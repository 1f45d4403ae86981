"""Commands that a skid-steered drive can follow: its wheels ramp, saturate, and stall when slow."""

from math import copysign, radians, sqrt

from drivetree.world.control.differential_drive import DriveLimits, feasible_arc
from drivetree.world.control.handling import BRAKING, Forecast, Handling
from drivetree.world.geometry.plane import Motion, clamp

PIVOT_BEYOND = radians(40)
"""At a greater heading error than this, the robot turns on the spot."""
SLIGHT = radians(6)
"""A heading error that is not worth slowing for."""
_MOST_PIVOT_RATE, _MOST_PIVOT_STEP = 1.0, 0.7
"""Radians a second, and radians in the time that it takes to react."""
_NO_CHANGE = 1e-4
_TURN_STEPS = 65_536
"""In 1 rad/s. No motor can tell finer ones apart, and their digits would swell a recording."""


class SkidSteering:
    """Takes out a heading error, on the move or on the spot."""

    def __init__(self, drive: DriveLimits, period: float) -> None:
        self._drive, self._period = drive, period
        self.creep = max(drive.min_speed, 0.02 * drive.full_speed)
        """The slowest that it drives."""

    def error_left(self, error: float, pose: Forecast, handling: Handling) -> float:
        """What remains of a heading error once the wheels have ramped out of their present turn.

        It never changes sign: wheels that are quicker than their file says would then hunt.
        """
        drive, rate = self._drive, pose.turn_rate
        left = error - rate * abs(rate) * drive.track / (
            4 * drive.acceleration * handling.turn_scale
        )
        return left if left * error > 0.0 else 0.0

    def least_pivot(self, handling: Handling) -> float:
        """The smallest heading error that a tick of turning on the spot would lessen."""
        drive, period = self._drive, self._period
        rim = min(drive.min_speed, 2 * drive.acceleration * period)
        return 0.6 * rim * period * 2 * handling.turn_scale / drive.track

    def pivot(self, error: float, handling: Handling) -> float:
        """The turn rate to command on the spot."""
        drive, reaction = self._drive, self._period + handling.latency / 3 + 0.1
        rate = min(_MOST_PIVOT_RATE, min(_MOST_PIVOT_STEP, 0.8 * abs(error)) / reaction)
        rim = clamp(rate / handling.turn_scale * drive.track / 2, drive.min_speed, drive.full_speed)
        return copysign(2 * rim / drive.track, error)

    def straight(self, speed: float, pose: Forecast) -> Motion:
        """Forwards or backwards, once any turn has died away."""
        rim = abs(pose.turn_rate) * self._drive.track / 2
        return (0.0 if self._would_swing(speed, pose.speed, rim) else speed), 0.0

    def arc(
        self, speed: float, turn_rate: float, error: float, pose: Forecast, handling: Handling
    ) -> Motion:
        """The command for this speed and true turn rate, which is to take out `error`."""
        drive = self._drive
        lever = drive.track / 2 / handling.turn_scale  # The metres that a rim rolls for a radian.
        # A turn must not be faster than the wheels' ramps can take out again.
        if turn_rate * turn_rate * lever > (most := BRAKING * drive.acceleration * abs(error)):
            turn_rate = copysign(sqrt(most / lever), error)
        rim, rim_now = (turn_rate - handling.turn_bias * speed) * lever, pose.turn_rate * lever
        # While both sides ramp at their limit the robot cannot steer, so the turn has priority.
        now, step = pose.speed, drive.acceleration * self._period
        if speed > now + step / 2 and (change := abs(rim - rim_now)) > _NO_CHANGE:
            speed = min(speed, max(self.creep, now + max(step - change, 0.0)))
            if now < self.creep and self._would_swing(speed, now, abs(rim_now) - abs(rim)):
                return 0.0, 0.0
        turn_rate = 2 * rim / drive.track
        if drive.min_speed + abs(rim) <= speed <= drive.max_speed - abs(rim):
            return speed, int(turn_rate * _TURN_STEPS) / _TURN_STEPS
        return feasible_arc(drive, speed, turn_rate)

    def _would_swing(self, speed: float, now: float, rim: float) -> bool:
        """Whether the sides' difference would turn it far while both ramp to this speed."""
        drive = self._drive
        return 2 * rim / drive.track * abs(speed - now) / drive.acceleration > SLIGHT
