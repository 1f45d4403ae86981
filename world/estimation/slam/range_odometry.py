"""Measuring the wheels' scale error with a range finder, while driving at or from a surface."""

from math import hypot, sqrt

import numpy as np

from drivetree.world.geometry.plane import Pose2D, point_along, to_local

_MAX_LATERAL, _GATE = 0.04, 4.0
"""A run ends when the hit moves this many metres sideways, or standard deviations in range."""
_MIN_SAMPLES, _MIN_TRAVEL = 6, 0.15
_MAX_SAMPLES, _MIN_SIGMA = 500, 0.002


class RangeOdometry:
    """Fits range against odometry by weighted least squares: the two should change equally."""

    def __init__(self) -> None:
        self._target: Pose2D | None = None
        self._samples: list[tuple[float, float, float, float]] = []

    def add(self, pose: Pose2D, distance: float | None, sigma: float) -> tuple[float, float] | None:
        """Add a reading. At a run's end, returns the odometry's relative shortfall and its σ."""
        if distance is None:
            return self._finish() if self._target else None
        x, y, heading = pose
        hit_x, hit_y = point_along(x, y, heading, distance)
        if self._target is None:
            # This reading was chosen for being in range, which biases it, so it only aims the run.
            self._target = hit_x, hit_y, heading
            return None
        beyond, lateral = to_local(self._target, hit_x, hit_y)
        if abs(lateral) > _MAX_LATERAL or abs(beyond) > _GATE * sigma + _MAX_LATERAL:
            return self._finish()
        if len(self._samples) >= _MAX_SAMPLES:
            return self._finish()
        advance, _ = to_local(self._target, x, y)
        # Standing still adds nothing for long, and must not fill the memory.
        samples = self._samples
        if len(samples) < _MIN_SAMPLES or abs(advance - samples[-_MIN_SAMPLES][0]) > 0.002:
            samples.append((advance, beyond, lateral, sigma / distance))
        return None

    def _finish(self) -> tuple[float, float] | None:
        samples, self._samples, self._target = self._samples, [], None
        if len(samples) < _MIN_SAMPLES:
            return None
        advance, beyond, lateral, relative_noise = np.array(samples).T
        if np.ptp(advance) < _MIN_TRAVEL:
            return None
        # Weights come from the range expected: the range read would favour short readings.
        weights = (relative_noise * (beyond.mean() - advance)) ** -2
        centred = advance - np.average(advance, weights=weights)
        leverage = float(weights @ centred**2)
        # On a slanting surface, drifting aside changes the range by about as much.
        drift = float(weights * centred @ lateral) / leverage
        slope = float(weights * centred @ beyond) / leverage
        residuals = beyond - np.average(beyond, weights=weights) - slope * centred
        # More scatter than the noise explains means that the beam crossed an edge.
        excess = max(float(weights @ residuals**2) / (len(samples) - 2), 1.0)
        return -slope, hypot(excess / sqrt(leverage), 1.5 * drift, _MIN_SIGMA)
