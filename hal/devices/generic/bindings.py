"""Which fields of the robot's channels a device reads and writes, and in what units."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf, isfinite
from typing import Annotated, Any, NamedTuple

from pydantic import Field as Setting
from pydantic import PlainValidator

from drivetree.hal.channels.channel import Channel
from drivetree.hal.channels.fields import Field
from drivetree.hal.devices.driver import hang_conflict
from drivetree.hal.interface import Command
from drivetree.hal.robot import Robot
from drivetree.world.faults import Faults, Where, quote, refuse, unknown
from drivetree.world.files.models import Model
from drivetree.world.units import NUMERAL, TRUTHS, Dimension, dimension_in

_TRUTHS = TRUTHS | {"1": True, "0": False}
_UNKNOWN = re.compile(r"[-+]?(nan|inf|infinity|ovf)|null|", re.IGNORECASE)  # An Arduino prints ovf.
_SCALED_UNIT = re.compile(rf"(?:({NUMERAL})(?:\s*/\s*({NUMERAL}))?(?:\s+|$|(?=[%°])))?(.*)", re.S)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("expected text; put it in quotes if it has braces")
    return value


Located = Annotated[str, PlainValidator(_text, json_schema_input_type=str)]
"""Text that keeps its file and line, which pydantic's own `str` would drop."""


def where_of(text: str) -> Where:
    return getattr(text, "where", Where("devices"))


class BindingSettings(Model):
    """The settings of any device whose channels are named in the robot file."""

    assume: dict[Located, Any] = Setting(default_factory=dict)
    """Values for the fields that the device does not measure: `{power.supply: 0 W}`."""


class Binding(NamedTuple):
    """One field of a channel, and how its values are written on the wire."""

    channel: str
    key: str
    field: Field
    unit: Dimension
    scale: float = 1.0
    """How many of `unit` the number 1 stands for."""

    @property
    def name(self) -> str:
        return f"{self.channel}.{self.key}"

    def decode(self, sent: object) -> Any:
        """The value of some text or JSON. None is unknown, and `ValueError` is nonsense."""
        kind = self.field.type
        if isinstance(sent, str) and kind != "text":
            sent = None if _UNKNOWN.fullmatch(sent.strip()) else sent.strip()
        if sent is None:
            return None
        if kind == "truth" and isinstance(sent, str):
            sent = _TRUTHS.get(sent.lower(), sent)
        elif kind == "list" and isinstance(sent, list):
            items = [self._decode_number(each) for each in sent]
            sent = None if None in items else items
        elif kind == "number":
            sent = self._decode_number(sent)
        elif kind == "whole" and isinstance(sent, str | float):
            sent = self.field.read(str(sent))
        elif kind == "text" and isinstance(sent, str):
            sent = sent.encode(errors="replace").decode()  # JSON can spell half a character.
        return None if sent is None else self.field.checked(sent)

    def encode(self, command: Command) -> Any:
        """What the command asks of this field, as JSON would hold it, in the wire's unit."""
        if self.channel == "payload":
            return command.payload
        value = command.outputs.get(self.channel, {}).get(self.key, self.field.default)
        if self.field.type == "list":
            return list(map(self._encode_number, value))
        return self._encode_number(value) if self.field.type == "number" else value

    def _decode_number(self, sent: object) -> float | None:
        text = "" if sent is None else str(sent).strip()
        if _UNKNOWN.fullmatch(text):
            return None
        if len(text) > 100 or not re.fullmatch(NUMERAL, text):
            raise ValueError(f"expected a number, not {quote(sent)}")
        value = self.unit.to_si(float(text) * self.scale)
        return value if isfinite(value) else None

    def _encode_number(self, value: float) -> float:
        # Twelve digits, so that a change of unit does not turn 7 into 7.000000000000001.
        amount = float(f"{self.unit.from_si(value) / self.scale:.12g}")
        if not isfinite(amount):
            raise ValueError(f"{self.name} is too large to send")
        return int(amount) if amount.is_integer() else amount


class Bindings:
    """Gathers the fields that a device's settings name, and every fault in those settings.

    Bind each field within a `reading` block, and then call `check`.
    """

    def __init__(
        self, robot: Robot, assume: Mapping[str, Any], units: Mapping[str, str] | None = None
    ) -> None:
        self.robot = robot
        self.sensors: dict[str, dict[str, Binding]] = {}
        self.outputs: dict[str, dict[str, Binding]] = {}
        self.constants: dict[str, dict[str, Any]] = {}
        """For each sensor, the values of the fields that are not read."""
        self._assume, self._units = assume, units or {}
        self._faults, self._where = Faults(), Where("devices")
        self._places: dict[tuple[str, str], Where] = {}

    @contextmanager
    def reading(self, setting: str, text: str) -> Iterator[None]:
        """Take a `ValueError` in the block for a fault on the line of `text`."""
        self._where = where_of(text)
        try:
            yield
        except ValueError as error:
            self._faults.add(self._where, f"{setting}: {error}")

    def channel(self, group: str, name: str) -> Channel:
        """The robot's sensor or output of this name. `group` is "sensor" or "output"."""
        robot = self.robot
        known = robot.sensors if group == "sensor" else {"payload", *robot.outputs}
        if name not in known:
            raise ValueError(f"{unknown(group, name, known)} (see {group}s in the robot file)")
        return robot.sensor(name) if group == "sensor" else robot.output(name)

    def bind(self, group: str, name: str) -> Binding:
        """Note that the device reads or writes the field `channel.field`."""
        owner, _, key = name.partition(".")
        channel = self.channel(group, owner)
        if key not in channel.fields:
            raise ValueError(unknown("field", name, (f"{owner}.{k}" for k in channel.fields)))
        field = channel.fields[key]
        if not is_plain(channel, field):
            raise ValueError(f"{name} is not a plain value, so it needs a driver in Python")
        binding = Binding(owner, key, field, field.dimension)
        if name in self._units:
            where = self._where
            with self.reading("units", self._units[name]):
                binding = _in_unit(binding, self._units[name])
            self._where = where
        (self.sensors if group == "sensor" else self.outputs).setdefault(owner, {})[key] = binding
        self._places.setdefault((group, owner), self._where)
        return binding

    def check(self) -> None:
        """Raise every fault. A device takes a channel whole, so that no field is forgotten."""
        self._faults.raise_any()  # What follows would only echo these.
        groups = (*self.sensors.values(), *self.outputs.values())
        bound = {binding.name for group in groups for binding in group.values()}
        for name in self._units:
            if name not in bound:
                self._faults.add(where_of(name), f"units: {unknown('bound field', name, bound)}")
        self.constants = {name: {} for name in self.sensors}
        for name, written in self._assume.items():
            with self.reading("assume", name):
                self._add_constant(name, written)
        self._faults.raise_any()
        for name in self.sensors:
            with self._faults.caught():
                self._complete_sensor(name)
        for name, fields in self.outputs.items():
            where = self._places["output", name]
            if rest := [f"{name}.{k}" for k in self.robot.output(name).fields if k not in fields]:
                advice = "write it here too, or make it an output of its own"
                self._faults.add(where, f"write: nothing sends {', '.join(rest)}: {advice}")
        if problem := hang_conflict(self.robot, self.outputs):
            self._faults.add(self._places["output", next(iter(self.outputs))], problem)
        self._faults.raise_any()

    def _add_constant(self, name: str, written: object) -> None:
        unread = {
            f"{sensor}.{key}": field
            for sensor, read in self.sensors.items()
            for key, field in self.robot.sensors[sensor].fields.items()
            if key not in read and field.type != "other"
        }
        if name not in unread:
            raise ValueError(f"{quote(name)} is not an unread field of a sensor that is read here")
        sensor, _, key = name.partition(".")
        self.constants[sensor][key] = unread[name].read(written)

    def _complete_sensor(self, name: str) -> None:
        sensor, constants = self.robot.sensors[name], self.constants[name]
        where, usual = self._places["sensor", name], self.robot.sample_defaults(name)
        if not can_bind(self.robot, name):
            problem = f"this robot's {name} has more than plain values"
            raise refuse(where, f"read: {problem}, so it needs a driver in Python")
        constants |= {
            k: usual[k] for k, each in sensor.fields.items() if not is_plain(sensor, each)
        }
        given = {*self.sensors[name], *constants}
        if missing := [f"{name}.{key}" for key in sensor.fields if key not in given]:
            advice = "read it here too, or give its value under assume"
            raise refuse(where, f"read: nothing gives {', '.join(missing)}: {advice}")


def can_bind(robot: Robot, name: str) -> bool:
    """Whether each field of a sensor is plain, or unused, as `cliffs` is without cliff sensors."""
    sensor, usual = robot.sensors[name], robot.sample_defaults(name)
    unused = {k for k, value in sensor.sample_class._field_defaults.items() if value == usual[k]}
    return all(is_plain(sensor, field) or key in unused for key, field in sensor.fields.items())


def is_plain(channel: Channel, field: Field) -> bool:
    """Whether it can be bound. A shipped sensor's list must fit the robot, as a line may not."""
    return field.type != "other" and not (
        field.type == "list" and getattr(channel, "is_shipped", False)
    )


def _in_unit(binding: Binding, written: str) -> Binding:
    """The binding for a wire on which 1 stands for `written`: `in/h`, `0.1 °C` or `100/255 %`."""
    if binding.field.type not in ("number", "list"):
        raise ValueError(f"{binding.name} is {binding.field.describe()}, which has no unit")
    match = _SCALED_UNIT.fullmatch(written.strip())
    assert match
    above, below, unit = float(match[1] or 1), float(match[2] or 1), dimension_in(match[3])
    if unit.powers != binding.unit.powers:
        example = f"{binding.unit.name}, such as 0.1 {binding.unit.unit}".strip()
        raise ValueError(f"{quote(written)} is {unit.name}, but {binding.name} is {example}")
    if not (below and 0 < abs(above / below) < inf):
        raise ValueError(f"the scale in {quote(written)} must be finite, and not 0")
    return binding._replace(unit=unit, scale=above / below)
