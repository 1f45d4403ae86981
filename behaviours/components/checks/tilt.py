"""Checking the tilt sensor against the wheels, the fixes and its own rate of change."""

from math import degrees, hypot, radians
from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.traction import CIRCLE, Hazard, Traction
from drivetree.hal.readings import Readings, TiltSample
from drivetree.world.estimation.hill_detector import HillDetector
from drivetree.world.estimation.progress_checker import MAX_FIX_GAP
from drivetree.world.estimation.tilt_axis import ERRATIC, TiltAxis

_GREAT_BIAS = radians(12)
"""A lasting lean of this much, and a third of the limit, is more likely a fault than a hill."""
_GREAT_JITTER = radians(8)
"""With changes of this much, and a fifth of the limit, some reading will soon be at the limit."""
_ESCAPE_TIME = 120.0
"""The seconds for which a robot that is leaving a slope may go on using an erratic sensor."""
_STILL = 0.02
"""The m/s under which a wheel is at rest, since a real one never reads exactly 0."""


class TiltCheck(CrossCheck):
    """Silences a tilt sensor that is useless, and has `traction` allow for one that is offset."""

    gives = "tilt_check"
    fed_by, interval = ("tilt",), 2.0
    stored: ClassVar = {"_roll": TiltAxis, "_pitch": TiltAxis, "_hill": HillDetector}

    def __init__(self, context: Context, doubts: Doubts, pose: Pose, traction: Traction) -> None:
        super().__init__(context, doubts)
        self._pose, self._traction = pose, traction
        self._great_bias = max(_GREAT_BIAS, traction.monitor.limit / 3)
        self._great_jitter = max(_GREAT_JITTER, traction.monitor.limit / 5)
        self._has_warned = False
        self._last: tuple[float, float, float, float, float] | None = None
        self._slope: Hazard | None = None
        self._was_at_rest, self._level_at = False, 0.0
        self._start_afresh()
        doubts.show_as_read("tilt.roll", "tilt.pitch")
        doubts.on_switch("tilt", self._start_afresh)

    def update(self, readings: Readings) -> None:
        """Between looks, it still sees the first reading at the limit, and turns on a lean."""
        traction = self._traction
        if readings.time >= self._due:
            super().update(readings)
        elif traction.slope is not self._slope and self._context.is_physical:
            self.check(readings)
        elif traction.biases and readings.tilt:
            self._allow_for_biases(readings.tilt)

    def check(self, readings: Readings) -> None:
        sample, pose, traction, last = readings.tilt, self._pose, self._traction, self._last
        self._slope = slope = traction.slope
        if sample is None or not self.is_fresh("tilt", sample.time):
            self._last = None
            return
        self._last = sample.time, pose.x, pose.y, pose.odometer, pose.turned
        if last is None or sample.time <= last[0]:
            return
        duration, rolled = sample.time - last[0], abs(pose.odometer - last[3])
        pivoted = abs(pose.turned - last[4]) * self._context.robot.drive.track / 2
        # A late sensor goes on changing for a moment after the wheels have stopped.
        is_still = rolled + pivoted < _STILL * duration and pose.speed is not None
        is_at_rest, self._was_at_rest = is_still and self._was_at_rest, is_still
        travelled = retreat = 0.0
        if pose.fix_age < MAX_FIX_GAP and traction.wasted < 2 * CIRCLE and not traction.stuck:
            travelled = min(rolled, hypot(pose.x - last[1], pose.y - last[2]))
            if slope:
                back = slope.direction * (slope.odometer - pose.odometer)
                retreat = max(0.0, min(back, hypot(pose.x - slope.x, pose.y - slope.y)))
        moves = duration, rolled, travelled, retreat
        roll = self._roll.observe(sample.roll, *moves, is_at_rest=is_at_rest)
        pitch = self._pitch.observe(sample.pitch, *moves, is_at_rest=is_at_rest)
        if not (slope or traction.monitor.is_suspect):
            self._level_at = readings.time
        # The median of an erratic sensor is still the best guide off a slope.
        if ERRATIC not in (roll, pitch) or not 0.0 < readings.time - self._level_at < _ESCAPE_TIME:
            self.judge("tilt", f"roll {roll}" if roll else pitch and f"pitch {pitch}")
        if (jitter := max(self._roll.jitter, self._pitch.jitter)) > self._great_jitter:
            self._warn_of(jitter)
        elif jitter < self._great_jitter / 2:
            self._has_warned = False
        if travelled and pose.heading is not None and not slope:
            self._hill.learn(complex(sample.pitch, sample.roll), pose.heading, travelled)
        if self._roll.bias or self._pitch.bias or traction.biases or self._doubts.reasons:
            self._allow_for_biases(sample)

    def _warn_of(self, jitter: float) -> None:
        """Only an alarm: on the move, nothing tells noise from rough ground."""
        if not (
            self._has_warned or "tilt" in self._doubts.reasons or "tilt" in self._doubts.switches
        ):
            self._has_warned = True
            swing = f"the tilt swings by {degrees(jitter):.0f} deg between readings"
            self._context.report(f"{swing}: very rough ground, or a noisy sensor", alarm=True)

    def _start_afresh(self) -> None:
        limit = self._traction.monitor.limit
        self._roll, self._pitch, self._hill = TiltAxis(limit), TiltAxis(limit), HillDetector()

    def _allow_for_biases(self, sample: TiltSample) -> None:
        biases, heading = (self._roll.bias, self._pitch.bias), self._pose.heading
        if any(biases) and heading is not None and not self._traction.tilted:
            self._hill.vote(complex(sample.pitch, sample.roll), heading)
        if self._hill.is_hill or "tilt" in self._doubts.switches:
            biases = 0.0, 0.0
        self._traction.biases = biases if any(biases) else None
        for name, bias in zip(("roll", "pitch"), biases, strict=True):
            if abs(bias) > self._great_bias:
                self.judge(f"tilt.{name}", f"{name} averages {degrees(bias):.0f} deg")
            elif not bias:
                self.judge(f"tilt.{name}", "")
