"""Planning a smooth path between two points on the occupancy grid."""

from collections.abc import Generator
from dataclasses import dataclass
from math import inf

import numpy as np

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.mapping.occupancy import OCCUPIED
from drivetree.world.planning.dijkstra import Cell, CostField, Floats, Inflation

GOAL_TOLERANCE = 0.3
"""A path may end this many metres from a goal on which the body does not fit."""
TILES_PER_YIELD = 3
_SHORTFALL_COST = 30.0
"""The cost of each metre by which a path ends short of its goal."""
_SQUEEZED = 0.09
"""The lethal radius of a second try: drift can make a door look narrower than it is."""
_LOOK_AHEAD = 20
"""How many points of a path are checked against the map."""


@dataclass(frozen=True, eq=False)
class GridPath:
    """A planned path, in metres in the map frame."""

    points: Floats
    """x and y, a cell or two apart."""
    clearances: Floats
    """From each point to the nearest obstacle, when the path was planned."""

    @property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.points, axis=0).T).sum())

    def is_blocked(self, grid: EvidenceGrid, index: int, radius: float) -> bool:
        """Whether an obstacle has since been mapped on the stretch just after point `index`."""
        ahead, size = slice(index, index + _LOOK_AHEAD), grid.resolution
        points = self.points[ahead]
        x, y = points[len(points) // 2]
        window = grid.window(x, y, len(points) * size + 2 * radius)
        occupied = (np.argwhere(window.cells == OCCUPIED)[:, ::-1] + 0.5) * size + window.origin[:2]
        gaps = np.linalg.norm(points[:, None] - occupied, axis=2).min(axis=1, initial=inf)
        return bool((gaps < np.minimum(self.clearances[ahead] - 0.7 * size, radius + 0.02)).any())


def plan_path(
    grid: EvidenceGrid, start: Point, goal: Point, radius: float, *, may_squeeze: bool = True
) -> Generator[None, None, GridPath | None]:
    """The cheapest path, or None if there is none. It yields often, to spread the work over ticks.

    Unknown floor is taken to be passable, at a higher cost.
    """
    for lethal in (radius, _SQUEEZED) if may_squeeze else (radius,):
        field = CostField(grid, Inflation(radius, lethal), start, goal)
        row, column = field.cell(goal)
        half = min(round(GOAL_TOLERANCE / grid.resolution), row, column)
        area = slice(row - half, row + half + 1), slice(column - half, column + half + 1)
        x, y = field.point(*np.ogrid[area])
        short = np.hypot(x - goal[0], y - goal[1])
        penalties = np.where(short <= GOAL_TOLERANCE, _SHORTFALL_COST * short, inf)
        for count, _ in enumerate(field.expand(), 1):
            if (field.costs(area) + penalties).min() < field.lower_bound:
                break
            if count % TILES_PER_YIELD == 0:
                yield
        totals = field.costs(area) + penalties
        if totals.min() < inf:
            up, across = divmod(int(totals.argmin()), totals.shape[1])
            return smooth_path(field, (area[0].start + up, area[1].start + across))
        yield
    return None


def smooth_path(field: CostField, cell: Cell) -> GridPath:
    """The cheapest path to a cell that the search has reached, with its corners rounded."""
    rows, columns = np.transpose(field.backtrack(cell))
    raw = np.column_stack(field.point(rows, columns))
    clearances = field.clearance[rows, columns].astype(float)
    points = raw.copy()
    for _ in range(8):
        points[1:-1] = (points[:-2] + 2 * points[1:-1] + points[2:]) / 4
    # A point may move by only half its spare clearance.
    moved = np.hypot(*(points - raw).T) + 1e-9
    allowed = np.minimum(moved, np.maximum((clearances - field.inflation.radius) / 2, 0.01))
    return GridPath(raw + (points - raw) * (allowed / moved)[:, None], clearances - allowed)
