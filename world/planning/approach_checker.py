"""Detecting that a robot drives, and gets no nearer its goal."""

from math import inf

CARRIED_OFF = 30.0
"""Metres. A robot that another mode has left this much further away makes a fresh start."""
RECOVERED = 10.0
"""It has got over its trouble once it is this many steps nearer."""


class ApproachChecker:
    """Times how long it is since the robot was last a step nearer than ever before.

    Only the time in which it was trying counts, so modes that take turns cannot hide a failure.
    """

    def __init__(self) -> None:
        self.idle = 0.0
        """Seconds of trying since the last step nearer."""
        self.failures = 0
        """How many times in a row it has been found to get no nearer."""
        self.way_round = 0.0
        """The longest detour since that step, in metres. It may well lead away."""
        self._goal: object = None
        self._best = self._failed_at = inf

    def observe(self, goal: object, distance: float, duration: float, step: float) -> None:
        if goal is not self._goal:
            self._goal, self._best, self.failures = goal, inf, 0
        if distance > self._best - step:
            self.idle += duration
            return
        self._best, self.idle, self.way_round = distance, 0.0, 0.0
        if self.failures and distance < self._failed_at - RECOVERED * step:
            self.failures = 0

    def resume(self, distance: float) -> None:
        """Another mode has been driving."""
        if distance > self._best + CARRIED_OFF:
            self._goal = None

    def fail(self) -> None:
        """Count a failure, and allow the whole time again."""
        self.failures += 1
        self.idle, self._failed_at = 0.0, self._best
