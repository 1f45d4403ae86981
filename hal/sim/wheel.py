"""One driven wheel."""

from collections.abc import Container, Sequence
from math import copysign, exp
from typing import ClassVar

from drivetree.world.state.stored import Stateful


class Wheel(Stateful):
    """A wheel's speed: a ramp with a first-order lag, solved exactly for any time step."""

    stored: ClassVar = {"speed": float, "rolled": float, "_ramp": float}

    def __init__(self, acceleration: float, lag: float, stiction: float = 0.0) -> None:
        """A wheel that is coasting to rest stops dead at the speed `stiction`."""
        self.speed = self.rolled = 0.0
        self._ramp = 0.0
        self._acceleration, self._lag = acceleration, lag
        self._stiction = stiction

    @property
    def is_driven(self) -> bool:
        """False once it is only coasting to rest."""
        return bool(self._ramp)

    def hold(self, speed: float) -> None:
        """Take it to have been turning steadily at this speed."""
        self.speed = self._ramp = speed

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
        if not self._ramp and abs(self.speed) < self._stiction:
            self.speed = 0.0
        self.rolled += distance
        return distance

    def _follow(self, slope: float, duration: float) -> float:
        start, before, lag = self._ramp, self.speed, self._lag
        self._ramp = self.speed = end = start + slope * duration
        if lag:
            behind = slope * lag
            self.speed = end - behind + (before - start + behind) * exp(-duration / lag)
        return (start + end) / 2 * duration - lag * (self.speed - before)


class FourWheels(Stateful):
    """Wheels that each have a motor, in the order of a `MotorsSample`."""

    stored: ClassVar = dict.fromkeys(
        ("front_left", "rear_left", "front_right", "rear_right"), Wheel
    )

    def __init__(self, acceleration: float, lag: float, stiction: float) -> None:
        wheels = (Wheel(acceleration, lag, stiction) for _ in range(4))
        self.front_left, self.rear_left, self.front_right, self.rear_right = wheels

    @property
    def each(self) -> tuple[Wheel, ...]:
        return self.front_left, self.rear_left, self.front_right, self.rear_right

    @property
    def speeds(self) -> tuple[float, ...]:
        return tuple(wheel.speed for wheel in self.each)

    def roll(self, targets: Sequence[float], duration: float, dead: Container[int]) -> list[float]:
        """The metres that each rim rolls. Those whose motors are `dead` come to rest."""
        return [
            wheel.roll(0.0 if number in dead else target, duration)
            for number, (wheel, target) in enumerate(zip(self.each, targets, strict=True))
        ]
