"""What an emulator is."""

from abc import ABC, abstractmethod

from drivetree.hal.interface import Command
from drivetree.hal.readings import Readings


class Emulator(ABC):
    """The device's end of a serial line. It does no I/O, and `now` is the simulator's time."""

    command: Command | None = None
    """From a device that works the motors: what they are doing."""

    def sense(self, readings: Readings) -> None:  # noqa: B027 (optional to override)
        """Take the simulated robot's readings, after each step of the world."""

    def receive(self, data: bytes, now: float) -> None:  # noqa: B027 (optional to override)
        """Take what the host has written, split anywhere."""

    @abstractmethod
    def transmit(self, now: float) -> bytes:
        """What the device sends now. It is called about every 5 ms."""
