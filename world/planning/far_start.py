"""Whether a robot is too far from its routes for that to be meant."""

from collections.abc import Mapping, Sequence

from drivetree.world.faults import quote
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.planning.tolerances import Navigation
from drivetree.world.routes.route import Route
from drivetree.world.units import DISTANCE

USUAL_REACH = 5000.0


def far_start(
    here: LatLon,
    routes: Sequence[Route],
    places: Mapping[str, tuple[float, float]],
    navigation: Navigation,
) -> str:
    """Says which route or place is over 5 km away, and over the length of all the routes."""
    reach = navigation.furthest_start or max(USUAL_REACH, sum(sum(it.lengths) for it in routes))
    for route in routes:
        points = route.listed or route.points
        if (gap := min(distance(here, points[0]), distance(here, points[-1]))) > reach:
            return f"a route starts {DISTANCE.show(gap)} from the robot"
    for name, place in places.items():
        if (gap := distance(here, LatLon(*place))) > reach:
            return f"the place {quote(name)} is {DISTANCE.show(gap)} from the robot"
    return ""
