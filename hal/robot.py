"""The robot file: what does the mission. Geometry, limits, sensors and outputs."""

from collections.abc import Container, Sequence
from math import atan, pi
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivetree.hal.channels.channel import SHIPPED, Output, Sensor
from drivetree.hal.channels.fields import check_name
from drivetree.hal.interface import PAYLOAD, Command
from drivetree.world.files.models import FileModel, Model
from drivetree.world.geometry.footprint import Footprint
from drivetree.world.units import (
    Acceleration,
    Angle,
    Current,
    Distance,
    Duration,
    Energy,
    Mass,
    Power,
    Ratio,
    Speed,
    Torque,
)

MOST_CHANNELS = 64


class Drivetrain(Model):
    """Two sides, each under speed control. With a `min_turn_radius`, it steers like a car."""

    track: Annotated[Distance, Field(gt=0)]
    """The sides' difference in speed over the turn rate. Skidding makes it wider than the body."""
    max_speed: Annotated[Speed, Field(gt=0)]
    """The fastest that a wheel is ever asked to go."""
    full_speed: Annotated[Speed, Field(gt=0)]
    """The speed of travel that a mission calls 100 %."""
    min_speed: Annotated[Speed, Field(ge=0)] = 0.0
    """A wheel asked to go slower than this stalls."""
    acceleration: Annotated[Acceleration, Field(gt=0)]
    """The ramp of each wheel, up and down."""
    lag: Annotated[Duration, Field(ge=0)] = 0.0
    """The time constant with which a wheel follows that ramp."""
    wheelbase: Annotated[Distance, Field(gt=0)] | None = None
    """From the rear axle to the front one."""
    min_turn_radius: Annotated[Distance, Field(ge=0)] = 0.0
    """Of a car-like robot, at the middle of its rear axle. With 0, it can turn on the spot."""
    independent_wheels: bool = False
    """Whether each of four wheels has its own motor, and can be given its own speed."""

    @model_validator(mode="after")
    def _speeds_are_in_order(self) -> Self:
        if not self.min_speed < self.full_speed <= self.max_speed:
            raise ValueError("the speeds must be in order: min_speed < full_speed <= max_speed")
        return self

    @model_validator(mode="after")
    def _a_car_has_a_wheelbase(self) -> Self:
        if self.min_turn_radius and self.wheelbase is None:
            raise ValueError("with a min_turn_radius it steers like a car, so it needs a wheelbase")
        return self

    def steerable(self, speed: float, turn_rate: float) -> float:
        """The nearest turn rate that can be made at this speed. A car at rest can make none."""
        if not self.min_turn_radius:
            return turn_rate
        most = abs(speed) / self.min_turn_radius
        return min(max(turn_rate, -most), most) or 0.0

    def steering_angle(self, command: Command) -> float | None:
        """Of a car's front wheels, to the left, by the bicycle model. None at rest: leave them."""
        if not (command.speed and self.wheelbase):
            return None
        turn_rate = self.steerable(command.speed, command.turn_rate)
        return atan(self.wheelbase * turn_rate / command.speed)

    def wheel_speeds(self, speed: float, turn_rate: float) -> tuple[float, float]:
        """Left and right."""
        difference = turn_rate * self.track / 2
        return speed - difference, speed + difference

    def each_wheel(self, command: Command) -> tuple[float, ...]:
        """The speed that a command asks of each of four wheels, in a `MotorsSample`'s order."""
        if command.wheels:
            return command.wheels
        left, right = self.wheel_speeds(command.speed, command.turn_rate)
        return left, left, right, right

    def mean_motion(self, wheels: Sequence[float]) -> tuple[float, float]:
        """The speed and turn rate of four wheels' speeds, by the mean of each side."""
        return self.motion((wheels[0] + wheels[1]) / 2, (wheels[2] + wheels[3]) / 2)

    @property
    def drives_each_wheel(self) -> bool:
        """Whether a leaf may give each wheel a speed. On a car-like robot it may not."""
        return self.independent_wheels and not self.min_turn_radius

    def motion(self, left: float, right: float) -> tuple[float, float]:
        """Speed and turn rate."""
        return (left + right) / 2, (right - left) / self.track


class PowerSystem(Model):
    """A battery, what fills it and what draws on it."""

    battery: Annotated[Energy, Field(gt=0)]
    """What it holds when full."""
    panels: Annotated[Power, Field(ge=0)] = 0.0
    """The most that solar panels give."""
    break_even_sun: Annotated[Angle, Field(gt=0, le=pi / 2)] = pi / 2
    """The sun's elevation at which, under a clear sky, the panels give the `driving` power."""
    charger: Annotated[Power, Field(ge=0)] = 0.0
    """What the home base gives."""
    resting: Annotated[Power, Field(ge=0)]
    """The load with the wheels still and the payload off."""
    driving: Annotated[Power, Field(gt=0)]
    """The whole load at `driving_speed`. The part above `resting` goes with the speed."""
    driving_speed: Annotated[Speed, Field(gt=0)]
    """The speed at which `driving` was measured."""
    payload: Annotated[Power, Field(ge=0)] = 0.0
    """What the payload adds while it is on."""

    @model_validator(mode="after")
    def _driving_costs(self) -> Self:
        if self.driving < self.resting:
            raise ValueError("driving includes resting, so it cannot be less")
        if self.panels and "break_even_sun" not in self.model_fields_set:
            raise ValueError("panels need a break_even_sun")
        return self


class Currents(Model):
    """What the motor of one turning wheel draws."""

    in_air: Annotated[Current, Field(gt=0)] = 0.29
    rolling: Annotated[Current, Field(gt=0)] = 0.42


class Chassis(Model):
    """The rigid body that `simulator: mujoco` builds. Defaults follow from the robot's size."""

    mass: Annotated[Mass, Field(ge=0.1, le=100_000)] | None = None
    """Of the whole robot."""
    height: Annotated[Distance, Field(ge=0.02, le=10)] | None = None
    """From the ground to the top of the body."""
    clearance: Annotated[Distance, Field(ge=0.005, le=5)] | None = None
    """From the ground to the belly."""
    centre_of_mass: Annotated[Distance, Field(ge=0.005, le=5)] | None = None
    """Its height above the ground."""
    wheel_radius: Annotated[Distance, Field(ge=0.01, le=2)] | None = None
    wheel_torque: Annotated[Torque, Field(gt=0)] | None = None
    """The most that one motor gives, at its wheel."""

    @model_validator(mode="after")
    def _is_below_the_top(self) -> Self:
        for name in ("clearance", "centre_of_mass"):
            if self.height and (getattr(self, name) or 0.0) >= self.height:
                raise ValueError(f"{name} must be less than height")
        return self


class Beam(Model):
    """A range finder. It looks away from the body's middle, and sits where that line leaves it."""

    angle: Angle = 0.0
    """Anticlockwise from the nose."""
    cone: Annotated[Angle, Field(ge=0, le=pi / 2)] = 0.0
    """Outdoors: a sonar's whole width. It reads the nearest thing within that. 0 is a thin ray."""
    nearest: Annotated[Distance, Field(ge=0)] = 0.0
    """Anything nearer reads as this."""
    reach: Annotated[Distance, Field(gt=0)]
    """Anything further is not seen."""
    device: Literal["gp2d12"] | None = None
    """A Sharp GP2D12 reports a signal, which its table turns into a distance."""

    @model_validator(mode="after")
    def _sees_something(self) -> Self:
        if self.nearest >= self.reach:
            raise ValueError("nearest must be less than reach")
        return self


class Calibration(Model):
    """Corrections to odometry."""

    distance_scale: Annotated[Ratio, Field(gt=0.5, lt=2)] = 1.0
    """The true distance over the distance that the wheels report."""
    turn_scale: Annotated[Ratio, Field(gt=0.5, lt=2)] = 1.0
    """The same for a turn on the spot."""
    wheel_mismatch: Annotated[Ratio, Field(gt=-0.2, lt=0.2)] = 0.0
    """How much further the right wheel truly rolls than the left, when both report the same."""


def _declared_sensors(entries: dict[str, Sensor]) -> dict[str, Sensor]:
    """An entry without fields is a shipped sensor's settings."""
    return {
        name: SHIPPED[name].with_settings(entry)
        if name in SHIPPED and not entry.fields
        else entry.named(name)
        for name, entry in entries.items()
    }


def _declared_outputs(entries: dict[str, Output]) -> dict[str, Output]:
    return {name: entry.named(name) for name, entry in entries.items()}


_ChannelName = Annotated[str, AfterValidator(lambda name: check_name(name, "a channel"))]
_Sensors = Annotated[dict[_ChannelName, Sensor], AfterValidator(_declared_sensors)]
_Outputs = Annotated[dict[_ChannelName, Output], AfterValidator(_declared_outputs)]


class Robot(FileModel):
    """A robot file."""

    extends: str | None = None
    """A shipped robot or a file, whose keys this one adds to and overrides."""
    drive: Drivetrain
    length: Annotated[Distance, Field(gt=0)] = 1.0
    """Of the body. An indoor robot is round, and this is its diameter."""
    width: Annotated[Distance, Field(gt=0)] | None = None
    """Of an outdoor robot, over its wheels. By default the lesser of `length` and `drive.track`."""
    chassis: Chassis = Field(default_factory=Chassis)
    beams: tuple[Beam, ...] = ()
    cliff_sensors: tuple[Angle, ...] = ()
    """Where they are on the rim, anticlockwise from the nose."""
    calibration: Calibration = Field(default_factory=Calibration)
    power: PowerSystem | None = None
    """Without it, the simulated battery never runs down."""
    currents: Currents = Field(default_factory=Currents)
    tilt_limit: Annotated[Angle, Field(gt=0)] | None = None
    """From this roll or pitch on, a reflex lets the robot move only back the way it came."""
    sensors: _Sensors = Field(default_factory=dict, max_length=MOST_CHANNELS)
    """The sensors fitted, shipped or your own. A mission that needs any other is refused."""
    outputs: _Outputs = Field(default_factory=dict, max_length=MOST_CHANNELS)
    """What the robot works beside its wheels, such as a blade or a lamp."""
    devices: dict[str, Any] = Field(default_factory=dict)
    """For `run --hardware`: each device's `driver`, and that driver's settings."""

    @property
    def frame(self) -> Literal["earth", "map"]:
        """What its pose is tied to, by the names of ROS REP 105: the Earth, or a floor's map."""
        return "earth" if {"gps", "compass"} & self.sensors.keys() else "map"

    @property
    def half_width(self) -> float:
        return (self.width or min(self.length, self.drive.track)) / 2

    @property
    def footprint(self) -> Footprint:
        """Of an outdoor robot. A car-like body is centred between its axles."""
        middle = (self.drive.wheelbase or 0.0) / 2 if self.drive.min_turn_radius else 0.0
        return Footprint(self.length / 2, self.half_width, middle)

    @property
    def antenna(self) -> complex:
        """The GPS antenna's place on the body: forwards is real, and left is imaginary."""
        antenna = self.sensor("gps").antenna
        return complex(antenna.forward, antenna.left) if antenna else 0j

    @property
    def reflex_sensors(self) -> set[str]:
        """Those without whose readings a reflex holds the robot."""
        return {"contact", *(["tilt"] if self.tilt_limit is not None else [])} & self.sensors.keys()

    def sensor(self, name: str) -> Sensor:
        """One of its sensors, or a shipped one that it lacks."""
        return self.sensors.get(name) or SHIPPED[name]

    def output(self, name: str) -> Output:
        """One of its outputs, or the payload's power."""
        return PAYLOAD if name == "payload" else self.outputs[name]

    def sample_defaults(self, name: str) -> dict[str, Any]:
        """What a sensor reads when there is nothing to tell, with a value for each part fitted."""
        fitted: dict[str, dict[str, Any]] = {
            "contact": {"cliffs": (False,) * len(self.cliff_sensors)},
            "range": {"distances": (None,) * len(self.beams)},
        }
        return {**self.sensor(name).defaults, **fitted.get(name, {})}

    def safe_command(self) -> Command:
        """Stop, with every output at its safe values."""
        return Command(outputs={name: each.defaults for name, each in self.outputs.items()})

    def with_sensors(self, names: Container[str]) -> Self:
        """The same robot, with only those of its sensors."""
        fitted = {name: sensor for name, sensor in self.sensors.items() if name in names}
        return self.model_copy(update={"sensors": fitted})
