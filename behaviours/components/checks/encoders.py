"""Checking an indoor robot's encoders against its wheels' speeds, and both against its commands."""

from collections import deque
from math import ceil, dist, inf, isfinite
from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.checks.drive import Suspicion
from drivetree.behaviours.components.command import Requests
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings
from drivetree.world.control.differential_drive import CachedLimits, ramp
from drivetree.world.state.stored import Size, Stateful

_MEMORY = 1.1
"""Seconds. A Create 1 predicts its counts from the commands, and corrects them once a second."""
_JITTER, _OVERSPEED = 0.03, 1.5
"""The metres by which a sound count may be out, and the share of `max_speed` that it may show."""
_TOLERANCE = 0.2
"""Two speeds agree within this share of full speed, and what a wheel can gain between samples."""
_LEAPS, _LEAP_FADES = 2.0, 60.0
"""More leaps than this make a doubt. One is forgiven in so many seconds."""
_PROOF = 0.5
"""Metres that a doubted encoder must count rightly."""
_DITHER, _FALL = 0.0005, 0.15
"""The metres by which a stuck count may flicker, and from which a correction is worth an alarm."""
_AT_REST = 0.005


class Side(Stateful):
    """One wheel's count and speed, what is known against each, and what to show for them."""

    stored: ClassVar = {"count_problem": str, "_leaps": Size, "speeds": Suspicion}

    def __init__(self, context: Context, name: str) -> None:
        self.name, self._context, self._drive = name, context, CachedLimits(context.robot.drive)
        self._tolerance = _TOLERANCE * context.robot.drive.full_speed
        self._patience = context.robot.sensor("wheels").stale_after
        self.count_problem, self.speeds = "", Suspicion()
        self.counted_speed, self.is_speed_wild = 0.0, False
        self.shift = 0.0
        """What to add to the count, for all that it has got wrong."""
        self.count = self._speed = self._ramped = self._asked = self._leaps = 0.0
        self._stuck_for = self._proven = self._unguided = 0.0
        self._warned_at = -inf
        self._recent: deque[tuple[float, float, float]] = deque(
            maxlen=ceil(_MEMORY / context.period) + 1
        )
        """For each sample: the count, the metres asked for so far, and how much it overcounted."""

    def forget(self) -> None:
        self.count_problem, self._leaps, self._proven, self._stuck_for = "", 0.0, 0.0, 0.0
        self.speeds.forget()

    def begin(self, count: float, speed: float) -> None:
        self.count, self._speed, self._ramped = count, speed, speed
        self._recent.clear()
        self._recent.append((count, self._asked, 0.0))

    def observe(self, count: float, speed: float, asked: float | None, dt: float) -> None:
        """`asked` is the speed that it was told, or None while the robot docks by itself."""
        drive, counted, sensed = self._drive, (count - self.count) / dt, (self._speed + speed) / 2
        if asked is None:
            asked = expected = sensed
            self._ramped, self._unguided = speed, _MEMORY
        else:
            expected = self._ramped
            self._ramped = ramp(expected, asked, drive.acceleration, dt)
            self._unguided = max(self._unguided - dt, 0.0)
        self._asked += asked * dt
        tolerance = self._tolerance + drive.acceleration * dt / 2
        agree = abs(counted - sensed) <= tolerance
        if self.count_problem:
            self.shift += (sensed - counted) * dt
            self._proven = self._proven + abs(counted) * dt if agree else 0.0
            low, high = sorted((expected, asked))
            is_speed_wrong = not (
                (agree and counted) or low - tolerance <= sensed <= high + tolerance
            )
        else:
            is_leap = not agree and self._is_leap(count, counted * sensed < 0, dt)
            is_still = abs(counted) * dt <= _DITHER and abs(counted) < abs(sensed) / 2
            is_stuck = is_still and abs(sensed - expected) < abs(expected)
            self._judge_count(count, (counted - sensed) * dt, is_leap, is_stuck, dt)
            is_speed_wrong = not (agree or is_leap) and abs(sensed - expected) > abs(
                counted - expected
            )
        self.count, self._speed, self.counted_speed = count, speed, counted
        if self._proven >= _PROOF:
            self.count_problem, self._leaps, self._proven = "", 0.0, 0.0
            self.begin(count, speed)
        self.is_speed_wild = is_speed_wrong and abs(speed) > _OVERSPEED * drive.max_speed
        if is_speed_wrong:
            problem = f"the {self.name} wheel's speed is not what it was told, or what was counted"
            self.speeds.strike(problem, 0, [(speed,)])
        elif self.speeds.strikes:
            self.speeds.pardon([(speed,)])

    def _is_leap(self, count: float, is_backwards: bool, dt: float) -> bool:
        """Whether the wheel cannot have got there, in this step or by correcting recent ones."""
        step, context = abs(count - self.count), self._context
        if step <= _JITTER + _OVERSPEED * self._drive.max_speed * (dt + self._unguided):
            return False
        places = [c + obeyed * (self._asked - a) for c, a, _ in self._recent for obeyed in (0, 1)]
        if not min(places) - _JITTER <= count <= max(places) + _JITTER:
            context.report(f"the {self.name} wheel's count leapt {step:.2f} m, and is passed over")
            return True
        if is_backwards and step > _FALL and context.has_elapsed(_LEAP_FADES, self._warned_at):
            self._warned_at = context.time
            why = "the wheel is held, or the pose is wrong"
            context.report(f"the {self.name} wheel's count fell {step:.2f} m: {why}", alarm=True)
        return False

    def _judge_count(
        self, count: float, excess: float, is_leap: bool, is_stuck: bool, dt: float
    ) -> None:
        recent = self._recent
        if is_stuck and self._stuck_for:
            excess += recent.pop()[2]  # As one step, however long, so that all can be undone.
        recent.append((count, self._asked, excess))
        self._stuck_for = self._stuck_for + dt if is_stuck else 0.0
        if self._leaps or is_leap:
            self._leaps = max(self._leaps + is_leap - dt / _LEAP_FADES, 0.0)
        if self._leaps > _LEAPS:
            self.count_problem = f"the {self.name} wheel's count leaps about"
        elif self._stuck_for > self._patience and abs(excess) > _JITTER:
            self.count_problem = f"the {self.name} wheel turns, but its count stays the same"
        if is_leap or self.count_problem:
            # The steps that led up to this may be no better, so the speeds replace them all.
            self.shift -= sum(each[2] for each in recent)
            self._stuck_for = 0.0
            recent.clear()
            recent.append((count, self._asked, 0.0))


class EncoderCheck(CrossCheck):
    """Of a wheel's count and its speed, the one nearer to the commands stands in for the other.

    It corrects the `wheels` section before the pose reads it, so a wild count never moves the
    pose. If both are wrong, the wheels are silenced and the robot stands.
    """

    gives = "encoder_check"
    fed_by, is_indoor_only, interval = ("wheels",), True, 0.0
    stored: ClassVar = {"_left": Side, "_right": Side, "moving_at": tuple[float, float] | None}

    def __init__(
        self, context: Context, doubts: Doubts, requests: Requests, wheels: SensorSection
    ) -> None:
        super().__init__(context, doubts)
        self._requests, self._wheels = requests, wheels
        self._left, self._right = Side(context, "left"), Side(context, "right")
        self._time: float | None = None
        self.moving_at: tuple[float, float] | None = None
        """The counts, unless the robot is at rest."""
        doubts.show_as_read("wheels.rolled", "wheels.left", "wheels.right")
        doubts.on_switch("wheels", self._left.forget)
        doubts.on_switch("wheels", self._right.forget)

    def check(self, readings: Readings) -> None:
        sample, left, right, wheels = readings.wheels, self._left, self._right, self._wheels
        is_heeded = "wheels" not in self._doubts.switches
        if sample and (counts := sample.rolled) and isfinite(sum((*sample[:3], *counts))):
            if self._time is None:
                self._notice_lost_travel(counts)
            if self._time is None or not is_heeded:
                left.begin(counts[0], sample.left)
                right.begin(counts[1], sample.right)
            elif (dt := sample.time - self._time) > 0:
                asked = self._context.robot.drive.wheel_speeds(*self._context.sent)
                is_docking = self._requests.last_motion[2]
                left.observe(counts[0], sample.left, None if is_docking else asked[0], dt)
                right.observe(counts[1], sample.right, None if is_docking else asked[1], dt)
                self._judge_sides()
            self._time = sample.time
        if self._time is None or not wheels.valid:
            return
        if left.shift or right.shift:
            wheels.rolled = left.count + left.shift, right.count + right.shift
        for side in (left, right):
            if (side.speeds.problem or side.is_speed_wild) and is_heeded and not side.count_problem:
                setattr(wheels, side.name, side.counted_speed)
        is_moving = abs(wheels.left) + abs(wheels.right) > _AT_REST
        self.moving_at = (left.count, right.count) if is_moving else None

    def _judge_sides(self) -> None:
        left, right = self._left, self._right
        counts = left.count_problem or right.count_problem
        if counts or left.speeds.problem or right.speeds.problem or self._doubts.reasons:
            self.judge("wheels.rolled", counts)
            both = [s.name for s in (left, right) if s.count_problem and s.speeds.problem]
            self.judge("wheels", f"the {both[0]} wheel's speed is wrong too" if both else "")
            for side in (left, right):
                self.judge(f"wheels.{side.name}", "" if both else side.speeds.problem)

    def _notice_lost_travel(self, counts: tuple[float, float]) -> None:
        """After a restart. Counts that go on from the checkpoint's show that nothing was lost."""
        reach = _JITTER + 2 * self._context.robot.drive.max_speed * self._context.period
        if self.moving_at and dist(counts, self.moving_at) > reach:
            self._context.report("it was stopped on the move, so its pose may be out", alarm=True)
