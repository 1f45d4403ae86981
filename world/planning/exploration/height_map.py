"""Height-map exploration: drive along contours of the distance from the known cells."""

from collections.abc import Iterator, Sequence
from math import ceil, dist

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy

SPACING = 0.3
"""Metres between the points of a contour. No new point is set this near to one that was tried."""
_MAX_LEG = 2.5 * SPACING
_MAX_POINTS = 12


def cut_levels(highest: float, lowest: float) -> Iterator[float]:
    """The heights of the contours to try: each half the one before, and lastly `lowest`."""
    while highest > lowest:
        yield highest
        highest /= 2
    yield lowest


class HeightField:
    """The distance transform of a map's known cells: a cell's height is its distance from them.

    The robot's centre keeps `clearance` metres from obstacles.
    """

    def __init__(self, window: Occupancy, clearance: float) -> None:
        from scipy import ndimage

        self._window, self._clearance = window, clearance
        self.heights = self._distances_from(window.cells != UNKNOWN)
        self._obstacle_distance = self._distances_from(window.cells == OCCUPIED)
        regions, count = ndimage.label(self._obstacle_distance >= clearance)
        # Leave out regions that known obstacles cut off from all known floor.
        has_floor = np.bincount(regions[window.cells == FREE], minlength=count + 1) > 0
        has_floor[0] = False
        self._is_open = has_floor[regions]

    def contour(self, level: float, tried: Sequence[Sequence[float]] = ()) -> list[Point]:
        """Points `SPACING` apart on the contour at `level` metres, but none near those `tried`."""
        window, heights = self._window, self.heights
        on_edge = (heights >= level) & (heights < level + 1.5 * window.resolution)
        rows, columns = np.nonzero(on_edge & self._is_open)
        remaining = complex(*window.origin[:2]) + (
            (columns + 0.5 + 1j * (rows + 0.5)) * window.resolution * np.exp(1j * window.origin[2])
        )
        if remaining.size and len(tried):
            from scipy.spatial import KDTree

            gaps, _ = KDTree(tried).query(np.column_stack([remaining.real, remaining.imag]))
            remaining = remaining[gaps >= SPACING]
        points = []
        while remaining.size:
            points.append((float(remaining[0].real), float(remaining[0].imag)))
            remaining = remaining[np.abs(remaining - remaining[0]) >= SPACING]
        return points

    def tour(self, points: Sequence[Point], start: Point) -> list[Point]:
        """A nearest-neighbour tour from `start`, up to the first leg that is long or blocked.

        It begins with a point in line of sight, if there is one.
        """
        remaining = sorted(points, key=lambda point: dist(point, start))
        tour = [next((point for point in remaining if self.is_clear(start, point)), remaining[0])]
        remaining.remove(tour[0])
        while remaining and len(tour) < _MAX_POINTS:
            nearest = min(remaining, key=lambda point: dist(point, tour[-1]))
            if dist(nearest, tour[-1]) > _MAX_LEG or not self.is_clear(tour[-1], nearest):
                break
            tour.append(nearest)
            remaining.remove(nearest)
        return tour

    def is_clear(self, start: Point, end: Point) -> bool:
        """Whether the straight line lies in the window and keeps off all known obstacles.

        A robot that starts too near one may leave, if it comes no nearer.
        """
        a, b = self._window.to_grid(*start), self._window.to_grid(*end)
        height, width = self._obstacle_distance.shape
        if not all(0 <= column < width and 0 <= row < height for column, row in (a, b)):
            return False
        columns, rows = np.linspace(a, b, ceil(dist(a, b)) + 2).astype(int).T
        gaps = self._obstacle_distance[rows, columns]
        return bool(gaps.min() >= min(self._clearance, gaps[0]) and gaps.min() > 0)

    def _distances_from(self, cells: NDArray[np.bool_]) -> NDArray[np.float64]:
        from scipy import ndimage

        if not cells.any():
            return np.full(cells.shape, np.inf)
        return np.asarray(ndimage.distance_transform_edt(~cells) * self._window.resolution)
