"""One driven wheel."""

from math import copysign, exp
from typing import ClassVar

from drivetree.hal.robot import Drivetrain
from drivetree.world.state.stored import Stateful


class Wheel(Stateful):
    """A wheel's speed: a ramp with a first-order lag, solved exactly for any time step."""

    stored: ClassVar = {"speed": float, "rolled": float, "_ramp": float}

    def __init__(self, drive: Drivetrain) -> None:
        self.speed = self.rolled = 0.0
        self._ramp = 0.0
        self._acceleration, self._lag = drive.acceleration, drive.lag

    def roll(self, target: float, duration: float) -> float:
        """Accelerate towards the `target` speed, and return the metres that the rim has rolled."""
        if target == self._ramp and abs(target - self.speed) < 1e-6:
            self.speed = target
            distance = target * duration
        else:
            gap = target - self._ramp
            ramping = min(duration, abs(gap) / self._acceleration)
            distance = self._follow(copysign(self._acceleration, gap), ramping) if gap else 0.0
            if ramping < duration:
                self._ramp = target
                distance += self._follow(0.0, duration - ramping)
        self.rolled += distance
        return distance

    def _follow(self, slope: float, duration: float) -> float:
        start, before, lag = self._ramp, self.speed, self._lag
        self._ramp = self.speed = end = start + slope * duration
        if lag:
            behind = slope * lag
            self.speed = end - behind + (before - start + behind) * exp(-duration / lag)
        return (start + end) / 2 * duration - lag * (self.speed - before)
