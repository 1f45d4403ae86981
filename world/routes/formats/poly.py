"""The two formats called `.poly`: Mission Planner's, and that of Osmosis for OpenStreetMap."""

import re

from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.routes.figures import Contents, Entries, Geometry, RawPoint, capped

_MISSION_PLANNER = re.compile(r"\s*# ?saved by [^\n]*\n\s*[-+−\d.,]+[ \t]+[-+−\d.,]+\s", re.I)
_NUMBERS_FIRST = re.compile(r"(\s|#.*)*+[-+−]?[\d.]")
_OSMOSIS_END = re.compile(r"^[ \t]*END[ \t]*$", re.MULTILINE)

Line = tuple[Where, str]


def is_poly(text: str, source: str) -> bool:
    """Bare pairs of numbers could be in either order, so here a file's name counts too."""
    has_name = source.lower().endswith((".poly", ".fen"))
    has_form = _NUMBERS_FIRST.match(text) or _OSMOSIS_END.search(text)
    return bool(_MISSION_PLANNER.match(text) or (has_name and has_form))


def read(text: str, source: str) -> Contents:
    numbered = enumerate((line.partition("#")[0].strip() for line in text.split("\n")), 1)
    lines = [(Where(source, number), line) for number, line in numbered if line]
    return _osmosis(lines) if _OSMOSIS_END.search(text) else _mission_planner(lines, source)


def _mission_planner(lines: list[Line], source: str) -> Contents:
    polygon = Geometry("polygon", "", Where(source), capped(_corner(*line) for line in lines))
    corners = [entry[1:] for entry in polygon.entries]
    # A `.fen` file is the same, but starts with a point to return to.
    if len(corners) > 4 and corners[0] != corners[1] == corners[-1]:
        polygon.warnings.append(Fault(polygon.entries.pop(0).where, "skipped the return point"))
    return Contents([polygon])


def _osmosis(lines: list[Line]) -> Contents:
    """A title, then rings that each have a name and an END. A hole's name starts with `!`."""
    polygons: list[Geometry] = []
    ring: Entries | None = None
    for where, line in lines[1:]:
        if ring is not None:
            if line == "END":
                ring = None
            else:
                ring.append(_corner(where, line, is_lon_first=True))
        elif line == "END":
            return Contents(polygons)
        elif not line.startswith("!"):
            polygons.append(Geometry("polygon", lines[0][1], where, ring := []))
        elif polygons:
            polygons[-1].holes.append(ring := [])
        else:
            raise refuse(where, "a hole must follow the polygon that it is in")
    raise refuse(lines[-1][0], "the file is cut short: it needs a last END")


def _corner(where: Where, line: str, *, is_lon_first: bool = False) -> RawPoint | Fault:
    parts = re.split(r"[,;]?\s+|;", line)
    parts = parts if parts[1:] else line.split(",")
    if len(parts) != 2:
        return Fault(where, f"{quote(line)} is not a pair of coordinates in degrees")
    return RawPoint(where, *(reversed(parts) if is_lon_first else parts))
