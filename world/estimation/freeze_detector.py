"""Noticing that a reading which always fluctuates has stopped, as when rime locks a wind vane."""

from typing import ClassVar

from drivetree.world.state.stored import Count, Size, Stateful

_MEMORY = 50
"""The samples over which the rate of reversals is averaged."""
_LIVELY = 0.2
"""The share of samples at which a fluctuating reading reverses. White noise gives two thirds."""
_BY_CHANCE = 1e-6
"""A pause is a freeze once it is this unlikely."""


class FreezeDetector(Stateful):
    """Compares a pause in a reading with how often it rose and fell before.

    A reading that only ever held steady, stepped or ramped is never taken to be frozen.
    """

    stored: ClassVar = {"_value": float, "_rate_before": Size, "paused": Count}

    def __init__(self) -> None:
        self.paused = 0
        """The samples since the reading last changed."""
        self.step = 0.0
        """The smallest change so far, which shows the resolution. 0 until there is one."""
        self._value = self._rate = self._rate_before = 0.0
        self._is_rising, self._is_new = False, True

    def observe(self, value: float, jitter: float) -> None:
        """Take a sample. A change of no more than `jitter` is the electronics' noise."""
        change, is_first, self._is_new = value - self._value, self._is_new, False
        self._rate -= self._rate / _MEMORY
        if -jitter <= change <= jitter:
            self.paused += 1
            return
        if not (is_first or 0.0 < self.step <= abs(change)):
            self.step = abs(change)
        if (change > 0) is not self._is_rising:
            self._is_rising = not self._is_rising
            self._rate += 1 / _MEMORY
        self._value, self._rate_before, self.paused = value, self._rate, 0

    @property
    def was_lively(self) -> bool:
        """Whether it fluctuated until its last change."""
        return self._rate_before > _LIVELY

    @property
    def has_stopped(self) -> bool:
        return self.was_lively and max(0.0, 1 - self._rate_before) ** self.paused < _BY_CHANCE
