"""How briskly a path is driven."""

from math import sqrt
from typing import NamedTuple


class Pace(NamedTuple):
    """In SI units. The speed and the accelerations are Yamabico's defaults."""

    speed: float = 0.2
    acceleration: float = 0.1
    turn_rate: float = 1.0
    """On the spot."""
    turn_acceleration: float = 0.5
    size: float = 0.2
    """The size constant: the smaller it is, the more sharply the robot joins a curve."""

    @property
    def tolerance(self) -> float:
        """An element that stops further than this from its end has failed."""
        return max(0.1, self.size / 2)

    def in_bend(self, curvature: float, sharpness: float, track: float) -> float:
        """The speed at which the outer wheel does `speed`, and the turn builds up gently enough.

        `sharpness` is the change of curvature per metre.
        """
        speed = self.speed / (1 + abs(curvature) * track / 2)
        return min(speed, sqrt(self.turn_acceleration / abs(sharpness))) if sharpness else speed
