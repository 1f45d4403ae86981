"""The true floor of an indoor simulation: distances to obstacles, ray casting and cliffs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import atan2, cos, hypot, inf, sin
from typing import Protocol

import numpy as np
import shapely

from drivetree.world.geometry.plane import Point, wrap_angle
from drivetree.world.mapping.floor.edges import Edges
from drivetree.world.mapping.floor.masks import chessboard_distances
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, Mask, Occupancy, bounding_box

# In cells. A ray through a corner visits a cell beside it, and so cannot slip between two solids.
_JUST_SHORT = 1e-9


class Shape(Protocol):
    """Something that can be added to a floor plan, or cut out of it."""

    def clearance(self, x: float, y: float) -> float:
        """From a point to the shape; 0 inside it."""


class FloorPlan:
    """A map to query in metres. Any cell that is not free is solid, as is all beyond the map."""

    def __init__(self, occupancy: Occupancy, cliffs: Iterable[Sequence[Point]] = ()) -> None:
        self.occupancy = occupancy
        self.resolution = occupancy.resolution
        self.origin = occupancy.origin
        self.solid: Mask = occupancy.cells != FREE
        self.cliffs = tuple(tuple(corners) for corners in cliffs)
        self._polygons = [shapely.Polygon(corners) for corners in self.cliffs]
        self._cliff_bounds = [polygon.bounds for polygon in self._polygons]
        shapely.prepare(self._polygons)

        # Queries work on the free part alone, inside a border of solid cells.
        rows, columns = bounding_box(~self.solid)
        free = np.pad(~self.solid[rows, columns], 1)
        self._height, self._width = free.shape
        self._x, self._y = occupancy.to_map(columns.start - 1, rows.start - 1)
        self._yaw = self.origin[2]
        self._cosine = cos(self._yaw) / self.resolution
        self._sine = sin(self._yaw) / self.resolution
        self._edges = Edges(free)
        # Each cell's Chebyshev distance to a solid: a ray crosses that square in one stride.
        self._strides = np.minimum(chessboard_distances(free), 255).astype(np.uint8).tobytes()

    def clearance(self, x: float, y: float) -> float:
        """The distance to the nearest solid; 0 inside one."""
        point = self._free_point(x, y)
        return hypot(*self._edges.offset(*point)) * self.resolution if point else 0.0

    def nearest_solid_direction(self, x: float, y: float) -> float:
        """The heading towards the nearest solid; 0 inside one."""
        point = self._free_point(x, y)
        if point is None:
            return 0.0
        across, up = self._edges.offset(*point)
        return wrap_angle(atan2(up, across) + self._yaw)

    def ray(self, x: float, y: float, heading: float, reach: float) -> float | None:
        """The distance to the first solid along a heading, if within reach; 0 inside one."""
        point = self._free_point(x, y)
        if point is None:
            return 0.0
        start_x, start_y = point
        column, row = int(start_x), int(start_y)
        across, up = cos(heading - self._yaw), sin(heading - self._yaw)
        sign_x, face_x = (1, -start_x) if across > 0 else (-1, 1 - start_x)
        sign_y, face_y = (1, -start_y) if up > 0 else (-1, 1 - start_y)
        strides, width, limit = self._strides, self._width, reach / self.resolution
        travelled = 0.0
        while stride := strides[row * width + column]:
            next_column, next_row = column + sign_x * stride, row + sign_y * stride
            to_column = (next_column + face_x) / across if across else inf
            to_row = (next_row + face_y) / up if up else inf
            if to_column < to_row:
                travelled, column = to_column, next_column
                reached = int(start_y + (travelled - _JUST_SHORT) * up)
                if (reached - row) * sign_y > 0:
                    row = reached if reached != next_row else next_row - sign_y
            else:
                travelled, row = to_row, next_row
                reached = int(start_x + (travelled - _JUST_SHORT) * across)
                if (reached - column) * sign_x > 0:
                    column = reached if reached != next_column else next_column - sign_x
            if travelled > limit:
                return None
        return abs(travelled) * self.resolution

    def is_cliff(self, x: float, y: float) -> bool:
        for index, (left, bottom, right, top) in enumerate(self._cliff_bounds):
            near = left <= x <= right and bottom <= y <= top
            if near and shapely.intersects_xy(self._polygons[index], x, y):
                return True
        return False

    def floor(self) -> Mask:
        """The cells that are neither solid nor over a cliff."""
        floor = ~self.solid
        if self._polygons:
            rows, columns = np.nonzero(floor)
            along, up = (columns + 0.5) * self.resolution, (rows + 0.5) * self.resolution
            x = self.origin[0] + along * cos(self._yaw) - up * sin(self._yaw)
            y = self.origin[1] + along * sin(self._yaw) + up * cos(self._yaw)
            for polygon in self._polygons:
                over = shapely.intersects_xy(polygon, x, y)
                floor[rows[over], columns[over]] = False
        return floor

    def changed(
        self,
        *,
        added: Iterable[Shape] = (),
        removed: Iterable[Shape] = (),
        cliffs: Iterable[Sequence[Point]] = (),
    ) -> "FloorPlan":
        """A new plan with shapes cleared, then others made solid, to the nearest cell."""
        occupancy = replace(self.occupancy, cells=self.occupancy.cells.copy())
        for shape in removed:
            _paint(occupancy, shape, FREE)
        for shape in added:
            _paint(occupancy, shape, OCCUPIED)
        return FloorPlan(occupancy, [*self.cliffs, *cliffs])

    def _free_point(self, x: float, y: float) -> Point | None:
        dx, dy = x - self._x, y - self._y
        column = dx * self._cosine + dy * self._sine
        row = dy * self._cosine - dx * self._sine
        inside = 0 <= column < self._width and 0 <= row < self._height
        if inside and self._strides[int(row) * self._width + int(column)]:
            return column, row
        return None


def _paint(occupancy: Occupancy, shape: Shape, state: int) -> None:
    """Set the cells whose middles are in a shape, by quartering the squares that come near it."""
    rows, columns = occupancy.cells.shape
    squares = [(0, 0, 1 << max(rows, columns).bit_length())]
    while squares:
        column, row, side = squares.pop()
        middle = occupancy.to_map(column + side / 2, row + side / 2)
        furthest_middle = hypot(side - 1, side - 1) / 2 * occupancy.resolution
        if row >= rows or column >= columns or shape.clearance(*middle) > furthest_middle:
            continue
        if side == 1:
            occupancy.cells[row, column] = state
        else:
            half = side // 2
            squares += [(column + right, row + up, half) for right in (0, half) for up in (0, half)]
