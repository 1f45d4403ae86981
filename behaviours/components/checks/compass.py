"""Checking the compass against the fixes."""

from cmath import phase, rect
from math import degrees, radians
from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.pose import Pose
from drivetree.hal.readings import Readings
from drivetree.world.estimation.gps_estimator import POLAR_CAP, GpsEstimator
from drivetree.world.estimation.progress_checker import MAX_FIX_GAP
from drivetree.world.state.stored import Count

_BASELINE, _LEAST_BASELINE = 8.0, 5.0
"""The travel over which the two are compared: so many times a fix's error, and so many metres."""
_ASKEW, _STRIKES = radians(30), 2


class CompassCheck(CrossCheck):
    """Silences a compass by which dead reckoning keeps going another way than the fixes do."""

    gives = "compass_check"
    fed_by, interval = ("compass",), 1.0
    stored: ClassVar = {"_strikes": Count, "_wrong": float | None}

    def __init__(self, context: Context, doubts: Doubts, pose: Pose) -> None:
        super().__init__(context, doubts)
        self._pose = pose
        self._wrong: float | None = None
        """The bearing when it was last wrong. A frozen compass is right on one heading."""
        self._start: complex | None = None
        self._reckoned, self._odometer, self._rolled = 0j, 0.0, 0.0
        self._start_afresh()
        doubts.on_switch("compass", self._start_afresh)

    def _start_afresh(self) -> None:
        self._strikes = 0

    def check(self, readings: Readings) -> None:
        compass, pose, estimator = readings.compass, self._pose, self._pose.estimator
        rolled, self._odometer = pose.odometer - self._odometer, pose.odometer
        if not (estimator and estimator.fix and pose.frame and compass) or (
            pose.fix_age > MAX_FIX_GAP
            or abs(estimator.fix.lat) > POLAR_CAP
            or not self.is_fresh("compass", compass.time)
        ):
            self._start = None
            return
        fix = complex(*estimator.fix_point)
        if self._start is not None:
            self._reckoned += rect(rolled, pose.frame.heading(compass.bearing, estimator.fix))
            self._rolled += rolled
            if abs(self._rolled) < max(_BASELINE * estimator.noise.accuracy, _LEAST_BASELINE):
                return
            self._compare(fix - self._start, compass.bearing, estimator)
        self._start, self._reckoned, self._rolled = fix, 0j, 0.0

    def _compare(self, measured: complex, bearing: float, estimator: GpsEstimator) -> None:
        if not 0.5 < abs(measured / self._rolled) < 1.5:
            return  # It has spun its wheels or gone round, or the fixes have leapt.
        error = abs(phase(self._reckoned / measured))
        is_scattered = abs(self._reckoned) < abs(measured) * 0.6
        if is_scattered or error > _ASKEW:
            self._strikes, self._wrong = min(self._strikes + 1, _STRIKES), bearing
        elif bearing != self._wrong:
            self._strikes = max(self._strikes - 1, 0)
        else:
            return
        problem = (
            "it is erratic" if is_scattered else f"it is {degrees(error):.0f} deg off the track"
        )
        if not self._strikes:
            self.judge("compass", "")
        elif self._strikes == _STRIKES and self.judge("compass", problem):
            estimator.forget_all()
