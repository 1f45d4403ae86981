"""The wind: as the sensor feels it, as it is over the ground, and the snow that it drifts."""

from cmath import phase, rect
from typing import ClassVar

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings
from drivetree.world.state.stored import Size
from drivetree.world.units import Angle, Duration, Speed

AVERAGING = 30.0
"""The time constant of the means, in seconds: longer than a gust."""
GUST_MEMORY = 600.0
"""The time constant with which the strongest gust is forgotten, in seconds."""
DRIFTING = 7.0
"""The mean wind, in m/s, from which snow is taken to drift."""
CLEAR_OF_DRIFT = 2.0
"""The metres of rolling that leave a drift behind."""
_FIRST_WEIGHT = 1e-3


class Wind(SensorSection, Component):
    """The apparent wind, its mean over the ground, and how long snow has drifted here."""

    gives = "wind"
    needs, fed_by = ("wind",), ("wind", "gps", "compass")  # Outdoors, snow drifts unseen too.
    stored: ClassVar = {"drifted": Size, "_drift_odometer": float}

    mean: Speed | None
    """Over the ground, averaged over about 30 s."""
    gust: Speed | None
    """The strongest wind over the ground in about the last 10 min."""
    drifted: Duration
    """Spent on this spot in drifting snow, or with no reading to say that there is none."""

    def __init__(self, context: Context, pose: Pose) -> None:
        super().__init__(context.robot.sensor("wind"))
        self._pose = pose
        self.mean = self.gust = None
        self.drifted = self._time = self._turned = self._drift_odometer = 0.0
        # Averaged in the frame of the wheels' turning, which needs neither GPS nor a heading.
        self._source = 0j

    @property
    def mean_angle(self) -> Angle | None:
        """Where the mean wind comes from, anticlockwise from the nose."""
        return None if self.mean is None else phase(self._source * rect(1, -self._turned))

    def wake(self, now: float) -> None:
        super().wake(now)
        self._time = now

    def update(self, readings: Readings) -> None:
        pose, now = self._pose, readings.time
        elapsed = now - self._time
        self._time = now
        self._turned = pose.turned
        if self.speed is None or self.angle is None:
            self.mean = self.gust = None
            self._source = 0j
        else:
            true = rect(self.speed, self.angle) - (pose.speed or 0.0)
            weight = elapsed / (AVERAGING + elapsed) or _FIRST_WEIGHT
            mean, gust, speed = self.mean, self.gust, abs(true)
            if mean is None or gust is None:
                mean = gust = speed
            self.mean = mean + weight * (speed - mean)
            gust += elapsed / (GUST_MEMORY + elapsed) * (mean - gust)
            self.gust = speed if speed > gust else gust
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
