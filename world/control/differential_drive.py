"""A differential drive's limits: wheels that ramp, stall when too slow and saturate when fast."""

from math import sqrt
from typing import Protocol

_ROUNDING = 1e-9


class DriveLimits(Protocol):
    """The limits of a drive, in SI units, as a robot file gives them."""

    @property
    def track(self) -> float: ...
    @property
    def max_speed(self) -> float: ...
    @property
    def full_speed(self) -> float: ...
    @property
    def min_speed(self) -> float: ...
    @property
    def acceleration(self) -> float: ...


class CachedLimits:
    """A plain copy of a drive's limits, whose fields are several times quicker to read."""

    def __init__(self, wheels: DriveLimits) -> None:
        self.track, self.acceleration = wheels.track, wheels.acceleration
        self.min_speed, self.max_speed = wheels.min_speed, wheels.max_speed
        self.full_speed = wheels.full_speed


def held_speed(wheels: DriveLimits, command: float) -> float:
    """The speed that a wheel settles at: none if it stalls, and never more than its limit."""
    if abs(command) < wheels.min_speed - _ROUNDING:
        return 0.0
    limit = wheels.max_speed
    return limit if command > limit else -limit if command < -limit else command


def ramp(speed: float, target: float, acceleration: float, duration: float) -> float:
    """The speed of a wheel after ramping towards `target` for `duration`."""
    step = acceleration * duration
    if target > speed + step:
        return speed + step
    return speed - step if target < speed - step else target


def ramp_distance(before: float, after: float, acceleration: float, duration: float) -> float:
    """How far a wheel rolls if it ramps from one speed to the other and then holds it."""
    change = after - before
    ramping = abs(change) / acceleration
    return after * duration - change * (duration if ramping > duration else ramping) * 0.5


def step_wheel(
    wheels: DriveLimits, speed: float, command: float, duration: float
) -> tuple[float, float]:
    """A wheel's speed after following a command for `duration`, and the distance that it rolls."""
    acceleration = wheels.acceleration
    change = command - speed
    ramping = abs(change) / acceleration
    if ramping < duration and wheels.min_speed <= command <= wheels.max_speed:
        return command, command * duration - change * ramping * 0.5
    after = ramp(speed, held_speed(wheels, command), acceleration, duration)
    return after, ramp_distance(speed, after, acceleration, duration)


def feasible_arc(wheels: DriveLimits, speed: float, turn_rate: float) -> tuple[float, float]:
    """The feasible speed and turn rate that are nearest to those given.

    The turn rate has priority: left to the motors, a stalled or saturated side would change it.
    """
    slowest, fastest = wheels.min_speed, wheels.max_speed
    half_difference = min(abs(turn_rate) * wheels.track, fastest - slowest) / 2
    speed = min(speed, fastest - half_difference)
    if speed - half_difference < slowest:
        inner_side_can_stand = 2 * half_difference >= slowest
        speed = half_difference if inner_side_can_stand else slowest + half_difference
    turn = 2 * half_difference / wheels.track
    return speed, turn if turn_rate >= 0 else -turn


def approach_speed(
    wheels: DriveLimits, remaining: float, speed: float, limit: float, period: float
) -> float:
    """The speed to command of a wheel that is to stop in `remaining` metres; 0 when it must brake.

    `speed` is its present speed towards the stop, and `period` the time until the next command.
    """
    acceleration = wheels.acceleration
    creep = max(wheels.min_speed, 0.05 * wheels.full_speed)
    if speed > 0:
        remaining -= speed * speed / (2 * acceleration)
    if remaining <= creep * period / 2:
        return 0.0
    # Aiming to use half the spare distance leaves the last step to be taken at a creep.
    braking = sqrt(max(speed, 0.0) ** 2 + acceleration * remaining)
    return max(creep, min(limit, braking, remaining / (2 * period)))
