"""The speeds and accelerations with which a path is driven."""

from math import sqrt
from typing import NamedTuple


class Pace(NamedTuple):
    """Limits for path tracking, in SI units. The speed and accelerations default to Yamabico's."""

    speed: float = 0.2
    acceleration: float = 0.1
    turn_rate: float = 1.0
    """On the spot."""
    turn_acceleration: float = 0.5
    size: float = 0.2
    """The size constant, in metres: the smaller it is, the more sharply a curve is joined."""

    @property
    def tolerance(self) -> float:
        """A path element that stops more than this many metres from its end has failed."""
        return max(0.1, self.size / 2)

    def in_bend(self, curvature: float, sharpness: float, track: float) -> float:
        """The top speed in a bend: the outer wheel keeps to `speed`, the turn to its acceleration.

        `sharpness` is the change of curvature per metre.
        """
        speed = self.speed / (1 + abs(curvature) * track / 2)
        return min(speed, sqrt(self.turn_acceleration / abs(sharpness))) if sharpness else speed
