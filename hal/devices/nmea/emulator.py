"""An emulated GPS receiver, compass and wind sensor on one NMEA line."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from math import degrees, inf, sqrt

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.devices.nmea.codec import KNOT, encode
from drivetree.hal.devices.nmea.quality import MODES, QUALITIES
from drivetree.hal.fix_kinds import kind_for
from drivetree.hal.link.telemetry import position_text
from drivetree.hal.readings import GpsSample, Readings
from drivetree.hal.robot import Robot

_START = datetime(2026, 1, 1, 12, tzinfo=UTC)
_INTERVALS = {"gps": 0.0, "compass": 0.2, "wind": 0.5}  # Seconds. These fit into 4800 baud.
_LOST_AFTER = 1.5
_MODES = {kind: letter for letter, kind in MODES.items()}
_QUALITIES = {kind: quality for quality, kind in reversed(QUALITIES.items())}
_CALM = 0.05  # m/s. In less, a sonic anemometer gives no direction.


class NmeaEmulator(Emulator):
    """Sends each new sample once, and void sentences while there is no fix.

    With `has_quirks` it gives THS as a Unicore does, SBAS as a NovAtel, and wind as a Gill may.
    """

    def __init__(
        self,
        robot: Robot,
        sensors: Collection[str] | None = None,
        start: datetime = _START,
        *,
        has_quirks: bool = False,
    ) -> None:
        fitted = robot.sensors if sensors is None else sensors
        self._sent = {sensor: -inf for sensor in _INTERVALS if sensor in fitted}
        self._start, self._stated_accuracy = start, robot.sensor("gps").accuracy
        self._readings, self._has_quirks = Readings(0.0), has_quirks
        self._void_due = _LOST_AFTER

    def sense(self, readings: Readings) -> None:
        self._readings = readings

    def transmit(self, now: float) -> bytes:
        return b"".join(map(encode, self._due(now)))

    def _due(self, now: float) -> Iterator[str]:
        gps, compass, wind = self._readings.gps, self._readings.compass, self._readings.wind
        if gps and self._mark_if_due("gps", gps.time):
            self._void_due = now + _LOST_AFTER
            yield from self._fix(gps)
        elif "gps" in self._sent and now >= self._void_due:
            self._void_due = now + 1
            clock, day = self._stamp(now)
            yield f"GPRMC,{clock},V,,,,,,,{day},,,N"
            yield f"GPGGA,{clock},,,,,0,00,,,M,,M,,"
        if compass and self._mark_if_due("compass", compass.time):
            bearing = _bearing(compass.bearing)
            yield f"GNTHS,{bearing},A" if self._has_quirks else f"HEHDT,{bearing},T"
        if wind and self._mark_if_due("wind", wind.time):
            angle = _bearing(-wind.angle) if wind.speed >= _CALM else ""
            gill = f"IIMWV,{angle},R,{wind.speed / 0.44704:06.2f},P,00"
            yield gill if self._has_quirks else f"WIMWV,{angle},R,{wind.speed:.2f},M,A"

    def _mark_if_due(self, sensor: str, time: float) -> bool:
        is_due = time - self._sent.get(sensor, inf) > max(_INTERVALS[sensor] - 1e-6, 0)
        if is_due:
            self._sent[sensor] = time
        return is_due

    def _fix(self, gps: GpsSample) -> Iterator[str]:
        clock, day = self._stamp(gps.time)
        place = position_text(gps.position)
        knots = "" if gps.speed is None else f"{gps.speed / KNOT:.3f}"
        course = "" if gps.course is None else _bearing(gps.course)
        kind = gps.fix or kind_for(gps.accuracy or self._stated_accuracy)
        yield f"GPRMC,{clock},A,{place},{knots},{course},{day},,,{_MODES[kind]}"
        quality = 9 if self._has_quirks and kind == "dgps" else _QUALITIES[kind]
        yield f"GPGGA,{clock},{place},{quality},09,1.0,0.0,M,0.0,M,,"
        if gps.accuracy:
            axis = f"{gps.accuracy / sqrt(2):.4f}"
            yield f"GPGST,{clock},,{axis},{axis},0.0,{axis},{axis},"

    def _stamp(self, time: float) -> tuple[str, str]:
        utc = self._start + timedelta(seconds=round(time, 2))
        return f"{utc:%H%M%S}.{utc.microsecond // 10_000:02}", f"{utc:%d%m%y}"


def _bearing(angle: float) -> str:
    return f"{round(degrees(angle), 2) % 360:.2f}"
