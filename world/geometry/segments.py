"""Points and line segments in the plane."""

from math import dist

from drivetree.world.geometry.plane import Point


def lerp(start: Point, end: Point, fraction: float) -> Point:
    return start[0] + fraction * (end[0] - start[0]), start[1] + fraction * (end[1] - start[1])


def projection(start: Point, end: Point, point: Point) -> float:
    """Where `point` projects onto the line: 0 at its start and 1 at its end."""
    x, y = end[0] - start[0], end[1] - start[1]
    return ((point[0] - start[0]) * x + (point[1] - start[1]) * y) / (x * x + y * y or 1.0)


def segment_distance(start: Point, end: Point, point: Point) -> float:
    """The distance from `point` to the segment."""
    return dist(point, lerp(start, end, min(1.0, max(0.0, projection(start, end, point)))))


def orientation(start: Point, end: Point, point: Point) -> float:
    """The cross product: positive if `point` is left of the line, and negative if right."""
    x, y = end[0] - start[0], end[1] - start[1]
    return x * (point[1] - start[1]) - y * (point[0] - start[0])
