"""Discs and boxes on the floor: obstacles, cliffs and the home base."""

from math import atan2, copysign, cos, hypot, inf, pi, sin, sqrt
from typing import NamedTuple

from drivetree.world.geometry.plane import Pose2D, to_local


class Disc(NamedTuple):
    """A circle on the floor."""

    x: float
    y: float
    radius: float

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
