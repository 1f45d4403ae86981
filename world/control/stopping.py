"""Bringing a lagging wheel to rest on a mark, and holding a heading on the way."""

from math import copysign, exp, sqrt
from typing import Protocol

from drivetree.world.control.differential_drive import DriveLimits, ramp
from drivetree.world.geometry.plane import clamp

_SETTLED = 0.0002
"""Metres still to coast at which a wheel counts as stopped."""
_FINEST = 0.0003
"""Metres: about half a count of an encoder."""
_OVERSHOOT = 0.003
"""Metres past the mark that are worth going back for."""


class LaggingWheels(DriveLimits, Protocol):
    @property
    def lag(self) -> float: ...


class Landing:
    """One move of one rim. It models the ramp and the lag, as measured speeds are coarse."""

    def __init__(self, wheels: LaggingWheels, period: float, speed: float, goal: float) -> None:
        self._wheels, self._period = wheels, period
        self._creep = max(wheels.min_speed, 0.02 * wheels.full_speed)
        self._decay = exp(-period / wheels.lag) if wheels.lag else 0.0
        self._sense = copysign(1, goal)
        self._ramped = self._speed = speed

    def step(self, remaining: float, limit: float) -> float | None:
        """The speed to ask for with `remaining` metres to go; None once at rest on the mark."""
        wheels, sense = self._wheels, self._sense
        coast = self._speed * wheels.lag
        wanted = sense * self._approach(sense * (remaining - coast), sense * self._ramped, limit)
        if not wanted and not self._ramped and abs(coast) < _SETTLED:
            if -sense * remaining <= max(_OVERSHOOT, self._creep * self._period):
                return None
            self._sense = -sense
        before = self._ramped
        self._ramped = ramp(before, wanted, wheels.acceleration, self._period)
        ramping = abs(self._ramped - before) / wheels.acceleration / self._period
        mean = self._ramped - (self._ramped - before) * ramping / 2
        self._speed = mean + (self._speed - mean) * self._decay
        return wanted

    def _approach(self, remaining: float, speed: float, limit: float) -> float:
        acceleration, creep, period = self._wheels.acceleration, self._creep, self._period
        spare = remaining - speed * abs(speed) / (2 * acceleration)
        if spare <= max(creep * period / 2, _FINEST):
            return 0.0
        # Held for one tick and then dropped, this speed uses up exactly the spare distance.
        braking_time = abs(speed) / acceleration
        last = (spare + abs(speed) * braking_time) / (period + braking_time)
        if last < 2 * creep:
            return max(creep, min(limit, last))
        return max(creep, min(limit, sqrt(acceleration * remaining), remaining / (3 * period)))


def stopping_distance(wheels: LaggingWheels, speed: float, period: float) -> float:
    """How far the robot rolls on if it is told to stop on the next tick."""
    return abs(speed) * (period + wheels.lag + abs(speed) / (2 * wheels.acceleration))


def stoppable_share(
    wheels: LaggingWheels, speed: float, turn_rate: float, period: float, room: float
) -> float:
    """The greatest share of a forward motion, up to 1, from which it can stop within `room`."""
    if speed <= 0:
        return 1.0
    offset = turn_rate * wheels.track / 2
    coasting = speed * (period + wheels.lag)
    # Each wheel brakes by itself, so a curve takes longer to stop than a line.
    braking = sum(v * abs(v) for v in (speed - offset, speed + offset)) / (4 * wheels.acceleration)
    if coasting + braking <= room:
        return 1.0
    return 2 * room / (coasting + sqrt(coasting**2 + 4 * braking * room))


def turn_gain(wheels: LaggingWheels, period: float) -> float:
    """The turn rate for each radian of error that closes it without overshoot."""
    return 0.4 / max(wheels.lag + period, 0.1)


def hold_heading(wheels: LaggingWheels, speed: float, error: float, period: float) -> float:
    """The turn rate that removes `error`, as far as it can without stalling the inner wheel."""
    most = max(abs(speed) - wheels.min_speed, 0.0) / wheels.track
    return clamp(turn_gain(wheels, period) * error, -most, most)
