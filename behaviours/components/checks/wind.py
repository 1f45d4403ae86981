"""Checking the anemometer and the vane: against their own gusts, and the robot's own motion."""

from math import degrees, inf, radians
from typing import ClassVar, Literal

from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.pose import Pose
from drivetree.hal.readings import Readings, WindSample
from drivetree.world.estimation.freeze_detector import FreezeDetector
from drivetree.world.estimation.gustiness import Gustiness, JumpDetector
from drivetree.world.estimation.wind_hypotheses import LIGHT_AIR
from drivetree.world.estimation.wind_trial import CUPS_START, Verdict, WindTrial
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.state.stored import Size, Stateful

CUPS, VANE = "wind.speed", "wind.angle"
Fault = Literal["frozen", "noisy", "wrong", "askew"]
Suspicion = Literal["", "stillness", "swing", "drop", "low"]

INTERVAL = 2.0
"""Seconds between the samples that are checked."""
BREEZE, GALE = 3.0, 7.0
"""m/s. In a breeze every sound sensor moves, and in a gale even the coarsest shows the gusts."""
_SPEED_JITTER, _VANE_JITTER = 0.01, radians(0.5)
"""A frozen sensor may still change by this share of its speed, or by this angle."""
_FINE_SPEED, _FINE_VANE = 0.1, radians(3)
"""With wider steps than this share of the wind, or this angle, gusts may not show for minutes."""
_COARSEST_SPEED = 1.0
"""m/s: the widest steps in which an anemometer is taken to read."""
_STILL, _STILL_UNTRIED = 180.0, 1200.0
"""Seconds without a change that call for a trial, and that convict if no trial can be made."""
_RETRIAL, _ROUTINE, _FIRST_ROUTINE = 600.0, 3 * 3600.0, 900.0
"""Seconds: at least and at most between trials, and before the first."""
_CHANGE, _LEAST_CHANGE = 0.3, 1.5
"""A mean wind that has changed by this share, and by so many m/s, calls for a routine trial."""
_STRONGEST_ROUTINE, _STRONGEST_GUST = 18.0, 21.0
"""m/s. In more wind a trial shows little, and the reading is high enough to shelter by."""
_SWING_HELD = 60.0
"""Seconds for which a sudden swing of the vane is not followed, unless a trial has begun."""
_STRAIGHT = radians(25)
_LEANING = 1.0
"""A log likelihood ratio that proves nothing, but tips the balance."""
_FROZEN = {
    CUPS: ("the anemometer is frozen: storms may be missed", "the anemometer is turning again"),
    VANE: (
        "the wind vane is frozen: the direction is an estimate",
        "the wind vane is moving again",
    ),
}
"""The alarm, and the note at the thaw."""


class WindCheck(Stateful):
    """Doubts each half of the wind sensor by itself, as the sound half can stand in for the other.

    What is plain from the readings alone is doubted at once. The rest calls for a trial, in which
    `gauge_wind` rocks the robot. On the fake HAL it looks only for a sudden freeze.
    """

    stored: ClassVar = {
        "faults": dict[str, Fault],
        "offset": float,
        "suspicion": Suspicion,
        "_swing": float,
        "_tried_in": Size | None,
        **dict.fromkeys(("_speed_noise", "_vane_noise"), Gustiness),
    }

    def __init__(self, context: Context, pose: Pose, doubts: Doubts) -> None:
        self._context, self._pose, self._doubts = context, pose, doubts
        doubts.stand_ins[CUPS] = doubts.stand_ins[VANE] = self._half_sound
        self.cups, self.vane = FreezeDetector(), FreezeDetector()
        self.faults: dict[str, Fault] = {}
        self.offset = self.correction = self._swing = 0.0
        """What an askew vane adds; the same with a swing that is still to be tried; that swing."""
        self.suspicion: Suspicion = ""
        """What calls for a trial."""
        self.is_due = False
        """Whether a trial should be made, on suspicion or as a routine."""
        self.trial: WindTrial | None = None
        self.last_mean = (-inf, 0.0)
        """The time and the mean wind when the anemometer last showed gusts, and was believed."""
        self._speed_noise = Gustiness(0.1, 0.22)
        self._vane_noise = Gustiness(radians(15), radians(35))
        self._drops, self._swings = JumpDetector(3.0, 10), JumpDetector(radians(35), 2)
        self._checked = WindSample(-inf, 0.0, 0.0)
        self._own_speed = self._turned = self._mean = self._mean_at_vane = 0.0
        self._cups_moved_at = self._vane_moved_at = self._vane_lively_since = 0.0
        self._trial_began = self._rocked_at = self._swung_at = -inf
        self._tried_at, self._first_routine = -inf, _FIRST_ROUTINE
        self._tried_in: float | None = None
        """The mean wind at the last trial."""

    def is_lost(self, part: str) -> bool:
        """Whether it is doubted past correcting. Its declared limits may have done that too."""
        return part in self._doubts.reasons and self.faults.get(part) != "askew"

    def wake(self, now: float) -> None:
        self.correction = self.offset
        self._swung_at, self._first_routine = now, now + _FIRST_ROUTINE

    def observe(self, sample: WindSample, mean: float | None) -> None:
        """Take a sample as the sensor gave it, and the mean wind over the ground if it is known."""
        cups, vane, now, last = self.cups, self.vane, self._context.time, self._checked
        self._checked, self._mean = sample, sample.speed if mean is None else mean
        if self.faults or self._doubts.switches:
            self._heed_operator()
        if sample.time - last.time > _STILL / 2:
            self._cups_moved_at = self._vane_moved_at = self._vane_lively_since = now
        cups.observe(sample.speed, _SPEED_JITTER * sample.speed)
        vane.observe(sample.angle, _VANE_JITTER)
        if not cups.paused:
            self._cups_moved_at = now
            if cups.was_lively and CUPS not in self.faults:
                self.last_mean = now, self._mean
        if not vane.paused:
            self._vane_moved_at, self._mean_at_vane = now, self._mean
        if "wind" in self._doubts.switches:
            return
        if self.faults:
            self._lift(sample.speed, last.speed)
        if cups.paused or vane.paused:
            self._check_for_rime(sample.speed, mean)
        if self._pose.speed is None:
            self.is_due = False  # With no wheel speeds, its own turns would look like the vane's.
        elif self._context.is_physical:
            self._check_gusts(sample, last)
            self._plan_trial(sample.speed, now)

    def doubt_vane(self) -> None:
        """The vane has not answered a turn. If it does not move in gusts either, it is frozen."""
        is_windy = self.cups.was_lively
        if self._context.is_physical:
            is_windy = self._mean >= BREEZE or self.is_lost(CUPS)
        if is_windy and self.vane.paused > 1:
            self.doubt(VANE, "frozen")

    def begin_trial(self) -> WindTrial:
        self.trial, self._trial_began = WindTrial(self._swing), self._context.time
        return self.trial

    def retry_cups(self) -> None:
        """Believe an anemometer that was far out, if the trial shows that it is sound again."""
        if self.faults.get(CUPS) == "wrong" and self._verdict() == "sound":
            self._clear(CUPS)

    def judge(self) -> bool:
        """Act on the trial's verdict, if it has one. Returns whether it has."""
        verdict = self._verdict()
        if verdict == "askew" and self.trial:
            self._correct_vane(self._swing or self.trial.evidence.offset)
        elif verdict in ("low", "high"):
            self.doubt(CUPS, "wrong", f"the anemometer reads too {verdict} for how the vane swings")
        elif verdict in ("cups still", "both still"):
            self.doubt(CUPS, "frozen")
            if verdict == "both still":
                self.doubt(VANE, "frozen")
        if verdict:
            self._adjourn("")
        return bool(verdict)

    def end_trial(self) -> None:
        """There is to be no verdict. A sudden change is a fault, unless the trial leans against."""
        trial, suspicion = self.trial or WindTrial(), self.suspicion
        found, has_rocked = trial.evidence, trial.has_rocked
        if suspicion == "drop" and (found.low > -_LEANING or not has_rocked):
            self.doubt(CUPS, "wrong", "the anemometer's reading fell too suddenly for a wind")
        elif suspicion == "swing" and (found.swing > -_LEANING or not has_rocked):
            self._correct_vane(self._swing)
        is_uneasy = found.low > (-2 * _LEANING if suspicion in ("drop", "low") else 0.0)
        self._adjourn("low" if is_uneasy and self._mean >= GALE and not self.is_lost(CUPS) else "")
        if trial.is_unfavourable:
            self._tried_in = None  # So the next comes soon.

    def doubt(self, part: str, fault: Fault, reason: str = "") -> None:
        alarm = _FROZEN[part][0] if fault == "frozen" else ""
        if self.faults.get(part) == "askew" and fault != "askew":
            self._doubts.reasons.pop(part, None)  # It is worse than was said.
        self._doubts.doubt(part, reason or alarm.partition(":")[0], alarm=alarm)
        if part in self._doubts.reasons:
            self.faults[part] = fault
        if part == VANE and fault != "askew":
            self.offset = self.correction = self._swing = 0.0

    def _verdict(self) -> Verdict:
        began = self._trial_began
        stillness = self._cups_moved_at < began, self._vane_moved_at < began
        steps = min(self.cups.step, _COARSEST_SPEED), self.vane.step
        return self.trial.verdict(*steps, stillness) if self.trial else ""

    def _half_sound(self, readings: Readings) -> WindSample | None:
        is_useless = self._context.is_physical and self.is_lost(CUPS) and self.is_lost(VANE)
        return None if is_useless else readings.wind

    def _heed_operator(self) -> None:
        """The operator's switch ends every doubt so far."""
        faults = {part: each for part, each in self.faults.items() if part in self._doubts.reasons}
        if faults != self.faults or "wind" in self._doubts.switches:
            self.faults, self.offset = faults, self.offset if VANE in faults else 0.0
            self._adjourn("")
            self._tried_in = None

    def _clear(self, part: str) -> None:
        if self._doubts.clear(part, note=_FROZEN[part][1] if self.faults[part] == "frozen" else ""):
            del self.faults[part]
            self._tried_in = None

    def _lift(self, speed: float, speed_before: float) -> None:
        cups, vane = self.faults.get(CUPS), self.faults.get(VANE)
        if cups == "frozen" and not self.cups.paused:
            # Cups that only just start may have been held at 0 by a drag that is still there.
            if self._context.is_physical and speed_before < CUPS_START and speed < BREEZE + 2:
                self.faults[CUPS] = "wrong"
            else:
                self._clear(CUPS)
        elif cups == "noisy" and self._speed_noise.is_quiet:
            self._clear(CUPS)
        if (
            (vane == "frozen" and not self.vane.paused)
            or (vane == "noisy" and self._vane_noise.is_quiet)
            or (vane == "askew" and not self.offset)
        ):
            self._clear(VANE)

    def _check_for_rime(self, speed: float, mean: float | None) -> None:
        """Doubt a half that has stopped showing gusts, if a calm cannot be the reason."""
        cups, vane, was = self.cups, self.vane, self.last_mean[1]
        if self._context.is_physical:
            is_still = self._context.has_elapsed(_STILL, self._cups_moved_at)
            cups_must_move = was >= BREEZE and cups.step <= _FINE_SPEED * was
            is_still &= speed >= (BREEZE if self.is_lost(VANE) else GALE)
            are_cups_frozen = (cups.has_stopped and cups_must_move) or is_still
            is_breezy = min(self._mean_at_vane, self._mean) >= BREEZE
            is_breezy |= self.is_lost(CUPS) and self._mean_at_vane >= BREEZE
            is_vane_frozen = vane.has_stopped and vane.step <= _FINE_VANE and is_breezy
        else:
            is_gale = speed >= GALE or self.is_lost(CUPS)
            are_cups_frozen = cups.has_stopped and vane.was_lively and was >= CUPS_START
            are_cups_frozen &= is_gale or not vane.paused
            is_vane_frozen = vane.has_stopped and cups.was_lively and (is_gale or not cups.paused)
            is_vane_frozen &= mean is None or mean >= BREEZE
        if are_cups_frozen and not self.is_lost(CUPS):
            self.doubt(CUPS, "frozen")
        if is_vane_frozen and not self.is_lost(VANE):
            self.doubt(VANE, "frozen")

    def _check_gusts(self, sample: WindSample, last: WindSample) -> None:
        """Look for noise, and for changes too sudden to be the wind's."""
        pose, speed = self._pose, sample.speed
        own_speed, turned = pose.speed or 0.0, pose.turned
        own_change, turn = abs(own_speed - self._own_speed), turned - self._turned
        self._own_speed, self._turned = own_speed, turned
        if sample.time - last.time > 2.5 * INTERVAL:
            return
        change = speed - last.speed
        # A step of the scale, or cups that start and stop, are no noise.
        excess = abs(change) - own_change - max(_COARSEST_SPEED, CUPS_START)
        self._speed_noise.observe(excess / (self._mean + 5.0) if excess > 0.0 else 0.0)
        if self._speed_noise.is_noisy and not self.is_lost(CUPS):
            self.doubt(CUPS, "noisy", "the anemometer is noisier than any gusts")
        if self._drops.observe(change, own_change) < 0.0 and not self.is_lost(CUPS):
            self.suspicion, self._tried_at = "drop", -inf
        if min(speed, last.speed, self._mean) < LIGHT_AIR or self.is_lost(CUPS):
            return
        swing, slack = wrap_angle(sample.angle - last.angle + turn), abs(turn) + own_change / speed
        if slack < 0.1:
            self._vane_noise.observe(max(0.0, abs(swing) - self.vane.step))
            if self._vane_noise.is_noisy and not self.is_lost(VANE):
                self.doubt(VANE, "noisy", "the vane is noisier than any gusts")
        jump = self._swings.observe(swing, slack + self.vane.step)
        if jump and not self.is_lost(VANE):
            self._swing, self._swung_at = wrap_angle(self._swing + jump), self._context.time
            self.suspicion, self._tried_at, self.trial = "swing", -inf, None

    def _plan_trial(self, speed: float, now: float) -> None:
        is_held = self.trial is not None or now < self._swung_at + _SWING_HELD
        self.correction = self.offset + self._swing if is_held else self.offset
        if self.vane.paused > 10:
            self._vane_lively_since = now
        if self.faults and (self.is_lost(CUPS) or self.is_lost(VANE)):
            self.suspicion, self.is_due = "", False
            return
        if speed > _STRONGEST_GUST and not self.suspicion:
            self.is_due = False  # Sheltering comes first.
            return
        if self.trial:
            return
        if self.suspicion in ("", "stillness"):
            self.suspicion = "stillness" if self._is_oddly_still(speed, now) else ""
        still_since = max(self._cups_moved_at, self._vane_lively_since, self._rocked_at)
        if self.suspicion == "stillness" and now - still_since > _STILL_UNTRIED:
            self.doubt(CUPS, "frozen")
        waited, mean, tried_in = now - self._tried_at, self._mean, self._tried_in
        if waited < _RETRIAL or self.suspicion or now < self._first_routine:
            self.is_due = waited >= _RETRIAL and bool(self.suspicion)
        elif mean > _STRONGEST_ROUTINE:
            self._tried_in, self.is_due = mean, False
        elif tried_in is None or waited >= _ROUTINE:
            self.is_due = not self.cups.paused and (self.vane.was_lively or self.cups.was_lively)
        else:
            self.is_due = abs(mean - tried_in) > max(_LEAST_CHANGE, _CHANGE * tried_in)

    def _is_oddly_still(self, speed: float, now: float) -> bool:
        """Whether a half has long been still, and not as it would be in a calm."""
        is_vane_still = now - self._vane_moved_at >= _STILL
        if now - self._cups_moved_at < _STILL:
            return is_vane_still and self._mean >= BREEZE
        own_speed = abs(self._own_speed)
        return not (own_speed / 2 <= speed <= own_speed + 0.3 and self.vane.paused > 10)

    def _correct_vane(self, extra: float) -> None:
        self.offset = wrap_angle(self.offset + extra)
        if abs(self.offset) < _STRAIGHT:
            self.offset = 0.0
        else:
            way = "anticlockwise" if self.offset > 0 else "clockwise"
            angle = round(abs(degrees(self.offset)) / 5) * 5
            self.doubt(VANE, "askew", f"the vane reads {angle} deg {way}, which is allowed for")

    def _adjourn(self, suspicion: Suspicion) -> None:
        if self.trial and self.trial.has_rocked:
            self._rocked_at = self._context.time
        self.trial, self.suspicion, self.is_due = None, suspicion, False
        self._swing, self.correction = 0.0, self.offset
        self._tried_at, self._tried_in = self._context.time, self._mean
