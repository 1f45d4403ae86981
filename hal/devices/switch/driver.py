"""The payload's power: a GPIO line, a serial port's control line, or a relay that takes text."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.gpio.holder import GpioLine
from drivetree.hal.devices.gpio.outputs import OutputLines
from drivetree.hal.devices.ports import serial_port
from drivetree.hal.devices.serial_driver import SerialSettings
from drivetree.hal.devices.wire_text import WireText
from drivetree.hal.interface import Command
from drivetree.hal.readings import PayloadSample
from drivetree.hal.robot import Robot

_REPEAT = 1.0
"""Seconds between settings, in case a relay missed one, and to notice that it has gone."""


class SwitchSettings(SerialSettings):
    """What switches the payload's power, and where it is."""

    by: Literal["gpio", "rts", "dtr", "text"]
    """What does the switching. With `gpio`, the port is a chip such as /dev/gpiochip0."""
    line: Annotated[int, Field(ge=0, le=65535)] | None = None
    """The GPIO line's number on its chip."""
    inverted: bool = False
    """The line is inactive for on, and active for off."""
    on_text: WireText | None = None
    """What a relay is sent, to turn it on."""
    off_text: WireText | None = None
    """What it is sent, to turn it off."""

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        for key, kind in (("line", "gpio"), ("on_text", "text"), ("off_text", "text")):
            if (getattr(self, key) is None) == (self.by == kind):
                verb = "needs" if self.by == kind else "has no use for"
                raise ValueError(f"a switch by {self.by} {verb} {key}")
        if self.inverted and self.by == "text":
            raise ValueError("a switch by text cannot be inverted: swap on_text and off_text")
        return self


class _SerialOutput:
    """A control line or a relay on a serial port, worked as `OutputLines` works a GPIO line."""

    def __init__(self, settings: SwitchSettings) -> None:
        self._settings = settings
        self._port: Any = None

    def open(self) -> None:
        settings = self._settings
        port = serial_port(settings.port, settings.baud, write_timeout=0.2, do_not_open=True)
        if settings.by != "text":
            # Otherwise pyserial would raise the line as it opens the port.
            setattr(port, settings.by, settings.inverted)
        port.open()
        self._port = port
        with suppress(_NoSuchLineError):
            self.set([False])

    def set(self, values: Sequence[bool]) -> None:
        settings, (is_on,) = self._settings, values
        self._port.read(4096)  # Drains a relay's replies, and raises once it is unplugged.
        if text := settings.on_text if is_on else settings.off_text:
            self._port.write(text.encode("latin-1"))
            return
        try:
            setattr(self._port, settings.by, is_on != settings.inverted)
        except OSError as error:
            raise _NoSuchLineError(f"{settings.port} has no {settings.by.upper()} line") from error

    def make_safe(self) -> None:
        if self._port is not None:
            self.set([False])
            return
        try:
            self.open()
        finally:
            self.close()

    def close(self) -> None:
        if self._port is not None:
            with suppress(OSError):
                self.set([False])
            port, self._port = self._port, None
            port.close()


class _NoSuchLineError(OSError):
    """Pseudo-terminals and some adapters have no control lines."""


class SwitchDriver(Driver[SwitchSettings]):
    """Switches the payload's power, and reports what it has set. Nothing measures the current."""

    settings_model = SwitchSettings
    provides = actuates = ("payload",)

    def __init__(self, settings: SwitchSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self._output: OutputLines | _SerialOutput = _SerialOutput(settings)
        if settings.line is not None:
            line = GpioLine(settings.line, settings.inverted, safe=False)
            self._output = OutputLines(settings.port, [line], keeps_through_hang=True)
        self._is_wanted = False
        self._due = -inf

    def open(self, now: float) -> None:
        self._output.open()
        self._due = now

    def obey(self, command: Command, now: float) -> None:
        if command.payload != self._is_wanted:
            self._is_wanted, self._due = command.payload, -inf

    def step(self, now: float) -> None:
        if now >= self._due:
            self._due = now + _REPEAT
            try:
                self._output.set([self._is_wanted])
                self.problem = ""
            except _NoSuchLineError as error:
                self.problem = str(error)
            self.publish(PayloadSample(now, self._is_wanted and not self.problem))

    def close(self) -> None:
        self._output.close()

    def halt(self) -> None:
        self._output.make_safe()
