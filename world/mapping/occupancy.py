"""A grid of free, occupied and unknown cells, placed in the map frame."""

from dataclasses import dataclass
from math import floor

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Point, Pose2D, to_local, to_world

# The values of a ROS OccupancyGrid.
FREE, OCCUPIED, UNKNOWN = 0, 100, -1

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Occupancy:
    """A fixed map in which each cell is `FREE`, `OCCUPIED` or `UNKNOWN`, as in ROS."""

    cells: NDArray[np.int8]
    """By row and column. Row 0 is the bottom of the image."""
    resolution: float
    """The side of a cell, in metres."""
    origin: Pose2D = (0.0, 0.0, 0.0)
    """The outer corner of the first cell, and the direction in which rows run."""

    @property
    def free_area(self) -> float:
        return int(np.count_nonzero(self.cells == FREE)) * self.resolution**2

    def to_map(self, column: float, row: float) -> Point:
        """The position in metres of a point given in cells. The first's middle is 0.5, 0.5."""
        return to_world(self.origin, column * self.resolution, row * self.resolution)

    def to_grid(self, x: float, y: float) -> Point:
        """The column and row of a point, with their fractions."""
        along, up = to_local(self.origin, x, y)
        return along / self.resolution, up / self.resolution

    def at(self, x: float, y: float) -> int:
        """The state of the cell under a point; unknown beyond the grid."""
        column, row = map(floor, self.to_grid(x, y))
        rows, columns = self.cells.shape
        is_inside = 0 <= row < rows and 0 <= column < columns
        return int(self.cells[row, column]) if is_inside else UNKNOWN


def bounding_box(mask: Mask) -> tuple[slice, slice]:
    """A mask's bounding box, as slices of rows and columns. Saved maps are mostly margin."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not rows.size:
        return slice(0, 1), slice(0, 1)
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
