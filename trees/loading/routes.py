"""Reading a mission's routes, places and bounds, and checking the nodes that name them."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from drivetree.behaviours.leaves.navigation.drive_to import DriveTo
from drivetree.behaviours.leaves.navigation.places import GoToPlace
from drivetree.behaviours.leaves.navigation.waypoints import FollowRoute
from drivetree.hal.robot import Robot
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.trees.loading.mission_file import MissionFile
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.faults import Faults, Where, quote, refuse, unknown
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.geofence.margin import RTK_ACCURACY, USUAL_FENCE_MARGIN, fence_margin
from drivetree.world.geofence.reading import read_geofence
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.tolerances import Navigation
from drivetree.world.routes.reading import inline_route, route_in
from drivetree.world.routes.route import Route
from drivetree.world.survey.reading import is_survey, survey_in
from drivetree.world.survey.survey import Survey
from drivetree.world.units import DISTANCE

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence

Places = dict[str, tuple[float, float]]
MAX_ROUTES = 100
_MOST_LEG_FAULTS = 20
_UNFIT_FOR_SURVEYS = {"begin_at": "nearest", "steering": "cycle"}


class Geography(NamedTuple):
    """Where a mission goes, and where it must not."""

    route: Route | None
    routes: Mapping[str, Route]
    places: Mapping[str, tuple[float, float]]
    geofence: "Geofence | None"

    @property
    def every_route(self) -> list[Route]:
        return [*([self.route] if self.route else []), *self.routes.values()]


def read_geography(
    document: Pairs,
    file: MissionFile,
    robot: Robot | None,
    scenario: BaseScenario | None,
    route_files: AbstractContextManager[None],
    faults: Faults,
) -> Geography:
    """The files of the mission's `route` are opened within `route_files`."""
    route = geofence = None
    with faults.caught():
        geofence = read_geofence(document, _fence_margin(file.navigation, robot, scenario))
    if geofence and geofence.flaw:
        faults.add(document.where_of("fence"), geofence.flaw)
    if file.route is not None:
        with route_files:
            route = _read_route(file.route, document.where_of("route"), robot, geofence, faults)
    if len(written := file.routes) > MAX_ROUTES:
        raise refuse(written.where, f"too many routes: the limit is {MAX_ROUTES}")
    # One that is faulty is empty, so that its name is still known.
    routes = {
        str(name): _read_route(value, written.where_of(name), robot, geofence, faults) or Route(())
        for name, value in written.items()
    }
    return Geography(route, routes, _read_places(file.places, robot, geofence, faults), geofence)


def _fence_margin(given: Navigation, robot: Robot | None, scenario: BaseScenario | None) -> float:
    """As given, or else by the accuracy in the robot file.

    Without either, a scenario's precise receiver lets a route come as near as the robot's size
    allows. The robot learns nothing from that: it stands unless its fixes prove good enough.
    """
    if given.fence_margin or robot is None:
        return given.fence_margin or USUAL_FENCE_MARGIN
    if accuracy := robot.sensor("gps").accuracy:
        return fence_margin(robot, accuracy)
    expected = scenario.gps_accuracy if scenario else None
    if expected is not None and expected <= RTK_ACCURACY:
        return min(fence_margin(robot, RTK_ACCURACY), USUAL_FENCE_MARGIN)
    return USUAL_FENCE_MARGIN


def _read_route(
    value: Value, where: Where, robot: Robot | None, geofence: "Geofence | None", faults: Faults
) -> Route | None:
    route: Route | None = None
    with faults.caught():
        if is_survey(value):
            if robot and robot.frame != "earth":
                raise refuse(where, "a survey is for a robot with GPS, and this one has none")
            turn_radius = (robot and robot.drive.min_turn_radius) or 0.0
            route = survey_in(value, where, geofence, turn_radius)
        else:
            route = route_in(value, where)
        _check_fenced(route, geofence, where, faults)
        _ = route.lengths  # Measured now, as a tick has no time for that.
    return route


def _check_fenced(route: Route, geofence: "Geofence | None", where: Where, faults: Faults) -> None:
    """An autopilot's way from home and back is not known until the run, so is planned then."""
    if geofence and not geofence.flaw:
        points = [it for n, it in enumerate(route.points) if not route.details_of(n).is_home]
        if len(points) > len(route.listed) > 0:  # Its jumps would only repeat each fault.
            points = list(route.listed)
        for fault in islice(geofence.faults(points, int(len(points) == 1)), _MOST_LEG_FAULTS):
            faults.add(where, fault)


def _read_places(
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


def check_names(tree: Blueprint, geography: Geography, faults: Faults) -> None:
    """Report each route or place that a node names and the mission lacks."""
    route, routes, places, geofence = geography
    for node, where in tree.walk_with_lines():
        cls, params = node.kind.cls, node.params
        if node.is_faulty:
            continue
        if cls is FollowRoute:
            _check_known("route", name := params["route"], routes, where, faults)
            if isinstance(name, str) and isinstance(routes.get(name) if name else route, Survey):
                for key, value in _UNFIT_FOR_SURVEYS.items():
                    if params[key] == value:
                        faults.add(where, f"{key}: {value} would leave parts of a survey uncovered")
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
