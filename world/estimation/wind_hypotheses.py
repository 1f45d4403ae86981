"""Testing a wind sensor by how it answers the robot's own changes of speed.

Speeding up by dv in an apparent wind of w, from an angle a, adds dv·cos(a) to the speed and takes
dv·sin(a)/w from the angle. Each fault bends that answer in its own way. This is a generalised
likelihood ratio test: it fits a sound sensor and each fault, with the gusts as Gaussian noise.
"""

from collections.abc import Sequence
from itertools import product
from math import inf, pi, radians
from typing import NamedTuple

import numpy as np

LIGHT_AIR = 2.5
"""m/s. In less, the robot's own motion swings the wind too far to judge where the vane points."""
_RESPONSES = np.array(
    [
        [1, 0, 0, 0, 0, 0],
        [1 / 2, 1 / 2, 0, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [1 / 3, 1 / 3, 1 / 3, 0, 0, 0],
        [0, 1 / 2, 1 / 2, 0, 0, 0],
        [0, 0, 1, 0, 0, 0],
        [0.41, 0.25, 0.16, 0.09, 0.06, 0.03],
    ]
)
"""How a sensor may delay or average the wind: weights on the last few samples, newest first."""
HISTORY = _RESPONSES.shape[1]
_GRIPS = (0.75, 0.9, 1.05)
"""A sound sensor feels about this share of the change in ground speed that was expected."""
_MOUNTED = tuple(map(radians, range(-20, 21, 10)))
_ASKEW = tuple(map(radians, range(40, 321, 10)))
_SHORTFALLS, _LOW_GAINS = (3, 5, 8, 12, 20, 30), (0.55, 0.4, 0.25, 0.1)
_HIGH_SHARES = (0.6, 0.45, 0.3, 0.2, 0.1)
_LEAST_ERROR, _LEAST_RATIO = 3.0, 1.6
"""An anemometer that is wrong by less than either, in m/s or as a ratio, is not tested for."""
_SPEED_FLOOR, _VANE_FLOOR = 0.1, radians(1)
"""The least noise that is assumed, as no model is exact."""
_COARSE_VANE = radians(6)
"""With wider steps than this, a vane does not show the swing."""


class Answer(NamedTuple):
    """Two successive readings: their means and changes, and the robot's last changes of speed."""

    speed: float
    angle: float
    speed_change: float
    swing: float
    own_changes: tuple[float, ...]
    """`HISTORY` of them, over the ground, newest first."""


class Evidence(NamedTuple):
    """The log likelihood ratio of each fault over a sound sensor. Above 0 favours the fault."""

    low: float = -inf
    high: float = -inf
    askew: float = -inf
    swing: float = -inf
    """That the vane has slipped by the angle that was asked about."""
    offset: float = 0.0
    """What an askew vane most likely adds to the angle."""
    offset_margin: float = 0.0
    """The log likelihood ratio of that offset over any that is well away from it."""


def weigh(answers: Sequence[Answer], speed_step: float, vane_step: float, slip: float) -> Evidence:
    """The steps are the sensor's resolution, and `slip` is how far the vane may have slipped."""
    speed, angle, speed_change, swing = np.array([each[:4] for each in answers]).T
    felt = _RESPONSES @ np.array([each.own_changes for each in answers]).T
    is_turning = speed > np.abs(speed_change) / 2  # Stopped cups say nothing of a change.

    def cost(residuals: np.ndarray, floor: float) -> np.ndarray:
        costs: np.ndarray = len(speed) / 2 * np.log((residuals**2).mean(axis=1) + floor**2)
        return costs

    def misfit(offset: float, grip: float, gain: float = 1.0, shortfall: float = 0.0) -> float:
        """Of a sensor that reads `gain` × (the wind − `shortfall`), with its best response."""
        along, across = grip * np.cos(angle - offset), grip * np.sin(angle - offset)
        total = cost(
            (speed_change - gain * along * felt) * is_turning, _SPEED_FLOOR + speed_step / 2
        )
        if vane_step < _COARSE_VANE:
            wind = np.maximum(speed / gain + shortfall, 0.7)
            total += cost(swing + across / wind * felt, _VANE_FLOOR + vane_step / 2)
        return float(total.min())

    mean = float(speed.mean())
    is_light = mean < LIGHT_AIR
    shortfalls = (0.0, 0.7, 1.5) if is_light else (0.0,)  # Cups that barely turn read low.
    sound = min(misfit(a, g, 1.0, b) for a, g, b in product(_MOUNTED, _GRIPS, shortfalls))
    wrong = [(1.0, b) for b in _SHORTFALLS] + [(k, 0.0) for k in _LOW_GAINS]
    wrong += [(1.0, (share - 1) * mean) for share in _HIGH_SHARES]
    low = high = inf
    for gain, shortfall in wrong:
        less, more = sorted((mean, mean / gain + shortfall))
        if more >= max(less + _LEAST_ERROR, less * _LEAST_RATIO):
            best = min(misfit(offset, 1.0, gain, shortfall) for offset in _MOUNTED)
            low, high = (min(low, best), high) if less == mean else (low, min(high, best))
    if is_light:
        return Evidence(sound - low)
    askew = {offset: misfit(offset, 0.9) for offset in _ASKEW}
    offset = min(askew, key=askew.__getitem__)
    rival = min(each for other, each in askew.items() if abs(other - offset) > radians(25))
    signed = offset - 2 * pi * (offset > pi)
    slipped = min(misfit(slip + a, g) for a, g in product(_MOUNTED, _GRIPS)) if slip else inf
    ratios = (sound - each for each in (low, high, askew[offset], slipped))
    return Evidence(*ratios)._replace(offset=signed, offset_margin=rival - askew[offset])
