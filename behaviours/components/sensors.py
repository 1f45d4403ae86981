"""One section for each sensor: its newest sample while that is fresh, and None after."""

from math import isfinite
from typing import Any

from drivetree.behaviours.components.section import Section
from drivetree.hal.readings import (
    GpsSample,
    LinkSample,
    MotorsSample,
    PowerSample,
    TiltSample,
    WheelsSample,
)
from drivetree.hal.robot import Sensor
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.units import Angle, Duration, Power, Ratio, Speed


class SensorSection(Section):
    """Shows the fields of a sample from `hal.readings`, under the same names."""

    valid: bool = False
    age: Duration = 0.0
    """Since the newest sample was taken, or since the start if there has been none."""
    time: float | None = None

    def __init__(self, sensor: Sensor | None) -> None:
        self._stale_after = sensor.stale_after if sensor else 0.0
        self._newest: Any = None
        self._started = 0.0

    def wake(self, now: float) -> None:
        self._started = now

    def absorb(self, sample: Any, now: float) -> None:
        """Show a new sample, unless it holds a number that is not finite, until it is stale.

        This suits any sensor. For speed, the rover's own take a fresh and finite sample by
        themselves, and leave the rest to this. A sum is finite only if each of its terms is.
        """
        if sample is not None and sample is not self._newest and _is_finite(sample):
            self._newest = sample
            self.valid = True
            for name, value in zip(sample._fields, sample, strict=True):
                setattr(self, name, value)
        if (newest := self._newest) is None:
            self.age = now - self._started
            return
        self.age = now - newest.time
        if self.age > self._stale_after and self.valid:
            self.valid = False
            for name in newest._fields:
                setattr(self, name, None)


def _is_finite(values: tuple[Any, ...]) -> bool:
    for value in values:
        if isinstance(value, float):
            if not isfinite(value):
                return False
        elif isinstance(value, tuple) and not _is_finite(value):
            return False
    return True


class Gps(SensorSection):
    needs = ("gps",)
    position: LatLon | None = None
    speed: Speed | None = None
    course: Angle | None = None

    def absorb(self, sample: GpsSample | None, now: float) -> None:
        if sample is not None:
            time, position, speed, course = sample
            total = position.lat + position.lon + (speed or 0.0) + (course or 0.0)
            if (age := now - time) <= self._stale_after and isfinite(time + total):
                self._newest = sample
                self.valid = True
                self.age = age
                self.time = time
                self.position = position
                self.speed = speed
                self.course = course
                return
        super().absorb(sample, now)


class Compass(SensorSection):
    needs = ("compass",)
    bearing: Angle | None = None


class Wheels(SensorSection):
    needs = ("wheels",)
    left: Speed | None = None
    rolled: tuple[float, float] | None = None
    right: Speed | None = None

    def absorb(self, sample: WheelsSample | None, now: float) -> None:
        if sample is not None:
            time, left, right, rolled = sample
            total = sum(rolled, left + right) if rolled else left + right
            if (age := now - time) <= self._stale_after and isfinite(time + total):
                self._newest = sample
                self.valid = True
                self.age = age
                self.time = time
                self.left = left
                self.right = right
                self.rolled = rolled
                return
        super().absorb(sample, now)


class Motors(SensorSection):
    needs = ("motors",)
    speeds: tuple[float, ...] | None = None
    currents: tuple[float, ...] | None = None

    def absorb(self, sample: MotorsSample | None, now: float) -> None:
        if sample is not None:
            time, speeds, currents = sample
            total = sum(currents, sum(speeds, time))
            if (age := now - time) <= self._stale_after and isfinite(total):
                self._newest = sample
                self.valid = True
                self.age = age
                self.time = time
                self.speeds = speeds
                self.currents = currents
                return
        super().absorb(sample, now)


class Link(SensorSection):
    needs = ("link",)
    connected: bool | None = None
    """Whether the operator's link is up."""

    def absorb(self, sample: LinkSample | None, now: float) -> None:
        if sample is not None:
            time, connected = sample
            if (age := now - time) <= self._stale_after and isfinite(time):
                self._newest = sample
                self.valid = True
                self.age = age
                self.time = time
                self.connected = connected
                return
        super().absorb(sample, now)


class Tilt(SensorSection):
    needs = ("tilt",)
    roll: Angle | None = None
    pitch: Angle | None = None

    def absorb(self, sample: TiltSample | None, now: float) -> None:
        if sample is not None:
            time, roll, pitch = sample
            if (age := now - time) <= self._stale_after and isfinite(time + roll + pitch):
                self._newest = sample
                self.valid = True
                self.age = age
                self.time = time
                self.roll = roll
                self.pitch = pitch
                return
        super().absorb(sample, now)


class PowerSupply(SensorSection):
    needs = ("power",)
    battery: Ratio | None = None
    supply: Power | None = None
    load: Power | None = None

    def absorb(self, sample: PowerSample | None, now: float) -> None:
        if sample is not None:
            time, battery, supply, load = sample
            if (age := now - time) <= self._stale_after and isfinite(age + battery + supply + load):
                self._newest = sample
                self.valid = True
                self.age = age
                self.time = time
                self.battery = battery
                self.supply = supply
                self.load = load
                return
        super().absorb(sample, now)
