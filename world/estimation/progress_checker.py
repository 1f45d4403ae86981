"""Detecting that the wheels turn but the GPS position does not move."""

from math import cos, dist, hypot, sin

MAX_FIX_GAP = 4.0
"""Seconds without a fix after which dead reckoning is too inaccurate to compare with GPS."""


class ProgressChecker:
    """Measures how far the wheels roll while the fixes stay within a circle.

    A fix outside the circle is progress, and centres a new one. The wheels' travel is their net
    displacement, so turning on the spot, circling and shuffling to and fro add up to nothing.
    """

    def __init__(self) -> None:
        self.wasted = 0.0
        """Metres of displacement by odometry since the last progress."""
        self.time = -MAX_FIX_GAP - 1
        """The time of the newest fix."""
        self._centre = self._fix = (0.0, 0.0)
        self._x = self._y = self._odometer = self._turned = 0.0

    def observe(
        self, time: float, x: float, y: float, radius: float, odometer: float, turned: float
    ) -> bool:
        """Take an accepted fix and the odometry's running totals. True if it shows progress."""
        rolled, heading = odometer - self._odometer, (turned + self._turned) * 0.5
        is_fresh = time - self.time <= MAX_FIX_GAP
        self.time = time
        self._odometer = odometer
        self._turned = turned
        last, self._fix = self._fix, (x, y)
        if not rolled:
            # The fixes of a standing robot drift, which must not leave it further to go.
            self._centre = self._centre[0] + x - last[0], self._centre[1] + y - last[1]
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
