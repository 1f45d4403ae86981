"""The base class of emulators, which stand in for real devices in tests and `drivetree emulate`."""

from abc import ABC, abstractmethod

from drivetree.hal.interface import Command
from drivetree.hal.readings import Readings


class Emulator(ABC):
    """Plays a device's end of a serial line. It does no I/O, and `now` is simulated time."""

    command: Command | None = None  # What the device makes the robot do, if it drives anything.

    def sense(self, readings: Readings) -> None:  # noqa: B027 (optional to override)
        """Take the simulated robot's readings, after each step of the world."""

    def receive(self, data: bytes, now: float) -> None:  # noqa: B027 (optional to override)
        """Take what the host has written, split anywhere."""

    @abstractmethod
    def transmit(self, now: float) -> bytes:
        """What the device sends now. It is called about every 5 ms."""
