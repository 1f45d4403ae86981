"""How much a reading usually changes between samples, and when it changes by far more."""

from math import sqrt
from typing import ClassVar

from drivetree.world.state.stored import Count, Size, Stateful

_RECENT, _USUAL = 30, 1800
"""The samples over which each mean square is averaged."""
_UNUSUAL = 4.0
"""So many times the usual RMS change is noise."""
_SUDDEN, _JUMP_MEMORY = 5.0, 100
"""So many times the RMS change of so many samples is a jump."""
_KEPT = 0.5
"""The share of a jump that must remain, for it not to have been a gust."""


class Gustiness(Stateful):
    """Tells noise from gusts, by the RMS change between samples.

    Over `ceiling` is noise at any site. Over `floor` is noise if it is also far more than usual.
    """

    stored: ClassVar = {"_recent": Size, "_usual": Size, "_samples": Count}

    def __init__(self, floor: float, ceiling: float) -> None:
        self._floor, self._ceiling = floor * floor, ceiling * ceiling
        self._recent = self._usual = 0.0
        self._samples = 0
        self.is_noisy = self.is_quiet = False
        """Between the two, an earlier judgement stands."""

    def observe(self, change: float) -> None:
        square = change * change
        if square > 4 * self._ceiling:  # One jump must not pass for noise.
            square = 4 * self._ceiling
        self._recent = recent = self._recent + (square - self._recent) / _RECENT
        limit = self._ceiling
        if self._samples > _RECENT:
            limit = min(limit, max(self._floor, _UNUSUAL * _UNUSUAL * self._usual))
        self.is_noisy, self.is_quiet = recent > limit, recent < limit / 4
        if self.is_quiet:
            self._samples += self._samples < _USUAL
            self._usual += (square - self._usual) / self._samples


class JumpDetector:
    """Finds a change that is too sudden for a gust, and is still there `lasting` samples later."""

    def __init__(self, least: float, lasting: int) -> None:
        self._least, self._lasting = least, lasting
        self._mean_square = self._jump = self._since = self._total = 0.0
        self._samples = self._waited = 0

    def observe(self, change: float, slack: float) -> float:
        """Returns a jump's size, or 0. Up to `slack` of the change may be the robot's own doing."""
        if self._jump:
            self._since += change
            self._total += self._since
            self._waited += 1
            if self._waited < self._lasting:
                return 0.0
            jump, self._jump, kept = self._jump, 0.0, self._total / self._waited
            return jump if kept / jump > _KEPT else 0.0
        size = max(0.0, abs(change) - slack)
        is_jump = size > self._least and size > _SUDDEN * sqrt(self._mean_square)
        if is_jump and self._samples >= _RECENT:
            self._jump = self._since = change
            self._total, self._waited = 0.0, 0
        elif size or slack < self._least / 4:
            self._samples += self._samples < _JUMP_MEMORY
            self._mean_square += (size * size - self._mean_square) / self._samples
        return 0.0
