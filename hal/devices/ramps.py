"""Acceleration limits for motor controllers that have none of their own."""

from drivetree.hal.interface import Command
from drivetree.hal.robot import Drivetrain
from drivetree.world.control.differential_drive import ramp


class WheelRamps:
    """Ramps the left and right wheel speeds, in m/s, towards those of the last command."""

    def __init__(self, drive: Drivetrain) -> None:
        self._drive = drive
        self._left = self._right = 0.0
        self._targets = (0.0, 0.0)
        self._advanced_at: float | None = None

    def set_target(self, command: Command) -> None:
        left, right = self._drive.wheel_speeds(command.speed, command.turn_rate)
        excess = max(1.0, abs(left) / self._drive.max_speed, abs(right) / self._drive.max_speed)
        self._targets = left / excess, right / excess

    def reset(self) -> None:
        """Start again from rest, after the motors have been stopped."""
        self._left = self._right = 0.0
        self._advanced_at = None

    def advance(self, now: float, step: float, most: int) -> tuple[int, int]:
        """The speeds for `now`, each as a whole number of `step`s, and at most `most`."""
        elapsed = 0.0 if self._advanced_at is None else now - self._advanced_at
        acceleration = self._drive.acceleration
        self._left = ramp(self._left, self._targets[0], acceleration, elapsed)
        self._right = ramp(self._right, self._targets[1], acceleration, elapsed)
        self._advanced_at = now
        return self._quantise(self._left, step, most), self._quantise(self._right, step, most)

    def _quantise(self, speed: float, step: float, most: int) -> int:
        level = round(abs(speed) / step)
        if level * step < self._drive.min_speed <= abs(speed):
            level += 1  # Rounding down would stall the wheel.
        return min(level, most) * (-1 if speed < 0 else 1)
