"""Discs and boxes on the ground: obstacles, cliffs and the home base."""

from math import atan2, copysign, cos, hypot, inf, pi, sin, sqrt, tau
from typing import NamedTuple

from drivetree.world.geometry.plane import (
    Point,
    Pose2D,
    point_along,
    to_local,
    to_world,
    wrap_angle,
)


class Disc(NamedTuple):
    """A circle on the floor."""

    x: float
    y: float
    radius: float

    @property
    def outline(self) -> list[Point]:
        return [point_along(self.x, self.y, tau * n / 16, self.radius) for n in range(16)]

    def clearance(self, x: float, y: float) -> float:
        """The distance from a point to the shape; 0 inside it."""
        return max(0.0, hypot(x - self.x, y - self.y) - self.radius)

    def nearest_solid_direction(self, x: float, y: float) -> float:
        return atan2(self.y - y, self.x - x)

    def ray(self, x: float, y: float, heading: float, reach: float) -> float | None:
        ahead, aside = to_local((x, y, heading), self.x, self.y)
        if abs(aside) > self.radius:
            return None
        half_chord = sqrt(self.radius**2 - aside**2)
        return max(0.0, ahead - half_chord) if -half_chord <= ahead <= reach + half_chord else None


class Box(NamedTuple):
    """A rectangle on the floor, at any heading."""

    centre: Pose2D
    half_length: float
    """Along the centre's heading."""
    half_width: float

    @property
    def outline(self) -> list[Point]:
        signs = (1, 1), (-1, 1), (-1, -1), (1, -1)
        return [to_world(self.centre, a * self.half_length, b * self.half_width) for a, b in signs]

    def nearest_to(self, other: "Shape") -> tuple[float, Point]:
        """The gap to another shape, 0 if they meet, and a point that shows where it is least."""
        if isinstance(other, Disc):
            gap = max(0.0, self.clearance(other.x, other.y) - other.radius)
            way = self.nearest_solid_direction(other.x, other.y)
            return gap, point_along(other.x, other.y, way, other.radius)
        corners = self.outline
        gaps = [(other.clearance(*corner), corner) for corner in corners]
        gap, point = min(gaps + [(self.clearance(*corner), corner) for corner in other.outline])
        # A thin wall can cross the box with no corner of either inside the other.
        x, y, _ = self.centre
        if gap < 2 * self.half_length + 2 * self.half_width:
            diagonal = 2 * hypot(self.half_length, self.half_width)
            for corner_x, corner_y in corners[:2]:
                heading = atan2(y - corner_y, x - corner_x)
                if other.ray(corner_x, corner_y, heading, diagonal) is not None:
                    return 0.0, point
        return gap, point

    def clearance(self, x: float, y: float) -> float:
        return hypot(*self._overhang(x, y))

    def nearest_solid_direction(self, x: float, y: float) -> float:
        ahead, aside = self._overhang(x, y)
        return self.centre[2] + atan2(aside, ahead) + pi

    def ray(self, x: float, y: float, heading: float, reach: float) -> float | None:
        ahead, aside = to_local(self.centre, x, y)
        angle, enters, leaves = heading - self.centre[2], 0.0, reach
        slabs = (ahead, cos(angle), self.half_length), (aside, sin(angle), self.half_width)
        for offset, rate, half in slabs:
            if rate:
                edge = copysign(half, rate)
                enters = max(enters, (-edge - offset) / rate)
                leaves = min(leaves, (edge - offset) / rate)
            elif abs(offset) > half:
                enters = inf
        return enters if enters <= leaves else None

    def _overhang(self, x: float, y: float) -> tuple[float, float]:
        ahead, aside = to_local(self.centre, x, y)
        return (
            copysign(max(0.0, abs(ahead) - self.half_length), ahead),
            copysign(max(0.0, abs(aside) - self.half_width), aside),
        )


Shape = Disc | Box


def nearest_in_cone(shape: Shape, origin: Pose2D, cone: float, reach: float) -> float | None:
    """The distance to the nearest part of a shape within a cone of this whole width."""
    x, y, heading = origin
    if (gap := shape.clearance(x, y)) > reach:
        return None
    if not gap or abs(wrap_angle(shape.nearest_solid_direction(x, y) - heading)) <= cone / 2:
        return gap
    # The shape is convex, so if its nearest point is outside the cone, an edge meets it first.
    edges = (shape.ray(x, y, heading + side * cone / 2, reach) for side in (-1, 1))
    return min((each for each in edges if each is not None and each <= reach), default=None)
