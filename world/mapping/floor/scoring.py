"""How a robot's map compares with the floor plan."""

from collections.abc import Sequence
from math import cos, sin

import numpy as np
from scipy import ndimage

from drivetree.world.mapping.floor.plan import FloorPlan, Shape
from drivetree.world.mapping.floor.reach import reachable_floor
from drivetree.world.mapping.occupancy import FREE, Mask, Occupancy

_DEEP = 0.15


def score_map(
    made: Occupancy,
    plan: FloorPlan,
    radius: float,
    start: Sequence[float],
    holes: Sequence[Shape] = (),
) -> dict[str, float]:
    """Score the map that a robot `made` against the true plan, as two fractions.

    `coverage` is the part of the floor reachable from `start` that the map marks free. `false_free`
    is the part of the cells marked free that lie more than 15 cm inside something solid.
    """
    free, truth = made.cells == FREE, plan.occupancy
    reachable = reachable_floor(plan.changed(added=holes) if holes else plan, radius, start)
    # All beyond the plan is solid, so its border is carried outwards.
    margin = int(_DEEP / plan.resolution) + 1
    padded = np.pad(plan.solid, margin, constant_values=True)
    depth = (ndimage.distance_transform_edt(padded) - 0.5) * plan.resolution
    around = Occupancy(
        padded.astype(np.int8), plan.resolution, (*truth.to_map(-margin, -margin), truth.origin[2])
    )
    covered = _count_shared(reachable, truth, free, made)
    marked = int(free.sum())
    correct = _count_shared(free, made, depth <= _DEEP, around)
    return {
        "coverage": round(covered / max(int(reachable.sum()), 1), 4),
        "false_free": round((marked - correct) / max(marked, 1), 4),
    }


def _count_shared(mask: Mask, grid: Occupancy, other_mask: Mask, other: Occupancy) -> int:
    """How many cells of one mask have their middles in a mask on another grid."""
    rows, columns = np.nonzero(mask)
    first_column, first_row = other.to_grid(*grid.to_map(0.5, 0.5))
    turn, scale = grid.origin[2] - other.origin[2], grid.resolution / other.resolution
    across = np.floor(first_column + scale * (columns * cos(turn) - rows * sin(turn))).astype(int)
    up = np.floor(first_row + scale * (columns * sin(turn) + rows * cos(turn))).astype(int)
    height, width = other_mask.shape
    inside = (across >= 0) & (across < width) & (up >= 0) & (up < height)
    return int(other_mask[up[inside], across[inside]].sum())
