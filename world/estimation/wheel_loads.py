"""Detecting lifted wheels and dead motors from each wheel's speed and current."""

from collections.abc import Sequence
from math import inf

LIGHT = 0.82
"""Below this fraction of the usual current, a wheel is in the air (0.69 on the Cool Robot)."""
UNPOWERED = 0.25
"""Below this fraction of the usual current, a motor cannot turn even a wheel in the air."""
LEARNING_RATE = 0.05
DEAD_AFTER = 10.0
"""Seconds of driving for which a motor must do nothing."""


class WheelLoads:
    """Learns the usual current and judges each wheel by it, in the order of a `MotorsSample`."""

    def __init__(self, rated: float = inf) -> None:
        """A `rated` rolling current keeps heavy going from making a lifted wheel look dead."""
        self._rated = rated
        self.usual = 0.0
        """A wheel's current while the robot makes progress; 0 until it has made some."""
        self.dead: set[int] = set()
        self._idle: dict[int, float] = {}

    def learn(self, currents: Sequence[float]) -> None:
        median = sorted(currents)[len(currents) // 2]
        self.usual += (LEARNING_RATE if self.usual else 1.0) * (median - self.usual)

    def all_driving(
        self, speeds: Sequence[float], currents: Sequence[float], slowest: float
    ) -> bool:
        """A fast test for the usual case: every wheel rolls forwards and bears its load."""
        low = LIGHT * self.usual
        high = low / UNPOWERED
        for current in currents:
            if not low <= current < high:
                return False
        for speed in speeds:
            if speed <= slowest:
                return False
        return not self._idle

    def in_the_air(self, currents: Sequence[float]) -> int:
        low, high = UNPOWERED * min(self.usual, self._rated), LIGHT * self.usual
        return sum(low < current < high for current in currents)

    def newly_dead(
        self, speeds: Sequence[float], currents: Sequence[float], slowest: float, duration: float
    ) -> list[int]:
        """Wheels that have just spent `DEAD_AFTER` stalled or unpowered on a driven side."""
        # A wheel that strains must not make one in the air look unpowered.
        low, standing = UNPOWERED * min(max(currents), self.usual or inf, self._rated), slowest / 2
        if min(currents) > low and min(map(abs, speeds)) > standing:
            self._idle.clear()
            return []
        half, found = len(speeds) // 2, []
        for wheel, (speed, current) in enumerate(zip(speeds, currents, strict=True)):
            side = speeds[:half] if wheel < half else speeds[half:]
            if wheel in self.dead or max(map(abs, side), default=0.0) <= slowest:
                continue
            is_idle = current < low or abs(speed) < standing
            self._idle[wheel] = self._idle.get(wheel, 0.0) + duration if is_idle else 0.0
            if self._idle[wheel] >= DEAD_AFTER:
                found.append(wheel)
        self.dead.update(found)
        return found
