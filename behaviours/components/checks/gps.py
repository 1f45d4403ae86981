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


class GpsCheck(CrossCheck):
    """Doubts fixes that have leapt for good, until they leap back or the operator accepts them.

    They are still used, since the robot may have been carried. `gps_lost` can wait instead.
    """

    gives = "gps_check"
    fed_by, interval = ("gps",), 2.0
    stored: ClassVar = {"_offset": tuple[float, float]}

    def __init__(self, context: Context, doubts: Doubts, pose: Pose) -> None:
        super().__init__(context, doubts)
        self._estimator, self._offset = pose.estimator, (0.0, 0.0)
        doubts.show_as_read("gps.position")

    def check(self, readings: Readings) -> None:
        if (estimator := self._estimator) and (leap := estimator.leap):
            is_doubted = "gps.position" in self._doubts.reasons
            offset, estimator.leap = leap + complex(*self._offset) * is_doubted, 0j
            if abs(offset) < _UNDONE * abs(leap):
                offset = 0j
            self._offset = offset.real, offset.imag
            if offset:
                size = DISTANCE.show(round(abs(offset)))
                self.judge("gps.position", f"the fixes have leapt {size}, or the robot was moved")
        elif self._doubts.reasons and not any(self._offset):
            self.judge("gps.position", "")
