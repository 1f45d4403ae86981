"""Reading a mission's `route`, `routes` and `places`, and checking the nodes that name them."""

from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING

from drivetree.behaviours.leaves.navigation.drive_to import DriveTo
from drivetree.behaviours.leaves.navigation.places import GoToPlace
from drivetree.behaviours.leaves.navigation.waypoints import FollowRoute
from drivetree.hal.robot import Robot
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.faults import Faults, Where, quote, refuse, unknown
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.routes.reading import inline_route, route_in
from drivetree.world.routes.route import Route
from drivetree.world.units import DISTANCE

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence

Places = dict[str, tuple[float, float]]
MAX_ROUTES = 100
_MOST_LEG_FAULTS = 20


def read_routes(written: Pairs, geofence: "Geofence | None", faults: Faults) -> dict[str, Route]:
    """One that is faulty is empty, so that its name is still known."""
    if len(written) > MAX_ROUTES:
        raise refuse(written.where, f"too many routes: the limit is {MAX_ROUTES}")
    routes = {}
    for name, value in written.items():
        routes[str(name)], where = Route(()), written.where_of(name)
        with faults.caught():
            routes[str(name)] = route = route_in(value, where)
            check_fenced(route, geofence, where, faults)
    return routes


def check_fenced(route: Route, geofence: "Geofence | None", where: Where, faults: Faults) -> None:
    """An autopilot's way from home and back is not known until the run, so is planned then."""
    if geofence and not geofence.flaw:
        points = [it for n, it in enumerate(route.points) if not route.details_of(n).is_home]
        if len(points) > len(route.listed) > 0:  # Its jumps would only repeat each fault.
            points = list(route.listed)
        for fault in islice(geofence.faults(points, int(len(points) == 1)), _MOST_LEG_FAULTS):
            faults.add(where, fault)


def read_places(
    written: Pairs, robot: Robot | None, geofence: "Geofence | None", faults: Faults
) -> Places:
    places: Places = {}
    for name, value in written.items():
        places[str(name)], where = (0.0, 0.0), written.where_of(name)
        with faults.caught():
            if robot and robot.frame == "earth":
                (point,) = inline_route(Items([value], where), where).points
                places[str(name)] = point.lat, point.lon
                _check_place(point, quote(name), geofence, where, faults)
            elif robot:
                places[str(name)] = _on_map(value, where)
    return places


def _on_map(value: Value, where: Where) -> tuple[float, float]:
    match value:
        case [Text() as x, Text() as y] | {"x": Text() as x, "y": Text() as y}:
            try:
                return DISTANCE.read(x), DISTANCE.read(y)
            except ValueError as error:
                raise refuse(where, str(error)) from None
    raise refuse(where, "indoors, a place is [x, y] on the map, such as [3 m, 1.5 m]")


def _check_place(
    point: LatLon, name: str, geofence: "Geofence | None", where: Where, faults: Faults
) -> None:
    for fault in geofence.faults([point], 1) if geofence else ():
        faults.add(where, fault.replace("waypoint 1", f"the place {name}"))


def check_names(
    tree: Blueprint,
    routes: Mapping[str, Route],
    places: Places,
    geofence: "Geofence | None",
    faults: Faults,
) -> None:
    """Report each route or place that a node names and the mission lacks."""
    for node, where in tree.walk_with_lines():
        cls, params = node.kind.cls, node.params
        if node.is_faulty:
            continue
        if cls is FollowRoute:
            _check_known("route", params["route"], routes, where, faults)
        elif cls is GoToPlace:
            _check_known("place", params["at"], places, where, faults)
        elif cls is DriveTo:
            place, lat, lon = (params[key] for key in ("place", "lat", "lon"))
            _check_known("place", place, places, where, faults)
            if (lat is None) != (lon is None) or (lat is None) != bool(place):
                faults.add(where, "'drive_to' takes either a place, or a lat and a lon")
            elif isinstance(lat, float) and isinstance(lon, float):
                _check_place(LatLon.from_degrees(lat, lon), "given", geofence, where, faults)


def _check_known(
    what: str, name: object, known: Mapping[str, object], where: Where, faults: Faults
) -> None:
    if isinstance(name, str) and name and name not in known:
        faults.add(where, unknown(what, name, known) + f"; name it under {what}s:" * (not known))
