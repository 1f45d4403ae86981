"""An emulated TLV5614 with a motor on each channel."""

from drivetree.hal.devices.spi.emulator import SpiEmulator
from drivetree.hal.interface import STOP, Command
from drivetree.hal.robot import Robot
from drivetree.world.geometry.plane import clamp

LEFT, RIGHT = ("A", "B"), ("C", "D")
"""The channels of each side, front first."""

_STOP_CODE, _SPAN = 2048, 1220


class Tlv5614Emulator(SpiEmulator):
    """Holds each channel's last code, as the real one does. It starts at rest, not in reverse."""

    def __init__(self, robot: Robot) -> None:
        super().__init__()
        self.command = STOP
        self._drive = robot.drive
        self._speeds = [0.0] * 4

    def exchange(self, word: int) -> int:
        share = clamp(((word & 0xFFF) - _STOP_CODE) / _SPAN, -1.0, 1.0)
        self._speeds[word >> 14] = share * self._drive.max_speed
        self.command = Command(*self._drive.mean_motion(self._speeds), wheels=self._speeds)
        return 0  # The chip has no output.
