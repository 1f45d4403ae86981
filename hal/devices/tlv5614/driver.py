"""The driver of a TLV5614, a four-channel DAC."""

from collections.abc import Sequence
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
    """The word that sets a channel. `code` is clamped, or it would overwrite the control bits."""
    return _CHANNELS.index(channel) << 14 | _FAST | min(max(code, 0), _TOP_CODE)


class Tlv5614Settings(SpiSettings):
    """A TLV5614 whose outputs set the speeds of up to four motors."""

    left: Annotated[tuple[DacChannel, ...], Field(min_length=1)]
    """The channels that work the left side, front first."""
    right: Annotated[tuple[DacChannel, ...], Field(min_length=1)]
    """The channels that work the right side, front first."""
    reversed: tuple[DacChannel, ...] = ()
    """The channels on which a higher code moves the robot backwards."""
    stop_code: Annotated[int, Field(gt=0, lt=_TOP_CODE)] = 2048
    """The code at which a motor stands still."""
    span: Annotated[int, Field(gt=0)] = 1220
    """The difference between `stop_code` and the code for the drive's `max_speed`."""

    @model_validator(mode="after")
    def _fits_the_chip(self) -> Self:
        require_distinct([*self.left, *self.right])
        if not self.span <= self.stop_code <= _TOP_CODE - self.span:
            raise ValueError(f"stop_code plus or minus span must lie within 0 to {_TOP_CODE}")
        return self


class Tlv5614Driver(Driver[Tlv5614Settings]):
    """Rewrites all four channels at every step, as a dip in supply resets them to full reverse."""

    settings_model = Tlv5614Settings
    drives = True

    def __init__(self, settings: Tlv5614Settings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self._chip = SpiChip(settings)
        has_four = len(settings.left) == len(settings.right) == 2
        self._ramps = WheelRamps(robot.drive, has_four_channels=has_four)
        self._groups = [settings.left, settings.right]
        """The channels that follow each ramp."""
        if has_four:
            self._groups = [(channel,) for channel in (*settings.left, *settings.right)]

    def open(self, now: float) -> None:
        self._chip.open()
        self._write()
        self._ramps.reset()

    def obey(self, command: Command, now: float) -> None:
        self._ramps.set_target(command)

    def step(self, now: float) -> None:
        span = self.settings.span
        step = self.robot.drive.max_speed / span
        self._write(self._ramps.advance(now, step, span))

    def close(self) -> None:
        if self._chip.is_open:
            with suppress(OSError):
                self._write()
            self._chip.close()

    def halt(self) -> None:
        self._ramps.reset()
        if self._chip.is_open:
            self._write()
            return
        try:
            self.open(0.0)
        finally:
            self._chip.close()

    def _write(self, ramps: Sequence[int] = ()) -> None:
        """A channel with no level is stopped."""
        settings = self.settings
        levels = {
            c: level for group, level in zip(self._groups, ramps, strict=False) for c in group
        }
        for channel in _CHANNELS:
            level = levels.get(channel, 0) * (-1 if channel in settings.reversed else 1)
            self._chip.transfer([output_word(channel, settings.stop_code + level)])
