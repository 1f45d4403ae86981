"""The ground that a survey is to cover. Import it late: it needs shapely."""

from cmath import rect
from math import ceil, sqrt

import numpy as np
import shapely
from shapely.affinity import rotate
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from drivetree.world.geofence.geofence import signed_distance
from drivetree.world.geometry.chart import Gnomonic
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.occupancy import Mask
from drivetree.world.routes.polygons import GeoPolygon

MAX_CELLS = 1_000_000
_CELLS_IN_WIDTH, _LEAST_CELLS = 8, 40_000
"""The grid has at least so many across the tool and in the area, if `MAX_CELLS` allows."""


class SurveyArea:
    """A shape on a chart that is turned so that the stripes run along x, and a grid over it.

    `width` is the metres that the robot's tool covers as it passes.
    """

    def __init__(self, shape: BaseGeometry, chart: Gnomonic, heading: float, width: float) -> None:
        self.chart, self._heading, self._turn = chart, heading, rect(1.0, heading)
        self.shape, self.width = self.turned(shape), width
        self.size = shape.area
        """In m²."""
        self._edges = self.shape.boundary
        shapely.prepare(self.shape)
        left, bottom, right, top = self.shape.bounds
        fine = min(width / _CELLS_IN_WIDTH, sqrt(self.size / _LEAST_CELLS))
        self.cell = max(fine, sqrt((right - left) * (top - bottom) / MAX_CELLS))
        self.corner = left, bottom
        self.xs, self.ys = (
            low + self.cell * (np.arange(ceil((high - low) / self.cell)) + 0.5)
            for low, high in ((left, right), (bottom, top))
        )
        self.mask: Mask = shapely.contains_xy(self.shape, self.xs, self.ys[:, None])
        """By row and column, whether a cell's centre is in the area."""
        self.cells = int(np.count_nonzero(self.mask))

    def turned(self, shape: BaseGeometry) -> BaseGeometry:
        """A shape on the chart, in this area's plane."""
        return rotate(shape, -self._heading, origin=(0, 0), use_radians=True)

    def to_plane(self, position: LatLon) -> Point:
        point = complex(*self.chart.to_plane(position)) / self._turn
        return point.real, point.imag

    def to_latlon(self, point: Point) -> LatLon:
        on_chart = complex(*point) * self._turn
        return self.chart.to_latlon((on_chart.real, on_chart.imag))

    def depth(self, position: LatLon) -> float:
        """The signed distance to the nearest edge: negative outside."""
        return signed_distance(self.shape, self._edges, self.to_plane(position))

    def outlines(self, cells: Mask) -> list[GeoPolygon]:
        """Round these cells of the grid."""
        row, first, _, last = (
            np.argwhere(np.diff(cells, prepend=False, append=False)).reshape(-1, 4).T
        )
        shape = shapely.union_all(shapely.box(first, row, last, row + 1)).simplify(0.75)
        placed = shapely.transform(shape, lambda points: points * self.cell + self.corner)
        return [
            GeoPolygon("", ring, tuple(holes))
            for part in map(orient, shapely.get_parts(placed))
            for ring, *holes in [map(self._ring, (part.exterior, *part.interiors))]
        ]

    def _ring(self, ring: shapely.LinearRing) -> tuple[LatLon, ...]:
        return tuple(self.to_latlon((x, y)) for x, y in ring.coords[:-1])
