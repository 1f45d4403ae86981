"""Whether the fixes move when the wheels do."""

from math import cos, dist, hypot, sin

LONGEST_GAP = 4.0
"""Seconds without a fix after which the wheels' reckoning is too loose to compare."""


class ProgressChecker:
    """Keeps a circle round a recent fix, and draws a new one whenever a fix falls outside it.

    The wheels' travel is reckoned as the crow flies, so that turning on the spot, circling and
    shuffling to and fro, which rightly stay inside the circle, add up to nothing.
    """

    def __init__(self) -> None:
        self.wasted = 0.0
        """How far the wheels should have taken the robot since the circle was drawn."""
        self.time = -LONGEST_GAP - 1
        """Of the newest fix."""
        self._centre = (0.0, 0.0)
        self._x = self._y = self._odometer = self._turned = 0.0

    def observe(
        self, time: float, x: float, y: float, radius: float, odometer: float, turned: float
    ) -> bool:
        """Take in a believed fix and the wheels' running totals. True if it left the circle."""
        rolled, heading = odometer - self._odometer, (turned + self._turned) * 0.5
        is_fresh = time - self.time <= LONGEST_GAP
        self.time = time
        self._odometer = odometer
        self._turned = turned
        if not is_fresh or dist((x, y), self._centre) > radius:
            self.restart(x, y)
            return is_fresh
        if rolled:
            self._x += rolled * cos(heading)
            self._y += rolled * sin(heading)
            self.wasted = hypot(self._x, self._y)
        return False

    def restart(self, x: float, y: float) -> None:
        self._centre = (x, y)
        self._x = self._y = self.wasted = 0.0
