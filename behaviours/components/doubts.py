"""Keeping the readings of a doubted sensor from the blackboard."""

from collections.abc import Callable, Mapping
from operator import methodcaller
from typing import Any, ClassVar, Literal

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.link.protocol import SensorState
from drivetree.hal.readings import Readings
from drivetree.world.faults import unknown
from drivetree.world.state.stored import State

StandIn = Callable[[Readings], Any]
"""Gives the sample to show in place of a doubted one, or None."""

FIRST_PROBATION, LONGEST_PROBATION = 60.0, 3600.0
"""A doubt lasts at least the first, and twice as long each time, so that alarms cannot flood."""


class Doubts(Component):
    """Which sensors are doubted or switched off, and what the blackboard is shown in their place.

    The subject of a doubt is a sensor, or one field as in `power.battery`. By default a doubted
    field of the user's own sensor is unknown, and any other doubt silences the whole sensor.
    Components still get the true readings in `update`, so a check can see the sensor recover.
    """

    gives = "doubts"
    stored: ClassVar = {
        "reasons": dict[str, str],
        "switches": dict[str, Literal["off", "trust"]],
        "implausible": dict[str, bool],
    }

    def __init__(self, context: Context, sensors: Mapping[str, SensorSection]) -> None:
        self._context, self._sensors = context, sensors
        self.reasons: dict[str, str] = {}
        """Why each subject is doubted."""
        self.switches: dict[str, str] = {}
        """The sensors that the operator has switched off, or wants trusted."""
        self.implausible: dict[str, bool] = {}
        """The subjects that break their `plausible`, which no other check may clear. True if the
        limits are the user's own, in which case no stand-in is shown."""
        self.stand_ins: dict[str, StandIn] = {}
        """By subject, as the checks give them. A sensor's own also serves while it is off."""
        self._forgetters: list[tuple[str, Callable[[], None]]] = []
        self.is_screening = False
        self._probations: dict[str, tuple[float, float]] = {}
        """For each subject that has been doubted: since when, and for at least how long."""

    def doubt(self, subject: str, reason: str, *, alarm: str = "") -> bool:
        """Raise an alarm, and screen the subject from now on. Returns whether that is news.

        `alarm` replaces the usual wording, as `note` does in `clear`.
        """
        sensor = subject.partition(".")[0]
        if subject in self.reasons or sensor in self.switches or sensor not in self._sensors:
            return False
        last = self._probations.get(subject, (0.0, FIRST_PROBATION / 2))[1]
        self._probations[subject] = self._context.time, min(2 * last, LONGEST_PROBATION)
        self.reasons[subject] = reason
        self._context.report(alarm or f"the {sensor} sensor is doubted: {reason}", alarm=True)
        self._show(sensor)
        return True

    def rule_out(self, subject: str, reason: str, *, by_user: bool) -> None:
        """Doubt a subject that breaks its `plausible`, until it is taken out of `implausible`."""
        self.doubt(subject, reason)
        if subject in self.reasons and subject not in self.implausible:
            self.implausible[subject] = by_user
            self._show(subject.partition(".")[0])

    def is_on_probation(self, subject: str) -> bool:
        """Whether its doubt is too recent to end."""
        since, probation = self._probations.get(subject, (0.0, 0.0))
        return not self._context.has_elapsed(probation, since)

    def clear(self, subject: str, *, note: str = "") -> bool:
        """The subject looks sound. Returns whether that has ended a doubt."""
        is_held = subject in self.implausible or self.is_on_probation(subject)
        if subject not in self.reasons or is_held:
            return False
        del self.reasons[subject]
        sensor = subject.partition(".")[0]
        self._show(sensor)
        if note or not self._sensors[sensor].doubted:
            self._context.report(note or f"the {sensor} sensor is believed again")
        return True

    def show_as_read(self, *subjects: str) -> None:
        """A doubt of these is only reported: whoever reads them allows for it."""
        for subject in subjects:
            self.stand_ins[subject] = methodcaller("sample", subject.partition(".")[0])

    def on_switch(self, sensor: str, forget: Callable[[], None]) -> None:
        """Have a check forget the evidence so far whenever the operator switches this sensor."""
        self._forgetters.append((sensor, forget))

    def is_off(self, sensor: str) -> bool:
        return self.switches.get(sensor) == "off"

    def switch(self, sensor: str, state: SensorState) -> str:
        """Obey the operator's switch, which ends the sensor's doubts. Returns the reply."""
        if sensor not in self._sensors:
            return f"refused: {unknown('sensor', sensor, self._sensors)}"
        for subject in self._subjects_of(sensor):
            del self.reasons[subject]
            self.implausible.pop(subject, None)
        for watched, forget in self._forgetters:
            if watched == sensor:
                forget()
        self.switches.pop(sensor, None)
        if state != "on":
            self.switches[sensor] = state
        self._show(sensor)
        return _switch_line(sensor, state)

    def status_lines(self) -> list[str]:
        doubted = (f"sensor {subject} doubted: {why}" for subject, why in self.reasons.items())
        return [*(_switch_line(*each) for each in self.switches.items()), *doubted]

    def screen(self, readings: Readings) -> Readings:
        """The readings that the blackboard is to show."""
        for sensor in self.switches:
            if self.is_off(sensor):
                stand_in = self.stand_ins.get(sensor)
                readings = readings.with_sample(sensor, stand_in and stand_in(readings))
        for subject in self.reasons:
            sensor, _, field = subject.partition(".")
            if (sample := readings.sample(sensor)) is None:
                continue
            if stand_in := self._stand_in(subject):
                sample = stand_in(readings)
            else:
                sample = sample._replace(**{field: None}) if self._may_lack(subject) else None
            readings = readings.with_sample(sensor, sample)
        return readings

    def set_state(self, state: State) -> None:
        """A sensor that the robot no longer has is forgotten."""
        for name, entries in state.items():
            fitted = {k: v for k, v in entries.items() if self._is_fitted(*k.partition(".")[::2])}
            setattr(self, name, fitted)
        for sensor in self._sensors:
            self._show(sensor)

    def _is_fitted(self, sensor: str, field: str) -> bool:
        fitted = self._context.robot.sensors
        return sensor in fitted and (not field or field in fitted[sensor].fields)

    def _subjects_of(self, sensor: str) -> list[str]:
        return [each for each in self.reasons if each.partition(".")[0] == sensor]

    def _stand_in(self, subject: str) -> StandIn | None:
        return None if self.implausible.get(subject) else self.stand_ins.get(subject)

    def _may_lack(self, subject: str) -> bool:
        sensor, _, field = subject.partition(".")
        return bool(field) and not self._context.robot.sensors[sensor].is_shipped

    def _show(self, sensor: str) -> None:
        section, subjects = self._sensors[sensor], self._subjects_of(sensor)
        section.doubted, section.switched_off = bool(subjects), self.is_off(sensor)
        self.is_screening = bool(self.reasons or self.switches)
        is_silenced = any(not (self._stand_in(s) or self._may_lack(s)) for s in subjects)
        if section.valid and (is_silenced or section.switched_off):
            SensorSection.withdraw(section, self._context.time)


def _switch_line(sensor: str, state: str) -> str:
    return f"sensor {sensor} {'trusted' if state == 'trust' else state}"
