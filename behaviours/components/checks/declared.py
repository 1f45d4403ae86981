"""Checking each sensor against what its channel says is plausible."""

from math import inf, remainder, tau
from typing import Any

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.hal.channels.channel import SHIPPED, Sensor
from drivetree.hal.channels.fields import is_finite
from drivetree.hal.readings import Readings
from drivetree.world.geometry.plane import clamp
from drivetree.world.units import ANGLE, DURATION

STRIKES = 3.0
"""So many bad samples make a doubt. Each good one makes up for a tenth of a bad one."""
_PARDON = 0.1
_SHIPPED_INTERVAL = 10.0
"""Seconds between looks at limits that the user has not set. Those are wide, and seldom broken."""


class FieldCheck:
    """Follows one field's samples."""

    def __init__(self, sensor: Sensor, name: str) -> None:
        self.sensor, self.subject, self.name = sensor.name, f"{sensor.name}.{name}", name
        self._field = sensor.fields[name]
        self._limits = sensor.plausible[name].limits(self._field)
        self._wraps = self._field.dimension.powers == ANGLE.powers
        self._last: Any = None
        self._has_changed = False
        self._time = self._changed_at = -inf
        self.strikes, self.is_sound = 0.0, False
        self.problem = ""
        """What is wrong with the newest sample."""

    def observe(self, time: float, value: Any, *, expects_change: bool) -> None:
        if time <= self._time or value is None or not is_finite((value,)):
            return
        has_changed = self._last is not None and value != self._last
        if has_changed or self._last is None or not expects_change:
            self._changed_at = time
        self._time, self.problem = time, self._problem_with(value, time)
        self._last = value
        change = 1.0 if self.problem else -_PARDON
        self.strikes = clamp(self.strikes + change, 0.0, STRIKES)
        # After a restart, a reading that was stuck must change before it is believed.
        self._has_changed |= has_changed or self._limits.changes_within == inf
        self.is_sound = not self.strikes and self._has_changed

    def _problem_with(self, value: Any, time: float) -> str:
        (low, high, step, patience), show = self._limits, self._field.dimension.show
        if time - self._changed_at >= patience:
            return f"{self.name} has not changed for {DURATION.show(patience)}"
        if self._field.type not in ("number", "whole", "list"):
            return ""
        numbers, before = _numbers(value), _numbers(self._last)
        for number in numbers:
            if number < low or number > high:
                return f"{self.name} reads {show(number)}, which is not plausible"
        for old, new in zip(before, numbers, strict=False):
            if abs(remainder(new - old, tau) if self._wraps else new - old) > step:
                return f"{self.name} leaps, as from {show(old)} to {show(new)}"
        return ""


class DeclaredCheck(Component):
    """Doubts a field that keeps breaking its channel's `plausible`."""

    gives = "declared_check"

    def __init__(self, context: Context, doubts: Doubts) -> None:
        self._context, self._doubts = context, doubts
        self._own: list[FieldCheck] = []
        self._shipped: list[FieldCheck] = []
        for sensor in context.robot.sensors.values():
            usual = SHIPPED[sensor.name].plausible if sensor.is_shipped else {}
            for name, plausible in sensor.plausible.items():
                if plausible != usual.get(name):
                    self._own.append(FieldCheck(sensor, name))
                elif context.is_physical:
                    self._shipped.append(FieldCheck(sensor, name))
        self._due = 0.0

    def update(self, readings: Readings) -> None:
        if self._own:
            self._apply(self._own, readings)
        if readings.time >= self._due:
            self._due = readings.time + _SHIPPED_INTERVAL
            self._apply(self._shipped, readings)

    def _apply(self, checks: list[FieldCheck], readings: Readings) -> None:
        doubts, is_physical = self._doubts, self._context.is_physical
        for check in checks:
            if sample := readings.sample(check.sensor):
                check.observe(sample.time, getattr(sample, check.name), expects_change=is_physical)
                if check.strikes >= STRIKES:
                    doubts.rule_out(check.subject, check.problem, by_user=checks is self._own)
                elif check.is_sound and check.subject in doubts.implausible:
                    self._acquit(check.subject)

    def _acquit(self, subject: str) -> None:
        if not self._doubts.is_on_probation(subject):
            del self._doubts.implausible[subject]
            self._doubts.clear(subject)


def _numbers(value: Any) -> tuple[float, ...]:
    return () if value is None else value if isinstance(value, tuple) else (value,)
