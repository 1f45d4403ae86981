"""A* on a visibility graph, with lazy edge checks, in slices of work that fit in a tick."""

from collections.abc import Callable, Generator, Sequence
from heapq import heappop, heappush
from math import dist
from typing import NamedTuple

from drivetree.world.geometry.plane import Point
from drivetree.world.geometry.segments import orientation

SHORTFALL_COST = 4.0
"""The cost, in metres of driving, of each metre by which a path ends short of its goal."""
_CHECK_WORK = 30
_BATCH = 500

Search = Generator[int, None, list[Point] | None]
"""Yields the work that it has done, in nodes examined. Returns the path, or None."""


class Corner(NamedTuple):
    """A node of the graph: a point at which a shortest path may turn."""

    point: Point
    neighbours: tuple[Point, Point] | None = None
    """The corners on either side, where it belongs to a polygon."""

    def is_tangent_from(self, origin: Point) -> bool:
        """Whether a line from `origin` grazes the polygon here, instead of running into it."""
        if self.neighbours is None:
            return True
        before, after = self.neighbours
        return orientation(origin, self.point, before) * orientation(origin, self.point, after) >= 0


def a_star(
    start: Point,
    goal: Point,
    corners: Sequence[Corner],
    penalty: Callable[[Point, Point], float | None],
    goal_tolerance: float = 0.0,
) -> Search:
    """The cheapest path's points after `start`. It may end within `goal_tolerance` of the goal.

    `penalty` gives an edge's extra cost in metres, or None if it is blocked. It is slow, so an edge
    is checked only when it reaches the top of the open set.
    """
    parents: dict[Point, Point] = {}
    # f = g + h, the cost g, the point, its parent, and whether the edge has been checked.
    open_set = [(0.0, 0.0, start, start, True)]
    best_end, best_total = None, float("inf")
    targets = (Corner(goal), *corners)
    while open_set:
        total, cost, point, parent, is_checked = heappop(open_set)
        if total >= best_total:
            break
        if point in parents:
            yield 1
            continue
        if not is_checked:
            if (extra := penalty(parent, point)) is not None:
                heappush(open_set, (total + extra, cost + extra, point, parent, True))
            yield _CHECK_WORK
            continue
        parents[point] = parent
        to_goal = dist(point, goal)
        if to_goal <= goal_tolerance and cost + SHORTFALL_COST * to_goal < best_total:
            best_end, best_total = point, cost + SHORTFALL_COST * to_goal
        for first in range(0, len(targets), _BATCH):
            batch = targets[first : first + _BATCH]
            for corner in batch:
                node = corner.point
                if node not in parents and (point == start or corner.is_tangent_from(point)):
                    g = cost + dist(point, node)
                    heappush(open_set, (g + dist(node, goal), g, node, point, False))
            yield len(batch)
    if best_end is None:
        return None
    path = []
    while best_end != start:
        path.append(best_end)
        best_end = parents[best_end]
    return path[::-1]
