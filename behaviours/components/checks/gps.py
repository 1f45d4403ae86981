"""Checking the fixes against the wheels."""

from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.pose import Pose
from drivetree.hal.readings import Readings
from drivetree.world.units import DISTANCE

_UNDONE = 0.5
"""A leap has been undone if the next leaves less than this share of itself."""
_SETTLING = 600.0
"""Seconds for which a receiver's first fixes are no more to be believed than later ones."""
_USELESS, _WORSE, _FOR = 25.0, 5.0, 60.0
"""A stated accuracy over these metres, and this many times the robot file's, for these seconds."""


class GpsCheck(CrossCheck):
    """Doubts fixes that have leapt for good, until they leap back or the operator accepts them.

    They are still used, since the robot may have been carried. `gps_lost` can wait instead.
    A receiver that says that its fixes are useless is silenced.
    """

    gives = "gps_check"
    fed_by, interval = ("gps",), 2.0
    stored: ClassVar = {"_offset": tuple[float, float]}

    def __init__(self, context: Context, doubts: Doubts, pose: Pose) -> None:
        super().__init__(context, doubts)
        self._estimator, self._offset = pose.estimator, (0.0, 0.0)
        doubts.show_as_read("gps.position")
        self._worst = max(_USELESS, _WORSE * (context.robot.sensor("gps").accuracy or 0.0))
        self._useless_since: float | None = None
        self._first_fix_at: float | None = None

    def check(self, readings: Readings) -> None:
        if readings.gps:
            self._check_accuracy(readings.gps.accuracy or 0.0)
            if self._first_fix_at is None:
                self._first_fix_at = readings.time
        if (estimator := self._estimator) and (leap := estimator.leap):
            estimator.leap = 0j
            self._weigh(leap)
        elif self._doubts.reasons and not any(self._offset):
            self.judge("gps.position", "")

    def _weigh(self, leap: complex) -> None:
        is_doubted = "gps.position" in self._doubts.reasons
        offset = leap + complex(*self._offset) * is_doubted
        size = DISTANCE.show(round(abs(offset)))
        problem = f"the fixes have leapt {size}, or the robot was moved"
        if abs(offset) < _UNDONE * abs(leap):
            self._offset = 0.0, 0.0
        elif is_doubted or self._context.has_elapsed(_SETTLING, self._first_fix_at or 0.0):
            self._offset = offset.real, offset.imag
            self.judge("gps.position", problem)
        else:
            self._context.report(problem, alarm=True)

    def _check_accuracy(self, stated: float) -> None:
        """The tolerances follow it, so a huge one would count far waypoints as reached."""
        if stated <= self._worst:
            self._useless_since = None
            self.judge("gps.accuracy", "")
        elif self._useless_since is None:
            self._useless_since = self._context.time
        elif self._context.has_elapsed(_FOR, self._useless_since):
            self.judge("gps.accuracy", f"it says that its fixes are {stated:.0f} m out")
