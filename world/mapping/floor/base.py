"""Finding a place for the home base, as an owner would: against a wall, with room before it."""

from math import atan, pi
from random import Random
from statistics import linear_regression

import numpy as np

from drivetree.world.faults import Where, refuse
from drivetree.world.geometry.plane import Pose2D, to_world, wrap_angle
from drivetree.world.mapping.floor.masks import regions
from drivetree.world.mapping.floor.plan import FloorPlan
from drivetree.world.mapping.floor.reach import clearance_map

BASE_DEPTH = 0.08
"""Metres from the wall to the docked robot."""
APPROACH = 1.0
"""Metres of free floor needed in front of the base."""

_ALONG_WALL = [step * 0.05 for step in range(-6, 7)]
_ROUGHNESS = 0.03
_SIDE_GAPS = (0.3, 0.1, 0.02)
"""Metres wanted beside the body on its approach, tried from the largest down."""
_MAX_TRIES = 3000


def place_base(plan: FloorPlan, radius: float, random: Random, source: str = "floor") -> Pose2D:
    """The pose of a docked robot, facing its base, in the largest region that its body can roam.

    `source` names the plan in the `InputError` raised if no wall will do.
    """
    clearance = clearance_map(plan, radius + BASE_DEPTH + plan.resolution)
    labels = regions(clearance >= radius)
    largest = labels == 1 + np.bincount(labels.ravel(), minlength=2)[1:].argmax()
    by_a_wall = abs(clearance - radius - BASE_DEPTH) <= plan.resolution
    cells = np.argwhere(largest & by_a_wall).tolist()
    tried = random.sample(cells, min(len(cells), _MAX_TRIES))
    points = [plan.occupancy.to_map(column + 0.5, row + 0.5) for row, column in tried]
    for side_gap in _SIDE_GAPS:
        for x, y in points:
            docked = _square_to_wall(plan, x, y, radius)
            if docked and _approach_is_free(plan, docked, radius, side_gap):
                return docked
    raise refuse(
        Where(source),
        f"no place for the home base: it needs a straight wall with {APPROACH:g} m of free floor "
        "before it; is the plan's scale right?",
    )


def _square_to_wall(plan: FloorPlan, x: float, y: float, radius: float) -> Pose2D | None:
    """The docked pose at the wall nearest to a point, if that wall is straight."""
    heading = plan.nearest_solid_direction(x, y)
    reach = 2 * (radius + BASE_DEPTH + plan.resolution)
    # A slanting wall is a staircase of cells: fit a line to it, turn square, and look again.
    for _ in range(3):
        facing = heading
        rays = (plan.ray(*to_world((x, y, facing), 0, left), facing, reach) for left in _ALONG_WALL)
        depths = [depth for depth in rays if depth]
        if len(depths) < len(_ALONG_WALL):
            return None
        heading -= atan(linear_regression(_ALONG_WALL, depths).slope)
    if max(depths) - min(depths) > max(_ROUGHNESS, 1.2 * plan.resolution):
        return None
    return *to_world((x, y, facing), min(depths) - BASE_DEPTH - radius, 0), wrap_angle(facing)


def _approach_is_free(plan: FloorPlan, docked: Pose2D, radius: float, side_gap: float) -> bool:
    steps = round((APPROACH - 2 * radius) / 0.05)
    for back in (step * 0.05 for step in range(max(steps, 0) + 1)):
        x, y = to_world(docked, -back, 0)
        needed = radius + min(side_gap, BASE_DEPTH / 2 + back * 0.9)
        if plan.clearance(x, y) < needed:
            return False
        rings = (needed / 2, needed)
        around = (to_world((x, y, turn * pi / 6), r, 0) for turn in range(12) for r in rings)
        if plan.cliffs and any(plan.is_cliff(*point) for point in around):
            return False
    return True
