"""Where the sun is, and how much light it gives."""

from math import acos, asin, atan2, cos, inf, radians, sin, tau
from typing import NamedTuple

from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import clamp
from drivetree.world.units import DAY

HORIZON = radians(-0.833)
"""The sun's elevation as its rim meets the horizon, allowing for refraction."""
_J2000 = 946_728_000.0
_OVERHEAD_SUNLIGHT = 1200.0


class SunDirection(NamedTuple):
    """The sun's direction from a place, in radians."""

    elevation: float
    """Above the horizon, without refraction."""
    bearing: float


def _equatorial(position: LatLon, date: float) -> tuple[float, float]:
    """The sun's declination and hour angle, by the Astronomical Almanac's short formulae."""
    days = (date - _J2000) / DAY
    anomaly = radians(357.528 + 0.9856003 * days)
    longitude = radians(280.460 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.02 * sin(2 * anomaly))
    obliquity = radians(23.439 - 4e-7 * days)
    right_ascension = atan2(cos(obliquity) * sin(longitude), cos(longitude))
    declination = asin(sin(obliquity) * sin(longitude))
    hour_angle = radians(280.46061837 + 360.98564736629 * days) + position.lon - right_ascension
    return declination, hour_angle


def sun_position(position: LatLon, date: float) -> SunDirection:
    """The sun at `date`, in seconds since 1970."""
    declination, hour_angle = _equatorial(position, date)
    polar, equatorial = sin(declination), cos(declination) * cos(hour_angle)
    up = sin(position.lat) * polar + cos(position.lat) * equatorial
    north = cos(position.lat) * polar - sin(position.lat) * equatorial
    east = -cos(declination) * sin(hour_angle)
    return SunDirection(asin(clamp(up, -1.0, 1.0)), atan2(east, north) % tau)


def time_to_horizon(position: LatLon, date: float, rising: bool) -> float:
    """Seconds until the sun next rises or sets, by the sunrise equation. Infinite if not today."""
    hour_angle, wait = _equatorial(position, date)[1], 0.0
    for _ in range(2):  # The second time with the declination that it will have by then.
        declination = _equatorial(position, date + wait)[0]
        height = sin(HORIZON) - sin(position.lat) * sin(declination)
        if abs(height) >= (swing := cos(position.lat) * cos(declination)):
            return inf
        at_horizon = acos(height / swing) * (-1 if rising else 1)
        wait = (at_horizon - hour_angle) % tau / tau * DAY
    return wait


def clear_sky(elevation: float) -> float:
    """Irradiance on level ground, in W/m², through the thin, dry air over an ice sheet."""
    return _OVERHEAD_SUNLIGHT * max(0.0, sin(elevation))
