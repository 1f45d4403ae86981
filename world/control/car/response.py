"""How a car answers its commands: one motor for its speed, and steering that takes time to turn."""

from bisect import bisect_right
from collections import deque
from math import ceil
from operator import itemgetter

from drivetree.world.control.differential_drive import DriveLimits, ramp
from drivetree.world.control.drive_response import DriveResponse, Sides
from drivetree.world.geometry.plane import clamp

STEERING_TIMES = (0.6, 0.05, 0.2, 0.4, 0.8, 1.1, 1.6)
"""The seconds from straight ahead to full lock that are tried. The first is assumed at first."""
_GAINS = (0.4, 1.5)
_FIRST_EVIDENCE, _FORGETTING = 0.1, 0.2
"""In radians turned: what the robot file's radius is worth; and the rate at which any fades."""
_MISFITS_KEPT = 0.95
_MEMORY, _STEP = 5.0, 0.2
_ROLLING = 0.05
"""Below this share of full speed, the wheels do not show the curvature."""


class CarResponse(DriveResponse):
    """Learns a car's delay and lag, how long its steering takes, and how tightly it truly turns.

    Its sides do not ramp each by itself: they differ by the speed times the curvature.
    """

    def __init__(self, drive: DriveLimits, lag: float, radius: float) -> None:
        self._lock = 1 / radius
        super().__init__(drive, lag)

    def relearn(self) -> None:
        super().relearn()
        self._gain, self._full_lock = _FadingMean(), _FadingMean()
        self._misfits, self._best = [0.0] * len(STEERING_TIMES), 0

    def restart(self, time: float) -> None:
        super().restart(time)
        self._aims: deque[tuple[float, float]] = deque([(time - _MEMORY, 0.0)])
        """When each curvature was commanded."""
        self._steerings = [0.0] * len(STEERING_TIMES)
        """The commanded curvature that the steering has reached, if it takes each of the times."""
        self._surprise = 0.0

    @property
    def steering_gain(self) -> float:
        """The curvature that the wheels show over the one commanded, short of full lock."""
        return self._gain.value

    @property
    def tightest(self) -> float:
        """The curvature that they show on full lock."""
        return min(self._full_lock.value, self._gain.value) * self._lock

    @property
    def steering_time(self) -> float:
        return STEERING_TIMES[self._best]

    def update(self, time: float, commands: Sides, speeds: Sides | None) -> Sides:
        start, half_track, aims = self._time, self._drive.track / 2, self._aims
        if time <= start:
            return 0.0, 0.0
        if asked := (commands[0] + commands[1]) / 2:
            aims.append((start, (commands[1] - asked) / half_track / asked))
        while len(aims) > 1 and aims[1][0] < time - _MEMORY:
            aims.popleft()
        speed, was = (speeds[0] + speeds[1]) / 2 if speeds else 0.0, self._modelled[0]
        rolled = super().update(time, (asked, asked), speeds and (speed, speed))[0]
        since, until = start - self.delay, time - self.delay
        modelled, turn, _, _ = self._drive_on(since, until, was)
        self._steerings = [
            self._steer(steering, since, until, seconds)
            for steering, seconds in zip(self._steerings, STEERING_TIMES, strict=True)
        ]
        if speeds is None:
            return 0.0, 0.0
        # The model gives the turn between two samples, and their own curvature corrects it.
        steering, before = self._steerings[self._best], self._surprise
        turn += (rolled - modelled) * self._curvature(steering)
        self._surprise = 0.0
        if abs(speed) > _ROLLING * self._drive.full_speed:
            shown = (speeds[1] - speed) / half_track / speed
            self._learn(shown, abs(rolled))
            self._surprise = shown - self._curvature(self._steerings[self._best])
        turn += rolled * (before + self._surprise) / 2
        return rolled - turn * half_track, rolled + turn * half_track

    def owed(self) -> tuple[Sides, Sides]:
        """As for any drive. While the wheels' lag runs out, the steering is taken to hold still."""
        rolled, turn, steering, coast = self.in_flight()
        spread = self._drive.track / 2
        rolled, turn = rolled + coast, (turn + coast * self._curvature(steering)) * spread
        ramped = self.ramped[0]
        difference = ramped * self._curvature(steering) * spread
        return (rolled - turn, rolled + turn), (ramped - difference, ramped + difference)

    def in_flight(self) -> tuple[float, float, float, float]:
        """Until a new command arrives: the distance and the turn. Then: the steering, and the
        distance that the wheels' lag adds to a stop.
        """
        time = self._time
        rolled, turn, steering, speed = self._drive_on(time - self.delay, time, self.speeds[0])
        return rolled, turn, steering, self.lag * speed

    def _curvature(self, steering: float) -> float:
        most = self._full_lock.value * self._lock
        return clamp(self._gain.value * steering, -most, most)

    def _drive_on(
        self, start: float, end: float, speed: float
    ) -> tuple[float, float, float, float]:
        """The distance, turn, steering and speed from obeying the commands between two times."""
        steering, steps = self._steerings[self._best], ceil((end - start) / _STEP - 1e-6)
        rolled = turn = 0.0
        for number in range(steps):
            since, until = (start + (end - start) * n / steps for n in (number, number + 1))
            speed, distance = self._follow(0, since, until, speed, self.lag)
            before, steering = steering, self._steer(steering, since, until, self.steering_time)
            rolled += distance
            turn += distance * self._curvature((before + steering) / 2)
        return rolled, turn, steering, speed

    def _steer(self, steering: float, start: float, end: float, seconds: float) -> float:
        aims = self._aims
        index = max(bisect_right(aims, start, key=itemgetter(0)), 1)
        while start < end:
            until = min(aims[index][0], end) if index < len(aims) else end
            steering = ramp(steering, aims[index - 1][1], self._lock / seconds, until - start)
            start, index = until, index + 1
        return steering

    def _learn(self, shown: float, rolled: float) -> None:
        """While the steering moves, learn how long it takes. While it is settled, what it gives."""
        steerings, lock = self._steerings, self._lock
        steering = steerings[self._best]
        if max(steerings) - min(steerings) > 0.1 * lock:
            self._misfits = [
                _MISFITS_KEPT * misfit + (shown - self._curvature(each)) ** 2
                for misfit, each in zip(self._misfits, steerings, strict=True)
            ]
            self._best = self._misfits.index(min(self._misfits))
            return
        if abs(steering) < 0.3 * lock:
            return
        gain, turn = clamp(shown / steering, *_GAINS), rolled * abs(steering)
        if abs(steering) > 0.95 * lock or abs(shown) > self._full_lock.value * lock:
            self._full_lock.add(gain * abs(steering) / lock, turn)
        elif abs(shown) < 0.95 * self._full_lock.value * lock:
            self._gain.add(gain, turn)


class _FadingMean:
    """A weighted mean that begins at 1, and slowly forgets."""

    def __init__(self) -> None:
        self.value, self._evidence = 1.0, _FIRST_EVIDENCE

    def add(self, value: float, weight: float) -> None:
        self._evidence += weight * (1 - _FORGETTING * self._evidence)
        self.value += (value - self.value) * min(weight / self._evidence, 1.0)
