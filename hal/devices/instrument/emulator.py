"""An emulated serial instrument."""

from collections import deque

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.instruments import LONGEST_TEXT
from drivetree.hal.link.frames import LineReader
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Robot


class InstrumentEmulator(Emulator):
    """Sends each record of the simulated payload as a line, and answers a line with OK."""

    def __init__(self, robot: Robot, *, measures: bool = True) -> None:
        self._measures, self._reader = measures, LineReader(LONGEST_TEXT + 1)
        self._lines: deque[str] = deque(maxlen=1000)

    def sense(self, readings: Readings) -> None:
        if self._measures:
            self._lines.extend(record.text for record in readings.records)

    def receive(self, data: bytes, now: float) -> None:
        self._lines.extend(f"OK {line}" for line in self._reader.feed(data))

    def transmit(self, now: float) -> bytes:
        text = "".join(f"{line}\r\n" for line in self._lines)
        self._lines.clear()
        return text.encode("latin-1", "replace")
