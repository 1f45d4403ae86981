"""A sensor's section: its newest sample while that is fresh, and None after."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from math import isfinite
from types import NoneType
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.hal.channels.channel import Sensor
from drivetree.hal.channels.fields import is_finite
from drivetree.hal.fix_kinds import assumed_accuracies
from drivetree.hal.readings import FIELD_SENSORS, Readings
from drivetree.world.codegen import compile_function
from drivetree.world.units import Distance, Duration

_SHOW_SAMPLE = """
    sample = readings{source}
    try:
        {values}, = sample
        if (age := now - v0) <= {section}._stale_after and isfinite({total}):
            {section}._newest = {fields}, = sample
            {section}.valid, {section}.age = True, age
        else:
            {section}._show(sample, now)
    except TypeError:
        {section}._show(sample, now)
"""
"""The usual case, written out for each sensor: loops over the fields take several times as long.

A sum is finite only if each of its terms is. A missing sample or value raises the `TypeError`.
"""


class SensorSection(Section):
    """Shows the fields of one sensor's samples, under the same names.

    A sample that holds a number that is not finite is passed over.
    """

    valid: bool
    """Whether the newest sample is fresh."""
    age: Duration
    """Since the newest sample was taken, or since the start if there has been none."""
    doubted: bool
    """Whether some of its readings are not believed, and are left out or replaced."""
    switched_off: bool
    """Whether the operator has switched it off."""

    def __init__(self, sensor: Sensor) -> None:
        self.valid, self.age = False, 0.0
        self.doubted = self.switched_off = False
        self._stale_after, self._started = sensor.stale_after, 0.0
        self._newest: Any = None
        self._sample_class = sensor.sample_class
        for name in self._sample_class._fields:
            setattr(self, name, None)

    def wake(self, now: float) -> None:
        self._started = now

    def withdraw(self, now: float) -> None:
        """Drop the newest sample, as if the sensor had fallen silent just now."""
        self.valid, self.age, self._newest, self._started = False, 0.0, None, now
        for name in self._sample_class._fields:
            setattr(self, name, None)

    def _show(self, sample: Any, now: float) -> None:
        if sample is not None and is_finite(sample):
            self._newest = sample
        newest = self._newest
        self.age = now - (self._started if newest is None else newest[0])
        was_valid, self.valid = self.valid, newest is not None and self.age <= self._stale_after
        if self.valid or was_valid:
            for name, value in zip(self._sample_class._fields, newest, strict=True):
                setattr(self, name, value if self.valid else None)

    if TYPE_CHECKING:

        def __getattr__(self, field: str) -> Any: ...

        def __setattr__(self, field: str, value: Any) -> None: ...


def compile_absorb(sections: Mapping[str, SensorSection]) -> Callable[[Readings, float], None]:
    """The function that shows a tick's samples in these sections, by name, at a time."""
    source, names = "def absorb(readings, now):\n    pass", dict[str, object]()
    for name, section in sections.items():
        place, sample_class = FIELD_SENSORS.get(name), section._sample_class
        names[own := f"section{len(names)}"] = section
        # Each name was checked to be an identifier.
        fields = [f"{own}.{field}" for field in sample_class._fields]
        source += _SHOW_SAMPLE.format(
            section=own,
            source=f"[{place}]" if place else f".channels.get({name!r})",
            values=", ".join(f"v{number}" for number in range(len(fields))),
            total=_total(sample_class),
            fields=", ".join(fields),
        )
    return compile_function(source, isfinite=isfinite, is_finite=is_finite, **names)


@cache
def _total(sample_class: Any) -> str:
    """Python for the sum of the numbers in a sample, whose values are `v0`, `v1` and so on."""
    hints = get_type_hints(sample_class)
    fields = enumerate(sample_class._fields)
    return " + ".join(
        term for n, field in fields for term in _terms(f"v{n}", hints.get(field, Any))
    )


def _terms(name: str, hint: Any) -> Iterator[str]:
    """Python for the sum of the numbers in a value of this type."""
    args = get_args(hint)
    if hint is float:
        yield name
    elif NoneType in args:
        yield from (f"(0.0 if {name} is None else {term})" for term in _terms(name, args[0]))
    elif hasattr(hint, "_fields") or (get_origin(hint) is tuple and args[0] is float):
        yield f"sum({name})"
    elif hint not in (bool, int, str):
        yield f"(0.0 if is_finite({name}) else float('nan'))"


class Gps(SensorSection, Component):
    """The newest fix. A receiver without one gives no sample."""

    gives = "gps"
    needs = fed_by = ("gps",)

    def __init__(self, context: Context) -> None:
        super().__init__(sensor := context.robot.sensor("gps"))
        self._assumed = assumed_accuracies(sensor.accuracy)

    @property
    def accuracy(self) -> Distance | None:
        """The RMS horizontal error: the receiver's figure, or else the robot file's."""
        return self._reported or self._assumed.get(self.fix, self._assumed[None])

    @accuracy.setter
    def accuracy(self, reported: float | None) -> None:
        self._reported = reported if reported and reported > 0 else None


class Contact(SensorSection, Component):
    """Bumpers, cliff sensors and wheel-drop switches."""

    gives = "contact"
    needs = fed_by = ("contact",)

    def __init__(self, context: Context) -> None:
        super().__init__(context.robot.sensor("contact"))

    @property
    def bump(self) -> bool | None:
        """Either bumper is pressed."""
        return self.bump_left or self.bump_right  # type: ignore[no-any-return]

    @property
    def cliff(self) -> bool | None:
        """Some cliff sensor sees no floor."""
        return None if self.cliffs is None else any(self.cliffs)

    def is_lifted(self) -> bool:
        """Whether the robot has been picked up: its wheels hang, and it sees no floor."""
        return bool(self.wheel_drop and all(self.cliffs or ()))


class Range(SensorSection, Component):
    """Range finders on the rim."""

    gives = "range"
    needs = fed_by = ("range",)

    def __init__(self, context: Context) -> None:
        super().__init__(context.robot.sensor("range"))

    @property
    def nearest(self) -> Distance | None:
        """From the rim to the nearest thing that a beam sees; infinite if none sees anything."""
        if self.distances is None:
            return None
        return min((each for each in self.distances if each is not None), default=float("inf"))
