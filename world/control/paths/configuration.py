"""Kanayama's configuration: a pose with a curvature, which is also a rigid transform in SE(2)."""

from math import cos, sin
from typing import NamedTuple


class PathError(ValueError):
    """A path that cannot be driven. The message says why."""


class Configuration(NamedTuple):
    """x and y (m), heading (rad, anticlockwise from x) and curvature (1/m, positive leftwards)."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    curvature: float = 0.0

    def compose(self, other: "Configuration") -> "Configuration":
        """Transform `other` from this configuration's local frame into its parent frame."""
        c, s = cos(self.heading), sin(self.heading)
        x, y = self.x + c * other.x - s * other.y, self.y + s * other.x + c * other.y
        return Configuration(x, y, self.heading + other.heading, other.curvature)

    def inverse(self) -> "Configuration":
        """The transform that undoes this one."""
        return Configuration(*self.offset_of(0.0, 0.0), -self.heading)

    def offset_of(self, x: float, y: float) -> tuple[float, float]:
        """A point in the local frame: how far ahead it is, and how far to the left."""
        c, s, dx, dy = cos(self.heading), sin(self.heading), x - self.x, y - self.y
        return c * dx + s * dy, c * dy - s * dx

    def after_arc(self, distance: float, turn: float) -> "Configuration":
        half = turn / 2
        chord, direction = distance * sin(half) / half if half else distance, self.heading + half
        x, y = self.x + chord * cos(direction), self.y + chord * sin(direction)
        return Configuration(x, y, self.heading + turn, self.curvature)
