"""The scenario file of an indoor robot."""

from functools import cached_property
from math import radians
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from drivetree.hal.robot import Calibration
from drivetree.hal.sim.events import ScenarioEvent, Share
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.hal.sim.shapes import Box, Disc, Shape
from drivetree.world.faults import Where
from drivetree.world.files.documents import Text
from drivetree.world.files.models import Model, locate
from drivetree.world.geometry.plane import Pose2D, wrap_angle
from drivetree.world.units import Angle, Distance, Ratio

if TYPE_CHECKING:
    from drivetree.world.mapping.floor.plan import FloorPlan

SHIPPED_FLOORS = Path(__file__).parents[2] / "floors"
_Spread = Annotated[Ratio, Field(ge=0, le=0.1)]
_Coordinate = Annotated[Distance, Field(ge=-1e7, le=1e7)]
_Size = Annotated[Distance, Field(gt=0, le=1000)]


def _find_map(name: object) -> Path:
    if not isinstance(name, str | Path) or not str(name).strip():
        raise ValueError("expected a file, or the name of a shipped map")
    where = name.where if isinstance(name, Text) else Where("map")
    return locate(str(name), where, SHIPPED_FLOORS, "map")


class MapPose(Model):
    """A pose in the frame of the map."""

    x: _Coordinate
    y: _Coordinate
    heading: Angle = 0.0
    """Anticlockwise from the x axis."""

    @property
    def place(self) -> Pose2D:
        return self.x, self.y, wrap_angle(self.heading)


class PlacedShape(MapPose):
    """A disc or a box, centred on x and y."""

    radius: _Size | None = None
    size: tuple[_Size, _Size] | None = None
    """A box's length along its heading, and its width."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.radius is None) == (self.size is None):
            raise ValueError("give either a radius or a size")
        return self

    @property
    def shape(self) -> Shape:
        if self.size:
            return Box(self.place, self.size[0] / 2, self.size[1] / 2)
        return Disc(self.x, self.y, self.radius or 0.0)


class IndoorEvent(ScenarioEvent):
    """One fault, obstacle or line from the operator."""

    kinds: ClassVar[tuple[str, ...]] = ("obstacle", "lifted", *ScenarioEvent.kinds)

    obstacle: PlacedShape | None = None
    """It appears once the robot is not on that spot, and vanishes when `for` has passed."""
    lifted: Literal["wheels"] | None = None
    """The robot is held off the floor: its wheels drop, and turn in the air."""


class IndoorErrors(Model):
    """The errors of the wheels and sensors. Sizes are standard deviations unless stated."""

    distance_scale: _Spread = 0.01
    """The scale error of odometry's distances, drawn once a run."""
    turn_scale: _Spread = 0.003
    """The scale error of odometry's turns, drawn once a run."""
    wheel_mismatch: _Spread = 0.0003
    """The difference between the sizes of the wheels, drawn once a run."""
    heading_walk: Annotated[Angle, Field(ge=0, le=1)] = radians(0.2)
    """The random walk of the heading after one metre."""
    slow_speed: Share = 0.3
    """The error of a wheel's speed near a standstill. It fades to nothing at 50 mm/s."""
    range_noise: Share = 0.02
    """The error of each range, as a share of it."""
    beam_loss: Share = 0.2
    """The share of readings of the base's beams that are lost."""
    dead_contact: Share = 0.1
    """The share of dockings that give no charge."""


class IndoorScenario(BaseScenario):
    """A scenario file for the indoor simulator."""

    simulator: str = "indoor"
    map: Annotated[Path, BeforeValidator(_find_map)] | None = None
    """A ROS map, a PNG or a shipped name. By default, a floor without end."""
    scale: Annotated[Distance, Field(ge=0.001, le=1)] | None = None
    """The side of a pixel, where the map is a PNG."""
    base: MapPose | None = None
    """The robot's pose when docked, facing the base. On a map, by default the seed chooses."""
    start: MapPose | None = None
    """By default on the base; without one, at 0, 0, facing along x."""
    cliffs: Annotated[tuple[PlacedShape, ...], Field(max_length=100)] = ()
    """Holes in the floor."""
    errors: IndoorErrors = Field(default_factory=IndoorErrors)
    """How wrong the wheels and the sensors are."""
    wheels: Calibration = Field(default_factory=Calibration)
    """Fixed errors on top of those drawn, written as the `calibration` that would cancel them."""
    battery_size: Annotated[Ratio, Field(gt=0, le=100)] = 1.0
    """What the battery holds, as a share of what the robot file says."""
    timeline: tuple[IndoorEvent, ...] = ()
    """Obstacles, faults and the operator's lines, at set times."""

    @cached_property
    def plan(self) -> "FloorPlan | None":
        if self.map is None:
            return None
        from drivetree.world.mapping.floor.reading import read_floor

        return read_floor(self.map, self.scale)
