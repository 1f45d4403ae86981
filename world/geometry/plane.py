"""Points, angles and numbers in the plane.

A `heading` is anticlockwise from a plane frame's x axis. A `bearing` is clockwise from true north.
"""

from math import cos, pi, sin, tau

Point = tuple[float, float]
Place = tuple[float, float, float]
"""x, y and heading."""
Motion = tuple[float, float]
"""Speed and turn rate."""


def wrap_angle(angle: float) -> float:
    """The same direction, from -pi to pi."""
    return (angle + pi) % tau - pi


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def moved(x: float, y: float, heading: float, distance: float) -> Point:
    return x + distance * cos(heading), y + distance * sin(heading)


def offset(place: Place, ahead: float, left: float = 0.0) -> Point:
    """The point so far ahead of a place, and to its left."""
    x, y, heading = place
    cosine, sine = cos(heading), sin(heading)
    return x + ahead * cosine - left * sine, y + ahead * sine + left * cosine


def seen_from(place: Place, x: float, y: float) -> Point:
    """How far a point is ahead of a place, and to its left: the inverse of `offset`."""
    east, north, cosine, sine = x - place[0], y - place[1], cos(place[2]), sin(place[2])
    return east * cosine + north * sine, north * cosine - east * sine
