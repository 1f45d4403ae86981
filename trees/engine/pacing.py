"""Ticking in real time. This is the only module of `trees` that reads the wall clock."""

import time
from collections.abc import Callable

stopwatch = time.perf_counter


class Pacer:
    """Keeps ticks on a fixed grid of deadlines, so that lateness never adds up."""

    def __init__(
        self,
        period: float,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.overruns = 0
        """How many ticks ended after the next should have begun."""
        self.woke = stopwatch()
        """When the latest tick began, by `stopwatch`."""
        self._period = period
        self._clock = clock
        self._sleep = sleep
        self._start: float | None = None
        self._slot = 0

    def wait(self) -> None:
        """Sleep until the next deadline. The first call returns at once, and sets the grid."""
        now = self._clock()
        if self._start is None:
            self._start, self.woke = now, stopwatch()
            return
        self._slot += 1
        lateness = now - self._start - self._slot * self._period
        if lateness > 0:
            # Missed deadlines are dropped. Taking the nearest keeps ticks half a period apart.
            self.overruns += 1
            self._slot += round(lateness / self._period)
        if (remaining := self._start + self._slot * self._period - now) > 0:
            self._sleep(remaining)
        self.woke = stopwatch()
