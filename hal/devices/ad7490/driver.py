"""The driver of an AD7490, a sixteen-channel ADC."""

from collections import deque
from collections.abc import Sequence
from math import asin, pi
from statistics import fmean, median
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.spi.bus import SpiChip, SpiSettings, require_distinct
from drivetree.hal.readings import MotorsSample, TiltSample, WheelsSample
from drivetree.hal.robot import Robot
from drivetree.world.files.models import Model
from drivetree.world.geometry.plane import clamp
from drivetree.world.units import Distance, Voltage

AdcChannel = Annotated[int, Field(ge=0, le=15)]
Scale = Annotated[float, Field(gt=0)]

_WAKE = 0xFFFF
_SCANS = 5  # A reading is the median of this many, so that a jolt is not taken for a slope.


def control_word(channel: int, *, is_double_range: bool) -> int:
    """The word that selects `channel`, at normal power and in straight binary."""
    return (0x8310 if is_double_range else 0x8330) | channel << 10


class WheelInputs(Model):
    """The ADC channels that measure one wheel's motor."""

    current: AdcChannel
    """The channel of its current."""
    speed: AdcChannel
    """The channel of its speed."""


class Ad7490Settings(SpiSettings):
    """An AD7490 that measures the motors and, optionally, the body's tilt."""

    left: Annotated[tuple[WheelInputs, ...], Field(min_length=1)]
    """The channels of each wheel on the left, front first."""
    right: Annotated[tuple[WheelInputs, ...], Field(min_length=1)]
    """The channels of each wheel on the right, front first."""
    roll: AdcChannel | None = None
    """The accelerometer's channel for roll."""
    pitch: AdcChannel | None = None
    """The accelerometer's channel for pitch."""
    reversed: tuple[AdcChannel, ...] = ()
    """The channels whose voltage falls for forwards, left side up or nose up."""
    reference: Annotated[Voltage, Field(gt=0)] = 2.5
    """The chip's reference voltage."""
    range: Literal["single", "double"] = "double"
    """Whether the inputs span the reference or twice that."""
    bias: Annotated[Voltage, Field(ge=0)] = 2.5
    """The voltage of every input when the robot stands on level ground."""
    amps_per_volt: Scale = 2.0
    """The scale of the current inputs."""
    rpm_per_volt: Scale = 3600.0
    """The scale of the speed inputs, at the motor's shaft."""
    g_per_volt: Scale = 1.0
    """The scale of the roll and pitch inputs."""
    gear_ratio: Scale = 100.0
    """Turns of a motor for one turn of its wheel."""
    wheel_diameter: Annotated[Distance, Field(gt=0)] = 0.508
    """The diameter of each wheel."""

    @model_validator(mode="after")
    def _channels_make_sense(self) -> Self:
        require_distinct(self.channels)
        if (self.roll is None) != (self.pitch is None):
            raise ValueError("give both roll and pitch, or neither")
        if len(self.left) != len(self.right):
            raise ValueError("left and right must have the same number of wheels")
        if unused := set(self.reversed) - set(self.channels):
            raise ValueError(f"channel {min(unused)} is reversed, but nothing is assigned to it")
        return self

    @property
    def channels(self) -> list[int]:
        pairs = [(wheel.current, wheel.speed) for wheel in self.left + self.right]
        tilts = [channel for channel in (self.roll, self.pitch) if channel is not None]
        return [channel for pair in pairs for channel in pair] + tilts


class Ad7490Driver(Driver[Ad7490Settings]):
    """Scans the ADC's channels, and publishes wheel speeds, motor currents and tilt."""

    settings_model = Ad7490Settings

    def __init__(self, settings: Ad7490Settings, robot: Robot) -> None:
        super().__init__(settings, robot)
        has_tilt = settings.roll is not None
        self.provides = ("wheels", "motors", "tilt") if has_tilt else ("wheels", "motors")
        self._chip = SpiChip(settings)
        self._is_double_range = settings.range == "double"
        self._codes = {channel: deque[int](maxlen=_SCANS) for channel in settings.channels}

    def open(self, now: float) -> None:
        self._chip.open()
        self._chip.transfer([_WAKE, _WAKE])
        for codes in self._codes.values():
            codes.clear()

    def step(self, now: float) -> None:
        channels = list(self._codes)
        for channel, code in zip(channels, self._scan(channels), strict=True):
            self._codes[channel].append(code)
        if len(self._codes[channels[0]]) == _SCANS:
            self._report(now)

    def close(self) -> None:
        self._chip.close()

    def _scan(self, channels: Sequence[int]) -> list[int]:
        """Read each channel. A conversion arrives one frame after the frame that selects it."""
        words = [control_word(each, is_double_range=self._is_double_range) for each in channels]
        replies = self._chip.transfer([*words, words[0]])[1:]
        for channel, reply in zip(channels, replies, strict=True):
            if reply >> 12 != channel:
                raise OSError(
                    f"asked for channel {channel} and got {reply >> 12}: "
                    "check the AD7490's power, its wiring and the SPI mode"
                )
        return [reply & 0xFFF for reply in replies]

    def _report(self, now: float) -> None:
        settings = self.settings
        rim = settings.rpm_per_volt / 60 / settings.gear_ratio * pi * settings.wheel_diameter
        wheels, per_side = settings.left + settings.right, len(settings.left)
        speeds = tuple(self._volts(wheel.speed) * rim for wheel in wheels)
        currents = (abs(self._volts(wheel.current)) * settings.amps_per_volt for wheel in wheels)
        self.publish(MotorsSample(now, speeds, tuple(currents)))
        self.publish(WheelsSample(now, fmean(speeds[:per_side]), fmean(speeds[per_side:])))
        if settings.roll is not None and settings.pitch is not None:
            self.publish(TiltSample(now, self._angle(settings.roll), self._angle(settings.pitch)))

    def _volts(self, channel: int) -> float:
        settings = self.settings
        span = settings.reference * (2 if self._is_double_range else 1)
        volts = median(self._codes[channel]) * span / 4096 - settings.bias
        return -volts if channel in settings.reversed else volts

    def _angle(self, channel: int) -> float:
        """The tilt from an accelerometer's channel, clamped because a shock can exceed 1 g."""
        return asin(clamp(self._volts(channel) * self.settings.g_per_volt, -1, 1))
