"""The obstacles of a scenario file: those that it places, and rocks that the seed scatters."""

from collections.abc import Sequence
from itertools import pairwise
from math import atan2, dist, pi
from random import Random
from typing import Annotated, Self

from pydantic import Field, model_validator

from drivetree.hal.sim.shapes import Box, Disc, Shape
from drivetree.world.files.models import Model
from drivetree.world.geometry.plane import Point, to_world
from drivetree.world.geometry.segments import lerp
from drivetree.world.units import Angle, Distance

CLEAR_START = 3.0
"""Metres that scattered rocks leave round the robot at its start."""
_TRIES = 100
_Coordinate = Annotated[Distance, Field(ge=-1e6, le=1e6)]
_Size = Annotated[Distance, Field(gt=0, le=1000)]


class PlacedObstacle(Model):
    """A round rock, with a `radius`, or a wall or box, with a `size`."""

    east: _Coordinate = 0.0
    """How far its centre is east of the start."""
    north: _Coordinate = 0.0
    radius: _Size | None = None
    size: tuple[_Size, _Size] | None = None
    """A box's length and width."""
    bearing: Angle = pi / 2
    """Of a box's length, clockwise from north. By default it runs east and west."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.radius is None) == (self.size is None):
            raise ValueError("give either a radius or a size")
        return self

    @property
    def shape(self) -> Shape:
        if self.size:
            centre = self.east, self.north, pi / 2 - self.bearing
            return Box(centre, self.size[0] / 2, self.size[1] / 2)
        return Disc(self.east, self.north, self.radius or 0.0)


class ScatteredRocks(Model):
    """Round rocks that the seed places: along the route, or in the area `east` by `north`."""

    count: Annotated[int, Field(ge=1, le=1000)]
    radius: _Size | tuple[_Size, _Size] = (0.2, 0.6)
    """Of each rock, or a range from which the seed draws."""
    off_route: Annotated[Distance, Field(ge=0, le=1000)] = 1.0
    """The furthest that a rock's centre lies to either side of the route."""
    east: tuple[_Coordinate, _Coordinate] | None = None
    """The area's western and eastern edges, from the start."""
    north: tuple[_Coordinate, _Coordinate] | None = None

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.east is None) != (self.north is None):
            raise ValueError("an area needs both east and north")
        if isinstance(self.radius, tuple) and self.radius[0] > self.radius[1]:
            raise ValueError("a range is written [low, high]")
        if self.east and "off_route" in self.model_fields_set:
            raise ValueError("give either off_route, or an area with east and north")
        return self

    def draw(self, random: Random, route: Sequence[Point], swing: float) -> list[Disc]:
        """None lies near a robot at 0, 0, whose corners reach `swing`. They may touch each other.

        A rock for which there is no room is left out.
        """
        rocks = []
        for _ in range(self.count):
            radius = random.uniform(*self.radius) if isinstance(self.radius, tuple) else self.radius
            tries = (Disc(*self._place(random, route), radius) for _ in range(_TRIES))
            if rock := next((r for r in tries if r.clearance(0, 0) > swing + CLEAR_START), None):
                rocks.append(rock)
        return rocks

    def _place(self, random: Random, route: Sequence[Point]) -> Point:
        if self.east and self.north:
            return random.uniform(*self.east), random.uniform(*self.north)
        legs = list(pairwise([(0.0, 0.0), *route]))
        ((start, end),) = random.choices(legs, [dist(*leg) + 1e-9 for leg in legs])
        heading = atan2(end[1] - start[1], end[0] - start[0])
        aside = random.uniform(-self.off_route, self.off_route)
        return to_world((*lerp(start, end, random.random()), heading), 0.0, aside)
