"""Points and straight lines on a chart."""

from math import dist

from drivetree.world.geometry.plane import Point


def between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def share_along(start: Point, end: Point, point: Point) -> float:
    """Where `point` is level with the line: 0 at its start and 1 at its end."""
    x, y = end[0] - start[0], end[1] - start[1]
    return ((point[0] - start[0]) * x + (point[1] - start[1]) * y) / (x * x + y * y or 1.0)


def gap(start: Point, end: Point, point: Point) -> float:
    """From `point` to the nearest part of the segment."""
    return dist(point, between(start, end, min(1.0, max(0.0, share_along(start, end, point)))))


def side(start: Point, end: Point, point: Point) -> float:
    """Positive if `point` is left of the line."""
    x, y = end[0] - start[0], end[1] - start[1]
    return x * (point[1] - start[1]) - y * (point[0] - start[0])
