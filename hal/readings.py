"""The shipped sensors, and what a robot reports on one tick.

Each sample carries the time at which it was taken, and so its age.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, get_args

from drivetree.hal.channels.channel import SHIPPED, sensor
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.tuples import EMPTY, FrozenDict, build
from drivetree.world.units import Angle, Current, Distance, Power, Ratio, Speed

FixKind = Literal["single", "pps", "dgps", "rtk_float", "rtk_fixed"]
"""How a fix was found. `pps` is the military Precise Positioning Service."""
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WORDS: dict[str, tuple[str, ...]] = {"gps.fix": get_args(FixKind), "clock.weekday": WEEKDAYS}
"""The fields whose text is one of a few words, so that a misspelt one can be refused."""


def _between(low: str | float, high: str) -> dict[str, object]:
    return {"at_least": low, "at_most": high}


@sensor("gps", intermittent=True)
class GpsSample(NamedTuple):
    """A valid fix. A receiver without one gives no sample."""

    time: float
    position: LatLon
    """Latitude and longitude."""
    speed: Speed | None = None
    """Over the ground, if the receiver gives it."""
    course: Angle | None = None
    """Over the ground, clockwise from true north."""
    accuracy: Distance | None = None
    """The RMS horizontal error. On the blackboard, the robot file's if the receiver gives none."""
    fix: FixKind | None = None
    """`single`, `pps`, `dgps`, `rtk_float` or `rtk_fixed`, if the receiver says which."""

    @staticmethod
    def _added_fields() -> tuple[str, ...]:
        """Older checkpoints lack these, and a new one leaves them out while they are None."""
        return "accuracy", "fix"


@sensor("compass", if_silent="the heading must come from the fixes")
class CompassSample(NamedTuple):
    """Which way the robot faces."""

    time: float
    bearing: Angle
    """Of the nose, clockwise from true north."""


@sensor("wheels", if_silent="the robot cannot navigate")
class WheelsSample(NamedTuple):
    """How fast each side turns."""

    time: float
    left: Speed
    """The left side's speed at the rim, forwards positive."""
    right: Speed
    """The right side's."""
    rolled: tuple[float, float] | None = None
    """With encoders: the metres that the left and right rims have rolled since the start."""


@sensor(
    "tilt",
    if_silent="slopes will go unnoticed",
    plausible={"roll": _between("-90 deg", "90 deg"), "pitch": _between("-90 deg", "90 deg")},
)
class TiltSample(NamedTuple):
    """How far the body is from level."""

    time: float
    roll: Angle
    """Left side up is positive."""
    pitch: Angle
    """Nose up is positive."""


@sensor("wind", if_silent="storms will go unnoticed", plausible={"speed": _between(0, "120 m/s")})
class WindSample(NamedTuple):
    """Apparent wind, as a sensor on the robot feels it."""

    time: float
    speed: Speed
    """As the sensor feels it, with gusts and the robot's own motion."""
    angle: Angle
    """Where the sensor feels it come from, anticlockwise from the nose."""


@sensor(
    "power",
    healthy={"battery": 1.0},
    if_silent="the battery's charge is unknown",
    plausible={"battery": _between(0, "110 %")},
)
class PowerSample(NamedTuple):
    """The battery, and the power that flows in and out."""

    time: float
    battery: Ratio
    """State of charge."""
    supply: Power = 0.0
    """Coming in, from panels or a charger."""
    load: Power = 0.0
    """Going out."""


@sensor("motors", if_silent="dead motors and wheels in the air will go unnoticed")
class MotorsSample(NamedTuple):
    """Each wheel by itself: those on the left, front first, then those on the right."""

    time: float
    speeds: tuple[Speed, ...]
    """At the rim, forwards positive."""
    currents: tuple[Current, ...]
    """Whichever way the wheel turns."""


@sensor("link", healthy={"connected": True}, intermittent=True)
class LinkSample(NamedTuple):
    """The link to the operator."""

    time: float
    connected: bool
    """Whether the operator's link is up."""


@sensor("payload", intermittent=True)
class PayloadSample(NamedTuple):
    """The instrument that the robot carries."""

    time: float
    powered: bool
    """Whether the payload says that it has power."""


@sensor("contact", if_silent="")  # The contact reflex raises the alarm.
class ContactSample(NamedTuple):
    """Bumpers, cliff sensors and wheel-drop switches."""

    time: float
    bump_left: bool = False
    """The left bumper is pressed."""
    bump_right: bool = False
    """The right bumper is pressed."""
    cliffs: tuple[bool, ...] = ()
    """One for each of the robot file's `cliff_sensors`."""
    wheel_drop: bool = False
    """A wheel hangs free."""


@sensor("range", if_silent="")
class RangeSample(NamedTuple):
    """Range finders on the rim."""

    time: float
    distances: tuple[Distance | None, ...]
    """From the rim, one for each of the robot file's `beams`. None is nothing within reach."""


@sensor("base", if_silent="")
class BaseSample(NamedTuple):
    """The home base's infrared beams, and its contacts."""

    time: float
    red: bool = False
    """In the beam on the right, for a robot that faces the base."""
    green: bool = False
    """In the beam on the left."""
    field: bool = False
    """In the short-range field round the base."""
    contact: bool = False
    """On the base's contacts."""
    charging: bool = False
    """Current is flowing in, or the battery is full and being kept so."""


class Record(NamedTuple):
    """One measurement by the payload."""

    time: float
    text: str


class DeviceHealth(NamedTuple):
    """Whether a device works."""

    name: str
    ok: bool
    detail: str = ""
    """What is wrong."""


class ClockReading(NamedTuple):
    """How the mission's time stands to UTC."""

    epoch: float
    """The UTC of time 0, in seconds since 1970. A restart moves it on by the time spent off."""
    source: str
    """`gps`, `computer` or `scenario`."""


class LineReceipt(NamedTuple):
    """What became of a line for an instrument."""

    device: str
    text: str
    problem: str = ""
    """Why it was not written. Empty if it was."""


class JobResult(NamedTuple):
    """What came of a slow leaf's work."""

    job: str
    value: bool | float | str | None
    problem: str = ""
    """Why it failed. Empty if it did not."""


class Readings(NamedTuple):
    """The time, in seconds from the start, and the newest sample from each sensor.

    The first release's sensors are fields. Every other, shipped or a user's, is in `channels`.
    """

    time: float
    gps: GpsSample | None = None
    compass: CompassSample | None = None
    wheels: WheelsSample | None = None
    tilt: TiltSample | None = None
    wind: WindSample | None = None
    power: PowerSample | None = None
    motors: MotorsSample | None = None
    link: LinkSample | None = None
    payload: PayloadSample | None = None
    contact: ContactSample | None = None
    range: RangeSample | None = None
    base: BaseSample | None = None
    start: tuple[float, float, float] | None = None
    """On a floor plan, where the robot was put: x, y and heading. By default 0, 0, 0."""
    orders: tuple[str, ...] = ()
    """The operator's lines since the last tick, in the protocol of docs/operator.md."""
    records: tuple[Record, ...] = ()
    """The payload's measurements since the last tick."""
    docked: tuple[float, float, float] | None = None
    """The pose of the robot when it is on its base, if that is known."""
    devices: tuple[DeviceHealth, ...] = ()
    """On a real robot, each device whose health has changed since the last tick."""
    channels: Mapping[str, Any] = EMPTY
    """The samples of other sensors, by name."""
    clock: ClockReading | None = None
    """On every tick while UTC is known."""
    receipts: tuple[LineReceipt, ...] = ()
    """For the command's `lines`, once each has been written or given up."""
    results: tuple[JobResult, ...] = ()
    """Of slow work. The engine adds them."""

    def sample(self, sensor: str) -> Any:
        """The sample of any sensor, or None."""
        return getattr(self, sensor) if sensor in FIELD_SENSORS else self.channels.get(sensor)

    def with_sample(self, sensor: str, sample: Any) -> "Readings":
        """A copy with another sample for one sensor, or with None."""
        if sensor in FIELD_SENSORS:
            return self._replace(**{sensor: sample})
        return self._replace(channels=other_channels({**self.channels, sensor: sample}))


FIELD_SENSORS = {name: index for index, name in enumerate(Readings._fields) if name in SHIPPED}
"""The sensors that are fields of `Readings`, with their places in it."""


def gather_readings(
    time: float,
    samples: Mapping[str, Any],
    orders: tuple[str, ...] = (),
    records: tuple[Record, ...] = (),
    start: tuple[float, float, float] | None = None,
    docked: tuple[float, float, float] | None = None,
    devices: tuple[DeviceHealth, ...] = (),
    clock: ClockReading | None = None,
    receipts: tuple[LineReceipt, ...] = (),
) -> Readings:
    """Readings from samples by their sensors' names. A sample may be None."""
    named, others = map(samples.get, FIELD_SENSORS), other_channels(samples)
    rest = start, orders, records, docked, devices, others, clock, receipts, ()
    return build(Readings, (time, *named, *rest))


def other_channels(samples: Mapping[str, Any]) -> Mapping[str, Any]:
    """The samples that belong in `Readings.channels`."""
    others = {name: each for name, each in samples.items() if each and name not in FIELD_SENSORS}
    return FrozenDict(others) if others else EMPTY
