"""Dijkstra's algorithm on an inflated costmap, solved one tile of the map at a time.

Each tile is a small graph for scipy's Dijkstra, seeded with its neighbours' costs. Given a goal,
tiles are expanded in A* order. So each step takes the same time on any map, and tiles that cannot
matter are never read.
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

# In cells. Tiles overlap by the longest move, and read obstacles in a halo round their edges.
_STRIDE, _OVERLAP, _HALO = 47, 2, 10
TILE_SIZE = _STRIDE + _OVERLAP
# A 16-connected grid: a knight's moves as well as a king's.
_MOVES = [(r, c) for r in range(-2, 3) for c in range(-2, 3) if r * r + c * c in (1, 2, 5)]
_INFLATION_WIDTH = 0.25
"""Metres between the robot's rim and an obstacle within which the cost is raised."""
_ESCAPE = 0.3
"""Metres round the start in which inflation is not lethal, so the robot can leave a tight spot."""
# Extra cost per metre: touching an obstacle, wholly on unknown floor, and where the body overlaps.
_NEAR_COST, _UNKNOWN_COST, _SQUEEZE_COST = 6.0, 3.0, 40.0
_START = 1.0
"""Added to all stored costs. Zero is then "not reached", and untouched zeros take no memory."""


class Inflation(NamedTuple):
    """How obstacles are inflated for a round robot of `radius`. All are in metres."""

    radius: float
    lethal: float
    """No path passes nearer than this to the middle of an occupied cell."""
    max_unknown: float = inf
    """How far a path may stray from floor that is known to be free."""


class Tile(NamedTuple):
    """A square of the costmap."""

    area: tuple[slice, slice]
    step_costs: Floats
    """The cost per metre through each cell; infinite where it is lethal."""
    unknown: Floats
    """At each cell, the fraction of the body that would stand on unknown floor."""


class CostField:
    """The cost-to-come from `start` to each cell, filled in as `expand` is iterated."""

    def __init__(
        self, grid: EvidenceGrid, inflation: Inflation, start: Point, goal: Point | None = None
    ) -> None:
        self.grid, self.inflation, self._start, self._goal = grid, inflation, start, goal
        size = grid.resolution
        ends = np.floor(np.array([start, goal or start])[:, ::-1] / size).astype(int)
        first = np.array(grid.corner[::-1]) if grid.evidence.size else ends[0]
        corners = np.array([*ends, first, first + grid.evidence.shape])
        low = corners.min(axis=0) - _HALO
        self._low: list[int] = low.tolist()
        self._counts: list[int] = ((corners.max(axis=0) + _HALO - low) // _STRIDE + 1).tolist()
        shape = [count * _STRIDE + _OVERLAP for count in self._counts]
        self._costs, self.clearance = np.zeros(shape), np.zeros(shape, np.float32)
        self._moves = np.zeros((*shape, 2), np.int8)
        self._tiles: dict[Cell, Tile] = {}
        row, column = self.cell(start)
        self._costs[row, column] = _START
        self._open = {(row // _STRIDE, column // _STRIDE): 0.0}

    @property
    def lower_bound(self) -> float:
        """No path that is still to be found costs less than this."""
        return min(self._open.values(), default=inf)

    def expand(self) -> Iterator[Tile]:
        """Solve and yield one tile a step, the most promising first. A tile may be reopened."""
        while self._open:
            key = min(self._open, key=self._open.__getitem__)
            del self._open[key]
            if key not in self._tiles:
                self._tiles[key] = self._costmap(key)
            self._open_neighbours(key, self._solve(self._tiles[key]))
            yield self._tiles[key]

    def costs(self, area: tuple[slice, slice]) -> Floats:
        stored = self._costs[area]
        return np.where(stored > 0, stored - _START, inf)

    def backtrack(self, cell: Cell) -> list[Cell]:
        cells = [cell]
        while self._costs[cell] != _START:
            up, across = self._moves[cell].tolist()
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

    def cells_around(self, area: tuple[slice, slice], margin: int) -> NDArray[np.int8]:
        """The map under a tile, and `margin` cells all round."""
        half = TILE_SIZE // 2
        x, y = self.point(area[0].start + half, area[1].start + half)
        return self.grid.window(x, y, (half + margin - 0.5) * self.grid.resolution).cells

    def _costmap(self, key: Cell) -> Tile:
        from scipy import ndimage

        body, size = self.inflation, self.grid.resolution
        rows, columns = (slice(each * _STRIDE, each * _STRIDE + TILE_SIZE) for each in key)
        cells, inner = self.cells_around((rows, columns), _HALO), (slice(_HALO, -_HALO),) * 2
        is_clear, is_free = cells != OCCUPIED, cells == FREE
        unknown = ndimage.uniform_filter(1.0 * (is_clear & ~is_free), _width(body.radius, size))
        is_clear[0, 0] = False  # The transform needs an obstacle; this one is too far to count.
        clearance = np.minimum(ndimage.distance_transform_edt(is_clear)[inner], _HALO) * size
        closeness = np.clip(1 - (clearance - body.radius) / _INFLATION_WIDTH, 0, None)
        step_costs = 1 + _NEAR_COST * closeness**3 + _UNKNOWN_COST * unknown[inner].clip(0)
        step_costs += _SQUEEZE_COST * (clearance < body.radius) * closeness**4
        is_lethal = clearance < body.lethal
        if body.max_unknown < inf:
            is_lethal |= ~ndimage.maximum_filter(is_free, _width(body.max_unknown, size))[inner]
        x, y = self.point(*np.ogrid[rows, columns])
        away = np.hypot(x - self._start[0], y - self._start[1])
        is_escape = (away < _ESCAPE) & (clearance > np.minimum(away - size, 1.5 * size))
        step_costs[is_lethal & ~is_escape] = inf
        self.clearance[rows, columns] = clearance
        return Tile((rows, columns), step_costs, unknown[inner])

    def _solve(self, tile: Tile) -> Floats:
        """The new costs of the cells that became cheaper; infinite for the rest."""
        from scipy.sparse import csgraph, csr_array

        targets, starts, lengths = _edges()
        source, stored = TILE_SIZE * TILE_SIZE, self._costs[tile.area]
        before = np.where(stored > 0, stored, inf)
        steps = tile.step_costs.ravel()[targets[:-source]] * (lengths * self.grid.resolution)
        graph = csr_array((np.append(steps, before), targets, starts), (source + 1, source + 1))
        found, parents = csgraph.dijkstra(graph, True, source, return_predecessors=True, limit=1e9)
        found = found[:-1].reshape(TILE_SIZE, TILE_SIZE)
        is_better = found < before - 1e-6
        stored[is_better] = found[is_better]
        came_from = np.divmod(parents[:-1][is_better.ravel()], TILE_SIZE)
        self._moves[tile.area][is_better] = np.argwhere(is_better) - np.transpose(came_from)
        # The start counts as improved too, for where it lies in an overlap.
        is_start = (stored == _START) & (len(self._tiles) == 1)
        return np.where(is_better | is_start, found - _START, inf)

    def _open_neighbours(self, key: Cell, improved: Floats) -> None:
        shared = {-1: slice(_OVERLAP), 0: slice(None), 1: slice(-_OVERLAP, None)}
        for up, rows in shared.items():
            for across, columns in shared.items():
                row, column = other = key[0] + up, key[1] + across
                is_inside = 0 <= row < self._counts[0] and 0 <= column < self._counts[1]
                if other != key and is_inside and (least := improved[rows, columns].min()) < inf:
                    least += self._heuristic(other)
                    self._open[other] = min(least, self._open.get(other, inf))

    def _heuristic(self, key: Cell) -> float:
        if self._goal is None:
            return 0.0
        middle = self.point(key[0] * _STRIDE + TILE_SIZE // 2, key[1] * _STRIDE + TILE_SIZE // 2)
        half_diagonal = hypot(TILE_SIZE, TILE_SIZE) / 2 * self.grid.resolution
        return max(dist(middle, self._goal) - half_diagonal, 0.0)


def warm_up() -> None:
    """Load scipy now, so that no tick waits for it once the robot is moving."""
    next(CostField(EvidenceGrid(), Inflation(0.1, 0.1), (0.0, 0.0)).expand())


def _width(radius: float, size: float) -> int:
    return 2 * round(radius / size) + 1


@cache
def _edges() -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """A tile's graph in CSR form, with a last node, the source, that leads to every cell."""
    cells = np.indices((TILE_SIZE, TILE_SIZE)).reshape(2, -1).T
    ends = cells[:, None] + np.array(_MOVES)
    is_inside = ((ends >= 0) & (ends < TILE_SIZE)).all(axis=2)
    targets = np.append((ends @ (TILE_SIZE, 1))[is_inside], np.arange(TILE_SIZE * TILE_SIZE))
    starts = np.cumsum([0, *is_inside.sum(axis=1), TILE_SIZE * TILE_SIZE])
    lengths = np.broadcast_to(np.hypot(*np.transpose(_MOVES)), is_inside.shape)[is_inside]
    return targets.astype(np.int32), starts.astype(np.int32), lengths
