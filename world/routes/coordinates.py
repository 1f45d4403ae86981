"""Reading and writing latitudes and longitudes: decimal degrees, or with minutes and seconds."""

import re
from typing import NamedTuple

from drivetree.world.faults import quote
from drivetree.world.files.tables import plain_numerals
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.units import NUMERAL


class CoordinateAxis(NamedTuple):
    """The rules for a latitude, or for a longitude."""

    name: str
    hemispheres: tuple[str, str]
    """The positive one, then the negative."""
    limit: int


LATITUDE = CoordinateAxis("latitude", ("N", "S"), 90)
LONGITUDE = CoordinateAxis("longitude", ("E", "W"), 180)

_PART = r"[0-9]+(?:\.[0-9]*)?"
_COORDINATE = re.compile(
    rf"""(?P<before>[NSEW])?\s*
    (?P<degrees>{NUMERAL})
    (?:(?:\s*(?:[°º˚:]|DEG)\s*|\s+)
        (?:(?P<minutes>{_PART})
            (?:(?:\s*['′’:]\s*|\s+)
                (?:(?P<seconds>{_PART})\s*(?:["″”]|'')?)?
            )?
        )?
    )?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE,
)


def read_point(lat: str, lon: str) -> LatLon:
    """The point written in degrees, or a ValueError that says what is wrong with it."""
    try:
        return LatLon.from_degrees(_degrees(lat, LATITUDE), _degrees(lon, LONGITUDE))
    except ValueError as error:
        if _is_valid(lat=lon, lon=lat):
            raise ValueError(f"{error}; latitude and longitude seem to be swapped") from None
        raise


def _is_valid(lat: str, lon: str) -> bool:
    try:
        _degrees(lat, LATITUDE)
        _degrees(lon, LONGITUDE)
    except ValueError:
        return False
    return True


def _degrees(text: str, axis: CoordinateAxis) -> float:
    if not text.strip():
        raise ValueError(f"the {axis.name} is missing")
    named = f"{axis.name} {quote(text)}"
    match = _COORDINATE.fullmatch(plain_numerals(text).strip().upper()) if len(text) < 60 else None
    if not match or (match["before"] and match["after"]):
        raise ValueError(
            f"{named} is not in degrees, such as -43.6317 or 43 37.902 {axis.hemispheres[1]}"
        )
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if not all(part.lstrip("+-").isdigit() for part in parts[:-1]):
        raise ValueError(f"{named} may have a fraction only in its last part")
    if any(float(part) >= 60 for part in parts[1:]):
        raise ValueError(f"{named} has minutes or seconds of 60 or more")
    hemisphere, negative = match["before"] or match["after"], parts[0].startswith("-")
    if hemisphere and hemisphere not in axis.hemispheres:
        raise ValueError(f"{named} must be {' or '.join(axis.hemispheres)}")
    if hemisphere and negative:
        raise ValueError(f"{named} has both a minus sign and a hemisphere; keep one")
    size: float = sum(abs(float(part)) / 60**place for place, part in enumerate(parts))
    if size > axis.limit:
        raise ValueError(f"{named} is outside -{axis.limit} to {axis.limit} degrees")
    return -size if negative or hemisphere == axis.hemispheres[1] else size


def rounded_degrees(point: LatLon) -> tuple[float, float]:
    """Latitude and longitude to a tenth of a millimetre, without the noise left by radians."""
    lat, lon = point.degrees
    return round(lat, 9) + 0.0, round(lon, 9) + 0.0


def written_degrees(point: LatLon) -> tuple[str, str]:
    lat, lon = (f"{angle:.9f}".rstrip("0").rstrip(".") for angle in rounded_degrees(point))
    return lat, lon


def degrees_and_minutes(angle: float, width: int, places: int) -> str:
    """An unsigned angle as NMEA writes it: 43.5°, `width` 2 and 4 `places` give 4330.0000."""
    # Rounding before dividing keeps 59.9999999 minutes from being written as 60.
    parts = 10**places
    whole, minutes = divmod(round(abs(angle) * 60 * parts), 60 * parts)
    return f"{whole:0{width}d}{minutes / parts:0{places + 3}.{places}f}"
