"""A simulated GPS receiver."""

from math import atan2, cos, exp, hypot, sin, sqrt, tau
from random import Random
from typing import ClassVar

from drivetree.hal.readings import GpsSample
from drivetree.hal.sim.draws import gauss_pair, random_stream
from drivetree.hal.sim.outdoor.scenario import OutdoorErrors
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.state.stored import Stateful
from drivetree.world.tuples import build

FIX_INTERVAL = 1.0

_JUMP_CHANCE = 0.1
_JUMP_SIZES = (30.0, 300.0)


class GpsModel(Stateful):
    """Gives fixes with Gauss-Markov drift and white noise. Speed and course are differenced."""

    stored: ClassVar = {
        **dict.fromkeys(("_drift_x", "_drift_y"), float),
        **dict.fromkeys(("_jump", "_last"), tuple[float, float] | None),
        **dict.fromkeys(("_drift_random", "_noise_random", "_jump_random"), Random),
    }

    def __init__(self, errors: OutdoorErrors, seed: int) -> None:
        self._drift_random = random_stream(seed, "gps drift")
        self._noise_random = random_stream(seed, "gps noise")
        self._jump_random = random_stream(seed, "gps jumps")
        self._jump: tuple[float, float] | None = None
        self._noise = errors.gps_noise
        self._kept = exp(-FIX_INTERVAL / errors.gps_drift_time)
        self._renewed = errors.gps_drift * sqrt(1 - self._kept**2)
        self._drift_x, self._drift_y = gauss_pair(self._drift_random, errors.gps_drift)
        self._last: tuple[float, float] | None = None

    def fix(
        self, time: float, frame: LocalFrame, x: float, y: float, faults: set[str]
    ) -> GpsSample | None:
        """The fix at a true position. Call it once every `FIX_INTERVAL`."""
        renewed_x, renewed_y = gauss_pair(self._drift_random, self._renewed)
        noise_x, noise_y = gauss_pair(self._noise_random, self._noise)
        self._drift_x = self._kept * self._drift_x + renewed_x
        self._drift_y = self._kept * self._drift_y + renewed_y
        x += self._drift_x + noise_x
        y += self._drift_y + noise_y
        if faults:
            if "lost" in faults:
                self._last = None
                return None
            if "frozen" in faults and self._last:
                x, y = self._last
            elif "jumping" in faults:
                x, y = self._jumped(x, y)
        position = frame.to_latlon(x, y)
        last = self._last
        self._last = (x, y)
        if last is None:
            return GpsSample(time, position)
        dx, dy = x - last[0], y - last[1]
        course = frame.bearing(atan2(dy, dx), position)
        return build(GpsSample, (time, position, hypot(dx, dy) / FIX_INTERVAL, course))

    def _jumped(self, x: float, y: float) -> tuple[float, float]:
        """Fixes leap away, stay there for some seconds, and leap back."""
        random = self._jump_random
        if random.random() < _JUMP_CHANCE:
            size, direction = random.uniform(*_JUMP_SIZES), random.uniform(0, tau)
            self._jump = None if self._jump else (size * cos(direction), size * sin(direction))
        return (x + self._jump[0], y + self._jump[1]) if self._jump else (x, y)
