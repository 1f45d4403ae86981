"""The driver of an instrument on a serial line."""

from math import inf
from typing import Annotated, Literal

from pydantic import Field

from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.devices.wire_text import WireText
from drivetree.hal.instruments import PowerSettings
from drivetree.hal.interface import Command
from drivetree.hal.link.frames import LineReader
from drivetree.hal.readings import PayloadSample, Record
from drivetree.hal.robot import Robot
from drivetree.world.units import Duration

LONGEST_RECORD = 1000
_SETTLING = 0.1  # Seconds after opening the port in which bytes may be the tail of a line.
_LINE_TIMEOUT = 5.0  # Seconds of silence after which half a line is dropped.


class InstrumentSettings(PowerSettings, SerialSettings):
    """A serial instrument that sends one record a line."""

    line_end: Literal["lf", "cr", "crlf"] = "crlf"
    """What ends a line from a leaf or the operator."""
    poll: WireText | None = None
    """What to send, during a measurement, to an instrument that speaks only when asked."""
    poll_every: Annotated[Duration, Field(ge=0.1)] = 1.0
    """The time between polls."""


class InstrumentDriver(SerialDriver[InstrumentSettings]):
    """Makes a record of each whole line, and polls the instrument if it needs that."""

    settings_model = InstrumentSettings

    def __init__(self, settings: InstrumentSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self.provides = () if settings.switched else ("payload",)
        self._lines = LineReader(LONGEST_RECORD)
        self._is_measuring = self._is_mid_line = False
        self._opened_at = self._heard_at = self._polled_at = -inf

    def connected(self, now: float) -> None:
        self._lines.reset()
        self._opened_at, self._is_mid_line = now, False

    def obey(self, command: Command, now: float) -> None:
        self._is_measuring = command.payload

    def receive(self, data: bytes, now: float) -> None:
        if now - self._heard_at > _LINE_TIMEOUT:
            self._lines.reset()
            self._is_mid_line = False
        self._heard_at = now
        if now - self._opened_at < _SETTLING:
            self._opened_at, self._is_mid_line = -inf, True
        if self._is_mid_line:
            _, end, data = data.replace(b"\n", b"\r").partition(b"\r")
            self._is_mid_line = not end
        self.records.extend(Record(now, line) for line in self._lines.feed(data) if line.strip())

    def write_line(self, text: str, now: float) -> None:
        self._opened_at = -inf  # What comes next is the reply, and not the tail of a line.
        super().write_line(text, now)

    def transmit(self, now: float) -> bytes:
        if self.provides:
            self.publish(PayloadSample(now, powered=True))
        settings = self.settings
        if settings.poll and self._is_measuring and now - self._polled_at >= settings.poll_every:
            self._polled_at, self._opened_at = now, -inf
            return settings.poll.encode("latin-1")
        return b""
