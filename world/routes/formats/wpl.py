"""Mission Planner's `QGC WPL 110`: a mission or a fence, one MAVLink item to a row."""

import re

from drivetree.world.faults import Where, refuse
from drivetree.world.routes.coordinates import written_degrees
from drivetree.world.routes.figures import Contents, Entries, Geometry, RawPoint
from drivetree.world.routes.formats import autopilot, mavlink
from drivetree.world.routes.formats.mavlink import ABOVE_HOME, WAYPOINT, Item, whole_number
from drivetree.world.routes.route import Route

HEADER = re.compile(r'^[ \t"]*QGC[^\S\n]+WPL[^\S\n]+(\w+)', re.IGNORECASE | re.MULTILINE)

_COLUMNS = 12
# Each fence command, and whether it marks a keep-out.
_CORNERS = {5001: False, 5002: True}
_CIRCLES = {5003: False, 5004: True}


def read(text: str, source: str, header: re.Match[str]) -> Contents:
    header_line = text.count("\n", 0, header.start()) + 1
    if header[1] != "110":
        raise refuse(Where(source, header_line), f"only QGC WPL 110 is read, not {header[1]}")
    home = None
    items: list[Item] = []
    for number, line in enumerate(text.split("\n")[header_line:], header_line + 1):
        if not (cells := _cells(line)):
            continue
        where = Where(source, number)
        item = _item(cells, where)
        if whole_number(cells[0], "row number", where) == 0 and item.command in (0, WAYPOINT):
            if home:
                raise refuse(where, "a second home row (number 0); keep one mission to a file")
            home = item.position
        else:
            items.append(item)
        mavlink.check_counts(len(items), 0, where)
    return Contents([autopilot.mission(items, home, Where(source)), *_fences(items, source)])


def _cells(line: str) -> list[str]:
    line = line.partition("#")[0].replace('"', "")
    cells = line.replace(";", " ").split()
    return cells if len(cells) == _COLUMNS else line.replace(";", " ").replace(",", " ").split()


def _item(cells: list[str], where: Where) -> Item:
    if len(cells) != _COLUMNS:
        raise refuse(where, f"a row of QGC WPL has {_COLUMNS} values, but this has {len(cells)}")
    command, frame = (
        whole_number(cells[3], "command", where),
        whole_number(cells[2], "frame", where),
    )
    return Item(command, frame, cells[4], RawPoint(where, cells[8], cells[9]), cells[5], cells[0])


def _fences(items: list[Item], source: str) -> list[Geometry]:
    circles = [item for item in items if item.command in _CIRCLES]
    mavlink.check_counts(0, len(circles), Where(source))
    corners = [item for item in items if item.command in _CORNERS]
    fences = []
    start = 0
    while start < len(corners):
        first = corners[start]
        where = first.position.where
        count = whole_number(first.first_parameter, "count of corners", where)
        ring = corners[start : start + count]
        if count < 3 or len(ring) < count or any(item.command != first.command for item in ring):
            raise refuse(where, f"this polygon's rows do not match its count of {count} corners")
        entries: Entries = [item.position for item in ring]
        keep_out, group = _CORNERS[first.command], _group(first)
        fences.append(Geometry("polygon", "", where, entries, keep_out=keep_out, group=group))
        start += count
    return fences + [
        mavlink.circle(item.position, item.first_parameter, _CIRCLES[item.command], _group(item))
        for item in circles
    ]


def _group(item: Item) -> int:
    """NaN is MAVLink's word for the default."""
    is_unset = item.second_parameter.lower() == "nan"
    return 0 if is_unset else whole_number(item.second_parameter, "group", item.position.where)


def write(route: Route) -> str:
    """An autopilot takes row 0 for home, so the first point is written twice."""
    mavlink.check_counts(len(route.points) + 1, 0, Where(route.name))
    lines = ["QGC WPL 110"]
    for index, point in enumerate((route.points[0], *route.points)):
        is_current, frame = (0, ABOVE_HOME) if index else (1, 0)
        cells = (index, is_current, frame, WAYPOINT, 0, 0, 0, 0, *written_degrees(point), 0, 1)
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"
