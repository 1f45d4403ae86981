"""Formatting the robot's status and telemetry lines, as docs/operator.md specifies them."""

import re
from math import degrees
from typing import NamedTuple

from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.routes.coordinates import degrees_and_minutes

NO_DATA = "no data found"
GPS_INVALID = "GPS sentence invalid"
GPS_GARBLED = "GPS parsing error"
UTC_MARK = "utc:"
"""Begins the line that follows a record, and says when it was made."""
MODE_NUMBERS = {"waypoints_full": 1, "waypoints_partial": 2, "high_centred": 3, "manual": 5}


class Sight(NamedTuple):
    """The range to a point in metres, and its bearing in radians clockwise from true north."""

    distance: float
    bearing: float


def printable(text: str) -> str:
    """The text as one line of printable ASCII, with anything else as a backslash escape."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(c if " " <= c <= "~" else c.encode("unicode_escape").decode() for c in text)


def is_stamp(line: str) -> bool:
    """Whether it gives the UTC of the record before it."""
    return bool(re.fullmatch(UTC_MARK + r"[-0-9]{10}T[:0-9]{8}Z", line))


def position_text(position: LatLon, places: int = 6) -> str:
    """In degrees and minutes, as NMEA writes it: 4338.100000,N,07209.120000,W."""
    lat, lon = position.degrees
    north, east = degrees_and_minutes(lat, 2, places), degrees_and_minutes(lon, 3, places)
    return f"{north},{'NS'[lat < 0]},{east},{'EW'[lon < 0]}"


def wheels_line(left: float, right: float) -> str:
    """The wheels' speeds, from each side's share of full speed. A and B are on the left."""
    return "".join(f"{wheel}:{percent}" for wheel, percent in _percentages(left, right))


def status_line(mode: str, left: float, right: float) -> str:
    speeds = "".join(f"{wheel}={percent}" for wheel, percent in _percentages(left, right))
    return f"DrMode={MODE_NUMBERS.get(mode, 0)};MotSpeed{speeds};"


def navigation_line(
    waypoint: LatLon,
    basing_point: LatLon,
    position: LatLon,
    *,
    to_waypoint: Sight,
    to_basing_point: Sight,
    made_good: Sight,
) -> str:
    points = {"aw": waypoint, "bp": basing_point, "cp": position}
    sights = {("dw", "bw"): to_waypoint, ("dbp", "bbp"): to_basing_point, ("cd", "cb"): made_good}
    pairs = [f"{key}:{position_text(point)}" for key, point in points.items()]
    for (distance_key, bearing_key), (distance, bearing) in sights.items():
        pairs.append(f"{distance_key}:{distance / 1000:.3f}")
        pairs.append(f"{bearing_key}:{round(degrees(bearing), 1) % 360:.1f}")
    return ":".join(pairs)


def _percentages(left: float, right: float) -> list[tuple[str, int]]:
    sides = {"A": left, "B": left, "C": right, "D": right}
    return [(wheel, round(100 * share)) for wheel, share in sides.items()]
