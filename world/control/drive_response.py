"""How late a drive's wheels follow their commands, learnt by fitting a model to their speeds.

In the model, a command waits for a `delay`, is ramped at the drive's acceleration, and is then
followed with a first-order `lag`.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from math import copysign, dist, exp, inf
from operator import itemgetter

from drivetree.world.control.differential_drive import DriveLimits, ramp_distance, step_wheel

STEP = 0.1
"""Seconds between the delays that are tried, and between the points of a modelled curve."""
DELAYS = tuple(STEP * number for number in range(16))
LAGS = (0.0, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0)
FIRST_DELAY = 0.5
"""Assumed until the wheels have been seen to answer."""
_SETTLING, _SCORED, _MOST_SAMPLES = 4.5, 2.0, 6
"""A fit scores a few samples from the last 2 s, and starts its models 4.5 s before those."""
_TELLING = 0.1
"""The change in a wheel's speed that is worth a fit, as a share of full speed."""
_FIRST_WAIT, _LONGEST_WAIT, _FORGETTING = 0.3, 600.0, 0.9

Sides = tuple[float, float]
_AT_REST = (0.0, 0.0)
_time_of = itemgetter(0)


class DriveResponse:
    """Learns the delay and the lag, and says what the wheels have done and have still to do."""

    def __init__(self, drive: DriveLimits, lag: float) -> None:
        self.delay, self.lag = FIRST_DELAY, lag
        self._drive, self._has_no_ramp = drive, False
        self.learnt_latency = lag
        """The delay and lag together, as far as they are known: the first guess is left out."""
        self.restart(0.0)
        self.relearn()

    def relearn(self) -> None:
        """Forget the evidence so far."""
        self._errors = [0.0] * (len(DELAYS) * len(LAGS))
        """The sum of squared errors for each lag and delay."""
        self._count, self._wait = 0.0, _FIRST_WAIT

    def restart(self, time: float) -> None:
        """Start from rest."""
        self.ramped = self.speeds = self._modelled = (0.0, 0.0)
        """Where the ramps would be if there were no delay, and the measured speeds."""
        self._log: deque[tuple[float, Sides, Sides, Sides]] = deque()
        """Each tick's time, the commands that it gave, and `ramped` and `speeds` as it began."""
        self._time = self._fitted_at = time
        self._fitted_speeds, self._changed_at = (0.0, 0.0), -inf

    def update(self, time: float, commands: Sides, speeds: Sides | None) -> Sides:
        """Take the last tick's commands and this one's speeds. Returns how far each side rolled."""
        drive, log, start, before = self._drive, self._log, self._time, self.speeds
        duration = time - start
        if duration <= 0.0:
            return 0.0, 0.0
        log.append((start, commands, ramped := self.ramped, before))
        if len(log) > 1 and log[1][0] < start - _SETTLING - _SCORED:
            log.popleft()
        left = step_wheel(drive, ramped[0], commands[0], duration)[0]
        right = step_wheel(drive, ramped[1], commands[1], duration)[0]
        self._time, self.ramped, self.speeds = time, (left, right), speeds or (0.0, 0.0)
        if speeds is None:
            self._fitted_at = time  # No fit is to take these for speeds.
            return 0.0, 0.0
        if time >= self._fitted_at + self._wait:
            self._fit_if_telling()
        if (self.delay or self.lag) and (speeds != _AT_REST or before != _AT_REST):
            return self._integrate(start, before)
        self._modelled, acceleration = speeds, drive.acceleration
        return (
            ramp_distance(before[0], speeds[0], acceleration, duration),
            ramp_distance(before[1], speeds[1], acceleration, duration),
        )

    def pause_learning(self, time: float) -> None:
        """Learn nothing from the wheels at this time, or until they have settled after it."""
        self._fitted_at = time + _SETTLING

    def asked_lately(self, side: int) -> tuple[float, float]:
        """The lowest and highest speed that a side may have, by the last seconds' commands."""
        speeds = [0.0, *(each[side] for entry in self._log for each in entry[1:3])]
        return min(speeds), max(speeds)

    def owed(self) -> tuple[Sides, Sides]:
        """How far each side rolls before a new command takes hold, and its speed by then, which
        it must ramp down from.

        A first-order lag counts as a delay: position + lag × speed moves as if there were none.
        """
        if not (self.delay or self.lag):
            mean = (self.speeds[0] + self.speeds[1]) / 2
            return _AT_REST, (mean, mean) if self._has_no_ramp else self.speeds
        left, right = (
            self._follow(side, self._time - self.delay, self._time, 0.0, 0.0)[1] + self.lag * speed
            for side, speed in enumerate(self.speeds)
        )
        return (left, right), self.ramped

    def _integrate(self, start: float, before: Sides) -> Sides:
        """The trapezium rule, and the model for the curve between two samples."""
        half, delay = (self._time - start) / 2, self.delay
        modelled, rolled = [], []
        for side, (first, last) in enumerate(zip(before, self.speeds, strict=True)):
            was = self._modelled[side]
            speed, distance = self._follow(side, start - delay, self._time - delay, was, self.lag)
            bulge = distance - (was + speed) * half if first or last else 0.0
            modelled.append(speed)
            rolled.append((first + last) * half + bulge)
        self._modelled = modelled[0], modelled[1]
        return rolled[0], rolled[1]

    def _follow(self, side: int, start: float, end: float, speed: float, lag: float) -> Sides:
        """A side's speed after obeying the commands between two times, and how far it rolls."""
        drive, log, distance = self._drive, self._log, 0.0
        index = bisect_right(log, start, key=_time_of)
        while start < end:
            until = log[index][0] if index < len(log) and log[index][0] < end else end
            command = ramped = 0.0
            if index:
                time, commands, ramps, _ = log[index - 1]
                command = commands[side]
                ramped = step_wheel(drive, ramps[side], command, start - time)[0]
            speed, rolled = _step_lagging(drive, ramped, speed, command, lag, until - start)
            distance, start, index = distance + rolled, until, index + 1
        return speed, distance

    def _fit_if_telling(self) -> None:
        """Fit while the wheels answer a large change, and ever less often."""
        time, (left, right), last = self._time, self.ramped, self._fitted_speeds
        if max(abs(left - last[0]), abs(right - last[1])) > _TELLING * self._drive.full_speed:
            self._changed_at = time
        elif time > self._changed_at + _SCORED:
            return
        self._fit()
        if self.speeds != _AT_REST:
            self._wait = min(1.3 * self._wait, _LONGEST_WAIT)
        self._fitted_at, self._fitted_speeds = time, self.ramped

    def _fit(self) -> None:
        """The mean of all the models, each weighted by its likelihood.

        Slow ticks may not tell a range of delays apart, and the middle of that range is safest.
        """
        samples = self._samples()
        fresh = (error for lag in LAGS for error in self._score(lag, samples))
        errors = [_FORGETTING * old + new for old, new in zip(self._errors, fresh, strict=True)]
        self._errors, self._count = errors, _FORGETTING * self._count + 2 * len(samples)
        least = min(errors)
        variance = least / self._count + (self._drive.acceleration * STEP / 10) ** 2
        weights = [exp((least - error) / (2 * variance)) for error in errors]
        models = [(delay, lag) for lag in LAGS for delay in DELAYS]
        self.delay, self.lag = (
            round(sum(w * m for w, m in zip(weights, each, strict=True)) / sum(weights), 2)
            for each in zip(*models, strict=True)
        )
        if self.speeds != _AT_REST:
            self.learnt_latency = self.delay + self.lag
        last_tick = self._log[-1][0] - self.delay
        left, right = (self._curve(side, last_tick, 1, self.lag)[0] for side in (0, 1))
        self._modelled = left, right

    def _samples(self) -> list[tuple[float, Sides]]:
        """A few of the speeds that have been measured since the last fit, with their times."""
        since, samples = max(self._fitted_at, self._time - _SCORED), []
        ends = [*self._log, (self._time, _AT_REST, self.ramped, self.speeds)]
        for (_, commands, _, _), (time, _, ramped, speeds) in pairwise(ends):
            if time > since:
                # Wheels that beat their ramp, as a fake's do, are as prompt as the model can be.
                is_there = dist(speeds, commands) < 1e-9
                if dist(ramped, commands) > 1e-6:
                    self._has_no_ramp = is_there
                samples.append((time, ramped if is_there else speeds))
        return samples[:: -(1 + len(samples) // _MOST_SAMPLES)]

    def _score(self, lag: float, samples: list[tuple[float, Sides]]) -> Iterator[float]:
        """The sum of squared errors with this lag, for each delay."""
        points = round((_SCORED + DELAYS[-1]) / STEP) + 2
        curves = [self._curve(side, self._time, points, lag) for side in (0, 1)]
        places = [(*divmod((self._time - time) / STEP, 1.0), speeds) for time, speeds in samples]
        for shift in range(len(DELAYS)):
            total = 0.0
            for whole, share, speeds in places:
                index = int(whole) + shift
                for curve, speed in zip(curves, speeds, strict=True):
                    total += (curve[index] + share * (curve[index + 1] - curve[index]) - speed) ** 2
            yield total

    def _curve(self, side: int, end: float, points: int, lag: float) -> list[float]:
        """A side's speed without delay, at `end` and then at steps further and further back."""
        time, _, ramps, _ = self._log[0]
        speed, curve = ramps[side], []
        for point in reversed(range(points)):
            if (until := end - point * STEP) > time:
                speed, time = self._follow(side, time, until, speed, lag)[0], until
            curve.append(speed)
        return curve[::-1]


def _step_lagging(
    drive: DriveLimits, ramped: float, speed: float, command: float, lag: float, duration: float
) -> tuple[float, float]:
    """Like `step_wheel`, for a wheel at `speed` that lags behind a ramp that is at `ramped`."""
    after, distance = step_wheel(drive, ramped, command, duration)
    if not lag:
        return after, distance
    ramping = abs(after - ramped) / drive.acceleration
    trailing = copysign(drive.acceleration * lag, after - ramped)
    behind = trailing + (ramped - speed - trailing) * exp(-ramping / lag)
    new_speed = after - behind * exp((ramping - duration) / lag)
    return new_speed, distance - lag * (new_speed - speed)
