"""Spots where the robot has been in trouble, and the berth to give each."""

from math import dist
from typing import NamedTuple

from drivetree.world.geometry.chart import Chart
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Point

MOST_MARKS = 32
BERTH = 3.0
"""Metres beyond a spot's own radius, for the error of GPS and of steering."""
WIDENING, MOST_WIDENING = 2.0, 8.0
"""More for each other mark nearby, since the trouble is evidently larger than it seemed."""
NEARBY = 10.0


class Mark(NamedTuple):
    position: LatLon
    radius: float
    berth: float
    """How far from its centre to keep."""


class MarkedDisc(NamedTuple):
    """A mark on a chart."""

    centre: Point
    radius: float
    berth: float


def with_mark(marks: tuple[Mark, ...], position: LatLon, radius: float) -> tuple[Mark, ...]:
    """The newest marks, and this one."""
    chart = Chart(position)
    here = chart.to_plane(position)
    kept, neighbours = [], 0
    for mark in marks[1 - MOST_MARKS :]:
        if dist(here, chart.to_plane(mark.position)) < radius + mark.radius + NEARBY:
            neighbours += 1
            widest = mark.radius + BERTH + MOST_WIDENING
            mark = mark._replace(berth=min(mark.berth + WIDENING, widest))
        kept.append(mark)
    berth = radius + BERTH + min(neighbours * WIDENING, MOST_WIDENING)
    return (*kept, Mark(position, radius, berth))
