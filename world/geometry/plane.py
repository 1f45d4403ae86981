"""Points, angles and numbers in the plane.

A `heading` is anticlockwise from a plane frame's x axis. A `bearing` is clockwise from true north.
"""

from math import cos, pi, sin, tau

Point = tuple[float, float]
Pose2D = tuple[float, float, float]
"""x and y in metres, and heading in radians."""
Motion = tuple[float, float]
"""Speed in m/s, and turn rate in rad/s."""


def wrap_angle(angle: float) -> float:
    """The same direction, from -pi to pi."""
    return (angle + pi) % tau - pi


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def point_along(x: float, y: float, heading: float, distance: float) -> Point:
    return x + distance * cos(heading), y + distance * sin(heading)


def to_world(pose: Pose2D, ahead: float, left: float = 0.0) -> Point:
    """Transform a point from a pose's local frame, ahead and left, into the world frame."""
    x, y, heading = pose
    cosine, sine = cos(heading), sin(heading)
    return x + ahead * cosine - left * sine, y + ahead * sine + left * cosine


def to_local(pose: Pose2D, x: float, y: float) -> Point:
    """Transform a point from the world frame into a pose's local frame: ahead, and left."""
    dx, dy, cosine, sine = x - pose[0], y - pose[1], cos(pose[2]), sin(pose[2])
    return dx * cosine + dy * sine, dy * cosine - dx * sine
