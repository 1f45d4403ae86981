"""Marks: places where the robot has been in trouble, kept as inflated discs to avoid."""

from math import dist
from typing import NamedTuple

from drivetree.world.geometry.chart import Gnomonic
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Point

MAX_MARKS = 32
INFLATION = 3.0
"""Metres added to a mark's radius, for the error of GPS and of steering."""
WIDENING, MAX_WIDENING = 2.0, 8.0
"""More for each other mark nearby, since the trouble is evidently larger than it seemed."""
NEARBY = 10.0


class Mark(NamedTuple):
    """A hazard to keep away from. The fields' names are keys in checkpoints."""

    position: LatLon
    radius: float
    berth: float
    """Its inflated radius: how many metres to keep from its centre."""


class MarkedDisc(NamedTuple):
    """A mark projected onto a plane, with its own radius and its inflated one."""

    centre: Point
    radius: float
    inflated: float


def with_mark(marks: tuple[Mark, ...], position: LatLon, radius: float) -> tuple[Mark, ...]:
    """Add a mark, widen those near it, and drop the oldest if there are too many."""
    chart = Gnomonic(position)
    here = chart.to_plane(position)
    kept, neighbours = [], 0
    for mark in marks[1 - MAX_MARKS :]:
        if dist(here, chart.to_plane(mark.position)) < radius + mark.radius + NEARBY:
            neighbours += 1
            widest = mark.radius + INFLATION + MAX_WIDENING
            mark = mark._replace(berth=min(mark.berth + WIDENING, widest))
        kept.append(mark)
    berth = radius + INFLATION + min(neighbours * WIDENING, MAX_WIDENING)
    return (*kept, Mark(position, radius, berth))
