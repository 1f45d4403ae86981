"""A four-channel DAC whose outputs set the speeds of up to four motors."""

from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.ramps import WheelRamps
from drivetree.hal.devices.spi.bus import SpiChip, SpiSettings, require_distinct
from drivetree.hal.interface import Command
from drivetree.hal.robot import Robot

DacChannel = Literal["A", "B", "C", "D"]

_CHANNELS: tuple[DacChannel, ...] = ("A", "B", "C", "D")
_FAST = 1 << 12
_TOP_CODE = 4095


def output_word(channel: DacChannel, code: int) -> int:
    """A code out of range would spill into the control bits."""
    return _CHANNELS.index(channel) << 14 | _FAST | min(max(code, 0), _TOP_CODE)


class Tlv5614Settings(SpiSettings):
    left: Annotated[tuple[DacChannel, ...], Field(min_length=1)]
    """The channels that work the left side."""
    right: Annotated[tuple[DacChannel, ...], Field(min_length=1)]
    reversed: tuple[DacChannel, ...] = ()
    """The channels on which a higher code moves the robot backwards."""
    stop_code: Annotated[int, Field(gt=0, lt=_TOP_CODE)] = 2048
    span: Annotated[int, Field(gt=0)] = 1220
    """How far from `stop_code` the drive's `max_speed` is."""

    @model_validator(mode="after")
    def _fits_the_chip(self) -> Self:
        require_distinct([*self.left, *self.right])
        if not self.span <= self.stop_code <= _TOP_CODE - self.span:
            raise ValueError(f"stop_code plus or minus span must lie within 0 to {_TOP_CODE}")
        return self


class Tlv5614Driver(Driver[Tlv5614Settings]):
    """Every step writes all four channels: after a dip in its supply, each is at full reverse."""

    settings_model = Tlv5614Settings
    drives = True

    def __init__(self, settings: Tlv5614Settings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self._chip = SpiChip(settings)
        self._ramps = WheelRamps(robot.drive)

    def open(self, now: float) -> None:
        self._chip.open()
        self._write(0, 0)
        self._ramps.reset()

    def obey(self, command: Command, now: float) -> None:
        self._ramps.set_target(command)

    def step(self, now: float) -> None:
        span = self.settings.span
        step = self.robot.drive.max_speed / span
        left, right = (
            self._ramps.quantise(speed, step, span) for speed in self._ramps.advance(now)
        )
        self._write(left, right)

    def close(self) -> None:
        if self._chip.is_open:
            with suppress(OSError):
                self._write(0, 0)
            self._chip.close()

    def halt(self) -> None:
        self._ramps.reset()
        if self._chip.is_open:
            self._write(0, 0)
            return
        try:
            self.open(0.0)
        finally:
            self._chip.close()

    def _write(self, left: int, right: int) -> None:
        settings = self.settings
        levels = dict.fromkeys(settings.left, left) | dict.fromkeys(settings.right, right)
        for channel in _CHANNELS:
            level = levels.get(channel, 0) * (-1 if channel in settings.reversed else 1)
            self._chip.transfer(output_word(channel, settings.stop_code + level))
