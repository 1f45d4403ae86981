"""Checking a measured electrical load against what the robot's motion should draw."""

from typing import ClassVar

from drivetree.world.state.stored import Count, Size, Stateful

_TELLING = 0.15
"""A change of the rated load by this share of the driving load must show in the measured one."""
_UNANSWERED = 3
_EXCESS, _EXCESS_FOR = 1 / 3, 300.0
"""A load is excessive if it is over its rating by this share, for this many seconds."""


class LoadMonitor(Stateful):
    """Finds a load meter that has frozen, and a load far above the rated one.

    A meter counts as frozen only if it has shown the motors' load, which some never measure.
    """

    stored: ClassVar = {
        "_last": tuple[float, float] | None,
        "_follows": bool,
        "_unanswered": Count,
        "_excess_for": Size,
    }

    def __init__(self, resting: float, driving: float) -> None:
        """The robot's rated loads, in watts, as all loads here are."""
        self._resting, self._driving = resting, driving
        self._last: tuple[float, float] | None = None
        """The measured load, and the rated one when the measured one last changed."""
        self._follows, self._unanswered, self._excess_for = False, 0, 0.0

    @property
    def is_frozen(self) -> bool:
        return self._unanswered >= _UNANSWERED

    @property
    def is_excessive(self) -> bool:
        return self._excess_for >= _EXCESS_FOR

    def observe(self, measured: float, rated: float, extra: float, duration: float) -> None:
        """`extra` is what it may draw beyond the `rated` load, as for a payload."""
        was_measured, was_rated = self._last or (measured, rated)
        is_telling = abs(rated - was_rated) > _TELLING * self._driving
        if measured != was_measured or self._last is None:
            motors = rated - self._resting
            self._follows |= _TELLING * self._driving < motors < 2 * (measured - self._resting)
            self._last, self._unanswered = (measured, rated), 0
        elif not self.is_frozen:
            self._unanswered = self._unanswered + 1 if is_telling and self._follows else 0
        is_over = measured > rated + extra + _EXCESS * max(rated, self._driving)
        change = duration if is_over else -duration
        self._excess_for = min(max(self._excess_for + change, 0.0), 2 * _EXCESS_FOR)
