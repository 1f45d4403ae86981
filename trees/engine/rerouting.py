"""Where on a changed route the robot goes on."""

from collections.abc import Sequence
from itertools import pairwise

from drivetree.behaviours.components.lap import Lap
from drivetree.behaviours.components.route import RouteProgress
from drivetree.trees.loading.mission import Mission
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.itinerary import ADDED, Itinerary
from drivetree.world.routes.route import Route
from drivetree.world.survey.survey import Survey


def reroute(route: RouteProgress, old: Mission, new: Mission) -> list[str]:
    """Carry each lap over to its route in the `new` mission, and say where that leads."""
    laps, changed = route.laps, []
    for lap in (each for each in laps.all if not each.key.is_errand):
        name = lap.key.route
        was, now = (it.routes.get(name) if name else it.route for it in (old, new))
        if (was and was.points) != (now and now.points) and (now or lap is laps.all[0]):
            if isinstance(now, Survey):
                _cover_the_rest(lap, now)
            else:
                _carry_over(lap, was or Route(()), now or Route(()))
            changed.append(lap)
    laps.fit_to_routes()
    route.follow_laps()
    route.locate()
    if route.told not in changed:
        return []
    if route.done:
        return ["no waypoint is left"]
    return [f"next is waypoint {route.told.number_ahead} of {route.told.size}, {_place(route)}"]


def _carry_over(lap: Lap, old: Route, new: Route) -> None:
    """Put the rest of the `new` route in place of the waypoints ahead.

    Those reached stay counted. If the next is the same, so is the line to it.
    """
    itinerary, way = lap.itinerary, -1 if lap.key.is_backwards else 1
    points, labels = new.points[::way], range(len(new.points))[::way]
    reached, leg = itinerary.reached, itinerary.leg
    first = _first_ahead(itinerary, old.points[::way], points)
    target = itinerary.points[reached : reached + 1]
    itinerary.truncate()
    itinerary.labels[:] = [ADDED] * reached
    itinerary.extend(points[first:], new.lengths[::way][first:], labels[first:])
    if not reached:
        lap.starts = int(len(points) > 1)
    if leg and target == list(points[first : first + 1]):
        itinerary.lay_line(leg.start)


def _cover_the_rest(lap: Lap, new: Survey) -> None:
    """Put the lines of a changed survey in place of those ahead, less what is already covered."""
    lap.heed(new)
    assert lap.survey
    left = [n for n, leg in new.line_legs().items() if not lap.survey.grid.has_covered(*leg)]
    wanted = {*left, *(index - 1 for index in left)}
    for before, after in pairwise(left):  # The planned way between two lines keeps off the holes.
        if not any(new.lines[before + 1 : after]):
            wanted.update(range(before, after))
    labels, itinerary = sorted(wanted, reverse=lap.key.is_backwards), lap.itinerary
    itinerary.truncate()
    itinerary.labels[:] = [ADDED] * itinerary.reached
    itinerary.extend([new.points[label] for label in labels], labels=labels)
    lap.survey.left_at = None


def check_waypoints_ahead(route: RouteProgress, mission: Mission) -> None:
    """`ValueError` if the operator has sent waypoints that this mission's bounds forbid."""
    itinerary = route.itinerary
    is_sent = route.lap.key.is_errand or ADDED in itinerary.labels[itinerary.reached :]
    if mission.geofence is None or not is_sent:
        return
    ahead = tuple(itinerary.points[itinerary.reached :])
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
    lat, lon = route.told.itinerary.points[route.told.itinerary.reached].degrees
    return f"at {lat:z.5f} {lon:z.5f}"
