"""What a robot reports. Each sample carries the time at which it was taken, and so its age."""

from typing import Any, NamedTuple, get_args

from drivetree.world.geometry.geodesy import LatLon


class GpsSample(NamedTuple):
    """A valid fix. A receiver without one gives no sample."""

    time: float
    position: LatLon
    speed: float | None = None
    course: float | None = None
    """Clockwise from true north."""


class CompassSample(NamedTuple):
    time: float
    bearing: float
    """Of the nose, clockwise from true north."""


class WheelsSample(NamedTuple):
    time: float
    left: float
    """Rim speed of that side, forwards positive."""
    right: float
    rolled: tuple[float, float] | None = None
    """With encoders: the metres that the left and right rims have rolled since the start."""


class MotorsSample(NamedTuple):
    """Each wheel by itself: those on the left, front first, then those on the right."""

    time: float
    speeds: tuple[float, ...]
    """At the rim, forwards positive."""
    currents: tuple[float, ...]
    """Whichever way the wheel turns."""


class TiltSample(NamedTuple):
    time: float
    roll: float
    """Left side up is positive."""
    pitch: float
    """Nose up is positive."""


class WindSample(NamedTuple):
    """Apparent wind, as a sensor on the robot feels it."""

    time: float
    speed: float
    angle: float
    """Where it comes from, anticlockwise from the nose."""


class PowerSample(NamedTuple):
    time: float
    battery: float
    """State of charge, 0 to 1."""
    supply: float = 0.0
    """Watts coming in."""
    load: float = 0.0
    """Watts going out."""


class ContactSample(NamedTuple):
    """Bumpers, cliff sensors and wheel-drop switches."""

    time: float
    bump_left: bool = False
    bump_right: bool = False
    cliffs: tuple[bool, ...] = ()
    """One for each of the robot file's `cliff_sensors`."""
    wheel_drop: bool = False


class RangeSample(NamedTuple):
    time: float
    distances: tuple[float | None, ...]
    """From the rim, one for each of the robot file's `beams`. None is nothing within reach."""


class BaseSample(NamedTuple):
    """The home base's infrared beams, and its contacts."""

    time: float
    red: bool = False
    green: bool = False
    field: bool = False
    contact: bool = False
    charging: bool = False
    """Current is flowing in, or the battery is full and being kept so."""


class LinkSample(NamedTuple):
    time: float
    connected: bool
    """Whether the operator's link is up."""


class PayloadSample(NamedTuple):
    time: float
    powered: bool


class Record(NamedTuple):
    """One measurement by the payload."""

    time: float
    text: str


class DeviceHealth(NamedTuple):
    name: str
    ok: bool
    detail: str = ""
    """What is wrong."""


class Readings(NamedTuple):
    """The time, in seconds from the start, and the newest sample from each sensor."""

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
    """Indoors, where the robot was put: x, y and heading on the floor plan. By default 0, 0, 0."""
    orders: tuple[str, ...] = ()
    """The operator's lines since the last tick, in the protocol of docs/operator.md."""
    records: tuple[Record, ...] = ()
    """The payload's measurements since the last tick."""
    docked: tuple[float, float, float] | None = None
    """Indoors, the pose of the robot when it is on its base, if that is known."""
    devices: tuple[DeviceHealth, ...] = ()
    """On a real robot, each device whose health has changed since the last tick."""


SAMPLE_TYPES: dict[str, Any] = {
    sensor: get_args(hint)[0]
    for sensor, hint in Readings.__annotations__.items()
    if type(None) in get_args(hint) and sensor not in ("start", "docked")
}
