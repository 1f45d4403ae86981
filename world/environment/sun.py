"""Where the sun is, and how much light it gives."""

from math import asin, atan2, cos, radians, sin, tau
from typing import NamedTuple

from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import clamp

_J2000 = 946_728_000.0
_DAY = 86_400.0
_OVERHEAD_SUNLIGHT = 1200.0


class Sun(NamedTuple):
    """The sun's direction from a place, in radians."""

    elevation: float
    """Above the horizon, without refraction."""
    bearing: float


def sun_position(position: LatLon, date: float) -> Sun:
    """The sun at `date`, in seconds since 1970, by the Astronomical Almanac's short formulae."""
    days = (date - _J2000) / _DAY
    anomaly = radians(357.528 + 0.9856003 * days)
    longitude = radians(280.460 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.02 * sin(2 * anomaly))
    obliquity = radians(23.439 - 4e-7 * days)
    right_ascension = atan2(cos(obliquity) * sin(longitude), cos(longitude))
    declination = asin(sin(obliquity) * sin(longitude))
    hour_angle = radians(280.46061837 + 360.98564736629 * days) + position.lon - right_ascension

    polar, equatorial = sin(declination), cos(declination) * cos(hour_angle)
    up = sin(position.lat) * polar + cos(position.lat) * equatorial
    north = cos(position.lat) * polar - sin(position.lat) * equatorial
    east = -cos(declination) * sin(hour_angle)
    return Sun(asin(clamp(up, -1.0, 1.0)), atan2(east, north) % tau)


def clear_sky(elevation: float) -> float:
    """Irradiance on level ground, in W/m², through the thin, dry air over an ice sheet."""
    return _OVERHEAD_SUNLIGHT * max(0.0, sin(elevation))
