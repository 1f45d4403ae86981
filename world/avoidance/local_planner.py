"""A path past nearby obstacle points, by Dijkstra's search on a small grid. Points are x + iy."""

from collections.abc import Callable
from functools import lru_cache
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivetree.world.avoidance.echo_memory import Points

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_MOST_CELLS = 80
"""Along a side. A larger square has larger cells, so a search always takes a few milliseconds."""
_NEAR_COST, _ESCAPE_COST, _TURN_COST = 2.0, 6.0, 1.5
"""Added to the cost of a metre: near an obstacle, too near, and behind the robot."""
_NOVELTY = 1.3
"""The factor on the cost of ground that is away from the former path."""
_SHORTFALL_COST = 9.0
"""The cost of each metre by which a path ends short of its goal."""
_MOVES = np.array([1, 1j, -1, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


class Berth(NamedTuple):
    """The distances that a robot's pose keeps from obstacles."""

    least: float
    turning: float
    """Where it stops, so that it can turn there."""
    wanted: float
    """Where there is room."""
    turn_radius: float = 0.0


class LocalPath(NamedTuple):
    """The result of a search."""

    points: Points
    """From the start to the goal, or to as near it as the robot can go."""
    shortfall: float
    is_cut_off: bool
    """The goal is on free ground, and no path within the square leads there."""
    is_hemmed: bool
    """It comes near the square's edge, so a larger square may hold a better one."""


def plan_round(
    start: complex,
    nose: complex,
    goal: complex,
    obstacles: Points,
    berth: Berth,
    spread: float,
    is_allowed: Callable[[Points], Mask],
    former: LocalPath | None = None,
) -> LocalPath:
    """Search a square that reaches `spread` beyond both ends. Unknown ground counts as free.

    A robot that starts too near an obstacle, or on ground that is not allowed, may leave it.
    It keeps to a `former` path unless another is much better, so that it does not dither.
    """
    from scipy import ndimage, sparse, spatial

    length = abs(goal - start)
    side = length + 2 * spread
    size = max(berth.least / 3, side / _MOST_CELLS)
    count = 8 * ceil(side / size / 8)
    grid, targets, firsts = _grid(count)
    way = (goal - start) / length if length else nose
    row, column = count // 2, min(round(spread / size), count - 1)
    source = row * count + column
    cells = start + (grid - grid[source]) * size * way
    tree = spatial.KDTree(_as_rows(obstacles))
    bound = max(berth.wanted, size) + size
    clearance = np.minimum(tree.query(_as_rows(cells), distance_upper_bound=bound)[0], bound)

    offsets = (cells - start) / nose
    away = np.abs(offsets)
    is_tight = clearance < max(berth.least, 0.75 * size)
    is_escape = (away < 2 * berth.wanted) & (clearance >= clearance[source])
    closeness = np.clip((berth.wanted - clearance) / (berth.wanted - berth.least), 0, 1)
    costs = 1 + _NEAR_COST * closeness**2 + _ESCAPE_COST * is_tight + _turning(offsets, berth)
    if former:
        known = (former.points[::2] - start) / (size * way) + grid[source]
        is_known = np.zeros((count, count), bool)
        is_known[tuple(np.clip(np.rint([known.imag, known.real]), 0, count - 1).astype(int))] = True
        costs *= np.where(ndimage.maximum_filter(is_known, 7).ravel(), 1.0, _NOVELTY)
    costs[is_tight & ~is_escape] = inf
    is_out = ~is_allowed(cells)
    if is_out[source] and not is_out.all():
        depth = ndimage.distance_transform_edt(is_out.reshape(count, count)).ravel()
        costs += _ESCAPE_COST * is_out
        costs[depth > depth[source]] = inf
    else:
        costs[is_out] = inf

    steps = costs[targets] * np.tile(np.abs(_MOVES) * size, count * count)
    graph = sparse.csr_array((steps, targets, firsts), (count * count,) * 2)
    totals, parents = sparse.csgraph.dijkstra(graph, True, source, True, limit=1e9)
    short = np.abs(cells - goal)
    end = int(short.argmin())
    is_free = clearance[end] >= berth.turning and not is_out[end]
    is_reached = is_free and totals[end] < inf
    if not is_reached:
        cramped = np.maximum(max(berth.turning, berth.least) - clearance, 0.0)
        end = int((totals + _SHORTFALL_COST * (short + 3 * cramped)).argmin())
    chain = [end]
    while chain[-1] != source:
        chain.append(parents[chain[-1]])
    points = cells[chain[::-1]]
    if is_reached:
        points = np.append(points[:-1], goal)
    for _ in range(2):
        points[1:-1] = (points[:-2] + 2 * points[1:-1] + points[2:]) / 4
    from_middle = (grid[chain] - (count - 1) / 2 * (1 + 1j)).view(float)
    is_hemmed = bool((count / 2 - np.abs(from_middle).max()) * size < berth.wanted)
    shortfall = float(abs(points[-1] - goal))
    return LocalPath(points, shortfall, bool(is_free and not is_reached), is_hemmed)


def _turning(offsets: Points, berth: Berth) -> Floats:
    """A cost for setting off other than straight ahead, which also keeps a robot to its choice."""
    away, radius = np.abs(offsets), berth.turn_radius
    is_near = away < max(berth.wanted, 2 * radius)
    cost: Floats = _TURN_COST * is_near * (1 - offsets.real / (away + 1e-9))
    is_too_sharp = np.hypot(offsets.real, np.abs(offsets.imag) - radius) < 0.9 * radius
    return cost + _TURN_COST * is_too_sharp


def _as_rows(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


@lru_cache(maxsize=16)
def _grid(count: int) -> tuple[Points, NDArray[np.int32], NDArray[np.int32]]:
    """The cells of a square, and its graph in CSR form. A move over the edge stays where it is."""
    rows, columns = np.divmod(np.arange(count * count), count)
    cells = columns + 1j * rows
    ends = cells[:, None] + _MOVES
    is_inside = (np.minimum(ends.real, ends.imag) >= 0) & (np.maximum(ends.real, ends.imag) < count)
    ends = np.where(is_inside, ends, cells[:, None]).ravel()
    firsts = np.arange(0, len(ends) + 1, len(_MOVES), dtype=np.int32)
    return cells, (ends.imag * count + ends.real).astype(np.int32), firsts
