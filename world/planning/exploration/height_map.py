"""The unknown as a landscape: a cell is as high as it is far from anything known."""

from collections.abc import Iterator, Sequence
from math import ceil, dist

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy

SPACING = 0.3
"""Metres between the points of a contour. No new point is set this near to one that was tried."""
_LONGEST_LEG = 2.5 * SPACING
_MOST_POINTS = 12


def cut_levels(highest: float, lowest: float) -> Iterator[float]:
    """Each is half the one before, and the last is `lowest`."""
    while highest > lowest:
        yield highest
        highest /= 2
    yield lowest


class HeightField:
    """Of one window of a map, for a robot that keeps its centre `clearance` from obstacles."""

    def __init__(self, window: Occupancy, clearance: float) -> None:
        from scipy import ndimage

        self._window, self._clearance = window, clearance
        self.heights = self._distances_from(window.cells != UNKNOWN)
        self._room = self._distances_from(window.cells == OCCUPIED)
        regions, count = ndimage.label(self._room >= clearance)
        # What known obstacles wall off from all known floor is not worth a journey.
        has_floor = np.bincount(regions[window.cells == FREE], minlength=count + 1) > 0
        has_floor[0] = False
        self._is_open = has_floor[regions]

    def contour(self, level: float, tried: Sequence[Sequence[float]] = ()) -> list[Point]:
        """Points `SPACING` apart on the edge of what stands above the level."""
        window, heights = self._window, self.heights
        on_edge = (heights >= level) & (heights < level + 1.5 * window.resolution)
        rows, columns = np.nonzero(on_edge & self._is_open)
        left = complex(*window.origin[:2]) + (
            (columns + 0.5 + 1j * (rows + 0.5)) * window.resolution * np.exp(1j * window.origin[2])
        )
        if left.size and len(tried):
            from scipy.spatial import KDTree

            gaps, _ = KDTree(tried).query(np.column_stack([left.real, left.imag]))
            left = left[gaps >= SPACING]
        points = []
        while left.size:
            points.append((float(left[0].real), float(left[0].imag)))
            left = left[np.abs(left - left[0]) >= SPACING]
        return points

    def tour(self, points: Sequence[Point], start: Point) -> list[Point]:
        """By nearest neighbour from `start`, up to the first leg that is long or blocked.

        It begins with a point in plain view, if there is one.
        """
        left = sorted(points, key=lambda point: dist(point, start))
        tour = [next((point for point in left if self.is_clear(start, point)), left[0])]
        left.remove(tour[0])
        while left and len(tour) < _MOST_POINTS:
            nearest = min(left, key=lambda point: dist(point, tour[-1]))
            if dist(nearest, tour[-1]) > _LONGEST_LEG or not self.is_clear(tour[-1], nearest):
                break
            tour.append(nearest)
            left.remove(nearest)
        return tour

    def is_clear(self, start: Point, end: Point) -> bool:
        """Whether the straight way lies in the window and keeps off all known obstacles.

        A robot that starts too near one may leave, if it comes no nearer.
        """
        a, b = self._window.to_grid(*start), self._window.to_grid(*end)
        height, width = self._room.shape
        if not all(0 <= column < width and 0 <= row < height for column, row in (a, b)):
            return False
        columns, rows = np.linspace(a, b, ceil(dist(a, b)) + 2).astype(int).T
        room = self._room[rows, columns]
        return bool(room.min() >= min(self._clearance, room[0]) and room.min() > 0)

    def _distances_from(self, cells: NDArray[np.bool_]) -> NDArray[np.float64]:
        from scipy import ndimage

        if not cells.any():
            return np.full(cells.shape, np.inf)
        return np.asarray(ndimage.distance_transform_edt(~cells) * self._window.resolution)
