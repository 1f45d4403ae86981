"""Telling a slope from a shock, with a tilt sensor that may be noisy and late."""

from collections import deque
from math import asin, ceil, hypot, inf, sin, sqrt
from statistics import median

SENSOR_LAG = 1.0
"""The most seconds by which a tilt sensor is assumed to be late."""
LEVEL = 2 / 3
"""The share of the limit under which a slope has been left."""
_SUDDEN, _EBBED = 0.3, 0.85
"""A rise by this share of the way to the limit is suspect, until it falls to this share of that."""
_RISE_TIME, _FALL_TIME, _SMOOTHING_TIME = 10.0, 2.0, 0.2
_SHOCK_TIME = 0.25
"""No shock lasts this long."""
_SMALL_STEP = 1 / 6
"""A step of this share of the limit is too small for a shock."""
_SETTLING, _LONGEST_WINDOW, _LONGEST_DOUBT = 3 * SENSOR_LAG, 6.0, 15.0
_PRECISION = 1 / 45
"""The noise that is left after averaging, as a share of the limit, if the window allows."""
_ROUNDING = 1e-6


class TiltMonitor:
    """Suspects a slope at once, so that the robot can brake, and then confirms or dismisses it.

    A late sensor shows only the start of a slope, so any sudden rise above the usual tilt is
    suspect. A quiet sensor confirms it by reaching the limit, and a noisy one by its median.
    """

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.is_suspect = False
        self.is_steep = False
        """From when the limit is confirmed until the tilt is well under it."""
        self.is_settled = True
        """False while a late sensor may still be catching up with a steep slope."""
        self.roll = self.pitch = self.tilt = self.error = 0.0
        """While suspect or steep: the medians, the greater of them, and its standard error."""
        self.noise = 0.0
        """The standard deviation of a sample, with that of rough ground."""
        self._usual = self._smooth_roll = self._smooth_pitch = 0.0
        self._roll = self._pitch = self._roll_step = self._pitch_step = 0.0
        self._time, self._count = -inf, 0
        self._suspected_at = self._changed_at = self._settles_at = self._cleared_below = 0.0
        self._under, self._over_since = 0.0, inf
        """While suspect: the newest sample under the limit, and the time of the first over it."""
        self._window: deque[tuple[float, float]] = deque()

    def observe(self, time: float, roll: float, pitch: float) -> None:
        """Take a sample. One that is given again counts only once."""
        if (interval := time - self._time) <= 0.0:
            return
        if roll != self._roll or pitch != self._pitch:
            self._changed_at = time
        self._learn_noise(roll - self._roll, pitch - self._pitch)
        self._time, self._roll, self._pitch = time, roll, pitch
        across, along = abs(roll), abs(pitch)
        sample = tilt = across if across > along else along
        if interval < _SMOOTHING_TIME:
            self._smooth_roll += (roll - self._smooth_roll) * interval / _SMOOTHING_TIME
            self._smooth_pitch += (pitch - self._smooth_pitch) * interval / _SMOOTHING_TIME
            tilt = max(abs(self._smooth_roll), abs(self._smooth_pitch))
        else:
            self._smooth_roll, self._smooth_pitch = roll, pitch
        if self.is_steep:
            if self._take_median(interval) and self.tilt < LEVEL * self.limit:
                self.is_steep, self._usual = False, self.tilt
            self.is_settled = not self.is_steep or time > self._settles_at - _ROUNDING
        elif not self.is_suspect:
            self._watch(sample, tilt, interval)
        elif tilt < self._cleared_below and sample < self.limit:
            self.is_suspect = False
        else:
            self._judge(sample, interval)

    def _learn_noise(self, roll_step: float, pitch_step: float) -> None:
        """By second differences, which a steady climb lacks. Clipping keeps out shocks."""
        bends = abs(roll_step - self._roll_step) + abs(pitch_step - self._pitch_step)
        self._roll_step, self._pitch_step = roll_step, pitch_step
        noise, self._count = self.noise, self._count + 1
        # The mean size of a second difference of white noise is 1.95 standard deviations.
        seen, most = bends / 3.9, 2.5 * noise + self.limit * _PRECISION
        # At a stop the ground's roughness drops out, which must be learnt quickly.
        gain = 0.15 if self.is_suspect or self.is_steep or self._count < 20 else 0.02
        self.noise = noise + gain * ((seen if seen < most else most) - noise)

    def _watch(self, sample: float, tilt: float, interval: float) -> None:
        usual, limit = self._usual, self.limit
        sudden, chance = _SUDDEN * (limit - usual), 2.0 * self.noise
        rise = sudden if sudden > chance else chance
        if tilt < usual + rise and sample < limit:
            span = _RISE_TIME if tilt > usual else _FALL_TIME
            self._usual = usual + (tilt - usual) / (1.0 + span / interval)
            return
        self.is_suspect, self._suspected_at = True, self._time
        self._under, self._over_since = (0.0, self._time) if sample >= limit else (sample, inf)
        safely_under = max(LEVEL * limit, limit - 3 * self.noise)
        self._cleared_below = min(usual + _EBBED * rise, safely_under)
        self._window.clear()
        self._take_median(interval)
        has_crept = self._is_quiet() and sample - usual < _SMALL_STEP * limit
        if sample >= limit and (has_crept or interval == inf):  # Nothing jolts the first sample.
            self._confirm(is_settled=not has_crept)

    def _judge(self, sample: float, interval: float) -> None:
        limit, waited = self.limit, self._time - self._suspected_at + _ROUNDING
        is_full = self._take_median(interval)
        is_quiet = self._is_quiet()
        is_lasting = self._is_no_shock(sample)
        if waited < _SHOCK_TIME:
            return
        # Met at an angle, a slope is steeper than either the roll or the pitch.
        lean = max(self.tilt, asin(min(1.0, hypot(sin(self.roll), sin(self.pitch)))))
        if (
            (is_quiet and is_lasting)
            or (is_full and lean - 2 * self.error >= limit)
            or waited > _LONGEST_DOUBT  # It is too near the limit to tell.
        ):
            # A quiet sensor that leapt to the limit in one sample has no lag to wait out.
            self._confirm(is_settled=is_quiet and not self._under)
        elif waited > _SETTLING + self._span(interval) and lean + 2 * self.error < limit:
            self.is_suspect, self._usual = False, self.tilt
        elif self._time - self._changed_at + _ROUNDING > _SHOCK_TIME and max(lean, sample) < limit:
            self.is_suspect, self._usual = False, sample  # A late sensor would still be rising.

    def _is_quiet(self) -> bool:
        return 6 * self.noise < (1 - LEVEL) * self.limit

    def _confirm(self, *, is_settled: bool) -> None:
        self.is_suspect, self.is_steep, self.is_settled = False, True, is_settled
        self._settles_at = self._time + (0.0 if is_settled else _SETTLING)

    def _is_no_shock(self, sample: float) -> bool:
        """Whether the sample is at the limit, and has either stayed there or crept up to it."""
        if sample < self.limit:
            self._under, self._over_since = sample, inf
            return False
        self._over_since = min(self._over_since, self._time)
        has_stayed = self._time - self._over_since + _ROUNDING > _SHOCK_TIME
        return has_stayed or sample - self._under < _SMALL_STEP * self.limit

    def _span(self, interval: float) -> float:
        """The seconds of samples that outvote a shock and average the noise."""
        averaging = interval * (self.noise / (_PRECISION * self.limit)) ** 2
        return max(3 * interval, 2 * _SHOCK_TIME, min(averaging, _LONGEST_WINDOW))

    def _take_median(self, interval: float) -> bool:
        """Add the newest sample to the window, and return whether that is full."""
        window = self._window
        wanted = ceil(self._span(interval) / interval - _ROUNDING) if interval < inf else 3
        window.append((self._roll, self._pitch))
        while len(window) > wanted:
            window.popleft()
        self.roll, self.pitch = map(median, zip(*window, strict=True))
        self.tilt = max(abs(self.roll), abs(self.pitch))
        self.error = 1.25 * self.noise / sqrt(len(window))
        return len(window) == wanted
