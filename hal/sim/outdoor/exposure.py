"""The wind on the rover: gusts, the strain that tips it and the drift that buries it."""

from math import atan2, cos, exp, hypot, radians, sin, sqrt
from random import Random
from typing import ClassVar

from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.outdoor.body import OutdoorBody
from drivetree.world.state.stored import Stateful

_GUST_SPREAD, _GUST_SWING, _GUST_TIME = 0.1, radians(4), 10.0
_GUST_KEPT = exp(-1 / _GUST_TIME)
# Uniform draws are quicker than Gaussian ones, and ten of them add up to much the same.
_GUST_RENEWED = sqrt(12 * (1 - _GUST_KEPT**2))
_LIFTING_WIND, _TIPPING_TIME = 20.0, 90.0
_DRIFTING_WIND, _BURYING_WIND, _BURYING_TIME = 10.0, 25.0, 3 * 3600.0


class Exposure(Stateful):
    """Adds gusts to the mean wind, and tracks how near the rover is to tipping or burial."""

    stored: ClassVar = {
        **dict.fromkeys(("wind", "wind_from", "strain", "drift", "_gust", "_swing"), float),
        "_drift_at": tuple[float, float],
        "_random": Random,
    }

    def __init__(self, length: float, seed: int) -> None:
        self.wind = 0.0  # The wind's speed, with gusts.
        self.wind_from = 0.0  # The heading that it blows from.
        self.strain = 0.0  # At 1 the rover is blown over.
        self.drift = 0.0  # At 1 it is buried.
        self._clear_after = 2 * length
        self._random = random_stream(seed, "gusts")
        self._gust = self._swing = 0.0
        self._drift_at = (0.0, 0.0)

    def step(self, mean_wind: float, mean_from: float, body: OutdoorBody) -> None:
        """Advance by one second of wind."""
        random = self._random
        self._gust = gust = _GUST_KEPT * self._gust + _GUST_RENEWED * (random.random() - 0.5)
        self._swing = swing = _GUST_KEPT * self._swing + _GUST_RENEWED * (random.random() - 0.5)
        self.wind = mean_wind * (1.0 + _GUST_SPREAD * gust)
        self.wind_from = mean_from + _GUST_SWING * swing
        if self.strain or self.wind > _LIFTING_WIND:
            # 1 in a wind from the side, and 0 within 45 degrees of the nose or the tail.
            side_on = max(0.0, -cos(2 * (self.wind_from - body.heading)))
            excess = side_on * (self.wind / _LIFTING_WIND) ** 2 - 1
            self.strain = max(0.0, self.strain + excess / _TIPPING_TIME)
        if self.drift or mean_wind > _DRIFTING_WIND:
            self._update_drift(mean_wind, body)

    def apparent(self, body: OutdoorBody) -> tuple[float, float]:
        """The apparent wind: its speed, and where it comes from, anticlockwise of the nose."""
        angle = self.wind_from - body.heading
        ahead, left = self.wind * cos(angle) + body.speed, self.wind * sin(angle)
        return hypot(ahead, left), atan2(left, ahead) if ahead or left else 0.0

    def _update_drift(self, wind: float, body: OutdoorBody) -> None:
        moved = hypot(body.x - self._drift_at[0], body.y - self._drift_at[1]) / self._clear_after
        if moved >= 1 or not body.speed:
            self.drift *= max(0.0, 1 - moved)
            self._drift_at = body.x, body.y
        drifting = max(0.0, wind - _DRIFTING_WIND) / (_BURYING_WIND - _DRIFTING_WIND)
        self.drift += drifting**2 / _BURYING_TIME
