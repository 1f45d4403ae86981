"""The payload's power: a GPIO line, a serial port's control line, or a relay that takes text."""

from contextlib import suppress
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.serial_driver import SerialSettings
from drivetree.hal.devices.wire_text import WireText
from drivetree.hal.interface import Command
from drivetree.hal.readings import PayloadSample
from drivetree.hal.robot import Robot

_REPEAT = 1.0
"""Seconds between settings, in case a relay missed one, and to notice that it has gone."""


class SwitchSettings(SerialSettings):
    by: Literal["gpio", "rts", "dtr", "text"]
    """With `gpio`, the port is a chip such as /dev/gpiochip0."""
    line: Annotated[int, Field(ge=0, le=65535)] | None = None
    """The GPIO line's number on its chip."""
    inverted: bool = False
    """The line is inactive for on, and active for off."""
    on_text: WireText | None = None
    off_text: WireText | None = None

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        for key, kind in (("line", "gpio"), ("on_text", "text"), ("off_text", "text")):
            if (getattr(self, key) is None) == (self.by == kind):
                verb = "needs" if self.by == kind else "has no use for"
                raise ValueError(f"a switch by {self.by} {verb} {key}")
        if self.inverted and self.by == "text":
            raise ValueError("a switch by text cannot be inverted: swap on_text and off_text")
        return self


class _GpioOutput:
    def __init__(self, settings: SwitchSettings) -> None:
        try:
            import gpiod
            from gpiod.line import Direction, Value
        except ImportError:
            raise OSError("GPIO needs the gpiod package: pip install 'drivetree[gpio]'") from None
        output = gpiod.LineSettings(
            direction=Direction.OUTPUT, active_low=settings.inverted, output_value=Value.INACTIVE
        )
        self._line: Any = settings.line
        self._values = {True: Value.ACTIVE, False: Value.INACTIVE}
        self._request = gpiod.request_lines(settings.port, {self._line: output}, "drivetree")

    def set(self, is_on: bool) -> None:
        self._request.set_value(self._line, self._values[is_on])

    def close(self) -> None:
        self._request.release()


class _SerialOutput:
    def __init__(self, settings: SwitchSettings) -> None:
        import serial

        self._settings = settings
        self._port = serial.serial_for_url(
            settings.port, settings.baud, timeout=0, write_timeout=0.2, do_not_open=True
        )
        if settings.by != "text":
            # Otherwise pyserial would raise the line as it opens the port.
            setattr(self._port, settings.by, settings.inverted)
        self._port.open()

    def set(self, is_on: bool) -> None:
        settings = self._settings
        self._port.read(4096)  # Drains a relay's replies, and raises once it is unplugged.
        if text := settings.on_text if is_on else settings.off_text:
            self._port.write(text.encode("latin-1"))
            return
        try:
            setattr(self._port, settings.by, is_on != settings.inverted)
        except OSError as error:
            raise _NoSuchLineError(f"{settings.port} has no {settings.by.upper()} line") from error

    def close(self) -> None:
        self._port.close()


class _NoSuchLineError(OSError):
    """Pseudo-terminals and some adapters have no control lines."""


class SwitchDriver(Driver[SwitchSettings]):
    """It reports what it has set. Nothing measures whether current flows."""

    settings_model = SwitchSettings
    provides = actuates = ("payload",)

    def __init__(self, settings: SwitchSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self._output: _GpioOutput | _SerialOutput | None = None
        self._is_wanted = False
        self._due = -inf

    def open(self, now: float) -> None:
        self._output = (_GpioOutput if self.settings.by == "gpio" else _SerialOutput)(self.settings)
        self._set(False)
        self._due = now

    def obey(self, command: Command, now: float) -> None:
        if command.payload != self._is_wanted:
            self._is_wanted, self._due = command.payload, -inf

    def step(self, now: float) -> None:
        if now >= self._due:
            self._due = now + _REPEAT
            self.publish(PayloadSample(now, self._set(self._is_wanted)))

    def close(self) -> None:
        if self._output:
            with suppress(OSError):
                self._set(False)
            output, self._output = self._output, None
            output.close()

    def halt(self) -> None:
        if self._output:
            self._set(False)
        else:
            self.open(0.0)
            self.close()

    def _set(self, is_on: bool) -> bool:
        """Whether the payload now has power."""
        assert self._output
        try:
            self._output.set(is_on)
        except _NoSuchLineError as error:
            self.problem = str(error)
            return False
        self.problem = ""
        return is_on
