"""Where a round robot can go on a floor plan, to the nearest cell. Cliffs count as walls."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from numpy.typing import NDArray

from drivetree.world.mapping.floor import masks
from drivetree.world.mapping.floor.plan import FloorPlan
from drivetree.world.mapping.occupancy import Mask, bounding_box


def clearance_map(plan: FloorPlan, cap: float) -> NDArray[np.float64]:
    """Metres from each cell's middle to the nearest wall or cliff, up to just past `cap`."""
    floor = plan.floor()
    window = bounding_box(floor)
    limit = ceil(cap / plan.resolution) + 1
    between_middles = masks.distances(np.pad(floor[window], 1), limit)[1:-1, 1:-1]
    clearance = np.zeros(floor.shape)
    clearance[window] = np.maximum(between_middles - 0.5, 0) * plan.resolution
    return clearance


def reachable_floor(plan: FloorPlan, radius: float, start: Sequence[float]) -> Mask:
    """The cells that the body could cover from `start` (x, y); none if it does not fit there."""
    from scipy import ndimage

    labels = masks.regions(clearance_map(plan, radius) >= radius)
    covered = np.zeros_like(plan.solid)
    rows, columns = np.nonzero(labels)
    column, row = plan.occupancy.to_grid(start[0], start[1])
    distances = np.hypot(columns + 0.5 - column, rows + 0.5 - row)
    # A robot that touches a wall can stand in a cell whose middle is too near it.
    if not rows.size or distances.min() > 1.5 or not plan.clearance(start[0], start[1]):
        return covered
    nearest = distances.argmin()
    centres = labels == labels[rows[nearest], columns[nearest]]
    floor = plan.floor()
    window = bounding_box(floor)
    from_centres = ndimage.distance_transform_edt(~centres[window])
    covered[window] = floor[window] & (from_centres < radius / plan.resolution + 0.5)
    return covered
