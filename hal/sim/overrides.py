"""A scenario's `reads`: what a sensor is made to say, while the world stays as it is."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, get_type_hints

from pydantic import TypeAdapter, ValidationError

from drivetree.hal.readings import WORDS
from drivetree.hal.robot import Robot
from drivetree.world.faults import quote, unknown
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.routes.coordinates import read_point
from drivetree.world.state.plain import plain_copy
from drivetree.world.state.stored import State, Stateful

_ROUNDING = 1e-7


class Override(NamedTuple):
    """One field's value until a time."""

    end: float
    name: str
    """`sensor.field`."""
    written: Any
    """As the scenario wrote it."""


def read_override(robot: Robot, name: str, written: object) -> Any:
    """The value that `sensor.field` is to have. `ValueError` says what is wrong."""
    sensor_name, _, key = name.partition(".")
    sensor = robot.sensors.get(sensor_name)
    if sensor is None or key not in sensor.fields:
        if key in ("valid", "age"):
            problem = f"to silence a sensor, write dead_sensor: {sensor_name}"
        elif sensor is None and key:
            problem = f"{quote(name)}; its sensors are {', '.join(robot.sensors) or 'none'}"
        else:
            known = (f"{k}.{field}" for k, each in robot.sensors.items() for field in each.fields)
            problem = unknown("reading", name, known)
        raise ValueError(f"this robot has no such reading: {problem}")
    try:
        if name in WORDS and written not in WORDS[name]:
            raise ValueError(unknown("value", str(written), WORDS[name]))
        if sensor.fields[key].type != "other":
            return sensor.fields[key].read(written)
        value = _read_by_hint(
            get_type_hints(sensor.sample_class, include_extras=True)[key], written
        )
        usual = robot.sample_defaults(sensor_name)[key]
        if usual is not None and len(value) != len(usual):
            raise ValueError(
                f"expected {len(usual)} values, as the robot file has, not {len(value)}"
            )
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return value


def _read_by_hint(hint: Any, written: object) -> Any:
    if hint is LatLon:
        if not isinstance(written, list) or len(written) != 2:
            raise ValueError("expected [lat, lon] in degrees")
        return read_point(*map(str, written))
    try:
        return TypeAdapter(hint).validate_python(written)
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


class Overrides(Stateful):
    """The `reads` that are in force. Where two name one field, the later to begin wins."""

    stored: ClassVar = {"active": list[Override]}

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.active: list[Override] = []
        self._values: dict[str, dict[str, Any]] = {}

    def add(self, reads: Mapping[str, object], end: float) -> None:
        added = (Override(end, str(name), _as_data(each)) for name, each in reads.items())
        self._use([*self.active, *added])

    def apply(self, samples: dict[str, Any], time: float) -> None:
        """Change the samples that there are. A sensor that gives none stays silent."""
        if any(each.end <= time + _ROUNDING for each in self.active):
            self._use([each for each in self.active if each.end > time + _ROUNDING])
        for name, values in self._values.items():
            if sample := samples.get(name):
                samples[name] = sample._replace(**values)

    def set_state(self, state: State) -> None:
        self._use(state["active"])

    def _use(self, active: list[Override]) -> None:
        values: dict[str, dict[str, Any]] = {}
        for _, name, written in active:
            sensor, _, field = name.partition(".")
            values.setdefault(sensor, {})[field] = read_override(self._robot, name, written)
        self.active, self._values = active, values


def _as_data(written: object) -> Any:
    if isinstance(written, list):
        return list(map(_as_data, written))
    return str(written) if isinstance(written, str) else plain_copy(written)
