"""A pose by the wheels alone, which never jumps with a fix, and its last few seconds."""

from cmath import rect
from collections import deque

MEMORY = 5.0
"""Seconds. A fix is seldom older."""


class DeadReckoning:
    """Adds up moves, in a frame of its own. A position is x + iy."""

    def __init__(self, antenna: complex = 0j) -> None:
        self.position = 0j
        self.heading = 0.0
        """Not wrapped, so it is also the sum of all turns."""
        self.nose = 1 + 0j
        """The heading, as a unit vector."""
        self._antenna = antenna
        self._past: deque[tuple[float, complex, complex]] = deque()
        """The time, the position and the antenna's position, oldest first."""

    def restart(self, time: float, heading: float) -> None:
        self.heading = heading
        self._past.clear()
        self.move(time, 0j, 0.0)

    def move(self, time: float, step: complex, turn: float) -> None:
        """Take a step, given in the body's frame, that ends at `time`."""
        self.position = position = self.position + step * self.nose
        self.heading += turn
        self.nose = nose = rect(1.0, self.heading)
        past = self._past
        past.append((time, position, position + self._antenna * nose))
        if len(past) > 2 and past[1][0] < time - MEMORY:
            past.popleft()

    def at(self, time: float) -> tuple[complex, complex, complex]:
        """The position, the antenna's position and the antenna's velocity at a recent time."""
        earlier = reversed(self._past)
        end, position, antenna = next(earlier)
        for start, from_position, from_antenna in earlier:
            if start <= time:
                velocity = (antenna - from_antenna) / (end - start)
                share = (end - time) / (end - start)
                position += share * (from_position - position)
                return position, antenna + velocity * (time - end), velocity
            end, position, antenna = start, from_position, from_antenna
        return position, antenna, 0j
