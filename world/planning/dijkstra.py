"""The cheapest way from one point to everywhere, found one tile of the map at a time.

Each tile is a small graph for scipy's Dijkstra, seeded with what its neighbours have found. So a
slice of work is the same size on any map, and tiles that cannot matter are never read.
"""

from collections.abc import Iterator
from functools import cache
from math import dist, floor, hypot, inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.mapping.occupancy import FREE, OCCUPIED

Cell = tuple[int, int]
"""Row and column."""
Floats = NDArray[np.float64]

# Cells. Tiles overlap by the longest step, and see solids this far beyond their edges.
_STRIDE, _OVERLAP, _SIGHT = 47, 2, 10
SIDE = _STRIDE + _OVERLAP
# Knight's moves as well as king's, so that ways run in sixteen directions.
_STEPS = [(r, c) for r in range(-2, 3) for c in range(-2, 3) if r * r + c * c in (1, 2, 5)]
_COMFORT = 0.25
"""Metres between the rim and a solid, beyond which more room is worth nothing."""
_ESCAPE = 0.3
"""Metres round the start that are never barred, so that there is a way out of a tight spot."""
# What a metre costs beyond 1: touching a solid, wholly on unseen floor, and where it hardly fits.
_CLOSE, _UNSEEN, _SQUEEZE = 6.0, 3.0, 40.0
_START = 1.0
"""Added to all stored costs. Zero is then "not reached", and a large map's zeros cost nothing."""


class Footprint(NamedTuple):
    radius: float
    least: float
    """No way passes nearer than this to the middle of a solid cell."""
    venture: float = inf
    """How far a way may stray from floor that has been seen."""


class Tile(NamedTuple):
    area: tuple[slice, slice]
    prices: Floats
    """Of a metre through each cell; infinite where it is barred."""
    unseen: Floats
    """The share of the body that would stand on unseen floor."""


class CostField:
    def __init__(
        self, grid: EvidenceGrid, body: Footprint, start: Point, towards: Point | None = None
    ) -> None:
        self.grid, self.body, self._start, self._towards = grid, body, start, towards
        size = grid.resolution
        ends = np.floor(np.array([start, towards or start])[:, ::-1] / size).astype(int)
        first = np.array(grid.corner[::-1]) if grid.evidence.size else ends[0]
        corners = np.array([*ends, first, first + grid.evidence.shape])
        low = corners.min(axis=0) - _SIGHT
        self._low: list[int] = low.tolist()
        self._counts: list[int] = ((corners.max(axis=0) + _SIGHT - low) // _STRIDE + 1).tolist()
        shape = [count * _STRIDE + _OVERLAP for count in self._counts]
        self._costs, self.clearance = np.zeros(shape), np.zeros(shape, np.float32)
        self._steps = np.zeros((*shape, 2), np.int8)
        self._tiles: dict[Cell, Tile] = {}
        row, column = self.cell(start)
        self._costs[row, column] = _START
        self._waiting = {(row // _STRIDE, column // _STRIDE): 0.0}

    @property
    def horizon(self) -> float:
        """No way that is still to be found costs less than this."""
        return min(self._waiting.values(), default=inf)

    def spread(self) -> Iterator[Tile]:
        """Solve one tile for each step, the most promising first. A tile may come again."""
        while self._waiting:
            key = min(self._waiting, key=self._waiting.__getitem__)
            del self._waiting[key]
            if key not in self._tiles:
                self._tiles[key] = self._read(key)
            self._wake_neighbours(key, self._solve(self._tiles[key]))
            yield self._tiles[key]

    def costs(self, area: tuple[slice, slice]) -> Floats:
        stored = self._costs[area]
        return np.where(stored > 0, stored - _START, inf)

    def cells_to(self, cell: Cell) -> list[Cell]:
        cells = [cell]
        while self._costs[cell] != _START:
            up, across = self._steps[cell].tolist()
            cell = cell[0] - up, cell[1] - across
            cells.append(cell)
        return cells[::-1]

    def cell(self, point: Point) -> Cell:
        size = self.grid.resolution
        return floor(point[1] / size) - self._low[0], floor(point[0] / size) - self._low[1]

    def point(self, row: Any, column: Any) -> tuple[Any, Any]:
        """The middle of a cell, or of arrays of them."""
        size = self.grid.resolution
        return (column + self._low[1] + 0.5) * size, (row + self._low[0] + 0.5) * size

    def surroundings(self, area: tuple[slice, slice], margin: int) -> NDArray[np.int8]:
        """The map under a tile, and `margin` cells all round."""
        half = SIDE // 2
        x, y = self.point(area[0].start + half, area[1].start + half)
        return self.grid.window(x, y, (half + margin - 0.5) * self.grid.resolution).cells

    def _read(self, key: Cell) -> Tile:
        from scipy import ndimage

        body, size = self.body, self.grid.resolution
        rows, columns = (slice(each * _STRIDE, each * _STRIDE + SIDE) for each in key)
        cells, inner = self.surroundings((rows, columns), _SIGHT), (slice(_SIGHT, -_SIGHT),) * 2
        is_open, is_free = cells != OCCUPIED, cells == FREE
        unseen = ndimage.uniform_filter(1.0 * (is_open & ~is_free), _across(body.radius, size))
        is_open[0, 0] = False  # The transform needs a solid, and this one is out of sight.
        clearance = np.minimum(ndimage.distance_transform_edt(is_open)[inner], _SIGHT) * size
        closeness = np.clip(1 - (clearance - body.radius) / _COMFORT, 0, None)
        prices = 1 + _CLOSE * closeness**3 + _UNSEEN * unseen[inner].clip(0)
        prices += _SQUEEZE * (clearance < body.radius) * closeness**4
        is_barred = clearance < body.least
        if body.venture < inf:
            is_barred |= ~ndimage.maximum_filter(is_free, _across(body.venture, size))[inner]
        x, y = self.point(*np.ogrid[rows, columns])
        away = np.hypot(x - self._start[0], y - self._start[1])
        is_way_out = (away < _ESCAPE) & (clearance > np.minimum(away - size, 1.5 * size))
        prices[is_barred & ~is_way_out] = inf
        self.clearance[rows, columns] = clearance
        return Tile((rows, columns), prices, unseen[inner])

    def _solve(self, tile: Tile) -> Floats:
        """The new costs of the cells that became cheaper; infinite for the rest."""
        from scipy.sparse import csgraph, csr_array

        targets, starts, lengths = _edges()
        source, stored = SIDE * SIDE, self._costs[tile.area]
        before = np.where(stored > 0, stored, inf)
        steps = tile.prices.ravel()[targets[:-source]] * (lengths * self.grid.resolution)
        graph = csr_array((np.append(steps, before), targets, starts), (source + 1, source + 1))
        found, parents = csgraph.dijkstra(graph, True, source, return_predecessors=True, limit=1e9)
        found = found[:-1].reshape(SIDE, SIDE)
        is_better = found < before - 1e-6
        stored[is_better] = found[is_better]
        came_from = np.divmod(parents[:-1][is_better.ravel()], SIDE)
        self._steps[tile.area][is_better] = np.argwhere(is_better) - np.transpose(came_from)
        # The start is news too, where it lies in an overlap.
        is_start = (stored == _START) & (len(self._tiles) == 1)
        return np.where(is_better | is_start, found - _START, inf)

    def _wake_neighbours(self, key: Cell, news: Floats) -> None:
        shared = {-1: slice(_OVERLAP), 0: slice(None), 1: slice(-_OVERLAP, None)}
        for up, rows in shared.items():
            for across, columns in shared.items():
                row, column = other = key[0] + up, key[1] + across
                is_inside = 0 <= row < self._counts[0] and 0 <= column < self._counts[1]
                if other != key and is_inside and (least := news[rows, columns].min()) < inf:
                    least += self._still_to_go(other)
                    self._waiting[other] = min(least, self._waiting.get(other, inf))

    def _still_to_go(self, key: Cell) -> float:
        if self._towards is None:
            return 0.0
        middle = self.point(key[0] * _STRIDE + SIDE // 2, key[1] * _STRIDE + SIDE // 2)
        return max(dist(middle, self._towards) - hypot(SIDE, SIDE) / 2 * self.grid.resolution, 0.0)


def warm_up() -> None:
    """Load scipy now, so that no tick waits for it once the robot is moving."""
    next(CostField(EvidenceGrid(), Footprint(0.1, 0.1), (0.0, 0.0)).spread())


def _across(radius: float, size: float) -> int:
    return 2 * round(radius / size) + 1


@cache
def _edges() -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """A tile's graph as sparse rows, with a last node that leads to every cell."""
    cells = np.indices((SIDE, SIDE)).reshape(2, -1).T
    ends = cells[:, None] + np.array(_STEPS)
    is_inside = ((ends >= 0) & (ends < SIDE)).all(axis=2)
    targets = np.append((ends @ (SIDE, 1))[is_inside], np.arange(SIDE * SIDE))
    starts = np.cumsum([0, *is_inside.sum(axis=1), SIDE * SIDE])
    lengths = np.broadcast_to(np.hypot(*np.transpose(_STEPS)), is_inside.shape)[is_inside]
    return targets.astype(np.int32), starts.astype(np.int32), lengths
