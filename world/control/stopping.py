"""Stopping wheels that have a first-order lag at an exact distance, and holding a heading."""

from math import copysign, exp, sqrt
from typing import Protocol

from drivetree.world.control.differential_drive import DriveLimits, ramp
from drivetree.world.geometry.plane import clamp

_SETTLED = 0.0002
"""Metres still to coast at which a wheel counts as stopped."""
_RESOLUTION = 0.0003
"""Metres: about half a count of an encoder."""
_OVERSHOOT = 0.003
"""Metres past the goal beyond which the wheel goes back."""


class LaggingWheels(DriveLimits, Protocol):
    """A drive's limits, and the time constant of its wheels' response, in seconds."""

    @property
    def lag(self) -> float: ...


class StopController:
    """Moves a wheel by a set distance, and stops it there.

    It predicts the speed from a model of the ramp and the lag, as measured speeds are coarse.
    """

    def __init__(self, wheels: LaggingWheels, period: float, speed: float, goal: float) -> None:
        self._wheels, self._period = wheels, period
        self._creep = max(wheels.min_speed, 0.02 * wheels.full_speed)
        self._decay = exp(-period / wheels.lag) if wheels.lag else 0.0
        self._sign = copysign(1, goal)
        self._ramped = self._speed = speed

    def step(self, remaining: float, limit: float) -> float | None:
        """The speed to command with `remaining` metres to go; None once at rest at the goal."""
        wheels, sign = self._wheels, self._sign
        coast = self._speed * wheels.lag
        command = sign * self._approach(sign * (remaining - coast), sign * self._ramped, limit)
        if not command and not self._ramped and abs(coast) < _SETTLED:
            if -sign * remaining <= max(_OVERSHOOT, self._creep * self._period):
                return None
            self._sign = -sign
        before = self._ramped
        self._ramped = ramp(before, command, wheels.acceleration, self._period)
        ramping = abs(self._ramped - before) / wheels.acceleration / self._period
        mean = self._ramped - (self._ramped - before) * ramping / 2
        self._speed = mean + (self._speed - mean) * self._decay
        return command

    def _approach(self, remaining: float, speed: float, limit: float) -> float:
        acceleration, creep, period = self._wheels.acceleration, self._creep, self._period
        spare = remaining - speed * abs(speed) / (2 * acceleration)
        if spare <= max(creep * period / 2, _RESOLUTION):
            return 0.0
        # Held for one tick and then dropped, this speed uses up exactly the spare distance.
        braking_time = abs(speed) / acceleration
        last = (spare + abs(speed) * braking_time) / (period + braking_time)
        if last < 2 * creep:
            return max(creep, min(limit, last))
        remaining = max(remaining, 0.0)  # It may be past the goal, and coming back too fast.
        return max(creep, min(limit, sqrt(acceleration * remaining), remaining / (3 * period)))


def stopping_distance(wheels: LaggingWheels, speed: float, period: float) -> float:
    """How far the robot rolls on if it is told to stop on the next tick."""
    return abs(speed) * (period + wheels.lag + abs(speed) / (2 * wheels.acceleration))


def stoppable_speed(room: float, reaction: float, acceleration: float) -> float:
    """The speed from which a robot stops within `room`, if it brakes after `reaction` seconds."""
    coasting = acceleration * reaction
    return sqrt(coasting * coasting + 2 * acceleration * max(room, 0.0)) - coasting


def stoppable_fraction(
    wheels: LaggingWheels, speed: float, turn_rate: float, period: float, clearance: float
) -> float:
    """The largest factor, up to 1, on a forward motion that can still stop within `clearance`."""
    if speed <= 0:
        return 1.0
    offset = turn_rate * wheels.track / 2
    coasting = speed * (period + wheels.lag)
    # Each wheel brakes by itself, so a curve takes longer to stop than a line.
    braking = sum(v * abs(v) for v in (speed - offset, speed + offset)) / (4 * wheels.acceleration)
    if coasting + braking <= clearance:
        return 1.0
    return 2 * clearance / (coasting + sqrt(coasting**2 + 4 * braking * clearance))


def turn_gain(wheels: LaggingWheels, period: float) -> float:
    """The proportional gain, in 1/s, that removes a heading error without overshoot."""
    return 0.4 / max(wheels.lag + period, 0.1)


def hold_heading(wheels: LaggingWheels, speed: float, error: float, period: float) -> float:
    """The turn rate that removes a heading error, limited so that the inner wheel keeps rolling."""
    limit = max(abs(speed) - wheels.min_speed, 0.0) / wheels.track
    return clamp(turn_gain(wheels, period) * error, -limit, limit)
