"""The cheapest way from corner to corner: A* on a visibility graph, a slice at a time."""

from collections.abc import Callable, Generator, Sequence
from heapq import heappop, heappush
from math import dist
from typing import NamedTuple

from drivetree.world.geometry.plane import Point
from drivetree.world.geometry.segments import side

SHORTFALL = 4.0
"""Stopping a metre short of a goal that cannot be reached is as bad as driving this many."""
_TEST_WORK = 30
_BATCH = 500

Search = Generator[int, None, list[Point] | None]
"""Yields the work that it has done, in corners looked at. Returns the way, or None."""


class Corner(NamedTuple):
    point: Point
    neighbours: tuple[Point, Point] | None = None
    """The corners on either side, where it belongs to a polygon."""

    def is_rounded_from(self, origin: Point) -> bool:
        """Whether a line from `origin` grazes the polygon here, instead of running into it."""
        if self.neighbours is None:
            return True
        before, after = self.neighbours
        return side(origin, self.point, before) * side(origin, self.point, after) >= 0


def find_way(
    start: Point,
    goal: Point,
    corners: Sequence[Corner],
    toll: Callable[[Point, Point], float | None],
    near_enough: float = 0.0,
) -> Search:
    """The points after `start`. The way may end at any corner that is `near_enough` the goal.

    `toll` gives the metres to add for a straight line, or None if it is barred. It is slow, so it
    is asked only about a line that would be the best if it were free.
    """
    parents: dict[Point, Point] = {}
    # Estimated total, cost so far, point, the point before it, and whether the toll is paid.
    frontier = [(0.0, 0.0, start, start, True)]
    best_end, best_total = None, float("inf")
    targets = (Corner(goal), *corners)
    while frontier:
        total, cost, point, parent, is_paid = heappop(frontier)
        if total >= best_total:
            break
        if point in parents:
            yield 1
            continue
        if not is_paid:
            if (extra := toll(parent, point)) is not None:
                heappush(frontier, (total + extra, cost + extra, point, parent, True))
            yield _TEST_WORK
            continue
        parents[point] = parent
        short = dist(point, goal)
        if short <= near_enough and cost + SHORTFALL * short < best_total:
            best_end, best_total = point, cost + SHORTFALL * short
        for first in range(0, len(targets), _BATCH):
            batch = targets[first : first + _BATCH]
            for corner in batch:
                ahead = corner.point
                if ahead not in parents and (point == start or corner.is_rounded_from(point)):
                    further = cost + dist(point, ahead)
                    heappush(frontier, (further + dist(ahead, goal), further, ahead, point, False))
            yield len(batch)
    if best_end is None:
        return None
    way = []
    while best_end != start:
        way.append(best_end)
        best_end = parents[best_end]
    return way[::-1]
