"""A sensor's section: its newest sample while that is fresh, and None after."""

from collections.abc import Callable, Iterator
from functools import cache
from math import isfinite
from types import NoneType
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.hal.channels.channel import Sensor
from drivetree.hal.channels.fields import is_finite
from drivetree.world.codegen import compile_function
from drivetree.world.units import Distance, Duration

_ABSORB = """
def absorb(section, sample, now):
    if sample is not None and sample is not section._newest:
        try:
            {names}, = sample
            is_sound = isfinite({total})
        except (TypeError, ValueError):
            is_sound = False
        if is_sound or is_finite(sample):
            section._newest = sample
            section.valid = True
            {attributes}, = sample
    if (newest := section._newest) is None:
        section.age = now - section._started
        return
    section.age = age = now - newest[0]
    if age > section._stale_after and section.valid:
        section.valid = False
        {cleared} = None
"""
"""Written out for each sensor's fields, since a loop over them would take five times as long.

A sum is finite only if each of its terms is. If it is not, or a value is missing, each is tested.
"""


class SensorSection(Section):
    """Shows the fields of one sensor's samples, under the same names.

    A sample that holds a number that is not finite is passed over.
    """

    valid: bool
    """Whether the newest sample is fresh."""
    age: Duration
    """Since the newest sample was taken, or since the start if there has been none."""

    def __init__(self, sensor: Sensor) -> None:
        self.valid, self.age = False, 0.0
        self._stale_after, self._started = sensor.stale_after, 0.0
        self._newest: Any = None
        self._sample_class = sensor.sample_class
        for name in self._sample_class._fields:
            setattr(self, name, None)

    def wake(self, now: float) -> None:
        self._started = now

    if TYPE_CHECKING:

        def __getattr__(self, field: str) -> Any: ...


@cache
def absorber(sample_class: Any) -> Callable[[SensorSection, Any, float], None]:
    """The function that shows a sample of this class in its section, at a time."""
    hints, fields = get_type_hints(sample_class), sample_class._fields
    names = [f"v{place}" for place in range(len(fields))]
    attributes = [f"section.{field}" for field in fields]  # Each was checked to be an identifier.
    terms = [t for n, f in zip(names, fields, strict=True) for t in _terms(n, hints.get(f, Any))]
    source = _ABSORB.format(
        names=", ".join(names),
        total=" + ".join(terms),
        attributes=", ".join(attributes),
        cleared=" = ".join(attributes),
    )
    return compile_function(source, isfinite=isfinite, is_finite=is_finite)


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

    accuracy: Distance | None
    """How far out a fix usually is, if the robot file says."""

    def __init__(self, context: Context) -> None:
        super().__init__(sensor := context.robot.sensor("gps"))
        self.accuracy = sensor.accuracy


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
