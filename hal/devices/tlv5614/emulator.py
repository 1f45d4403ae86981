"""An emulated TLV5614 with a motor on each channel. Its SPI frames travel over a serial line."""

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.interface import STOP, Command
from drivetree.hal.robot import Robot
from drivetree.world.geometry.plane import clamp

LEFT, RIGHT = ("A", "B"), ("C", "D")
"""The channels of each side, front first."""

_STOP_CODE, _SPAN = 2048, 1220


class Tlv5614Emulator(Emulator):
    """Holds each channel's last code, as the real one does. It starts at rest, not in reverse."""

    def __init__(self, robot: Robot) -> None:
        self.command = STOP
        self._drive = robot.drive
        self._speeds = [0.0] * 4
        self._half_frame = self._replies = b""

    def receive(self, data: bytes, now: float) -> None:
        data = self._half_frame + data
        whole = len(data) - len(data) % 2
        for start in range(0, whole, 2):
            word = int.from_bytes(data[start : start + 2])
            share = clamp(((word & 0xFFF) - _STOP_CODE) / _SPAN, -1.0, 1.0)
            self._speeds[word >> 14] = share * self._drive.max_speed
        self._half_frame = data[whole:]
        self._replies += bytes(whole)  # The chip has no output, so the bus reads zeros.
        self.command = Command(*self._drive.mean_motion(self._speeds), wheels=self._speeds)

    def transmit(self, now: float) -> bytes:
        replies, self._replies = self._replies, b""
        return replies
