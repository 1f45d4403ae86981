"""QGroundControl's `.plan`: a mission and a geofence."""

import json
from collections.abc import Iterator

from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.files.json_text import JsonObject
from drivetree.world.routes.coordinates import rounded_degrees
from drivetree.world.routes.figures import Contents, Entries, Geometry, RawPoint, capped
from drivetree.world.routes.formats import autopilot, mavlink
from drivetree.world.routes.formats.mavlink import ABOVE_HOME, WAYPOINT, Item, whole_number
from drivetree.world.routes.route import Route

_ARDUPILOT = 3
_GROUND_ROVER = 10


def read(root: JsonObject) -> Contents:
    if root.get("version") != "1":
        raise refuse(root.where, f"only a version 1 plan is read, not {quote(root.get('version'))}")
    mission, fence = root.object_at("mission"), root.object_at("geoFence")
    mavlink.check_counts(len(mission.list_at("items")), len(fence.list_at("circles")), root.where)
    home = _point(mission.get("plannedHomePosition"), mission.where)
    items = _items(mission.objects_at("items"))
    route = autopilot.mission(items, home if isinstance(home, RawPoint) else None, mission.where)
    if rally := root.object_at("rallyPoints").list_at("points"):
        route.warnings.append(Fault(rally.where, "skipped the rally points"))
    patterns = (it for it in mission.objects_at("items") if it.get("complexItemType") == "survey")
    areas = [Geometry("polygon", "", each.where, _corners(each)) for each in patterns]
    return Contents([route, *_fences(fence)], survey_areas=areas)


def _items(items: list[JsonObject]) -> Iterator[Item | Fault]:
    for item in items:
        if item.get("type") != "ComplexItem":
            yield _simple_item(item)
        elif nested := item.object_at("TransectStyleComplexItem").objects_at("Items"):
            yield from _items(nested)
        else:
            kind = quote(item.get("complexItemType"))
            yield Fault(item.where, f"skipped the pattern {kind}, whose waypoints are not stored")


def _simple_item(item: JsonObject) -> Item:
    where = item.where
    # Older plans keep the last three parameters apart.
    given = [*item.list_at("params"), *item.list_at("coordinate")]
    if len(given) != 7:
        raise refuse(where, f"a mission item has 7 params, but this has {len(given)}")
    parameters = ["" if value is None else str(value) for value in given]
    command = whole_number(item.get("command"), "command", where)
    frame = whole_number(item.get("frame"), "frame", where)
    return Item(
        command,
        frame,
        parameters[0],
        RawPoint(where, parameters[4], parameters[5]),
        parameters[1],
        str(item.get("doJumpId") or ""),
    )


def _fences(fence: JsonObject) -> Iterator[Geometry]:
    # The first version of the geofence is itself one polygon.
    for shape in [fence] if fence.get("polygon") else fence.objects_at("polygons"):
        keep_out = shape.get("inclusion") is False
        yield Geometry("polygon", "", shape.where, _corners(shape), keep_out=keep_out)
    for shape in fence.objects_at("circles"):
        circle = shape.object_at("circle")
        centre = _point(circle.get("center"), circle.where)
        yield mavlink.circle(centre, circle.get("radius"), shape.get("inclusion") is False)


def _corners(shape: JsonObject) -> Entries:
    return capped(_point(corner, shape.where) for corner in shape.list_at("polygon"))


def _point(position: object, where: Where) -> RawPoint | Fault:
    where = getattr(position, "where", where)
    match position:
        case [str(lat), str(lon), *_]:
            return RawPoint(where, lat, lon)
    return Fault(where, "a position is [latitude, longitude], in degrees")


def write(route: Route) -> str:
    mavlink.check_counts(len(route.points) + 1, 0, Where(route.name))
    items = [
        {
            "type": "SimpleItem",
            "autoContinue": True,
            "command": WAYPOINT,
            "doJumpId": number,
            "frame": ABOVE_HOME,
            "params": [0, 0, 0, None, *rounded_degrees(point), 0],
        }
        for number, point in enumerate(route.points, 1)
    ]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "drivetree",
        "mission": {
            "version": 2,
            "firmwareType": _ARDUPILOT,
            "vehicleType": _GROUND_ROVER,
            "plannedHomePosition": [*rounded_degrees(route.points[0]), 0],
            "items": items,
        },
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2) + "\n"
