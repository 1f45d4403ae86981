"""The rectangle of ground that an outdoor robot covers."""

from cmath import rect
from math import hypot
from typing import NamedTuple


class Footprint(NamedTuple):
    """Points on the body are complex: forwards is real, left is imaginary, and 0 is the pose."""

    half_length: float
    half_width: float
    middle: float = 0.0
    """How far the rectangle's middle is ahead of the pose, which on a car is at the rear axle."""

    @property
    def nose(self) -> float:
        return self.middle + self.half_length

    @property
    def swing(self) -> float:
        """The distance from the pose to the furthest corner."""
        return hypot(self.nose, self.half_width)

    def rim(self, angle: float) -> complex:
        """Where a line from the middle, at this angle from the nose, leaves the rectangle."""
        way = rect(1.0, angle)
        share = max(abs(way.real) / self.half_length, abs(way.imag) / self.half_width)
        return self.middle + way / share
