"""A simulated GPS receiver."""

from collections import deque
from collections.abc import Container
from math import atan2, cos, exp, hypot, sin, sqrt, tau
from random import Random
from typing import ClassVar

from drivetree.hal.readings import FixKind, GpsSample
from drivetree.hal.sim.draws import gauss_pair, random_stream
from drivetree.hal.sim.outdoor.body import OutdoorBody
from drivetree.hal.sim.outdoor.delays import ROUNDING, DelayLine
from drivetree.hal.sim.outdoor.errors import OutdoorErrors
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.state.stored import Added, State, Stateful
from drivetree.world.tuples import build

_JUMP_CHANCE = 0.1
_JUMP_SIZES = (30.0, 300.0)
_KINDS: dict[FixKind, float] = {"rtk_fixed": 0.1, "rtk_float": 0.6, "dgps": 1.2}
"""The largest RMS error of each kind of fix. Any worse is `single`."""
_DEGRADED = {"rtk_float": 0.4, "single": OutdoorErrors.model_construct().gps_error}
"""The RMS error of a receiver that has fallen back to each kind."""
_DEGRADED_TIME = 60.0


def true_error(errors: OutdoorErrors, faults: Container[str]) -> float:
    """The RMS horizontal error of a fix."""
    return max([errors.gps_error, *(size for kind, size in _DEGRADED.items() if kind in faults)])


def receiver_report(
    errors: OutdoorErrors, ratio: float, faults: Container[str]
) -> tuple[float | None, FixKind]:
    """What the receiver says of its accuracy, to two figures, and of its kind of fix."""
    error = true_error(errors, faults)
    kind: FixKind = next((kind for kind, most in _KINDS.items() if error <= most), "single")
    accuracy = float(f"{max(error * ratio, 0.001):.2g}")
    return accuracy if errors.reports_accuracy else None, kind


class GpsModel(Stateful):
    """Gives fixes of the antenna, with Gauss-Markov drift and white noise.

    Speed and course are differenced over a second, so they are as noisy at any rate.
    """

    stored: ClassVar = {
        **dict.fromkeys(("_drift_x", "_drift_y"), float),
        **dict.fromkeys(("_jump", "_last"), tuple[float, float] | None),
        **dict.fromkeys(("_drift_random", "_noise_random", "_jump_random"), Random),
        "_earlier": Added(deque[tuple[float, float]]),
        "_line": Added(DelayLine),
        "_float_error": Added(tuple[float, float]),
    }

    def __init__(self, errors: OutdoorErrors, antenna: complex, seed: int) -> None:
        drawn = errors.draw(seed)
        self._fixes = 0
        """How many have been due."""
        self._errors, self._antenna, self._ratio = errors, antenna, drawn.accuracy_ratio
        self._interval = 1 / errors.gps_rate
        self._line = DelayLine(self._interval, drawn.fix_age) if drawn.fix_age else None
        self._report = receiver_report(errors, self._ratio, ())
        self._drift_random = random_stream(seed, "gps drift")
        self._noise_random = random_stream(seed, "gps noise")
        self._jump_random = random_stream(seed, "gps jumps")
        self._jump: tuple[float, float] | None = None
        self._float_error: tuple[float, float] | None = None
        """What a worse kind of fix adds, in standard deviations."""
        self._noise = errors.gps_noise
        self._kept = exp(-self._interval / errors.gps_drift_time)
        self._renewed = errors.gps_drift * sqrt(1 - self._kept**2)
        self._drift_x, self._drift_y = gauss_pair(self._drift_random, errors.gps_drift)
        self._last: tuple[float, float] | None = None
        self._earlier: deque[tuple[float, float]] = deque(maxlen=max(0, round(errors.gps_rate) - 1))
        """The rest of the last second's fixes, before `_last`."""

    def update(
        self, time: float, body: OutdoorBody, faults: set[str], fix: GpsSample | None
    ) -> tuple[GpsSample | None, float]:
        """The newest fix, which is `fix` unless another is due, and the time to call again."""
        x, y, line = body.x, body.y, self._line
        if self._antenna:
            offset = self._antenna * complex(cos(body.heading), sin(body.heading))
            x, y = x + offset.real, y + offset.imag
        if line:
            line.measure(time, (x, y))
        if self._fixes * self._interval < time + ROUNDING:
            self._fixes += 1
            if line:
                x, y = line.report()
            fix = self._fix(time, body.frame, x, y, faults)
        due = self._fixes * self._interval
        return fix, min(due, line.next_at) if line else due

    def resume_at(self, time: float) -> None:
        self._fixes = int((time + ROUNDING) / self._interval) + 1

    def get_state(self) -> State:
        parts = ((name, kind, getattr(self, name)) for name, kind in self.stored.items())
        return {name: part for name, kind, part in parts if part or not isinstance(kind, Added)}

    def set_state(self, state: State) -> None:
        self._earlier.clear()
        super().set_state({"_float_error": None} | state)

    def _fix(
        self, time: float, frame: LocalFrame, x: float, y: float, faults: set[str]
    ) -> GpsSample | None:
        renewed_x, renewed_y = gauss_pair(self._drift_random, self._renewed)
        noise_x, noise_y = gauss_pair(self._noise_random, self._noise)
        self._drift_x = self._kept * self._drift_x + renewed_x
        self._drift_y = self._kept * self._drift_y + renewed_y
        x += self._drift_x + noise_x
        y += self._drift_y + noise_y
        accuracy, kind = self._report
        if faults or self._float_error:
            if "lost" in faults:
                self._last = None
                self._earlier.clear()
                return None
            accuracy, kind = receiver_report(self._errors, self._ratio, faults)
            x, y = self._degraded(x, y, true_error(self._errors, faults))
            if "frozen" in faults and self._last:
                x, y = self._last
            elif "jumping" in faults:
                x, y = self._jumped(x, y)
        position = frame.to_latlon(x, y)
        last, earlier, span = self._last, self._earlier, self._interval
        self._last = (x, y)
        if last is None:
            return GpsSample(time, position, None, None, accuracy, kind)
        if earlier.maxlen:
            oldest, span = earlier[0] if earlier else last, span * (len(earlier) + 1)
            earlier.append(last)
            last = oldest
        dx, dy = x - last[0], y - last[1]
        course = frame.bearing(atan2(dy, dx), position)
        return build(GpsSample, (time, position, hypot(dx, dy) / span, course, accuracy, kind))

    def _degraded(self, x: float, y: float, error: float) -> tuple[float, float]:
        """Add a second slow error, which brings the RMS of the whole up to `error`."""
        spread = sqrt((error**2 - self._errors.gps_error**2) / 2)
        if not spread:
            self._float_error = None
            return x, y
        kept = exp(-self._interval / _DEGRADED_TIME) if self._float_error else 0.0
        old_x, old_y = self._float_error or (0.0, 0.0)
        new_x, new_y = gauss_pair(self._jump_random, sqrt(1 - kept**2))
        self._float_error = east, north = kept * old_x + new_x, kept * old_y + new_y
        return x + spread * east, y + spread * north

    def _jumped(self, x: float, y: float) -> tuple[float, float]:
        """Fixes leap away, stay there for some seconds, and leap back."""
        random = self._jump_random
        if random.random() < _JUMP_CHANCE * self._interval:
            size, direction = random.uniform(*_JUMP_SIZES), random.uniform(0, tau)
            self._jump = None if self._jump else (size * cos(direction), size * sin(direction))
        return (x + self._jump[0], y + self._jump[1]) if self._jump else (x, y)
