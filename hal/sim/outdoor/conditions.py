"""The weather and the terrain of a scenario file."""

from functools import cached_property
from random import Random
from typing import Annotated, Self

from pydantic import Field, model_validator

from drivetree.hal.sim.events import Moment, Share, Span
from drivetree.hal.sim.outdoor.events import WindSpeed
from drivetree.world.environment.terrain import Feature, FeatureKind, Terrain
from drivetree.world.environment.weather import Spell, Weather
from drivetree.world.environment.weather_record import WeatherRecord, read_record
from drivetree.world.files.models import FilePath, Model
from drivetree.world.units import Angle, Distance, Speed


class _Timed(Model):
    """A spell of weather. Any value may be a pair: a range, from which the seed draws."""

    at: Moment | tuple[Moment, Moment]
    """When it begins to build."""
    lasting: Span | tuple[Span, Span] = Field(alias="for")
    """The time from `at` until it begins to die away."""

    def times(self, random: Random) -> tuple[float, float]:
        start = _draw(self.at, random)
        return start, start + _draw(self.lasting, random)


class Storm(_Timed):
    """A spell of high wind."""

    speed: WindSpeed | tuple[WindSpeed, WindSpeed]
    """The mean wind that it builds to."""


class CloudySpell(_Timed):
    """A spell of cloud."""

    cloud: Share | tuple[Share, Share]
    """The share of the sunlight that it takes."""


class WeatherPlan(Model):
    """The wind and cloud of a scenario: generated, or read from a station's record."""

    wind: Annotated[Speed, Field(ge=0, le=100)] = 0.0
    """The mean wind between storms."""
    wind_from: Angle | None = None
    """The bearing that it blows from at the start. By default the seed chooses."""
    cloud: Share = 0.0
    """The mean share of the sunlight that is lost between cloudy spells."""
    file: FilePath | None = None
    """A station's record, in place of `wind`, `wind_from` and `cloud`."""
    storms: tuple[Storm, ...] = ()
    cloudy_spells: tuple[CloudySpell, ...] = ()

    @cached_property
    def record(self) -> WeatherRecord | None:
        return read_record(self.file) if self.file else None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.record and (both := self.model_fields_set & {"wind", "wind_from", "cloud"}):
            raise ValueError(f"the file gives the weather; remove {' and '.join(sorted(both))}")
        return self

    def build(self, random: Random) -> Weather:
        weather = Weather(random, self.wind, self.wind_from, self.cloud, self.record)
        for storm in self.storms:
            weather.spells.append(Spell(*storm.times(random), wind=_draw(storm.speed, random)))
        for spell in self.cloudy_spells:
            weather.spells.append(Spell(*spell.times(random), cover=_draw(spell.cloud, random)))
        return weather


class PlacedFeature(Model):
    """A terrain hazard at a given place."""

    kind: FeatureKind
    east: Distance = 0.0
    """How far its centre is east of the start."""
    north: Distance = 0.0
    radius: Annotated[Distance, Field(ge=1)] = 2.0
    settles: Moment = 0.0
    """How long it holds a high-centred rover, whatever the wheels do."""


class TerrainPlan(Model):
    """The snow's surface and its hazards, both random and placed."""

    sastrugi: Annotated[Distance, Field(ge=0, le=0.5)] = 0.0
    """The height of the tallest ridges."""
    event_every: Annotated[Distance, Field(ge=50)] | None = None
    """The mean distance between seeded features along a straight line. By default, none."""
    features: Annotated[tuple[PlacedFeature, ...], Field(max_length=1000)] = ()
    """More features, at given places."""

    def build(self, seed: int) -> Terrain:
        placed = (Feature(f.kind, f.east, f.north, f.radius, f.settles) for f in self.features)
        return Terrain(seed, self.event_every, self.sastrugi, placed)


def _draw(value: float | tuple[float, float], random: Random) -> float:
    return random.uniform(*value) if isinstance(value, tuple) else value
