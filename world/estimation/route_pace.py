"""How fast a robot has really been getting along its route, stops included."""

from math import exp
from typing import ClassVar

from drivetree.world.geometry.plane import clamp
from drivetree.world.state.stored import Size, Stateful

_SHORTEST_MEMORY, _LONGEST_MEMORY = 3600.0, 2 * 86_400.0
_LEAST_TIME, _LEAST_PROGRESS = 60.0, 10.0
"""Seconds and metres. Less says more of setting off, and of the fixes' scatter, than of pace."""
_JUMP = 20.0
"""Metres. A change this much greater than it could drive is a new route, or a new position."""


class RoutePace(Stateful):
    """An exponentially weighted mean, which looks about as far back as it predicts ahead."""

    stored: ClassVar = {"_made": float, "_taken": Size, "_at": float, "_remaining": float | None}

    def __init__(self) -> None:
        self._made = self._taken = self._at = 0.0
        self._remaining: float | None = None

    def observe(self, time: float, remaining: float | None, top_speed: float) -> None:
        """`remaining` is the metres to the route's end, or None when it is not on the route."""
        before, elapsed = self._remaining, time - self._at
        self._remaining, self._at = remaining, time
        if before is None or remaining is None or elapsed <= 0:
            return
        if abs(made := before - remaining) <= top_speed * elapsed + _JUMP:
            memory = clamp(self.time_for(remaining) or 0.0, _SHORTEST_MEMORY, _LONGEST_MEMORY)
            kept = exp(-elapsed / memory)
            self._made, self._taken = self._made * kept + made, self._taken * kept + elapsed

    def time_for(self, distance: float) -> float | None:
        """The seconds that this distance would take, or None if there is no pace to go by."""
        if self._taken < _LEAST_TIME or self._made < _LEAST_PROGRESS:
            return None
        return distance * self._taken / self._made
