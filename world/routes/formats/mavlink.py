"""What MAVLink mission items mean to a ground robot. WPL and `.plan` files both hold them."""

from collections.abc import Iterable
from math import cos, pi, tau
from typing import NamedTuple

from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.files.tables import plain_numerals
from drivetree.world.geometry.geodesy import destination
from drivetree.world.routes.coordinates import written_degrees
from drivetree.world.routes.figures import Entries, Geometry, RawPoint, checked_points

MAX_ITEMS = 65_535
MAX_CIRCLES = 1000
WAYPOINT = 16
ABOVE_HOME = 3
"""The frame of a latitude and longitude whose altitude is measured from home."""

GLOBAL_FRAMES = {0, 3, 5, 6, 10, 11}
WAYPOINTS = {WAYPOINT, 82}
LOITERS = {17, 18, 19, 31}
_NAMES = {
    20: "return to launch",
    21: "land",
    22: "take off",
    93: "delay",
    177: "jump",
    178: "change speed",
    183: "set servo",
    189: "start of landing",
    201: "region of interest",
    206: "camera trigger",
    530: "camera mode",
    2000: "start photographs",
}
_CIRCLE_CORNERS = 36
_MAX_RADIUS = 1e6


class Item(NamedTuple):
    """The parts of a MAVLink mission item that matter to a route."""

    command: int
    frame: int
    first_parameter: str
    position: RawPoint
    second_parameter: str = "0"
    number: str = ""
    """What a jump calls it."""


def number(text: object, what: str, where: Where) -> float:
    try:
        return float(plain_numerals(text) if isinstance(text, str) else "")
    except ValueError:
        raise refuse(where, f"the {what} must be a number, not {quote(text)}") from None


def whole_number(text: object, what: str, where: Where) -> int:
    value = number(text, what, where)
    if not value.is_integer():
        raise refuse(where, f"the {what} must be a whole number, not {quote(text)}")
    return int(value)


def mission(items: Iterable[Item | Fault], home: RawPoint | None, where: Where) -> Geometry:
    """The waypoints among `items`, as they are listed. Any fault among them becomes a warning."""
    route = Geometry("route", "", where)
    stays_put = False
    for item in items:
        if isinstance(item, Fault):
            route.warnings.append(item)
            continue
        warning = None
        if item.command not in WAYPOINTS | LOITERS:
            warning = f"skipped {command_name(item)}: only waypoints are listed"
        elif item.frame not in GLOBAL_FRAMES:
            warning = f"skipped a waypoint in frame {item.frame}, not latitude and longitude"
        elif is_unset(item.position):
            warning = "skipped a waypoint at 0,0 or with no position, which means 'here'"
            stays_put = True
        else:
            route.entries.append(item.position)
            if item.command in LOITERS:
                warning = f"command {item.command} (loiter) is listed as a plain waypoint"
            elif _is_nonzero(item.first_parameter):
                warning = "skipped this waypoint's hold time"
        if warning:
            route.warnings.append(Fault(item.position.where, warning))
    if home and not is_unset(home):
        note = "skipped the home position, which is not a waypoint"
        if stays_put and not route.entries:
            route.entries.append(home)
            note = "the mission never leaves home, so home is its only point"
        route.warnings.append(Fault(home.where, note))
    return route


def command_name(item: Item) -> str:
    name = f" ({_NAMES[item.command]})" if item.command in _NAMES else ""
    return f"command {item.command}{name}"


def is_unset(position: RawPoint) -> bool:
    return not _is_nonzero(position.lat) and not _is_nonzero(position.lon)


def _is_nonzero(text: str) -> bool:
    """MAVLink writes zero or NaN for no value. Nonsense counts as a value, to be refused later."""
    try:
        return abs(float(plain_numerals(text) or "0")) > 0
    except ValueError:
        return True


def circle(centre: RawPoint | Fault, radius: object, keep_out: bool, group: int = 0) -> Geometry:
    """A circle as a polygon that errs on the safe side: outside a keep-out, inside a fence."""
    where = centre.where
    reach = number(radius, "radius", where)
    if not 0 < reach <= _MAX_RADIUS:
        raise refuse(where, f"a radius must be above 0 and at most {_MAX_RADIUS:.0f} m")
    if keep_out:
        reach /= cos(pi / _CIRCLE_CORNERS)
    (middle,) = checked_points([centre], where)
    bearings = (tau * corner / _CIRCLE_CORNERS for corner in range(_CIRCLE_CORNERS))
    corners: Entries = [
        RawPoint(where, *written_degrees(destination(middle, bearing, reach)))
        for bearing in bearings
    ]
    return Geometry("polygon", "", where, corners, keep_out=keep_out, group=group)


def check_counts(items: int, circles: int, where: Where) -> None:
    if items > MAX_ITEMS:
        raise refuse(where, f"too many mission items: MAVLink's limit is {MAX_ITEMS}")
    if circles > MAX_CIRCLES:
        raise refuse(where, f"too many circles: the limit is {MAX_CIRCLES}")
