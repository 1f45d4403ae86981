"""The ramps, for motor devices that would otherwise jump to any speed they are given."""

from drivetree.hal.interface import Command
from drivetree.hal.robot import Drivetrain
from drivetree.world.control.differential_drive import ramp


class WheelRamps:
    """The rim speeds to ask of the left and the right, on their way to the last command's."""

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
        """The motors have been stopped, so the ramps begin again."""
        self._left = self._right = 0.0
        self._advanced_at = None

    def advance(self, now: float) -> tuple[float, float]:
        elapsed = 0.0 if self._advanced_at is None else now - self._advanced_at
        acceleration = self._drive.acceleration
        self._left = ramp(self._left, self._targets[0], acceleration, elapsed)
        self._right = ramp(self._right, self._targets[1], acceleration, elapsed)
        self._advanced_at = now
        return self._left, self._right

    def quantise(self, speed: float, step: float, most: int) -> int:
        """`speed` in a device's whole steps. Rounding never makes a wheel stall."""
        level = round(abs(speed) / step)
        if level * step < self._drive.min_speed <= abs(speed):
            level += 1
        return min(level, most) * (-1 if speed < 0 else 1)
