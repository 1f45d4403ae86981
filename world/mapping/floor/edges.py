"""The exact nearest point on the outline of a grid's free cells. Everything is in cells."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.occupancy import Mask

_TILE = 4
_TILES_IN_PARENT = 4

_Segments = NDArray[np.float64]
"""Rows of left, bottom, right and top. Each is upright or level, so it is its own bounding box."""


class Edges:
    """A spatial index of the outline. Each tile caches the few edges that can be nearest to it."""

    def __init__(self, free: Mask) -> None:
        """The cells round the border of `free` must be solid."""
        level = _runs(free[1:] != free[:-1])
        upright = _runs((free[:, 1:] != free[:, :-1]).T)[:, [1, 0, 3, 2]]
        self._all = np.concatenate([level, upright])
        self._extent = max(free.shape)
        self._squares: dict[tuple[int, int, int], _Segments] = {}
        self._tiles: dict[tuple[int, int], list[list[float]]] = {}

    def offset(self, x: float, y: float) -> Point:
        """From a point to the nearest edge."""
        tile = int(x) // _TILE, int(y) // _TILE
        segments = self._tiles.get(tile)
        if segments is None:
            segments = self._tiles[tile] = self._candidates(_TILE, *tile).tolist()
        least, nearest = inf, (0.0, 0.0)
        for left, bottom, right, top in segments:
            across = left - x if x < left else right - x if x > right else 0.0
            up = bottom - y if y < bottom else top - y if y > top else 0.0
            squared = across * across + up * up
            if squared < least:
                least, nearest = squared, (across, up)
        return nearest

    def _candidates(self, side: int, column: int, row: int) -> _Segments:
        """The edges that can be the nearest for some point of a square."""
        if side >= self._extent:
            return self._all
        parent = side * _TILES_IN_PARENT, column // _TILES_IN_PARENT, row // _TILES_IN_PARENT
        if parent not in self._squares:
            self._squares[parent] = self._candidates(*parent)
        segments = self._squares[parent]
        middle = (column + 0.5) * side, (row + 0.5) * side
        gaps = np.maximum(segments[:, :2] - middle, middle - segments[:, 2:])
        best = np.square(np.maximum(gaps - side / 2, 0)).sum(axis=1)
        worst = np.square(np.maximum(gaps + side / 2, 0)).sum(axis=1)
        kept: _Segments = segments[best <= worst.min(initial=inf)]
        return kept


def _runs(changes: Mask) -> _Segments:
    """Level segments, given where each row of cells differs from the next."""
    rows, columns = np.nonzero(np.diff(changes, axis=1, prepend=False, append=False))
    heights = rows[::2] + 1.0
    return np.column_stack([columns[::2], heights, columns[1::2], heights])
