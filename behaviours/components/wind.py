"""The wind: as the sensor feels it, as it is over the ground, and the snow that it drifts."""

from cmath import phase, rect
from math import pi, radians
from typing import ClassVar

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings
from drivetree.world.estimation.freeze_detector import FreezeDetector
from drivetree.world.estimation.wind_from_motion import WindDirectionFilter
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
_FIRST_WEIGHT = 1e-3
_CHECK_INTERVAL = 2.0
_SPEED_JITTER, _VANE_JITTER = 0.01, radians(0.5)
"""A frozen sensor may still change by this share of its speed, or by this angle."""
_TURNS_CUPS, _TURNS_VANE = 1.0, 3.0
"""m/s. In less wind than this, a sound anemometer or vane may stand still."""
_VANE_DEVIATION = radians(12)
"""The standard error of the last direction that a vane gave, with that of its mounting."""


class RememberedDirection:
    """Where the wind comes from while the vane is frozen, carried along as the robot turns."""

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
    }

    mean: Speed | None
    """Over the ground, averaged over about 30 s. None while the anemometer is frozen."""
    gust: Speed | None
    """The strongest wind over the ground in about the last 10 min."""
    drifted: Duration
    """Spent on this spot in drifting snow, or with no reading to say that there is none."""
    at_most: Speed | None
    """While the anemometer is frozen: the last known wind, plus 1 m/s for each minute since."""

    def __init__(self, context: Context, pose: Pose) -> None:
        super().__init__(context.robot.sensor("wind"))
        self._context, self._pose = context, pose
        self.mean = self.gust = self.at_most = None
        self.remembered: RememberedDirection | None = None
        """What stands in for the vane while that is frozen."""
        self.drifted = self._time = self._turned = self._drift_odometer = 0.0
        # Averaged in the frame of the wheels' turning, which needs neither GPS nor a heading.
        self._source = 0j
        self._cups, self._vane = FreezeDetector(), FreezeDetector()
        self._next_check = self._frozen_for = 0.0
        self._last_mean, self._last_source = (0.0, 0.0), (0.0, 0j)
        """The time and the value of each average when its sensor last moved."""

    @property
    def mean_angle(self) -> Angle | None:
        """Where the mean wind comes from, anticlockwise from the nose."""
        if self.remembered:
            return self.remembered.angle
        return phase(self._source * rect(1, -self._turned)) if self.valid else None

    @property
    def speed_frozen(self) -> bool:
        """Whether the anemometer has stopped following the gusts, as under rime."""
        return self.at_most is not None

    @property
    def vane_frozen(self) -> bool:
        """Whether the vane has. `mean_angle` is then an estimate."""
        return self.remembered is not None

    @property
    def unmeasured(self) -> Duration:
        """For how long the anemometer has been silent or frozen."""
        return self.age if self.at_most is None else max(self.age, self._frozen_for)

    def is_vane_suspect(self) -> bool:
        """Whether it has paused in gusts, though not yet for long enough to count as frozen."""
        vane, cups = self._vane, self._cups
        return vane.paused > 0 and vane.was_lively and cups.was_lively and not vane.has_stopped

    def wake(self, now: float) -> None:
        super().wake(now)
        self._time = now

    def update(self, readings: Readings) -> None:
        pose, now = self._pose, readings.time
        elapsed = now - self._time
        self._time = now
        self._turned = pose.turned
        speed, angle = self.speed, self.angle
        if self.remembered:
            self.remembered.advance(elapsed)
            angle = self.remembered.angle
        if self.at_most is not None:
            self.at_most += RISING * elapsed
            self._frozen_for += elapsed
        if speed is None or angle is None:
            self.mean = self.gust = None
            self._source = 0j
        else:
            if self.time >= self._next_check:
                self._check_for_rime()
            weight = elapsed / (AVERAGING + elapsed) or _FIRST_WEIGHT
            if self.at_most is None:
                true = rect(speed, angle) - (pose.speed or 0.0)
                mean, gust, speed = self.mean, self.gust, abs(true)
                if mean is None or gust is None:
                    mean = gust = speed
                self.mean = mean + weight * (speed - mean)
                gust += elapsed / (GUST_MEMORY + elapsed) * (mean - gust)
                self.gust = speed if speed > gust else gust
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

    def doubt_vane(self) -> None:
        """The vane has not answered a turn. If it does not move in gusts either, it is frozen."""
        if self._cups.was_lively and self._vane.paused > 1 and not self.remembered:
            self._lose_vane(self.angle, pi)

    def get_state(self) -> State:
        state = {name: getattr(self, name) for name in self.stored}
        if remembered := self.remembered:
            state["remembered"] = (remembered.angle, min(remembered.filter.deviation, pi))
        return state

    def set_state(self, state: State) -> None:
        if remembered := state.pop("remembered", None):
            self.remembered = RememberedDirection(self._pose, *remembered)
        super().set_state(state)

    def _check_for_rime(self) -> None:
        cups, vane, now = self._cups, self._vane, self._time
        self._next_check = self.time + _CHECK_INTERVAL
        cups.observe(self.speed, _SPEED_JITTER * self.speed)
        vane.observe(self.angle, _VANE_JITTER)
        if not cups.paused:
            self._last_mean = now, self.mean or self.speed
            if self.at_most is not None:
                self.at_most = None
                self._context.report("the anemometer is turning again")
        elif self.at_most is None and cups.has_stopped and self._is_windy(vane):
            since, mean = self._last_mean
            if mean >= _TURNS_CUPS:
                self._frozen_for = now - since
                self.at_most = mean + RISING * self._frozen_for
                self.mean = self.gust = None
                self._context.report("the anemometer is frozen: storms may be missed", alarm=True)
        if not vane.paused:
            if self.remembered:
                self.remembered, self._source = None, 0j
                self._context.report("the wind vane is moving again")
            elif self._source:
                self._last_source = now, self._source
        elif not self.remembered and vane.has_stopped and self._is_windy(cups):
            since, source = self._last_source
            if self.mean is None or self.mean >= _TURNS_VANE:
                angle = phase(source) - self._turned if source else self.angle
                self._lose_vane(angle, _VANE_DEVIATION).filter.predict(now - since)

    def _is_windy(self, other: FreezeDetector) -> bool:
        """Whether the other half of the sensor rules out a calm, in which both would stop."""
        is_gale = self.speed >= DRIFTING or self.at_most is not None
        return other.was_lively and (not other.paused or is_gale)

    def _lose_vane(self, angle: float, deviation: float) -> RememberedDirection:
        self._context.report("the wind vane is frozen: the direction is an estimate", alarm=True)
        self.remembered = RememberedDirection(self._pose, angle, deviation)
        return self.remembered
