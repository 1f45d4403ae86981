"""A smooth way between two points that keeps clear of what is mapped."""

from collections.abc import Generator
from dataclasses import dataclass
from math import inf

import numpy as np

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.mapping.occupancy import OCCUPIED
from drivetree.world.planning.dijkstra import Cell, CostField, Floats, Footprint

SLACK = 0.3
"""A way may end this far from a goal on which the body does not fit."""
TILES_A_SLICE = 3
_SHORTFALL = 30.0
"""What each metre of that costs."""
_SQUEEZED = 0.09
"""The least clearance of a last resort. Drift can narrow a door on the map, but not in the wall."""
_LOOK_AHEAD = 20
"""Points of a way that are checked against the map."""


@dataclass(frozen=True, eq=False)
class GridPath:
    points: Floats
    """x and y, a cell or two apart."""
    clearances: Floats
    """From each point to the nearest solid, when it was planned."""

    @property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.points, axis=0).T).sum())

    def is_blocked(self, grid: EvidenceGrid, index: int, radius: float) -> bool:
        """Whether something has been mapped in the way, a little beyond this point."""
        ahead, size = slice(index, index + _LOOK_AHEAD), grid.resolution
        points = self.points[ahead]
        x, y = points[len(points) // 2]
        window = grid.window(x, y, len(points) * size + 2 * radius)
        solids = (np.argwhere(window.cells == OCCUPIED)[:, ::-1] + 0.5) * size + window.origin[:2]
        gaps = np.linalg.norm(points[:, None] - solids, axis=2).min(axis=1, initial=inf)
        return bool((gaps < np.minimum(self.clearances[ahead] - 0.7 * size, radius + 0.02)).any())


def plan_path(
    grid: EvidenceGrid, start: Point, goal: Point, radius: float, *, may_squeeze: bool = True
) -> Generator[None, None, GridPath | None]:
    """Yields between slices of work, and returns the way, or None if there is none.

    Unseen floor is taken to be passable, at a price.
    """
    for least in (radius, _SQUEEZED) if may_squeeze else (radius,):
        flood = CostField(grid, Footprint(radius, least), start, goal)
        row, column = flood.cell(goal)
        half = min(round(SLACK / grid.resolution), row, column)
        area = slice(row - half, row + half + 1), slice(column - half, column + half + 1)
        x, y = flood.point(*np.ogrid[area])
        short = np.hypot(x - goal[0], y - goal[1])
        penalties = np.where(short <= SLACK, _SHORTFALL * short, inf)
        for count, _ in enumerate(flood.spread(), 1):
            if (flood.costs(area) + penalties).min() < flood.horizon:
                break
            if count % TILES_A_SLICE == 0:
                yield
        totals = flood.costs(area) + penalties
        if totals.min() < inf:
            up, across = divmod(int(totals.argmin()), totals.shape[1])
            return way_to(flood, (area[0].start + up, area[1].start + across))
        yield
    return None


def way_to(flood: CostField, cell: Cell) -> GridPath:
    """The flood's way to a cell that it has reached, with its corners rounded."""
    rows, columns = np.transpose(flood.cells_to(cell))
    raw = np.column_stack(flood.point(rows, columns))
    clearances = flood.clearance[rows, columns].astype(float)
    points = raw.copy()
    for _ in range(8):
        points[1:-1] = (points[:-2] + 2 * points[1:-1] + points[2:]) / 4
    # A point may move by only half the room that it has to spare.
    moved = np.hypot(*(points - raw).T) + 1e-9
    allowed = np.minimum(moved, np.maximum((clearances - flood.body.radius) / 2, 0.01))
    return GridPath(raw + (points - raw) * (allowed / moved)[:, None], clearances - allowed)
