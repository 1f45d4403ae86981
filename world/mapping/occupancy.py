"""A grid of free, occupied and unknown cells, placed in the map frame."""

from dataclasses import dataclass
from math import cos, floor, sin

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Place, Point, offset

# The values of a ROS OccupancyGrid.
FREE, OCCUPIED, UNKNOWN = 0, 100, -1

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Occupancy:
    cells: NDArray[np.int8]
    """By row and column. Row 0 is the bottom of the image."""
    resolution: float
    """The side of a cell, in metres."""
    origin: Place = (0.0, 0.0, 0.0)
    """The outer corner of the first cell, and the direction in which rows run."""

    @property
    def free_area(self) -> float:
        return int(np.count_nonzero(self.cells == FREE)) * self.resolution**2

    def to_map(self, column: float, row: float) -> Point:
        """A point given in cells. The middle of the first cell is 0.5, 0.5."""
        return offset(self.origin, column * self.resolution, row * self.resolution)

    def to_grid(self, x: float, y: float) -> Point:
        """The column and row of a point, with their fractions."""
        east, north, yaw = x - self.origin[0], y - self.origin[1], self.origin[2]
        return (
            (east * cos(yaw) + north * sin(yaw)) / self.resolution,
            (north * cos(yaw) - east * sin(yaw)) / self.resolution,
        )

    def at(self, x: float, y: float) -> int:
        """The state of the cell under a point; unknown beyond the grid."""
        column, row = map(floor, self.to_grid(x, y))
        rows, columns = self.cells.shape
        return (
            int(self.cells[row, column]) if 0 <= row < rows and 0 <= column < columns else UNKNOWN
        )


def window_round(mask: Mask) -> tuple[slice, slice]:
    """The rows and columns that hold all of a mask. Saved maps are mostly unknown margin."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not rows.size:
        return slice(0, 1), slice(0, 1)
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
