"""Figures: the lines and polygons of a route file. Every format gives them, for one check."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from drivetree.world.faults import Fault, InputError, Where, quote, refuse
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.routes.coordinates import read_point
from drivetree.world.routes.route import NO_DETAILS, PointDetails

MAX_POINTS = 100_000
MAX_FAULTS = 20
_NORTH_SOUTH = {"n": 1, "north": 1, "s": -1, "south": -1}
_EAST_WEST = {"e": 1, "east": 1, "w": -1, "west": -1}


class RawPoint(NamedTuple):
    """A point as the text in its file, not yet parsed or checked."""

    where: Where
    lat: str
    lon: str
    details: PointDetails = NO_DETAILS


Entries = list[RawPoint | Fault]
"""Points, with a fault in the place of each that could not be made out."""


@dataclass
class Geometry:
    """One figure of a file: a line, a polygon or a set of waypoints."""

    kind: Literal["route", "track", "line", "waypoints", "polygon"]
    name: str
    where: Where
    entries: Entries = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    holes: list[Entries] = field(default_factory=list)
    keep_out: bool | None = None
    """Which side of a polygon is forbidden, if its file says."""
    group: int = 0
    """An autopilot must be inside all the inclusion zones of one group."""
    as_driven: Callable[[], "Geometry"] | None = None
    """Of an autopilot's mission: gives the points in the order that its commands lead to."""
    loop_from: int | None = None

    def __post_init__(self) -> None:
        self.name = plain_name(self.name)

    def join(self, segment: Entries, where: Where) -> None:
        if self.entries and segment and self.entries[-1][1:3] != segment[0][1:3]:
            self.warnings.append(Fault(where, "a new segment starts; the gap is driven straight"))
        self.entries += segment


@dataclass
class Contents:
    """All the figures of one file."""

    figures: list[Geometry] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    """What was skipped that belongs to no one figure."""
    survey_areas: list[Geometry] = field(default_factory=list)
    """The outlines of a plan's survey patterns, which are neither routes nor fences."""


def plain_name(name: str) -> str:
    """A name as one line of printable text, which any format can hold."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


def checked_points(entries: Sequence[RawPoint | Fault], where: Where) -> tuple[LatLon, ...]:
    if len(entries) > MAX_POINTS:
        raise refuse(where, f"the route has too many points: the limit is {MAX_POINTS}")
    points = []
    faults: list[Fault] = []
    for entry in entries:
        if len(faults) == MAX_FAULTS:
            raise InputError(*faults, Fault(entry.where, "too many faults; not checked from here"))
        if isinstance(entry, Fault):
            faults.append(entry)
            continue
        try:
            points.append(read_point(entry.lat, entry.lon))
        except ValueError as error:
            faults.append(Fault(entry.where, str(error)))
    if faults:
        raise InputError(*faults)
    _check_hemispheres([each for each in entries if isinstance(each, RawPoint)], points)
    return tuple(points)


def _check_hemispheres(entries: list[RawPoint], points: list[LatLon]) -> None:
    """One column of only N and S, with another of only E and W, must agree with the points."""
    found = {}
    for heading in entries[0].details.columns if entries else ():
        for axis, letters in enumerate((_NORTH_SOUTH, _EAST_WEST)):
            if all(each.details.columns.get(heading, "").lower() in letters for each in entries):
                found[axis] = heading, letters
    for axis, (heading, letters) in found.items() if len(found) == 2 else ():
        for entry, point in zip(entries, points, strict=True):
            if letters[(cell := entry.details.columns[heading]).lower()] * point[axis] < 0:
                problem = (
                    f"{quote(heading)} is {quote(cell)}, but its coordinate has the other sign"
                )
                raise refuse(entry.where, f"{problem}; write south and west as negative")


def with_columns(entry: RawPoint | Fault, columns: Mapping[str, str]) -> RawPoint | Fault:
    """The point with its name, and whatever else its file says of it."""
    given = {key: value for key, value in columns.items() if key and value}
    return (
        entry._replace(details=PointDetails(given))
        if given and isinstance(entry, RawPoint)
        else entry
    )


def capped(entries: Iterable[RawPoint | Fault]) -> Entries:
    """List the entries, stopping one past `MAX_POINTS` or at a fault that ends their reading."""
    found: Entries = []
    try:
        for entry in entries:
            found.append(entry)
            if len(found) > MAX_POINTS:
                break
    except InputError as error:
        found += error.faults
    return found
