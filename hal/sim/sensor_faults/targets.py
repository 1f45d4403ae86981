"""What a sensor fault can strike, and how large it is unless the scenario says."""

from math import inf, isfinite, pi, radians, tau
from typing import Literal, NamedTuple, get_args

from drivetree.hal.channels.channel import Sensor
from drivetree.hal.readings import WORDS
from drivetree.hal.robot import Robot
from drivetree.world import units
from drivetree.world.faults import quote, unknown
from drivetree.world.units import ANGLE, DISTANCE, RATIO, Dimension

FaultKind = Literal["frozen", "railed_high", "railed_low", "offset", "noisy"]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)
Form = Literal["number", "whole", "direction", "position", "truth", "word", "text"]


class Sizes(NamedTuple):
    """A quantity's rails, and its usual offset and noise, in SI units."""

    low: float
    high: float
    offset: float
    noise: float
    """A standard deviation; or for what is not a number, the share of samples that are wrong."""


_BY_DIMENSION = {
    RATIO.powers: Sizes(0.0, 1.0, 0.3, 0.15),
    ANGLE.powers: Sizes(-pi, pi, radians(90), radians(45)),
    DISTANCE.powers: Sizes(0.0, 100.0, 0.5, 0.25),
    units.SPEED.powers: Sizes(-5.0, 5.0, 0.5, 0.25),
    units.ACCELERATION.powers: Sizes(-20.0, 20.0, 3.0, 1.5),
    units.TURN_RATE.powers: Sizes(-radians(250), radians(250), radians(10), radians(5)),
    units.VOLTAGE.powers: Sizes(0.0, 60.0, 3.0, 1.5),
    units.CURRENT.powers: Sizes(0.0, 20.0, 0.3, 0.15),
    units.POWER.powers: Sizes(0.0, 1000.0, 100.0, 50.0),
    units.TEMPERATURE.powers: Sizes(-55.0, 125.0, 20.0, 10.0),
}
_SHIPPED = {
    "wind.speed": Sizes(0.0, 60.0, 10.0, 5.0),
    "tilt.roll": Sizes(-pi / 2, pi / 2, radians(20), radians(10)),
    "tilt.pitch": Sizes(-pi / 2, pi / 2, radians(20), radians(10)),
    "gps.position": Sizes(0.0, 0.0, 200.0, 30.0),
    "gps.speed": Sizes(0.0, 50.0, 0.5, 0.25),
    "gps.accuracy": Sizes(0.0, 100.0, 10.0, 5.0),
}
"""Where the dimension alone would give a fault too slight to matter, or an absurd one."""
_NOT_A_NUMBER = Sizes(0.0, 0.0, 0.0, 0.2)
_OFFSET_SHARE, _NOISE_SHARE = 0.3, 0.15
"""Of a declared range."""
_COMPOUND: dict[str, tuple[Form, Dimension]] = {
    "gps.position": ("position", DISTANCE),
    "wheels.rolled": ("number", DISTANCE),
    "range.distances": ("number", DISTANCE),
    "contact.cliffs": ("truth", RATIO),
}
"""The shipped fields whose declared type is `other`."""


class Target(NamedTuple):
    """One field of a sensor, or one item of a field that is a list."""

    name: str
    """`sensor.field`."""
    item: int | None
    is_list: bool
    form: Form
    """Of the field, or of each item. A direction wraps round, and a word is one of `WORDS`."""
    dimension: Dimension
    """Of a fault's size."""
    sizes: Sizes
    limits: tuple[float, float]
    """The declared range, at whose ends an offset or noisy reading saturates."""

    @property
    def kinds(self) -> tuple[FaultKind, ...]:
        """Free text has no highest value, and nothing can be added to it."""
        return ("frozen", "railed_low", "noisy") if self.form == "text" else FAULT_KINDS

    def has_size(self, kind: FaultKind) -> bool:
        return kind == "noisy" or (kind == "offset" and self.form not in ("truth", "word"))

    def size(self, kind: FaultKind, written: str | None) -> float:
        """In SI units: as `written`, or else the usual. `ValueError` says what is wrong."""
        if kind not in self.kinds:
            raise ValueError(f"{self.name} is text, which can be {', '.join(self.kinds)}")
        if written is None:
            return self.sizes.noise if kind == "noisy" else self.sizes.offset
        if not self.has_size(kind):
            raise ValueError(f"this fault of {self.name} has no size; remove 'by'")
        size = self.dimension.read_difference(written)
        if kind == "noisy" and size <= 0:
            raise ValueError("the size of noise must be more than 0")
        if self.form in ("truth", "word", "text") and size > 1:
            raise ValueError("the share of samples that are wrong cannot be over 100 %")
        return size


def find_targets(robot: Robot, kind: FaultKind, name: str) -> list[Target]:
    """What `wind.speed` or `motors.currents.0` names, or every field of a frozen `wind`."""
    sensor_name, *rest = name.split(".", 2)
    if sensor_name not in robot.sensors:
        raise ValueError(
            f"this robot has no such sensor: {unknown('sensor', sensor_name, robot.sensors)}"
        )
    fields = robot.sensors[sensor_name].fields
    if not rest and kind == "frozen":
        return [target_of(robot, sensor_name, key) for key in fields]
    known = [f"{sensor_name}.{key}" for key in fields]
    if not rest:
        raise ValueError(f"name one field: {', '.join(known)}")
    if rest[0] not in fields:
        raise ValueError(unknown("field", f"{sensor_name}.{rest[0]}", known))
    target = target_of(robot, sensor_name, rest[0])
    if not rest[1:]:
        return [target]
    if not target.is_list:
        raise ValueError(f"{target.name} is not a list, so it has no item {quote(rest[1])}")
    count = item_count(robot, target)
    if rest[1] not in map(str, range(count)):
        raise ValueError(
            f"{target.name} has {count} items, numbered from 0, and no {quote(rest[1])}"
        )
    return [target_of(robot, sensor_name, rest[0], int(rest[1]))]


def item_count(robot: Robot, target: Target) -> int:
    """How many items a list has on this robot."""
    sensor, _, key = target.name.partition(".")
    if robot.sensors[sensor].is_shipped and sensor in ("wheels", "motors"):
        return 2 if sensor == "wheels" else 4
    return len(robot.sample_defaults(sensor)[key] or ())


def target_of(robot: Robot, sensor_name: str, key: str, item: int | None = None) -> Target:
    sensor, name = robot.sensors[sensor_name], f"{sensor_name}.{key}"
    field = sensor.fields[key]
    form, dimension = _COMPOUND[name] if field.type == "other" else ("number", field.dimension)
    is_list = field.type == "list" or (field.type == "other" and form != "position")
    if field.type in ("truth", "text"):
        form = "truth" if field.type == "truth" else "word" if name in WORDS else "text"
    if form in ("truth", "word", "text"):
        return Target(name, item, is_list, form, RATIO, _NOT_A_NUMBER, (-inf, inf))
    low, high = sensor.limits(key) if form == "number" else (-inf, inf)
    if name == "range.distances" and sensor.is_shipped and robot.beams:
        beams = robot.beams if item is None else robot.beams[item : item + 1]
        low, high = min(each.nearest for each in beams), max(each.reach for each in beams)
    sizes = _sizes(sensor, key, dimension, low, high)
    if field.type == "whole":
        form = "whole"
    elif dimension.powers == ANGLE.powers and sizes.high - sizes.low >= tau - 1e-9:
        form = "direction"
    return Target(name, item, is_list, form, dimension, sizes, (low, high))


def _sizes(sensor: Sensor, key: str, dimension: Dimension, low: float, high: float) -> Sizes:
    """The declared range gives the rails, and the dimension gives whatever that leaves open."""
    special = _SHIPPED.get(f"{sensor.name}.{key}") if sensor.is_shipped else None
    # Rain in mm/h is a speed too, but its unit shows that it is of another scale than a wheel's.
    usual = special or (
        _BY_DIMENSION.get(dimension.powers) if 0.01 <= dimension.size <= 100 else None
    )
    default = sensor.fields[key].default
    values = [each for each in (default if isinstance(default, tuple) else [default]) if each]
    scale = max(map(abs, values), default=0.0)
    if usual is None or scale > usual.high:
        scale = scale or 30 * dimension.size
        usual = Sizes(0.0, 3 * scale, _OFFSET_SHARE * scale, _NOISE_SHARE * scale)
    if min(values, default=usual.low) < usual.low:
        usual = usual._replace(low=-usual.high)
    span = high - low
    # A shipped sensor's range must hold for every robot, so it is too wide to scale a fault by.
    is_turn = dimension.powers == ANGLE.powers and span >= tau - 1e-9
    if isfinite(span) and not (sensor.is_shipped or is_turn):
        return Sizes(low, high, _OFFSET_SHARE * span, _NOISE_SHARE * span)
    width = usual.high - usual.low
    if not isfinite(low):
        low = usual.low if usual.low < high else high - width
    if not isfinite(high):
        high = usual.high if usual.high > low else low + width
    return usual._replace(low=low, high=high)
