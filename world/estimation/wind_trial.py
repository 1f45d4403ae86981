"""One trial of a wind sensor: what it read while the robot rocked to and fro, and the verdict."""

from cmath import phase, rect
from math import radians, sqrt
from statistics import fmean
from typing import Literal

from drivetree.world.estimation.wind_hypotheses import HISTORY, LIGHT_AIR, Answer, Evidence, weigh
from drivetree.world.geometry.plane import wrap_angle

Verdict = Literal["", "sound", "low", "high", "askew", "cups still", "both still"]

CUPS_START = 1.0
"""m/s. In less wind than this, a sound anemometer may stand still."""
_SURE, _SURE_ENOUGH = 12.0, 4.0
"""The log likelihood ratios that convict a sensor, and that acquit it."""
_LONGEST_INTERVAL = 3.0
_FEWEST_ANSWERS, _MOST_ANSWERS = 14, 400
_WILD_SWING = radians(15)
"""RMS. Only in light air can the robot's own motion swing the vane as far."""
_ANSWERED_TURN = radians(30)
_SURE_GRIP = 0.9
"""The share of the estimated ground speed that the robot surely reached."""


class WindTrial:
    """Gathers the sensor's answers in bouts, between which the robot may turn."""

    def __init__(self, swing: float = 0.0) -> None:
        """After a sudden `swing` of the vane, it asks only whether the wind swung with it."""
        self.evidence, self._swing = Evidence(), swing
        self._answers: list[Answer] = []
        self._directions: list[complex] = []
        """The sum of the vane's readings in each bout."""
        self._last: tuple[float, float, float, float] | None = None
        self._own_changes = (0.0,) * HISTORY
        self._forwards = self._backwards = 0.0

    @property
    def is_unfavourable(self) -> bool:
        """Whether some fault fits better than a sound sensor, even if it is not proved."""
        return max(self.evidence.low, self.evidence.high, self.evidence.askew) > 0

    @property
    def has_rocked(self) -> bool:
        return len(self._answers) >= _FEWEST_ANSWERS and bool(self._forwards and self._backwards)

    def begin_bout(self) -> None:
        self._last, self._own_changes = None, (0.0,) * HISTORY
        self._directions.append(0j)

    def observe(self, time: float, speed: float, angle: float, own_speed: float) -> None:
        """Take a reading about once a second, with the robot's speed over the ground."""
        last, self._last = self._last, (time, speed, angle, own_speed)
        if last is None or time - last[0] > _LONGEST_INTERVAL:
            return
        self._forwards = max(self._forwards, own_speed)
        self._backwards = max(self._backwards, -own_speed)
        self._directions[-1] += rect(1.0, angle)
        self._own_changes = (own_speed - last[3], *self._own_changes[:-1])
        swing = wrap_angle(angle - last[2])
        means = (speed + last[1]) / 2, last[2] + swing / 2
        self._answers.append(Answer(*means, speed - last[1], swing, self._own_changes))
        del self._answers[:-_MOST_ANSWERS]

    def verdict(self, speed_step: float, vane_step: float, stillness: tuple[bool, bool]) -> Verdict:
        """Empty if it cannot tell yet. `stillness` is whether the cups and vane never moved."""
        answers, (are_cups_still, is_vane_still) = self._answers, stillness
        if not self.has_rocked:
            return ""
        speed = fmean(each.speed for each in answers)
        reach = (self._forwards + self._backwards) / 2
        if are_cups_still and is_vane_still:
            must_stir = speed >= CUPS_START or reach * _SURE_GRIP > CUPS_START
            return "both still" if must_stir and len(self._directions) > 2 else ""
        if are_cups_still and speed >= CUPS_START:
            return "cups still" if self._has_turned() and 2 * reach > speed_step else ""
        if speed < LIGHT_AIR and sqrt(fmean(each.swing**2 for each in answers)) > _WILD_SWING:
            return "sound"
        if is_vane_still:
            return ""
        self.evidence = found = weigh(answers, speed_step, vane_step, self._swing)
        if self._swing and speed >= LIGHT_AIR:
            is_sure = abs(found.swing) > _SURE_ENOUGH
            return "" if not is_sure else "askew" if found.swing > 0 else "sound"
        worst = max(found.low, found.high, found.askew)
        if worst < -_SURE_ENOUGH:
            return "sound"
        if worst < _SURE:
            return ""
        if found.askew > max(found.low, found.high) + _SURE_ENOUGH:
            return "askew" if found.offset_margin > _SURE_ENOUGH / 2 else ""
        # Wheels that spin, or a vane that sticks in light air, also look like a stronger wind.
        if found.askew > worst - _SURE_ENOUGH or not self._has_turned():
            return ""
        return "high" if worst == found.high else "cups still" if are_cups_still else "low"

    def _has_turned(self) -> bool:
        """Whether the vane has answered a turn, and so the wheels grip and the vane is free."""
        angles = [phase(each) for each in self._directions if each]
        return any(abs(wrap_angle(each - angles[0])) > _ANSWERED_TURN for each in angles)
