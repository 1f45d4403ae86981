"""Letting the console set a simulation's pace."""

import time
from collections.abc import Callable
from threading import Event

from drivetree.trees.engine.pacing import Pacer, stopwatch

_POLL = 0.05


class _ChangedError(Exception):
    """The pace changed during a sleep, so its deadline must be worked out again."""


class Throttle(Pacer):
    """A pacer that any thread can speed up, hold or step. While it waits, it calls `idle`."""

    def __init__(
        self, period: float, speed: float, idle: Callable[[], None], is_driven: Callable[[], bool]
    ) -> None:
        super().__init__(period / speed, sleep=self._sleep_unless_changed)
        self.speed = speed
        self.is_held = False
        self._tick, self._idle, self._is_driven = period, idle, is_driven
        self._step = Event()

    def step(self) -> None:
        """Tick once, now, even if held."""
        self._step.set()

    def wait(self) -> None:
        while not self._step.is_set():
            try:
                if self.is_held:
                    self._start = None
                    self._idle()
                    self._step.wait(_POLL)
                    continue
                if self._period != self._wanted_period():
                    self._period, self._start, self._slot = self._wanted_period(), self._clock(), 0
                elif self._start is None:
                    self._slot = 0
                return super().wait()
            except _ChangedError:
                continue
        self._step.clear()
        self._start, self._slot, self.woke = self._clock(), 0, stopwatch()
        return None

    def _wanted_period(self) -> float:
        """Driving by hand is in real time, so that a lost page costs what it would on a robot."""
        return self._tick / (1.0 if self._is_driven() else self.speed)

    def _sleep_unless_changed(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            if self._step.wait(min(left, _POLL)) or self.is_held:
                raise _ChangedError
            if left > _POLL:
                self._idle()
                if self._period != self._wanted_period():
                    raise _ChangedError
