"""Checking one axis of a tilt sensor against the robot's travel, and against its own past."""

from math import degrees, exp, radians
from typing import ClassVar

from drivetree.world.estimation.tilt_monitor import LEVEL
from drivetree.world.state.stored import Added, Size, Stateful

FROZEN_AFTER, STUCK_AFTER, UNDONE_AFTER = 30.0, 4.0, 6.0
"""In metres: how far a reading may stay the same on rough ground, how far a steep one may, and
how far a slope may last after the robot has backed past the place where it began."""
UPRIGHT, UPSET_FOR = radians(80), 30.0
"""No robot stands on its wheels at this angle for so many seconds."""
ERRATIC = "is erratic"
_LEAST_MOVE = 0.3
_LIVELY, _LEAST_SWAY, _STEPS_IN_A_SWAY = 0.9, radians(0.2), 10
_LEAP = radians(22)
"""A leap is a change this great between two looks at rest, or twice this on the move."""
_OFTEN, _AT_REST = 0.2, 4.0
"""A reading is erratic if it leaps at a fifth of the looks. A leap at rest counts four times."""
AVERAGING = 30.0
"""The metres over which the mean is taken."""
_BIAS_AFTER, _LEAST_BIAS = 100.0, radians(5)
"""A mean that stays over this angle for so many metres is a bias."""


class TiltAxis(Stateful):
    """Finds a roll or a pitch that is stuck, frozen, erratic or biased."""

    stored: ClassVar = {
        **dict.fromkeys(("_value", "_mean"), float),
        **dict.fromkeys(("_liveliness", "_sway", "_resolution", "_leaps", "_leaning"), Size),
        **dict.fromkeys(("_rolled", "_travelled", "_upset_for", "_climbed"), Size),
        **dict.fromkeys(("_is_endless", "_is_erratic", "_came_at_once", "_came_at_rest"), bool),
        "jitter": Added(Size),
    }

    def __init__(self, limit: float) -> None:
        self._limit, self._leap = limit, max(_LEAP, limit / 2)
        self._value = self._mean = self._leaps = self._upset_for = self._leaning = 0.0
        self._liveliness = self._sway = self._resolution = 0.0
        """While it travels: the share of the looks that differ, by how much, and the least."""
        self.jitter = 0.0
        """The mean change from one look to the next, over the last 200 or so."""
        self._rolled = self._travelled = 0.0
        """Since the reading last changed: by the wheels, and as far as the fixes agree."""
        self._climbed = 0.0
        """The travel since it was last level, up to where it turned back."""
        self._is_endless = self._is_erratic = False
        self._came_at_once = self._came_at_rest = False
        """Whether the reading's last change was a leap to the limit, and whether it was at rest."""

    @property
    def bias(self) -> float:
        """The mean, if that has long been well off level. It is an offset, or else a long hill."""
        return self._mean if self._leaning >= _BIAS_AFTER else 0.0

    def observe(
        self,
        value: float,
        duration: float,
        rolled: float,
        travelled: float,
        retreat: float,
        *,
        is_at_rest: bool = False,
    ) -> str:
        """Take a reading, and return what is wrong with the sensor, if anything.

        `retreat` is how far the robot has truly gone back since the tilt reached the limit.
        """
        step, size, self._value = abs(value - self._value), abs(value), value
        leaps = _AT_REST * (step > self._leap) if is_at_rest else step > 2 * self._leap
        self.jitter += 0.005 * (min(step, self._leap) - self.jitter)
        self._leaps += 0.01 * (leaps - self._leaps)
        self._is_erratic = self._leaps > (_OFTEN / 4 if self._is_erratic else _OFTEN)
        if size < LEVEL * self._limit:
            self._climbed, self._is_endless = 0.0, False
        elif not retreat:
            self._climbed += travelled
        elif retreat > self._climbed + UNDONE_AFTER:
            self._is_endless = True
        if step:
            self._came_at_once = size >= self._limit and step > self._leap
            self._came_at_rest = is_at_rest
            if travelled > _LEAST_MOVE:
                self._learn_sway(step, travelled)
            self._rolled = self._travelled = 0.0
        else:
            self._rolled, self._travelled = self._rolled + rolled, self._travelled + travelled
        # A real slope is driven onto, and its reading goes on changing while the robot brakes.
        is_railed = self._came_at_once and (self._came_at_rest or self._rolled > _LEAST_MOVE)
        self._upset_for = self._upset_for + duration if size > UPRIGHT or is_railed else 0.0
        if travelled and size < self._limit:
            self._mean += (1 - exp(-travelled / AVERAGING)) * (value - self._mean)
            self._leaning = self._leaning + travelled if abs(self._mean) > _LEAST_BIAS else 0.0
        return self._problem(size)

    def _learn_sway(self, step: float, travelled: float) -> None:
        share = travelled / (travelled + self._travelled)
        self._liveliness += 0.1 * (share - self._liveliness)
        self._sway += 0.1 * (min(step, self._leap) - self._sway)
        self._resolution = min(step, self._resolution or step)

    def _problem(self, size: float) -> str:
        if self._upset_for >= UPSET_FOR:
            return f"reads {degrees(size):.0f} deg, so either it has failed or the robot has tipped"
        if self._is_endless or (size >= self._limit and self._rolled >= STUCK_AFTER):
            return f"stays at {degrees(size):.0f} deg wherever the robot goes"
        if self._is_erratic:
            return ERRATIC
        if self._travelled >= FROZEN_AFTER and self._liveliness > _LIVELY:
            # A coarse sensor may well read the same all along a smooth road.
            is_fine = self._sway > max(_LEAST_SWAY, _STEPS_IN_A_SWAY * self._resolution)
            return "has stopped following the ground" * is_fine
        return ""


def allow_for_bias(value: float, bias: float, limit: float) -> float:
    """A reading that reaches the limit as soon as the true tilt may have.

    If the bias is a hill, the reading is true. If it is an offset, a slope the other way reads too
    little, so readings on that side of the bias are scaled up.
    """
    change = value - bias
    return value if change * bias >= 0 else value + change * abs(bias) / limit
