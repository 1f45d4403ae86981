"""A sensor or an output, as a robot file or a Python class declares it.

The blackboard's section, the names in expressions, the fake HAL, a scenario's `reads`, the
recording's schema, the console, the report and the reference are all derived from this.
"""

from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, Literal, Self, TypeVar, get_type_hints

import pydantic
from pydantic import AfterValidator, PlainSerializer, PlainValidator, PrivateAttr

from drivetree.hal.channels.fields import Field, check_name, field_from_hint, field_from_value
from drivetree.hal.channels.plausible import Plausible
from drivetree.world.docstrings import attribute_docs
from drivetree.world.faults import unknown
from drivetree.world.files.models import Model
from drivetree.world.tuples import FrozenDict
from drivetree.world.units import Distance, Duration

ClassT = TypeVar("ClassT", bound=type)
Hold = Literal["stop", "reflex", "hang"]
"""What holds the motors while the mission goes on: the operator, a reflex, or a hung tick."""

MOST_FIELDS = 64
_EVERY_SENSORS = ("time", "valid", "age", "doubted", "switched_off")


def _field_name(name: str) -> str:
    if name in _EVERY_SENSORS:
        raise ValueError(f"'{name}' cannot name a field: every sensor has it already")
    return check_name(name, "a field")


_Value = str | list[str]


class _Described(Model):
    """A field with its meaning."""

    default: _Value
    """Its value, which fixes its type and unit."""
    doc: str = ""
    """What it means."""


_Fields = dict[
    Annotated[str, AfterValidator(_field_name)],
    Annotated[
        Field,
        PlainValidator(field_from_value, json_schema_input_type=_Value | _Described),
        PlainSerializer(Field._asdict, dict[str, Any]),
    ],
]


class Channel(Model):
    """What sensors and outputs have in common: a name, and fields."""

    fields: _Fields = pydantic.Field(default_factory=dict, max_length=MOST_FIELDS)
    """Each name with a value, which fixes its type and unit: `{wet: false, rate: 0 mm/h}`."""
    doc: str = ""
    """What it is, for `drivetree nodes`."""
    _name: str = PrivateAttr("")

    @property
    def name(self) -> str:
        return self._name

    @property
    def defaults(self) -> FrozenDict[Any]:
        """What a fake sensor reads, or an output's safe values."""
        return FrozenDict({name: field.default for name, field in self.fields.items()})

    def named(self, name: str) -> Self:
        channel = self.model_copy()
        channel._name = str(name)
        return channel

    def with_settings(self, entry: "Channel") -> Self:
        """This declaration, with whatever a robot file's entry sets."""
        return self.model_copy(update={key: getattr(entry, key) for key in entry.model_fields_set})

    def documented(self, cls: type) -> Self:
        """With the docstrings of the class that declared it."""
        docs = attribute_docs(cls)
        fields = {name: each._replace(doc=docs.get(name, "")) for name, each in self.fields.items()}
        is_generated = (cls.__doc__ or "").startswith(f"{cls.__name__}(")
        return self.model_copy(
            update={"fields": fields, "doc": "" if is_generated else cls.__doc__}
        )

    def show(self, values: Mapping[str, Any]) -> str:
        """`rain: wet true, rate 2 mm/h`."""
        shown = (f"{name} {field.show(values[name])}" for name, field in self.fields.items())
        return f"{self.name}: {', '.join(shown)}"

    def checked(self, name: str, value: object) -> Any:
        """A value as that field holds it. `ValueError` names the field and the cause."""
        if name not in self.fields:
            known = (f"{self.name}.{each}" for each in self.fields)
            raise ValueError(unknown("field", f"{self.name}.{name}", known))
        try:
            return self.fields[name].checked(value)
        except ValueError as error:
            raise ValueError(f"{self.name}.{name}: {error}") from None


class Antenna(Model):
    """Where it is, from the point that the robot turns about: on a car, mid rear axle."""

    forward: Annotated[Distance, pydantic.Field(ge=-20, le=20)] = 0.0
    """Negative is behind."""
    left: Annotated[Distance, pydantic.Field(ge=-20, le=20)] = 0.0
    """Negative is to the right."""


class Sensor(Channel):
    """Something that the robot reads. A shipped sensor needs no `fields`."""

    stale_after: Annotated[Duration, pydantic.Field(gt=0)] = 3.0
    """An older sample counts as absent."""
    intermittent: bool = False
    """A sound device may have nothing to say, so its silence raises no alarm."""
    if_silent: str = "its readings are unknown"
    """What the alarm says when it has been silent for 30 s. Empty for no alarm."""
    report_every: Annotated[Duration, pydantic.Field(ge=0)] = 60.0
    """How often its values go to the operator. 0 is never, as for a shipped sensor."""
    accuracy: Annotated[Distance, pydantic.Field(gt=0)] | None = None
    """For `gps` alone: a fix's RMS horizontal error, for when the receiver does not say."""
    antenna: Antenna | None = None
    """For `gps` alone: where its antenna is."""
    model: str | None = None
    """`FILE.py:function`, which gives its readings in the simulator."""
    plausible: dict[str, Plausible] = pydantic.Field(default_factory=dict)
    """By field, what a sound sensor can read: `{rate: {at_least: 0 mm/h, at_most: 300 mm/h}}`."""

    def with_settings(self, entry: Channel) -> Self:
        merged = super().with_settings(entry)
        return merged.model_copy(update={"plausible": self.plausible | merged.plausible})

    def limits(self, field: str) -> tuple[float, float]:
        """The lowest and the highest plausible reading, either of which may be infinite."""
        return self.plausible.get(field, Plausible()).limits(self.fields[field])[:2]

    @property
    def is_shipped(self) -> bool:
        """Whether drivetree declares it, and not the user."""
        return self.name in SHIPPED and SHIPPED[self.name].fields == self.fields

    @property
    def sample_class(self) -> Any:
        """The named tuple of its samples: `time`, and then the fields."""
        if self.is_shipped:
            return SHIPPED_SAMPLES[self.name]
        return sample_class(self.name, (*self.fields,))

    def sample(self, time: float, /, **values: object) -> Any:
        """A sample of these values, in SI units. A field that is left out, or None, is unknown."""
        checked = {k: self.checked(k, value) for k, value in values.items() if value is not None}
        return self.sample_class(time, *map(checked.get, self.fields))


class Output(Channel):
    """Something that the robot works, beside its wheels. Its fields' values are the safe ones."""

    keep_through: tuple[Hold, ...] = ()
    """When it keeps what the tree asks, though the motors are held. By default, never."""


SHIPPED: dict[str, Sensor] = {}
"""The sensors that drivetree declares, by name."""
SHIPPED_SAMPLES: dict[str, Any] = {}
"""The named tuple that declares each of them."""


def declaration_of(declared: Any) -> Any:
    """The channel that `@sensor` or `@output` made of a class or its instance, or else None."""
    return getattr(declared, "_channel", None)


@cache
def sample_class(name: str, fields: tuple[str, ...]) -> Any:
    """The named tuple for a sensor that has no class of its own here."""

    class OwnSample(namedtuple("Sample", ("time", *fields))):  # type: ignore[misc]
        """A sample that is pickled by its sensor's name and fields."""

        __slots__ = ()

        def __reduce__(self) -> tuple[Any, ...]:
            return _unpickled, (name, fields, tuple(self))

    OwnSample.__name__ = OwnSample.__qualname__ = f"{name.title().replace('_', '')}Sample"
    return OwnSample


def _unpickled(name: str, fields: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return sample_class(name, fields)(*values)


def sensor(
    name: str, *, healthy: Mapping[str, object] | None = None, **settings: object
) -> Callable[[ClassT], ClassT]:
    """Declare a sensor, by a named tuple of `time` and then its fields.

        @sensor("rain", stale_after="10 s")
        class Rain(NamedTuple):
            time: float
            wet: bool = False
            rate: Annotated[float, "mm/h"] = 0.0

    A fake gives the defaults, or else the `healthy` values. `settings` are as in a robot file.
    """
    return lambda cls: _declare(cls, Sensor, name, healthy or {}, settings)


def output(name: str, **settings: object) -> Callable[[ClassT], ClassT]:
    """Declare an output, by a named tuple of its fields. Their defaults are the safe values.

    @output("blade")
    class Blade(NamedTuple):
        power: Ratio = 0.0
    """
    return lambda cls: _declare(cls, Output, name, {}, settings)


def _declare(
    cls: Any, kind: type[Channel], name: str, healthy: Mapping[str, object], settings: Any
) -> Any:
    if not hasattr(cls, "_fields") or (kind is Sensor and cls._fields[:1] != ("time",)):
        first = " whose first field is time" * (kind is Sensor)
        raise TypeError(f"{cls.__name__} must be a NamedTuple{first}")
    hints, defaults = get_type_hints(cls, include_extras=True), {**cls._field_defaults, **healthy}
    is_shipped, fields = cls.__module__.startswith("drivetree."), {}
    for key in cls._fields[kind is Sensor :]:
        field = field_from_hint(hints[key])
        if field.type == "other" and not is_shipped:
            raise TypeError(f"{name}.{key} must be a number, bool, str or tuple[float, ...]")
        if kind is Output and defaults.get(key) is None:
            raise TypeError(f"{name}.{key} needs a default, which is its safe value")
        default = defaults.get(key, field.default)
        fields[key] = field._replace(default=None if default is None else field.checked(default))
    if is_shipped and kind is Sensor:
        settings = {"report_every": 0, **settings}
    # No field can begin with an underscore, so this hides none.
    cls._channel = kind(fields=fields, **settings).named(check_name(name, "a channel"))
    if is_shipped and kind is Sensor:
        SHIPPED[name], SHIPPED_SAMPLES[name] = cls._channel, cls
    return cls
