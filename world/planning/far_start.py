"""Whether a robot is too far from its routes for that to be meant."""

from collections.abc import Sequence

from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.planning.tolerances import Navigation
from drivetree.world.routes.route import Route

USUAL_REACH = 5000.0


def far_start(here: LatLon, routes: Sequence[Route], navigation: Navigation) -> float | None:
    """The distance to the nearest end of a route, if that is over 5 km and the route's length."""
    gaps = []
    for route in routes:
        points = route.listed or route.points
        gap = min(distance(here, points[0]), distance(here, points[-1]))
        if gap <= (navigation.furthest_start or max(USUAL_REACH, sum(route.lengths))):
            return None
        gaps.append(gap)
    return min(gaps, default=None)
