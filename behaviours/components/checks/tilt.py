"""Checking the tilt sensor against the wheels, the fixes and its own rate of change."""

from math import degrees, hypot, radians
from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.traction import CIRCLE, Traction
from drivetree.hal.readings import Readings
from drivetree.world.estimation.progress_checker import MAX_FIX_GAP
from drivetree.world.estimation.tilt_axis import TiltAxis

_GREAT_BIAS = radians(12)
"""A lasting lean of this much, and a third of the limit, is more likely a fault than a hill."""


class TiltCheck(CrossCheck):
    """Silences a tilt sensor that is useless, and has `traction` allow for one that is offset."""

    gives = "tilt_check"
    fed_by, interval = ("tilt",), 2.0
    stored: ClassVar = {"_roll": TiltAxis, "_pitch": TiltAxis}

    def __init__(self, context: Context, doubts: Doubts, pose: Pose, traction: Traction) -> None:
        super().__init__(context, doubts)
        self._pose, self._traction, limit = pose, traction, traction.monitor.limit
        self._roll, self._pitch = TiltAxis(limit), TiltAxis(limit)
        self._great_bias = max(_GREAT_BIAS, limit / 3)
        self._last: tuple[float, float, float, float] | None = None
        doubts.show_as_read("tilt.roll", "tilt.pitch")

    def check(self, readings: Readings) -> None:
        sample, pose, traction, last = readings.tilt, self._pose, self._traction, self._last
        if sample is None or not self.is_fresh("tilt", sample.time):
            self._last = None
            return
        self._last = sample.time, pose.x, pose.y, pose.odometer
        if last is None or sample.time <= last[0]:
            return
        duration, rolled = sample.time - last[0], abs(pose.odometer - last[3])
        travelled = retreat = 0.0
        if pose.fix_age < MAX_FIX_GAP and traction.wasted < 2 * CIRCLE and not traction.stuck:
            travelled = min(rolled, hypot(pose.x - last[1], pose.y - last[2]))
            if slope := traction.slope:
                back = slope.direction * (slope.odometer - pose.odometer)
                retreat = max(0.0, min(back, hypot(pose.x - slope.x, pose.y - slope.y)))
        roll = self._roll.observe(sample.roll, duration, rolled, travelled, retreat)
        pitch = self._pitch.observe(sample.pitch, duration, rolled, travelled, retreat)
        self.judge("tilt", f"roll {roll}" if roll else pitch and f"pitch {pitch}")
        biases = self._roll.bias, self._pitch.bias
        if biases != (0.0, 0.0) or traction.biases or self._doubts.reasons:
            self._allow_for(biases)

    def _allow_for(self, biases: tuple[float, float]) -> None:
        is_checked = "tilt" not in self._doubts.switches
        self._traction.biases = biases if any(biases) and is_checked else None
        for name, bias in zip(("roll", "pitch"), biases, strict=True):
            if abs(bias) > self._great_bias:
                self.judge(f"tilt.{name}", f"{name} averages {degrees(bias):.0f} deg")
            elif not bias:
                self.judge(f"tilt.{name}", "")
