"""Checking the wheels' and the motors' sensors against each other, and against the commands."""

from collections.abc import Sequence
from math import inf
from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.command import Requests
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.response import Response
from drivetree.hal.readings import MotorsSample, Readings, WheelsSample
from drivetree.world.state.stored import Size, Stateful

_TOLERANCE, _OVERSPEED = 0.15, 1.3
"""Two speeds agree within this share of full speed. Downhill, a wheel may beat its command."""
_STRIKES, _PARDON = 4.0, 0.25
_SETTLING = 8.0
"""Seconds for the sides to move as sides again, after each wheel has had its own speed."""
_SIDES = ("left", "right")


class Suspicion(Stateful):
    """The evidence against one sensor. A reading that was wrong must change to be pardoned."""

    stored: ClassVar = {"strikes": Size, "_wrong": tuple[float, ...], "_part": int, "problem": str}

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.strikes, self.problem, self._part = 0.0, "", 0
        self._wrong: tuple[float, ...] = ()

    def strike(self, problem: str, part: int, parts: Sequence[Sequence[float]]) -> None:
        self.strikes = min(self.strikes + 1.0, _STRIKES)
        self._part, self._wrong = part, tuple(parts[part])
        if self.strikes == _STRIKES:
            self.problem = problem

    def pardon(self, parts: Sequence[Sequence[float]]) -> None:
        if not self.problem or tuple(parts[self._part]) != self._wrong:
            self.strikes = max(self.strikes - _PARDON, 0.0)
            self.problem = self.problem if self.strikes else ""


class DriveCheck(CrossCheck):
    """Of two sensors that disagree, doubts the one that is further from the commands.

    A wheel may always be slower than it was told, so a stall is no fault of a sensor's.
    The motors' speeds stand in for doubted wheels.
    """

    gives = "drive_check"
    fed_by, interval = Response.fed_by, 2.0
    stored: ClassVar = {"_wheels": Suspicion, "_motors": Suspicion}

    def __init__(
        self, context: Context, doubts: Doubts, response: Response, requests: Requests, pose: Pose
    ) -> None:
        super().__init__(context, doubts)
        robot = context.robot
        self._model, self._requests, self._pose = response.model, requests, pose
        self._wheels, self._motors = Suspicion(), Suspicion()
        self._tolerance = _TOLERANCE * robot.drive.full_speed
        self._idle_current = robot.currents.in_air if "currents" in robot.model_fields_set else inf
        self._settled_at = 0.0
        doubts.stand_ins["wheels"] = self._by_motors
        doubts.on_switch("wheels", self._wheels.forget)
        doubts.on_switch("motors", self._motors.forget)

    def check(self, readings: Readings) -> None:
        wheels, motors = readings.wheels, self._fresh_motors(readings)
        if self._requests.last_motion[3]:
            self._settled_at = readings.time + _SETTLING
        if wheels is None or readings.time < self._settled_at:
            return
        if not self.is_fresh("wheels", wheels.time):
            return
        if self._wheels.strikes or self._motors.strikes or not self._all_obey(wheels, motors):
            self._weigh(wheels, motors)
            if self.judge("wheels", self._wheels.problem):
                self._unlearn()
            if motors:
                self.judge("motors", self._motors.problem)
        elif self._doubts.reasons:
            self.judge("wheels", "")
            self.judge("motors", "")

    def _all_obey(self, wheels: WheelsSample, motors: MotorsSample | None) -> bool:
        """A fast test for the usual case."""
        (left, right), near = self._model.ramped, self._tolerance / 2
        if abs(wheels.left - left) > near or abs(wheels.right - right) > near:
            return False
        if motors is None:
            return True
        half = len(motors.speeds) // 2
        for place, speed in enumerate(motors.speeds):
            if abs(speed - (left if place < half else right)) > near:
                return False
        return bool(left or right) or max(motors.currents, default=0.0) < self._idle_current

    def _weigh(self, wheels: WheelsSample, motors: MotorsSample | None) -> None:
        sides = [(wheels.left,), (wheels.right,)]
        parts = [*_by_side(motors.speeds), motors.currents] if motors else [(), (), ()]
        against_wheels = against_motors = None
        is_at_rest, tolerance = True, self._tolerance
        for side, name in enumerate(_SIDES):
            (speed,), each = sides[side], parts[side]
            low, high = self._model.asked_lately(side)
            is_at_rest &= not (low or high)
            low, high = _OVERSPEED * low - tolerance, _OVERSPEED * high + tolerance
            if each and not min(each) - tolerance <= speed <= max(each) + tolerance:
                asked = self._model.ramped[side]
                if abs(speed - asked) > min(abs(one - asked) for one in each):
                    against_wheels = f"the {name} side's speed is not its motors'", side
                else:
                    against_motors = f"the {name} motors' speeds are not their side's", side
            elif not low <= speed <= high:
                against_wheels = f"the {name} side seems to turn as it was never told to", side
            elif each and not low <= min(each) <= max(each) <= high:
                against_motors = f"a {name} motor seems to turn as it was never told to", side
        if is_at_rest and max(parts[2], default=0.0) >= self._idle_current:
            against_motors = "a motor seems to draw current at rest", 2
        if against_wheels:
            self._wheels.strike(*against_wheels, sides)
        else:
            self._wheels.pardon(sides)
        if against_motors:
            self._motors.strike(*against_motors, parts)
        elif motors:
            self._motors.pardon(parts)

    def _unlearn(self) -> None:
        """Forget what the wrong speeds have taught."""
        self._model.relearn()
        if self._pose.estimator:
            self._pose.estimator.forget_all()

    def _fresh_motors(self, readings: Readings) -> MotorsSample | None:
        motors = readings.motors
        if motors is None or len(motors.speeds) < 2 or self._doubts.is_off("motors"):
            return None
        return motors if self.is_fresh("motors", motors.time) else None

    def _by_motors(self, readings: Readings) -> WheelsSample | None:
        """Each side goes at its fastest motor's speed, since a dead one is dragged."""
        motors = self._fresh_motors(readings)
        if motors is None or "motors" in self._doubts.reasons:
            return None
        left, right = (max(each, key=abs) for each in _by_side(motors.speeds))
        return WheelsSample(motors.time, left, right)


def _by_side(speeds: tuple[float, ...]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return speeds[: len(speeds) // 2], speeds[len(speeds) // 2 :]
