"""A short order in which to visit sites: Christofides' tour, opened and then mended by 2-opt."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from drivetree.world.faults import Where, refuse
from drivetree.world.routes.route import Route

MAX_SITES = 300


def in_short_order(route: Route, where: Where) -> Route:
    """The first point stays first. So does the last stay last, if it is the same place."""
    points = route.points
    if len(points) > MAX_SITES:
        raise refuse(where, f"too many points to put in order: the limit is {MAX_SITES}")
    if route.listed:
        raise refuse(where, "an autopilot's mission has its own order")
    is_closed = len(points) > 1 and points[0] == points[-1]
    lat, lon = np.array(points[: len(points) - is_closed]).T
    on_sphere = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    chords = np.linalg.norm(on_sphere[:, None] - on_sphere, axis=2)
    order = _short_path(chords, is_closed) + [len(points) - 1] * is_closed
    details = tuple(route.details[index] for index in order) if route.details else ()
    return replace(route, points=tuple(points[n] for n in order), details=details, listed=points)


def _short_path(gaps: NDArray[np.float64], is_closed: bool) -> list[int]:
    import networkx

    count = len(gaps)
    if count < 3:
        return list(range(count))
    graph = networkx.Graph()
    graph.add_weighted_edges_from((a, b, gaps[a, b]) for a, b in combinations(range(count), 2))
    tour = networkx.approximation.christofides(graph)[:-1]
    rest = tour[tour.index(0) + 1 :] + tour[: tour.index(0)]
    # An open path ends at an extra site, which is no distance from any other.
    gaps, end = np.pad(gaps, (0, 1)), 0 if is_closed else count
    paths = [_two_opt(np.array([0, *way, end]), gaps) for way in (rest, rest[::-1])]
    return [int(n) for n in min(paths, key=lambda path: gaps[path[:-1], path[1:]].sum())[:-1]]


def _two_opt(path: NDArray[np.int64], gaps: NDArray[np.float64]) -> NDArray[np.int64]:
    """Reverse the stretch that saves most, until none saves anything. The ends stay."""
    while True:
        starts, ends = path[:-1], path[1:]
        legs = gaps[starts, ends]
        saved = legs[:, None] + legs - gaps[np.ix_(starts, starts)] - gaps[np.ix_(ends, ends)]
        first, last = np.unravel_index(np.argmax(np.triu(saved, 2)), saved.shape)
        if last - first < 2 or saved[first, last] < 1e-12:
            return path
        path[first + 1 : last + 1] = path[last:first:-1].copy()
