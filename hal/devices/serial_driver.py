"""A driver for a device on a serial port, which only has to turn bytes into bytes."""

from abc import abstractmethod
from contextlib import suppress
from math import inf
from typing import Annotated, Any, TypeVar

from pydantic import Field

from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.ports import serial_port
from drivetree.hal.instruments import LINE_ENDS
from drivetree.hal.robot import Robot
from drivetree.world.files.models import Model

_MOST_READ = 4096
"""Bytes a step, so that a flood costs no more than a busy line."""
_HEARING = 6.0
"""Seconds in which a driver should have set `problem`, if what arrives makes no sense."""


class SerialSettings(Model):
    """The settings of any device on a serial port."""

    port: str
    """A device such as /dev/ttyUSB0, or a pyserial URL."""
    baud: Annotated[int, Field(gt=0, le=4_000_000)] = 9600
    """The serial port's speed, in bits a second."""


SerialSettingsT = TypeVar("SerialSettingsT", bound=SerialSettings)


class SerialDriver(Driver[SerialSettingsT]):
    """The base class of a driver for a serial device. It opens, reads and writes the port.

    Write `receive`, and if need be `connected`, `transmit`, `stop_bytes` and `farewell`.
    """

    def __init__(self, settings: SerialSettingsT, robot: Robot) -> None:
        super().__init__(settings, robot)
        self.control_lines: bool | None = None
        """Set it, and RTS and DTR follow, where the port has them."""
        self._port: Any = None
        self._control_lines: bool | None = None
        self._has_asked = False
        self._first_heard, self._last_heard = inf, -inf

    def connected(self, now: float) -> None:
        """The port has been opened, perhaps again: forget any half-finished exchange."""

    @abstractmethod
    def receive(self, data: bytes, now: float) -> None:
        """Take whatever has arrived, split anywhere."""

    def transmit(self, now: float) -> bytes:
        """What to write now."""
        return b""

    def stop_bytes(self) -> bytes:
        """What stops the motors and makes the outputs safe, whatever the device was last sent."""
        return b""

    def farewell(self) -> bytes:
        """What to write after the stop, as the port closes."""
        return b""

    def has_answered(self) -> bool:
        if "link" in self.provides:  # A modem is spoken to and must reply; a bare line is not.
            return self._first_heard < inf or not self._has_asked
        if "gps" in self.provides and not self.samples:
            return self._last_heard - self._first_heard >= _HEARING and not self.problem
        return super().has_answered()

    def open(self, now: float) -> None:
        self._port, self._control_lines = self._open_port(), None
        self._write_stop(self._port)
        self.connected(now)

    def step(self, now: float) -> None:
        if data := self._port.read(_MOST_READ):
            self._first_heard, self._last_heard = min(self._first_heard, now), now
            self.receive(data, now)
        if data := self.transmit(now):
            self._has_asked = True
            self._port.write(data)
        if self.control_lines != self._control_lines:
            self._control_lines = self.control_lines
            with suppress(OSError):  # Pseudo-terminals and some adapters have no such lines.
                self._port.rts = self._port.dtr = self.control_lines

    def write_line(self, text: str, now: float) -> None:
        end = LINE_ENDS.get(getattr(self.settings, "line_end", ""), "\r\n")
        self._port.write((text + end).encode())

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with port, suppress(OSError):
                self._write_stop(port, self.farewell())

    def halt(self) -> None:
        if self._port is not None:
            self._write_stop(self._port)
            return
        with self._open_port() as port:
            self._write_stop(port)
            port.flush()

    def resume(self, now: float) -> None:
        self._control_lines = None  # The watchdog, by opening the port, has changed them.
        self.connected(now)

    def _open_port(self) -> Any:
        return serial_port(self.settings.port, self.settings.baud, write_timeout=0.2)

    def _write_stop(self, port: Any, farewell: bytes = b"") -> None:
        port.write(self.stop_bytes() + farewell)
