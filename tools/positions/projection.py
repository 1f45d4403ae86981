"""Positions on the Earth as points on a chart, many at a time."""

import numpy as np

from drivetree.tools.pages.decimation import Numbers
from drivetree.world.geometry.chart import Gnomonic
from drivetree.world.geometry.geodesy import (
    LatLon,
    dot,
    earth_centred,
    east_north_up,
    position_under,
)

_AXIS_RATIO_SQUARED = (1 - 1 / 298.257223563) ** 2
_POLAR = 80.0


class Projection:
    """A gnomonic chart, with north up. Near a pole, grid north is up, as on polar maps."""

    def __init__(self, places: Numbers) -> None:
        """Amid these latitudes and longitudes, in degrees."""
        some = places[:: 1 + len(places) // 500]
        centre = Gnomonic.centred_on(LatLon.from_degrees(*each) for each in some).centre
        lat, lon = centre.degrees
        self.centre = centre
        self.is_polar = abs(lat) > _POLAR
        self.pole = np.array([[np.copysign(90.0, lat), 0.0]])
        east, north, up = np.array(east_north_up(centre))
        # Grid north runs along the Greenwich meridian: away from the South Pole, towards the North.
        turn = np.radians(lon) * np.sign(lat) if self.is_polar else 0.0
        cos, sin = np.cos(turn), np.sin(turn)
        self._axes = np.array([east * cos - north * sin, east * sin + north * cos, up])
        self._height = dot(earth_centred(centre), east_north_up(centre)[2])

    def points(self, places: Numbers) -> Numbers:
        lat, lon = np.radians(places).T
        rays = (
            np.cos(lat) * np.cos(lon),
            np.cos(lat) * np.sin(lon),
            _AXIS_RATIO_SQUARED * np.sin(lat),
        )
        x, y, up = self._axes @ np.array(rays)
        # The far half of the Earth has no image, so it is put beyond everything that has.
        scale: Numbers = self._height / np.maximum(up, 1e-3)
        return np.column_stack([x * scale, y * scale])

    def position(self, x: float, y: float) -> LatLon:
        """What lies under a point of the chart."""
        return position_under(tuple((np.array([x, y, self._height]) @ self._axes).tolist()))
