"""What each wheel's speed and current say: that it hangs in the air, or that its motor is dead."""

from collections.abc import Sequence

LIGHT = 0.82
"""Of the usual current. On the Cool Robot a wheel in the air draws 0.69 of one on firm snow."""
UNPOWERED = 0.25
"""Of the usual current: too little to turn even a wheel in the air."""
LEARNING = 0.05
DEAD_AFTER = 10.0
"""Seconds of driving for which a motor must do nothing."""


class WheelLoads:
    """Wheels are in the order of a `MotorsSample`. The usual current is learnt, not configured."""

    def __init__(self) -> None:
        self.usual = 0.0
        """A wheel's current while the robot makes headway; 0 until it has."""
        self.dead: set[int] = set()
        self._idle: dict[int, float] = {}

    def learn(self, currents: Sequence[float]) -> None:
        middle = sorted(currents)[len(currents) // 2]
        self.usual += (LEARNING if self.usual else 1.0) * (middle - self.usual)

    def all_pull(self, speeds: Sequence[float], currents: Sequence[float], slowest: float) -> bool:
        """The usual case, told quickly: every wheel rolls forwards and bears its load."""
        least = LIGHT * self.usual
        most = least / UNPOWERED
        for current in currents:
            if not least <= current < most:
                return False
        for speed in speeds:
            if speed <= slowest:
                return False
        return not self._idle

    def in_the_air(self, currents: Sequence[float]) -> int:
        least, most = UNPOWERED * self.usual, LIGHT * self.usual
        return sum(least < current < most for current in currents)

    def newly_dead(
        self, speeds: Sequence[float], currents: Sequence[float], slowest: float, duration: float
    ) -> list[int]:
        """The wheels just found to stand, or to draw nothing, while their side is driven."""
        least, standing = UNPOWERED * max(currents), slowest / 2
        if min(currents) > least and min(map(abs, speeds)) > standing:
            self._idle.clear()
            return []
        half, found = len(speeds) // 2, []
        for wheel, (speed, current) in enumerate(zip(speeds, currents, strict=True)):
            side = speeds[:half] if wheel < half else speeds[half:]
            if wheel in self.dead or max(map(abs, side), default=0.0) <= slowest:
                continue
            is_idle = current < least or abs(speed) < standing
            self._idle[wheel] = self._idle.get(wheel, 0.0) + duration if is_idle else 0.0
            if self._idle[wheel] >= DEAD_AFTER:
                found.append(wheel)
        self.dead.update(found)
        return found
