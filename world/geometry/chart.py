"""The gnomonic projection, on which the shortest lines over the Earth are straight."""

from collections.abc import Iterable
from math import ceil, dist, hypot
from typing import Self

from drivetree.world.geometry.geodesy import (
    GeodesicLine,
    LatLon,
    dot,
    earth_centred,
    east_north_up,
    position_under,
)
from drivetree.world.geometry.plane import Point

STRAIGHT = 20_000.0
"""Over this many metres, a geodesic keeps within 3 cm of a straight line on a chart."""
_FAR = 1e10


class Gnomonic:
    """Projects from the Earth's centre onto the plane that touches the Earth at `centre`.

    The poles and the 180th meridian are nothing special. Lengths come out too long by up to 0.6 %
    at 500 km from the centre, and 10 % at 2,000 km.
    """

    def __init__(self, centre: LatLon) -> None:
        self.centre = centre
        self._axes = east_north_up(centre)
        self._height = dot(earth_centred(centre), self._axes[2])

    @classmethod
    def centred_on(cls, positions: Iterable[LatLon]) -> Self:
        """The projection centred on the mean of the positions."""
        x, y, z = map(sum, zip(*map(earth_centred, positions), strict=True))
        return cls(position_under((x, y, z)))

    def to_plane(self, position: LatLon) -> Point:
        vector, (east, north, up) = earth_centred(position), self._axes
        # The far half of the Earth has no image, so it is put beyond everything that has.
        scale = self._height / max(dot(vector, up), 1.0)
        x, y = dot(vector, east) * scale, dot(vector, north) * scale
        return (x, y) if scale < self._height or hypot(x, y) > _FAR else (_FAR, _FAR)

    def to_latlon(self, point: Point) -> LatLon:
        x, y, z = (
            point[0] * east + point[1] * north + self._height * up
            for east, north, up in zip(*self._axes, strict=True)
        )
        return position_under((x, y, z))

    def trace(self, start: LatLon, end: LatLon) -> list[Point]:
        """The geodesic between two positions, as a chain of straight lines."""
        first, last = self.to_plane(start), self.to_plane(end)
        if dist(first, last) <= STRAIGHT:
            return [first, last]
        line = GeodesicLine(start, end)
        parts = ceil(line.length / STRAIGHT)
        between = (line.at(line.length * part / parts)[0] for part in range(1, parts))
        return [first, *map(self.to_plane, between), last]
