"""The wind: as the sensor feels it, as it is over the ground, and the snow that it drifts."""

from cmath import phase, rect
from math import inf, isfinite, pi, radians
from typing import ClassVar, NamedTuple

from drivetree.behaviours.components import storm_signs
from drivetree.behaviours.components.checks.wind import CUPS, INTERVAL, VANE, WindCheck
from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.behaviours.components.storm_signs import STORM, StormSigns
from drivetree.hal.readings import Readings, WindSample
from drivetree.world.estimation.freeze_detector import FreezeDetector
from drivetree.world.estimation.wind_from_motion import WindDirectionFilter
from drivetree.world.estimation.wind_trial import CUPS_START
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.state.stored import Added, Size, State
from drivetree.world.units import Angle, Duration, Speed

AVERAGING = 30.0
"""The time constant of the means, in seconds: longer than a gust."""
GUST_MEMORY = 600.0
"""The time constant with which the strongest gust is forgotten, in seconds."""
DRIFTING = 7.0
"""The mean wind, in m/s, from which snow is taken to drift."""
CLEAR_OF_DRIFT = 2.0
"""The metres of rolling that leave a drift behind."""
RISING = 1 / 60
"""m/s a second: how fast an unseen wind is taken to be able to rise."""
_FIRST_WEIGHT = _JUST_NOW = 1e-3
_VANE_DEVIATION = radians(12)
"""The standard error of the last direction that a vane gave, with that of its mounting."""
_VAGUE, _USELESS = radians(25), radians(90)
"""Standard errors of a direction that should be gauged before a storm, and of one not known."""
_FRESHENING, _MODERATE = 10.0, 15.0
"""m/s: a wind that may become a storm, and one that is not a storm yet."""
_DROPOUT = 30.0
"""Seconds without a reading after which a storm is looked for by other signs."""


class _Direction(NamedTuple):
    """Where the mean wind came from at a time, and how the robot stood then."""

    time: float
    angle: float
    turned: float
    heading: float | None


class RememberedDirection:
    """Where the wind comes from while the vane cannot say, carried along as the robot turns."""

    def __init__(self, pose: Pose, angle: float, deviation: float) -> None:
        self.filter = WindDirectionFilter(angle, deviation)
        self.heading = 0.0
        """Of the nose, from where it pointed at first."""
        self._pose, self._turned = pose, pose.turned
        self._first_heading: float | None = None

    @property
    def angle(self) -> float:
        return wrap_angle(self.filter.direction - self.heading)

    def advance(self, duration: float) -> None:
        pose = self._pose
        self.filter.predict(duration)
        self.heading += pose.turned - self._turned
        self._turned = pose.turned
        # Over hours the wheels' count drifts, while GPS keeps the pose's heading true.
        if pose.heading is not None:
            if self._first_heading is None:
                self._first_heading = pose.heading - self.heading
            self.heading = pose.heading - self._first_heading


class Wind(SensorSection, Component):
    """The apparent wind, its mean over the ground, and how long snow has drifted here."""

    gives = "wind"
    needs, fed_by = ("wind",), ("wind", "gps", "compass")  # Outdoors, snow drifts unseen too.
    stored: ClassVar = {
        "drifted": Size,
        "_drift_odometer": float,
        **dict.fromkeys(("_cups", "_vane"), Added(FreezeDetector)),
        "at_most": Added(Size | None),
        "_frozen_for": Added(Size),
        "remembered": Added(tuple[float, Size] | None),
        "_last_direction": Added(float | None),
        "check": Added(WindCheck),
        "_signs": Added(StormSigns),
    }

    mean: Speed | None
    """Over the ground, averaged over about 30 s. None while the anemometer is doubted."""
    gust: Speed | None
    """The strongest wind over the ground in about the last 10 min."""
    drifted: Duration
    """Spent on this spot in drifting snow, or with no reading to say that there is none."""
    at_most: Speed | None
    """While only the anemometer is doubted: the last known wind, plus 1 m/s a minute since."""
    expected: Speed | None
    """With no reading: the operator's word, 40 m/s if a storm is likely, or the last mean."""
    vane_frozen: bool
    """Whether the vane is frozen or noisy. `mean_angle` is then an estimate."""
    check_due: bool
    """Whether `gauge_wind` should test the sensor, or find a lost direction before a storm."""

    def __init__(self, context: Context, pose: Pose, power: SensorSection, doubts: Doubts) -> None:
        super().__init__(context.robot.sensor("wind"))
        self._context, self._pose = context, pose
        self.check, self._signs = WindCheck(context, pose, doubts), StormSigns(context, power)
        self.mean = self.gust = self.at_most = self.expected = None
        self.vane_frozen = self.check_due = False
        self.remembered: RememberedDirection | None = None
        """What stands in for the vane while that is of no use."""
        self.drifted = self._time = self._turned = self._drift_odometer = 0.0
        # Averaged in the frame of the wheels' turning, which needs neither GPS nor a heading.
        self._source = 0j
        self._cups, self._vane = self.check.cups, self.check.vane
        self._next_check = self._next_look = self._next_gauging = 0.0
        self._frozen_for = 0.0
        """Since the wind's speed was last known."""
        self._last_direction: _Direction | None = None
        self._is_watched = context.is_physical and "wind" in context.robot.sensors

    @property
    def mean_angle(self) -> Angle | None:
        """Where the mean wind comes from, anticlockwise from the nose."""
        if self.remembered:
            return self.remembered.angle
        return phase(self._source * rect(1, -self._turned)) if self.valid else None

    @property
    def speed_frozen(self) -> bool:
        """Whether the anemometer is frozen, as under rime, or is noisy or far out."""
        return self.at_most is not None

    @property
    def suspect(self) -> bool:
        """Whether the readings are odd, and `gauge_wind` has yet to clear or convict the sensor."""
        return bool(self.check.suspicion)

    @property
    def unmeasured(self) -> Duration:
        """Since the wind's speed was last measured, gauged to be moderate, or told."""
        return self._frozen_for or self.age

    def is_vane_suspect(self) -> bool:
        """Whether it has paused in gusts, though not yet for long enough to count as frozen."""
        vane, cups = self._vane, self._cups
        return vane.paused > 0 and vane.was_lively and cups.was_lively and not vane.has_stopped

    def wake(self, now: float) -> None:
        super().wake(now)
        self._time = now
        self.check.wake(now)
        if self._last_direction:
            self._last_direction = self._last_direction._replace(time=now)

    def update(self, readings: Readings) -> None:
        pose, now, sample = self._pose, readings.time, readings.wind
        elapsed = now - self._time
        self._time = now
        self._turned = pose.turned
        if self.remembered:
            self.remembered.advance(elapsed)
        if sample is not None and sample[0] >= self._next_check:
            self._check(sample)
        if self.doubted or self._frozen_for or self.remembered or not self.valid:
            self._do_without(elapsed)
        if now >= self._next_look and self._is_watched:
            self._next_look = now + storm_signs.INTERVAL
            self._signs.look(is_blind=not self.valid)
        speed, angle = self.speed, self.angle
        if speed is None or angle is None:
            self.mean = self.gust = None
            self._source = 0j
        else:
            angle = self.remembered.angle if self.remembered else angle - self.check.correction
            weight = elapsed / (AVERAGING + elapsed) or _FIRST_WEIGHT
            if self.at_most is None:
                true = rect(speed, angle) - (pose.speed or 0.0)
                mean, gust, speed = self.mean, self.gust, abs(true)
                if mean is None or gust is None:
                    mean = gust = speed
                self.mean = mean + weight * (speed - mean)
                gust += elapsed / (GUST_MEMORY + elapsed) * (mean - gust)
                self.gust = speed if speed > gust else gust
                if self.speed < CUPS_START and self._is_watched:
                    true = rect(CUPS_START / 2, angle)  # The cups may be stuck, and the vane right.
            else:
                true = rect(self.at_most, angle)
            self._source += weight * (true * rect(1.0, pose.turned) - self._source)
        if abs(pose.odometer - self._drift_odometer) >= CLEAR_OF_DRIFT:
            self.leave_drift()
        elif self.mean is None or self.mean >= DRIFTING:
            self.drifted += elapsed

    def leave_drift(self) -> None:
        self._drift_odometer, self.drifted = self._pose.odometer, 0.0

    def forget_direction(self) -> None:
        """Average the direction afresh, as after a turn that the wheels may have misjudged."""
        self._source = 0j

    def bound_speed(self, bound: float) -> None:
        """Gauging has shown that the wind is no stronger than this."""
        if self.at_most is not None and bound < self.at_most:
            self.at_most = bound
            if bound < _MODERATE:
                self._signs.last_wind, self._frozen_for = bound, _JUST_NOW

    def end_gauging(self) -> None:
        self._next_gauging, self.check_due = self._time + GUST_MEMORY, False

    def hear(self, speed: float, bearing: float | None) -> str:
        """Take the operator's word for the wind, and return the reply."""
        self._signs.hear(speed, bearing)
        if self.valid:
            return "wind noted, in case the sensor fails"
        self._frozen_for = _JUST_NOW
        if bearing is not None and self._pose.bearing is None:
            return "wind noted; its bearing must wait until the robot knows its heading"
        return "wind noted"

    def get_state(self) -> State:
        state = {name: getattr(self, name) for name in self.stored}
        if remembered := self.remembered:
            state["remembered"] = (remembered.angle, min(remembered.filter.deviation, pi))
        state["_last_direction"] = recalled.angle if (recalled := self._recall()) else None
        return state

    def set_state(self, state: State) -> None:
        if remembered := state.pop("remembered", None):
            self.remembered = RememberedDirection(self._pose, *remembered)
        is_older = "_last_direction" not in state
        if (angle := state.pop("_last_direction", None)) is not None:
            self._last_direction = _Direction(inf, angle, self._pose.turned, None)
        super().set_state(state)
        check = self.check
        if is_older:  # Then these could only mean rime.
            parts = ((CUPS, self.at_most), (VANE, self.remembered))
            check.faults = {part: "frozen" for part, each in parts if each is not None}
        for part, fault in check.faults.items():
            check.doubt(part, fault)
        self.vane_frozen = check.is_lost(VANE)

    def _check(self, sample: WindSample) -> None:
        check, pose, now = self.check, self._pose, self._time
        if not isfinite(sample.speed + sample.angle) or now - sample.time > self._stale_after:
            return
        self._next_check = sample.time + INTERVAL
        was_doubted = self.doubted
        check.observe(sample, self.mean)
        if was_doubted and not (self.doubted or self.valid):
            self.withdraw(now)  # It shows again on the next tick, and was not silent meanwhile.
        was_due, self.check_due = self.check_due, check.is_due
        if self.remembered:
            is_vague = self.remembered.filter.deviation > _VAGUE and now >= self._next_gauging
            is_fresh = self._is_watched and (self.mean or 0.0) > _FRESHENING
            self.check_due = was_due or (is_vague and is_fresh)
        elif not self._vane.paused and abs(self._source) >= CUPS_START:
            angle = phase(self._source) - self._turned
            self._last_direction = _Direction(now, angle, self._turned, pose.heading)
        if not self._cups.paused and self.mean is not None:
            self._signs.last_wind = self.mean

    def _do_without(self, elapsed: float) -> None:
        """Stand in for whatever is doubted or silent, and stop doing so once it is back."""
        check, now = self.check, self._time
        is_blind = self._is_watched and not self.valid
        self.vane_frozen = check.is_lost(VANE)
        if self.vane_frozen or is_blind:
            self.remembered = self.remembered or self._recall()
            if not self.remembered and self.valid:
                self.remembered = RememberedDirection(self._pose, self.angle, pi)
        elif self.remembered:
            self.remembered, self._source = None, 0j
        if is_blind:
            self._frozen_for = self._frozen_for + elapsed if self._frozen_for else self.age
            self._look_for_storm()
            return
        self.expected = None
        if not check.is_lost(CUPS):
            self.at_most, self._frozen_for = None, 0.0
        elif self.at_most is not None:
            self.at_most += RISING * elapsed
            self._frozen_for += elapsed
        else:
            since, mean = check.last_mean
            is_known = check.faults.get(CUPS) == "frozen" and now - since < GUST_MEMORY
            self._frozen_for = now - since if is_known else _JUST_NOW
            self.at_most = mean + RISING * self._frozen_for if is_known else STORM
            self.mean = self.gust = None

    def _look_for_storm(self) -> None:
        signs, bearing = self._signs, self._pose.bearing
        self.at_most, self.check_due = None, False
        if signs.bearing is not None and bearing is not None:
            angle, signs.bearing = bearing - signs.bearing, None
            self.remembered = RememberedDirection(self._pose, angle, _VANE_DEVIATION)
        if self.age >= _DROPOUT or self.doubted or self.switched_off:
            known = self.remembered is not None and self.remembered.filter.deviation < _USELESS
            self.expected = signs.expected(can_face_it=known)

    def _recall(self) -> RememberedDirection | None:
        """The last direction that the vane gave, allowing for the turns and the time since."""
        last, pose = self._last_direction, self._pose
        if last is None:
            return None
        turn = pose.turned - last.turned
        if last.heading is not None and pose.heading is not None:
            turn = pose.heading - last.heading
        remembered = RememberedDirection(pose, wrap_angle(last.angle - turn), _VANE_DEVIATION)
        remembered.filter.predict(max(0.0, self._time - last.time))
        return remembered
