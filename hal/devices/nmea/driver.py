"""The driver of NMEA 0183 sensors."""

from datetime import timedelta
from math import inf, remainder, tau
from typing import Annotated, Literal

from pydantic import Field

from drivetree.hal.devices.nmea import codec
from drivetree.hal.devices.nmea.fixes import FixReader, GpsFix
from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.readings import CompassSample, GpsSample, WindSample
from drivetree.hal.robot import Robot
from drivetree.world.units import Angle

_PREFERRED_FOR = 2.5  # Seconds to ignore magnetic headings after a true one; likewise for wind.
_GARBAGE_TIMEOUT = 5.0
_NO_VARIATION = "the compass gives only magnetic headings: set its `variation`"


class NmeaSettings(SerialSettings):
    """A GPS receiver, compass or wind sensor, or several behind a multiplexer."""

    baud: Annotated[int, Field(gt=0, le=4_000_000)] = 4800
    """The serial port's speed."""
    sensors: Annotated[tuple[Literal["gps", "compass", "wind"], ...], Field(min_length=1)] = (
        "gps",
    )
    """The sensors to read from this port."""
    variation: Angle | None = None
    """The magnetic variation, east positive. It replaces any that the compass gives."""
    compass_offset: Angle = 0.0
    """Where the compass points, clockwise from the nose."""
    wind_offset: Angle = 0.0
    """Where the wind sensor's zero mark points, clockwise from the nose."""


class NmeaDriver(SerialDriver[NmeaSettings]):
    """Publishes fixes, true headings and wind. Apparent wind is preferred to true wind."""

    settings_model = NmeaSettings

    def __init__(self, settings: NmeaSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self.provides = settings.sensors
        self._sentences, self._fixes = codec.SentenceReader(), FixReader()
        self._epoch: timedelta | None = None
        self._epoch_began = self._parsed_at = self._wind_angle = 0.0
        self._true_heading_at = self._apparent_wind_at = -inf

    def connected(self, now: float) -> None:
        # The fixes are kept, so that a frozen receiver does not seem fresh on being plugged in.
        self._sentences, self._parsed_at = codec.SentenceReader(), now

    def receive(self, data: bytes, now: float) -> None:
        before, sentences = self._sentences.count, self._sentences.feed(data)
        if self._sentences.count > before:
            self._parsed_at = now
            if self.problem != _NO_VARIATION:
                self.problem = ""
        for sentence in sentences:
            if "gps" in self.provides and (fix := self._fixes.read(sentence)):
                self._take_fix(fix, now)
            elif "compass" in self.provides and (heading := codec.read_heading(sentence)):
                self._take_heading(heading, now)
            elif "wind" in self.provides and (wind := codec.read_wind(sentence)):
                self._take_wind(wind, now)
            if date := self._fixes.take_date():
                self.gps_dates.append((now, date.timestamp()))
        if now - self._parsed_at > _GARBAGE_TIMEOUT:
            self.problem = f"what arrives is not NMEA: is {self.settings.baud} baud right?"

    def _take_fix(self, fix: GpsFix, now: float) -> None:
        if fix.clock != self._epoch:
            self._epoch, self._epoch_began = fix.clock, now
        self.publish(
            GpsSample(
                self._epoch_began, fix.position, fix.speed, fix.course, fix.accuracy, fix.kind
            )
        )

    def _take_heading(self, heading: codec.HeadingReport, now: float) -> None:
        bearing = heading.true
        if heading.magnetic is None:
            self._true_heading_at = now
        elif now - self._true_heading_at < _PREFERRED_FOR:
            return
        elif self.settings.variation is not None:
            bearing = heading.magnetic + self.settings.variation
        self.problem = _NO_VARIATION if bearing is None else ""
        if bearing is not None:
            self.publish(CompassSample(now, (bearing - self.settings.compass_offset) % tau))

    def _take_wind(self, wind: codec.WindReport, now: float) -> None:
        if wind.is_apparent:
            self._apparent_wind_at = now
        elif now - self._apparent_wind_at < _PREFERRED_FOR:
            return
        if wind.angle is not None:  # Or else the last stands, as a vane's would in a calm.
            self._wind_angle = remainder(wind.angle - self.settings.wind_offset, tau)
        self.publish(WindSample(now, wind.speed, self._wind_angle))
