"""The scenario file of the outdoor simulator."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from drivetree.hal.robot import Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.outdoor.conditions import TerrainPlan, WeatherPlan
from drivetree.hal.sim.outdoor.errors import OutdoorErrors, bounds
from drivetree.hal.sim.outdoor.events import OutdoorEvent
from drivetree.hal.sim.outdoor.gps import receiver_report
from drivetree.hal.sim.outdoor.obstacle_plan import PlacedObstacle, ScatteredRocks
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.hal.sim.shapes import Shape
from drivetree.world.environment.dates import iso_date, show_date
from drivetree.world.faults import Fault
from drivetree.world.files.models import Model
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.units import Angle, Distance, Number


class Start(Model):
    """Where the robot starts."""

    lat: Annotated[Number, Field(ge=-90, le=90)]
    """Degrees north."""
    lon: Annotated[Number, Field(ge=-180, le=180)]
    """Degrees east."""
    bearing: Angle | None = None
    """The nose's bearing, clockwise from true north. By default the seed chooses."""

    @property
    def position(self) -> LatLon:
        return LatLon.from_degrees(self.lat, self.lon)


class ChargingPad(Model):
    """It gives the robot's `power.charger` while the robot stands on it."""

    east: Distance = 0.0
    """How far its centre is east of the start."""
    north: Distance = 0.0
    reach: Annotated[Distance, Field(gt=0)] = 0.15
    """How near to that the robot's own centre must be."""


class OutdoorScenario(BaseScenario):
    """A scenario file for the outdoor simulator."""

    simulator: str = "outdoor"
    start: Start | None = None
    """By default, the route's first point."""
    errors: OutdoorErrors = Field(default_factory=OutdoorErrors)
    """How wrong the sensors and the steering are."""
    weather: WeatherPlan = Field(default_factory=WeatherPlan)
    """By default, still and clear."""
    terrain: TerrainPlan = Field(default_factory=TerrainPlan)
    """By default, level."""
    obstacles: Annotated[tuple[PlacedObstacle, ...], Field(max_length=1000)] = ()
    """Rocks and walls, at given places."""
    rocks: Annotated[tuple[ScatteredRocks, ...], Field(max_length=10)] = ()
    """More rocks, which the seed scatters."""
    charger: ChargingPad | None = None
    """By default, none."""
    timeline: tuple[OutdoorEvent, ...] = ()
    """Faults, weather, readings and the operator's lines, at set times."""
    _route: Sequence[LatLon] = ()

    @property
    def warnings(self) -> tuple[Fault, ...]:
        return self.weather.record.warnings if self.weather.record else ()

    @property
    def hazards(self) -> tuple[str, ...]:
        terrain, events = self.terrain, self.timeline
        kinds = {each.kind for each in terrain.features} | {each.stuck for each in events}
        found = {
            "storms": self.weather.storms or any(each.storm for each in events),
            "steep slopes": terrain.event_every or "tilt" in kinds,
            "places to get stuck": terrain.event_every or kinds & {"high_centred", "face"},
            "obstacles": self.rocks or any(each.obstacle for each in events),
        }
        return tuple(name for name, is_there in found.items() if is_there)

    @property
    def needs_route(self) -> bool:
        return any(each.east is None for each in self.rocks)

    def along(self, route: Sequence[LatLon]) -> Self:
        copy = self.model_copy()
        copy._route = route
        return copy

    def solid_shapes(self, robot: Robot, start: LatLon, seed: int) -> list[Shape]:
        """The `obstacles` and the `rocks`, in metres east and north of the start."""
        random, swing = random_stream(seed, "rocks"), robot.footprint.swing
        route = list(map(LocalFrame(start).to_plane, self._route if self.rocks else ()))
        rocks = (rock for each in self.rocks for rock in each.draw(random, route, swing))
        return [*(each.shape for each in self.obstacles), *rocks]

    @property
    def start_date(self) -> float | None:
        record = self.weather.record
        return record.start if record and not self.date else super().start_date

    @property
    def start_position(self) -> LatLon | None:
        return self.start.position if self.start else None

    @property
    def gps_accuracy(self) -> float | None:
        faults = {event.gps for event in self.timeline if event.gps and not event.at}
        return receiver_report(self.errors, bounds(self.errors.accuracy_ratio)[1], faults)[0]

    def fair(self) -> Self:
        weather = self.weather.model_copy(update={"storms": (), "cloudy_spells": ()})
        timeline = tuple(each for each in self.timeline if each.kind not in ("storm", "cloud"))
        return self.model_copy(update={"weather": weather, "timeline": timeline})

    def starting_at(self, degrees: tuple[float, float] | None) -> Self:
        start = degrees and Start.model_construct(lat=degrees[0], lon=degrees[1])
        return self.model_copy(update={"start": start})

    @model_validator(mode="after")
    def _date_is_on_record(self) -> Self:
        record = self.weather.record
        if record and self.date and not record.start <= iso_date(self.date) <= record.end:
            span = f"{show_date(record.start)} to {show_date(record.end)}"
            raise ValueError(f"the date is outside the weather file, which runs from {span}")
        return self
