"""Frontier exploration: choosing the next best view by information gain and path cost."""

from collections.abc import Generator, Sequence
from functools import cache
from math import pi, sqrt, tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.mapping.occupancy import OCCUPIED, UNKNOWN
from drivetree.world.planning.dijkstra import TILE_SIZE, CostField, Floats, Inflation, Tile
from drivetree.world.planning.grid_planner import TILES_PER_YIELD, GridPath, smooth_path

_RAYS, _SPACING = 24, 3
_STOP_COST = 1.0
"""What stopping to look costs, in metres of travel."""
_VISITED_RADIUS = 0.3
"""No viewpoint is chosen within this many metres of one that has been tried."""
_MARGIN = 0.05
"""Metres between the robot's rim and any obstacle, at a viewpoint."""


class SensorModel(NamedTuple):
    """The robot's radius, and how far its range finders see from its centre, in metres."""

    radius: float
    max_range: float

    @property
    def is_short_range(self) -> bool:
        """Whether turning would show almost nothing, so that it must drive onto unknown floor."""
        return self.max_range < 2.5 * self.radius


class Viewpoint(NamedTuple):
    """The path to the chosen viewpoint."""

    path: GridPath
    others: tuple[Point, ...]
    """The best viewpoint of each tile that was scored."""


def choose_viewpoint(
    grid: EvidenceGrid, start: Point, sensor: SensorModel, visited: Sequence[Point], min_gain: float
) -> Generator[None, None, Viewpoint | None]:
    """The best reachable viewpoint, or None if none would show `min_gain` m². It yields often.

    A viewpoint's score is √(unknown area in view) / path cost. The square root makes the robot
    finish the corners of a room before it leaves, rather than cross the house for them later.
    """
    inflation = Inflation(sensor.radius, sensor.radius, 0.5 if sensor.is_short_range else 0.15)
    field = CostField(grid, inflation, start)
    tried = np.array(visited).reshape(-1, 2)
    gains: dict[int, Floats] = {}
    candidates: dict[int, Point] = {}
    best, best_cell, cap = 0.0, None, sqrt(pi / 2) * sensor.max_range
    for count, tile in enumerate(field.expand(), 1):
        if id(tile) not in gains:
            found = _information_gain(field, tile, sensor, tried)
            gains[id(tile)] = np.where(found >= min_gain, np.minimum(np.sqrt(found), cap), 0.0)
        scores = gains[id(tile)] / (field.costs(tile.area) + _STOP_COST)
        if scores.max() > 0:
            up, across = divmod(int(scores.argmax()), TILE_SIZE)
            cell = tile.area[0].start + up, tile.area[1].start + across
            candidates[id(tile)] = field.point(*cell)
            if scores.max() > best:
                best, best_cell = scores.max(), cell
        if best > cap / (field.lower_bound + _STOP_COST):
            break
        if count % TILES_PER_YIELD == 0:
            yield
    return (
        Viewpoint(smooth_path(field, best_cell), tuple(candidates.values())) if best_cell else None
    )


def _information_gain(field: CostField, tile: Tile, sensor: SensorModel, tried: Floats) -> Floats:
    """The unknown area in view, in m², by ray casting from a lattice of cells; 0 at the others."""
    from scipy import ndimage

    size, gains = field.grid.resolution, np.zeros((TILE_SIZE, TILE_SIZE))
    is_candidate = np.isfinite(tile.step_costs)
    is_candidate &= field.clearance[tile.area] >= sensor.radius + _MARGIN
    if not sensor.is_short_range:
        is_candidate &= tile.unknown < 0.2
    rows, columns = (_SPACING * each for each in np.nonzero(is_candidate[::_SPACING, ::_SPACING]))
    if not rows.size:
        return gains
    reach = round(sensor.max_range / size)
    cells = field.cells_around(tile.area, reach)
    # Walls are thickened, or the gaps between their echoes would promise what lies behind.
    cells[ndimage.maximum_filter(cells == OCCUPIED, 3)] = OCCUPIED
    offsets, areas = _ray_offsets(reach)
    seen = cells.ravel()[(rows * len(cells) + columns)[:, None, None] + offsets]
    is_new = (seen == UNKNOWN) & ~np.logical_or.accumulate(seen == OCCUPIED, axis=2)
    x, y = field.point(rows + tile.area[0].start, columns + tile.area[1].start)
    near = tried[np.abs(tried - (x[0], y[0])).max(axis=1) < TILE_SIZE * size + _VISITED_RADIUS]
    distances = np.hypot(x[:, None] - near[:, 0], y[:, None] - near[:, 1])
    is_fresh = (distances > _VISITED_RADIUS).all(axis=1)
    gains[rows, columns] = is_new.sum(axis=1) @ areas * size**2 * is_fresh
    return gains


@cache
def _ray_offsets(reach: int) -> tuple[NDArray[np.int64], Floats]:
    """Each ray's cells, as indices into a tile's flattened map, and the area each stands for."""
    angles, along = np.arange(_RAYS)[:, None] * tau / _RAYS, np.arange(1, reach + 1)
    rows, columns = np.rint([along * np.sin(angles), along * np.cos(angles)]).astype(int) + reach
    return rows * (TILE_SIZE + 2 * reach) + columns, along * tau / _RAYS
