"""A pose with a curvature, which is also a rigid motion of the plane."""

from math import cos, sin
from typing import NamedTuple


class PathError(ValueError):
    """A path that cannot be driven. The message says why."""


class Configuration(NamedTuple):
    """Metres, radians anticlockwise from the x axis, and curvature in 1/m, positive to the left."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    curvature: float = 0.0

    def compose(self, other: "Configuration") -> "Configuration":
        """`other`, which is given in this one's frame, in the frame that this one is given in."""
        c, s = cos(self.heading), sin(self.heading)
        x, y = self.x + c * other.x - s * other.y, self.y + s * other.x + c * other.y
        return Configuration(x, y, self.heading + other.heading, other.curvature)

    def inverse(self) -> "Configuration":
        """The motion that undoes this one."""
        return Configuration(*self.offset_of(0.0, 0.0), -self.heading)

    def offset_of(self, x: float, y: float) -> tuple[float, float]:
        """How far ahead a point is, and how far to the left."""
        c, s, dx, dy = cos(self.heading), sin(self.heading), x - self.x, y - self.y
        return c * dx + s * dy, c * dy - s * dx

    def after_arc(self, distance: float, turn: float) -> "Configuration":
        half = turn / 2
        chord, direction = distance * sin(half) / half if half else distance, self.heading + half
        x, y = self.x + chord * cos(direction), self.y + chord * sin(direction)
        return Configuration(x, y, self.heading + turn, self.curvature)
