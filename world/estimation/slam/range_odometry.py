"""Measuring the wheels against the range finder, while driving straight at or from something."""

from math import hypot, sqrt

import numpy as np

from drivetree.world.geometry.plane import Place, moved, seen_from

_WIDEST, _JUMP = 0.04, 4.0
"""A run ends when the spot seen moves this far aside, or this many deviations away."""
_FEWEST, _SHORTEST = 6, 0.15
_MOST, _LEAST_ERROR = 500, 0.002


class Approach:
    """The range to one spot should fall by just as much as the robot advances."""

    def __init__(self) -> None:
        self._spot: Place | None = None
        self._samples: list[tuple[float, float, float, float]] = []

    def add(self, pose: Place, distance: float | None, noise: float) -> tuple[float, float] | None:
        """When a run ends: how much further the robot went than `pose` says, and the deviation."""
        if distance is None:
            return self._finish() if self._spot else None
        x, y, heading = pose
        east, north = moved(x, y, heading, distance)
        if self._spot is None:
            # This reading was chosen for being in range, which biases it, so it only aims the run.
            self._spot = east, north, heading
            return None
        beyond, aside = seen_from(self._spot, east, north)
        if abs(aside) > _WIDEST or abs(beyond) > _JUMP * noise + _WIDEST:
            return self._finish()
        if len(self._samples) >= _MOST:
            return self._finish()
        advance, _ = seen_from(self._spot, x, y)
        # Standing still adds nothing for long, and must not fill the memory.
        if len(self._samples) < _FEWEST or abs(advance - self._samples[-_FEWEST][0]) > 0.002:
            self._samples.append((advance, beyond, aside, noise / distance))
        return None

    def _finish(self) -> tuple[float, float] | None:
        samples, self._samples, self._spot = self._samples, [], None
        if len(samples) < _FEWEST:
            return None
        advance, beyond, aside, share = np.array(samples).T
        if np.ptp(advance) < _SHORTEST:
            return None
        # Weights come from the range expected: the range read would favour short readings.
        weights = (share * (beyond.mean() - advance)) ** -2
        centred = advance - np.average(advance, weights=weights)
        leverage = float(weights @ centred**2)
        # On a slanting surface, drifting aside changes the range by about as much.
        drift = float(weights * centred @ aside) / leverage
        slope = float(weights * centred @ beyond) / leverage
        misses = beyond - np.average(beyond, weights=weights) - slope * centred
        # More scatter than the noise explains means that the beam crossed an edge.
        excess = max(float(weights @ misses**2) / (len(samples) - 2), 1.0)
        return -slope, hypot(excess / sqrt(leverage), 1.5 * drift, _LEAST_ERROR)
