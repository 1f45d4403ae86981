"""Acceleration limits for motor controllers that have none of their own."""

from drivetree.hal.interface import Command
from drivetree.hal.robot import Drivetrain
from drivetree.world.control.differential_drive import ramp


class WheelRamps:
    """Ramps each side's speed towards the last command. With four channels, each wheel's."""

    def __init__(self, drive: Drivetrain, *, has_four_channels: bool = False) -> None:
        self._drive, self._has_four_channels = drive, has_four_channels
        self._targets = [0.0] * (4 if has_four_channels else 2)
        self.reset()

    def set_target(self, command: Command) -> None:
        drive = self._drive
        sides = drive.wheel_speeds(command.speed, command.turn_rate)
        asked = drive.each_wheel(command) if self._has_four_channels else sides
        excess = max(1.0, max(map(abs, asked)) / drive.max_speed)
        self._targets = [each / excess for each in asked]

    def reset(self) -> None:
        """Start again from rest, after the motors have been stopped."""
        self._speeds = [0.0] * len(self._targets)
        self._advanced_at: float | None = None

    def advance(self, now: float, step: float, most: int) -> list[int]:
        """The speeds for `now`, each as a whole number of `step`s, and at most `most`."""
        elapsed = 0.0 if self._advanced_at is None else now - self._advanced_at
        self._speeds = [
            ramp(speed, target, self._drive.acceleration, elapsed)
            for speed, target in zip(self._speeds, self._targets, strict=True)
        ]
        self._advanced_at = now
        return [self._quantise(speed, step, most) for speed in self._speeds]

    def _quantise(self, speed: float, step: float, most: int) -> int:
        level = round(abs(speed) / step)
        if level * step < self._drive.min_speed <= abs(speed):
            level += 1  # Rounding down would stall the wheel.
        return min(level, most) * (-1 if speed < 0 else 1)
