"""A simulated tilt sensor that is late, noisy and jolted."""

from math import exp, floor, inf, radians
from random import Random
from typing import ClassVar

from drivetree.hal.sim.draws import gauss_pair, random_stream
from drivetree.hal.sim.outdoor.body import OutdoorBody
from drivetree.hal.sim.outdoor.delays import ROUNDING, DelayLine
from drivetree.hal.sim.outdoor.errors import Imperfections
from drivetree.world.state.stored import Stateful

_LAG_STEP = 0.25
_SHOCK_SIZES = radians(45), radians(90)
_SHOCK_TIME, _SHOCK_GAP = 0.1, 4.5
"""A shock lasts this long, or for one sample. The gap keeps it single, even at 0.5 Hz."""


class InclinometerModel(Stateful):
    """Passes the true roll and pitch through a lag and a delay, and adds noise and shocks."""

    stored: ClassVar = {
        **dict.fromkeys(("_true", "_lagged", "_shock"), tuple[float, float]),
        **dict.fromkeys(("_time", "_until_shock", "_shock_ends"), float),
        "_line": DelayLine,
        "_random": Random,
    }

    def __init__(self, drawn: Imperfections, body: OutdoorBody, period: float, seed: int) -> None:
        self._lag, self._noise = drawn.tilt_lag, drawn.tilt_noise
        self._shock_every, self._period = drawn.shock_every, period
        self._line = DelayLine(period, drawn.tilt_delay)
        self._random = random_stream(seed, "tilt")
        self._true = self._lagged = body.attitude()[:2]
        self._time = self._shock_ends = 0.0
        self._shock = (0.0, 0.0)
        self._until_shock = self._draw_gap()

    @property
    def next_at(self) -> float:
        """When it must next `follow` the body."""
        if not self._lag:
            return self._line.next_at
        return min(self._line.next_at, (floor(self._time / _LAG_STEP + ROUNDING) + 1) * _LAG_STEP)

    def follow(self, time: float, body: OutdoorBody) -> None:
        roll, pitch, _ = body.attitude()
        if not self._lag:
            self._lagged = roll, pitch
        elif (steps := (time - self._time) / self._lag) > 0:
            # Exact for a tilt that has changed evenly since the last call.
            kept = exp(-steps)
            behind = (1 - kept) / steps
            (old_roll, old_pitch), (roll_read, pitch_read) = self._true, self._lagged
            self._lagged = (
                roll + (roll_read - old_roll) * kept - (roll - old_roll) * behind,
                pitch + (pitch_read - old_pitch) * kept - (pitch - old_pitch) * behind,
            )
        self._time, self._true = time, (roll, pitch)
        self._line.measure(time, self._lagged)

    def sample(self, time: float, is_driving: bool) -> tuple[float, float]:
        """Roll and pitch. Call it on every tick."""
        roll, pitch = self._line.report()
        roll_noise, pitch_noise = gauss_pair(self._random, self._noise)
        roll, pitch = roll + roll_noise, pitch + pitch_noise
        self._until_shock -= self._period * is_driving
        if self._until_shock <= 0:
            size = self._random.uniform(*_SHOCK_SIZES) * self._random.choice((-1, 1))
            self._shock = self._random.choice(((size, 0.0), (0.0, size)))
            self._shock_ends, self._until_shock = time + _SHOCK_TIME, self._draw_gap()
        if time < self._shock_ends - ROUNDING:
            roll, pitch = self._shock[0] or roll, self._shock[1] or pitch
        return roll, pitch

    def _draw_gap(self) -> float:
        if self._shock_every is None:
            return inf
        return _SHOCK_GAP + self._random.expovariate(1 / (self._shock_every - _SHOCK_GAP))
