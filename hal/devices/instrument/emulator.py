"""An emulated serial instrument."""

from collections import deque

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Robot


class InstrumentEmulator(Emulator):
    """Sends each record of the simulated payload as a line."""

    def __init__(self, robot: Robot) -> None:
        self._lines: deque[str] = deque(maxlen=1000)

    def sense(self, readings: Readings) -> None:
        self._lines.extend(record.text for record in readings.records)

    def transmit(self, now: float) -> bytes:
        text = "".join(f"{line}\r\n" for line in self._lines)
        self._lines.clear()
        return text.encode("latin-1", "replace")
