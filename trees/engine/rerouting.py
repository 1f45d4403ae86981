"""Where on a changed route the robot goes on."""

from collections.abc import Sequence

from drivetree.behaviours.components.route import RouteProgress
from drivetree.trees.loading.mission import Mission
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.itinerary import ADDED, Itinerary


def leg_lengths(mission: Mission) -> list[float]:
    """A long route takes too long to measure in a tick."""
    return list(mission.route.lengths if mission.route else ())


def reroute(
    route: RouteProgress, old: Sequence[LatLon], new: Sequence[LatLon], lengths: Sequence[float]
) -> str:
    """Put the rest of the `new` route in place of the waypoints ahead, and say where that leads.

    Those reached stay counted. If the next is the same, so is the line to it.
    """
    lap = route.laps.all[0]
    itinerary = lap.itinerary
    reached, leg = itinerary.reached, itinerary.leg
    first, target = _first_ahead(itinerary, old, new), itinerary.points[reached : reached + 1]
    itinerary.truncate()
    itinerary.labels[:] = [ADDED] * reached
    itinerary.extend(new[first:], lengths[first:], range(first, len(new)))
    if not reached:
        lap.starts = int(len(new) > 1)
    if route.laps.home:
        route.laps.settle_home(route.laps.home)
    if leg and target == list(new[first : first + 1]):
        itinerary.lay_line(leg.start)
    route.locate()
    if itinerary.done:
        return "no waypoint is left"
    if route.lap is not lap:
        return "its route has changed"
    return f"next is waypoint {lap.number_ahead} of {lap.size}, {_place(route)}"


def check_waypoints_ahead(route: RouteProgress, mission: Mission) -> None:
    """`ValueError` if the operator has sent waypoints that this mission's bounds forbid."""
    if mission.geofence is None:
        return
    ahead = tuple(route.itinerary.points[route.itinerary.reached :])
    is_checked = not ahead or (mission.route and mission.route.points[-len(ahead) :] == ahead)
    if not is_checked and (
        fault := next(mission.geofence.faults(ahead, route.lap.number_ahead), None)
    ):
        raise ValueError(f"of the waypoints ahead, {fault}")


def _first_ahead(itinerary: Itinerary, old: Sequence[LatLon], new: Sequence[LatLon]) -> int:
    """The index in `new` at which to go on."""
    behind, ahead = itinerary.points[: itinerary.reached], itinerary.points[itinerary.reached :]
    skipped, unmatched, passed = set(old) - set(itinerary.points), iter(behind), 0
    for count, point in enumerate(new, 1):
        if point not in skipped:
            if point not in unmatched:
                break
            passed = count
    if not (behind and ahead and ahead[0] in new[passed:]):
        return passed
    # What lies between the last waypoint reached and the next one has been put in on purpose.
    target = new.index(ahead[0], passed)
    lasts = (index + 1 for index in reversed(range(target)) if new[index] == behind[-1])
    return max(passed, next(lasts, target))


def _place(route: RouteProgress) -> str:
    lat, lon = route.itinerary.points[route.itinerary.reached].degrees
    return f"at {lat:z.5f} {lon:z.5f}"
