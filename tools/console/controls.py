"""Turning the pages' controls into operator's lines in the readings."""

import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from drivetree.hal.interface import Command, Hal
from drivetree.hal.link.protocol import Word
from drivetree.hal.readings import LinkSample, Readings

STICK_LIFE = 0.5
"""Real seconds for which a page's joystick holds."""
PAGE_LIFE = 3.0
"""Real seconds for which a silent page still counts as a link."""
MOST_WAITING = 100


class _HeldStick(NamedTuple):
    """The joystick's position, which page holds it, and when it expires."""

    viewer: object
    x: float
    y: float
    until: float


class Controls(Hal):
    """Wraps the robot's HAL and adds the pages' orders to its readings, so they are recorded.

    The robot times a joystick in its own seconds, which in a simulation may be of any length. So
    the stick is timed here in real ones: repeated on every tick while it is fresh, then centred.
    """

    def __init__(self, hal: Hal, clock: Callable[[], float] = time.monotonic) -> None:
        self._hal, self._clock, self.is_physical = hal, clock, hal.is_physical
        self.timing = hal.timing
        self._lines: deque[str] = deque()
        self._last_seen: dict[object, float] = {}
        self._live_until = 0.0
        self._stick: _HeldStick | None = None
        self._is_deflected = self._has_been_live = False

    @property
    def is_driving(self) -> bool:
        """Whether the joystick is held, or its release has yet to be sent to the robot."""
        return self._is_deflected or self._fresh_stick() is not None

    def heartbeat(self, viewer: object) -> None:
        """Note that this page is still connected."""
        self._last_seen[viewer] = self._clock()
        self._live_until = self._last_seen[viewer] + PAGE_LIFE

    def disconnect(self, viewer: object) -> None:
        self._last_seen.pop(viewer, None)
        self._live_until = max((at + PAGE_LIFE for at in self._last_seen.values()), default=0.0)
        if self._stick and self._stick.viewer is viewer:
            self._stick = None

    def queue_line(self, line: str) -> None:
        """Queue a line for the next tick. A stop is accepted even when the queue is full."""
        if len(self._lines) >= MOST_WAITING and line != Word.STOP.value:
            raise ValueError("too many orders are waiting for a tick")
        if len(self._lines) <= MOST_WAITING:
            self._lines.append(line)

    def steer(self, viewer: object, x: float, y: float) -> None:
        held = self._fresh_stick()
        if held and held.viewer is not viewer:
            raise ValueError("another page is driving")
        self._stick = _HeldStick(viewer, x, y, self._clock() + STICK_LIFE) if x or y else None

    def read(self) -> Readings:
        readings = self._hal.read()
        is_live = self._clock() < self._live_until
        self._has_been_live |= is_live
        if is_live or (self._has_been_live and readings.link is None):
            readings = readings._replace(link=LinkSample(readings.time, is_live))
        if not (self._lines or self.is_driving):
            return readings
        lines = [self._lines.popleft() for _ in range(len(self._lines))]
        if stick := self._fresh_stick():
            lines.append(f"$CRJOY,{stick.x:.3f},{stick.y:.3f}")
        elif self._is_deflected:
            lines.append("$CRJOY,0,0")
        self._is_deflected = stick is not None
        return readings._replace(orders=(*readings.orders, *lines))

    def send(self, command: Command) -> None:
        self._hal.send(command)

    def close(self) -> None:
        self._hal.close()

    def _fresh_stick(self) -> _HeldStick | None:
        stick = self._stick
        return stick if stick and self._clock() < stick.until else None
