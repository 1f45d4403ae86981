"""How far ahead a robot's range finders show the ground that it is about to drive over."""

from cmath import rect
from collections.abc import Sequence
from math import atan2, hypot, radians, sin, tau
from typing import NamedTuple, Self

import numpy as np

from drivetree.world.avoidance.echo_memory import Finder
from drivetree.world.geometry.footprint import Footprint

SMALL_ROCK = 0.2
"""The radius, in metres, of the least obstacle that must be seen in time."""
_VEER = 0.08
"""The robot's way widens by this much to each side for each metre, as it does not go straight."""
_WIDEST_WEAVE = radians(14)


class Foresight(NamedTuple):
    """The metres from the nose at which a small rock in the robot's way is first seen."""

    best: float
    worst: float
    """It is 0 if a rock can pass between the beams."""

    @property
    def is_patchy(self) -> bool:
        return self.worst <= self.best / 3


class Weave(NamedTuple):
    """A swing of the nose from side to side, so that a narrow beam sweeps the body's width."""

    angle: float
    period: float
    speed: float
    """The fastest at which a whole swing is made before what it finds is near."""

    @classmethod
    def of(cls, footprint: Footprint, sight: Foresight, tick: float) -> Self:
        period, ahead = max(4.0, 8 * tick), 0.6 * sight.best
        return cls(
            min(atan2(footprint.half_width + SMALL_ROCK, ahead), _WIDEST_WEAVE),
            period,
            ahead / period,
        )

    def turn_rate(self, time: float, gain: float) -> float:
        """What to add to the commands of steering that holds the heading with this gain."""
        frequency = tau / self.period
        return self.angle * hypot(frequency, gain) * sin(frequency * time)


def foresight(footprint: Footprint, finders: Sequence[Finder]) -> Foresight:
    reach = max((each.reach for each in finders), default=0.0)
    ahead = np.linspace(0.0, 1.0, 100)[:, None] ** 2 * reach
    aside = np.linspace(-1.0, 1.0, 21) * (footprint.half_width + SMALL_ROCK + _VEER * ahead)
    rocks = footprint.nose + SMALL_ROCK + ahead + 1j * aside
    is_seen = np.zeros(rocks.shape, bool)
    for finder in finders:
        offsets = (rocks - footprint.rim(finder.angle)) / rect(1.0, finder.angle)
        ranges = np.maximum(np.abs(offsets), SMALL_ROCK)
        is_in_cone = np.abs(np.angle(offsets)) <= finder.cone / 2 + np.arcsin(SMALL_ROCK / ranges)
        is_seen |= is_in_cone & (ranges - SMALL_ROCK <= finder.reach)
    first_seen = (ahead * is_seen).max(axis=0)
    return Foresight(float(first_seen.max()), float(first_seen.min()))
