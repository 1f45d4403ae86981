"""Where to look next: the spot by the edge of the known that shows most for the least travel."""

from collections.abc import Generator, Sequence
from functools import cache
from math import pi, sqrt, tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.mapping.occupancy import OCCUPIED, UNKNOWN
from drivetree.world.planning.dijkstra import SIDE, CostField, Floats, Footprint, Tile
from drivetree.world.planning.grid_planner import TILES_A_SLICE, GridPath, way_to

_RAYS, _SPACING = 24, 3
_LOOK = 1.0
"""What stopping to look costs, in metres of travel."""
_SPENT = 0.3
"""Metres round a spot that has been tried, within which no other is."""
_ROOM = 0.05
"""Left between the rim and a solid, at a spot."""


class Eyes(NamedTuple):
    radius: float
    """Of the body."""
    sight: float
    """From its middle."""

    @property
    def are_short(self) -> bool:
        """Turning would show next to nothing, so the robot must drive onto unseen floor."""
        return self.sight < 2.5 * self.radius


class Choice(NamedTuple):
    way: GridPath
    others: tuple[Point, ...]
    """The best spot of each tile that was weighed."""


def choose_viewpoint(
    grid: EvidenceGrid, start: Point, eyes: Eyes, spent: Sequence[Point], least_gain: float
) -> Generator[None, None, Choice | None]:
    """Yields between slices of work. Returns None if no spot in reach would show `least_gain` m².

    A spot is worth the root of its gain over its cost. The root makes the robot finish the corners
    of a room before it leaves, rather than cross the house for them later.
    """
    flood = CostField(
        grid, Footprint(eyes.radius, eyes.radius, 0.5 if eyes.are_short else 0.15), start
    )
    tried = np.array(spent).reshape(-1, 2)
    gains: dict[int, Floats] = {}
    spots: dict[int, Point] = {}
    best, best_cell, most = 0.0, None, sqrt(pi / 2) * eyes.sight
    for count, tile in enumerate(flood.spread(), 1):
        if id(tile) not in gains:
            found = _gains(flood, tile, eyes, tried)
            gains[id(tile)] = np.where(found >= least_gain, np.minimum(np.sqrt(found), most), 0.0)
        worth = gains[id(tile)] / (flood.costs(tile.area) + _LOOK)
        if worth.max() > 0:
            up, across = divmod(int(worth.argmax()), SIDE)
            cell = tile.area[0].start + up, tile.area[1].start + across
            spots[id(tile)] = flood.point(*cell)
            if worth.max() > best:
                best, best_cell = worth.max(), cell
        if best > most / (flood.horizon + _LOOK):
            break
        if count % TILES_A_SLICE == 0:
            yield
    return Choice(way_to(flood, best_cell), tuple(spots.values())) if best_cell else None


def _gains(flood: CostField, tile: Tile, eyes: Eyes, tried: Floats) -> Floats:
    """The unseen square metres in view from each of a lattice of spots; zero elsewhere."""
    from scipy import ndimage

    size, gains = flood.grid.resolution, np.zeros((SIDE, SIDE))
    is_spot = np.isfinite(tile.prices) & (flood.clearance[tile.area] >= eyes.radius + _ROOM)
    if not eyes.are_short:
        is_spot &= tile.unseen < 0.2
    rows, columns = (_SPACING * each for each in np.nonzero(is_spot[::_SPACING, ::_SPACING]))
    if not rows.size:
        return gains
    reach = round(eyes.sight / size)
    cells = flood.surroundings(tile.area, reach)
    # Walls are thickened, or the gaps between their echoes would promise what lies behind.
    cells[ndimage.maximum_filter(cells == OCCUPIED, 3)] = OCCUPIED
    offsets, shares = _fan(reach)
    seen = cells.ravel()[(rows * len(cells) + columns)[:, None, None] + offsets]
    is_new = (seen == UNKNOWN) & ~np.logical_or.accumulate(seen == OCCUPIED, axis=2)
    x, y = flood.point(rows + tile.area[0].start, columns + tile.area[1].start)
    near = tried[np.abs(tried - (x[0], y[0])).max(axis=1) < SIDE * size + _SPENT]
    is_fresh = (np.hypot(x[:, None] - near[:, 0], y[:, None] - near[:, 1]) > _SPENT).all(axis=1)
    gains[rows, columns] = is_new.sum(axis=1) @ shares * size**2 * is_fresh
    return gains


@cache
def _fan(reach: int) -> tuple[NDArray[np.int64], Floats]:
    """The cells of each ray in a tile's flattened surroundings, and how many each stands for."""
    angles, along = np.arange(_RAYS)[:, None] * tau / _RAYS, np.arange(1, reach + 1)
    rows, columns = np.rint([along * np.sin(angles), along * np.cos(angles)]).astype(int) + reach
    return rows * (SIDE + 2 * reach) + columns, along * tau / _RAYS
