"""GeoJSON (RFC 7946)."""

import json
import re

from drivetree.world.faults import Fault, Where, refuse, unknown
from drivetree.world.files.json_text import JsonList, JsonObject
from drivetree.world.routes.coordinates import rounded_degrees
from drivetree.world.routes.figures import (
    Contents,
    Entries,
    Geometry,
    RawPoint,
    capped,
    plain_name,
    with_columns,
)
from drivetree.world.routes.projection import ReferenceSystem
from drivetree.world.routes.route import Route

_SHAPES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_WGS84 = re.compile(r".*(CRS:?84h?|EPSG:.*\b(4326|4979))", re.IGNORECASE)


def read(root: JsonObject) -> Contents:
    contents = Contents()
    waypoints = Geometry("waypoints", "", root.where)
    _read_object(root, "", waypoints, contents, system := _system_of(root))
    if waypoints.entries:
        contents.figures.append(waypoints)
    if system:
        ReferenceSystem(system, root.object_at("crs").where).apply_to(contents)
    return contents


def _read_object(
    item: JsonObject, name: str, waypoints: Geometry, contents: Contents, system: str
) -> None:
    if item.object_at("crs") and _system_of(item) != system:
        raise refuse(item.object_at("crs").where, "state the crs once, at the top of the file")
    match item.get("type"):
        case "FeatureCollection" | "GeometryCollection" as kind:
            key = "features" if kind == "FeatureCollection" else "geometries"
            for member in item.objects_at(key):
                _read_object(member, name, waypoints, contents, system)
        case "Feature" if item.get("geometry") is None:
            contents.warnings.append(Fault(item.where, "skipped a feature that has no geometry"))
        case "Feature":
            before, columns = len(waypoints.entries), _properties(item)
            name = columns.get("name") or columns.get("title", "")
            _read_object(item.object_at("geometry"), name, waypoints, contents, system)
            waypoints.entries[before:] = (
                with_columns(it, columns) for it in waypoints.entries[before:]
            )
        case "Point":
            waypoints.entries.append(_point(item.get("coordinates"), item.where))
        case "MultiPoint":
            waypoints.entries += _points(item.list_at("coordinates"))
        case "LineString":
            entries = _points(item.list_at("coordinates"))
            contents.figures.append(Geometry("line", name, item.where, entries))
        case "MultiLineString":
            contents.figures.append(Geometry("line", name, item.where))
            for part in _lists(item.list_at("coordinates")):
                contents.figures[-1].join(_points(part), part.where)
        case "Polygon":
            contents.figures.append(_polygon(name, item.list_at("coordinates")))
        case "MultiPolygon":
            contents.figures += (_polygon(name, p) for p in _lists(item.list_at("coordinates")))
        case other:
            known = ("Feature", "FeatureCollection", "GeometryCollection", *_SHAPES)
            raise refuse(item.where, unknown("GeoJSON type", other, known))


def _system_of(item: JsonObject) -> str:
    """The name of its reference system, or nothing for the usual one."""
    system = item.object_at("crs")
    name = str(system.object_at("properties").get("name", ""))
    if system and not name:
        raise refuse(system.where, "this crs has no name; export the file in WGS84 (EPSG:4326)")
    return "" if _WGS84.fullmatch(name[:100]) else name


def _properties(feature: JsonObject) -> dict[str, str]:
    properties = feature.get("properties")
    given = properties.items() if isinstance(properties, JsonObject) else ()
    return {
        key.lower(): str(value).lower() if isinstance(value, bool) else value
        for key, value in given
        if isinstance(value, str | bool)
    }


def _lists(outer: JsonList) -> list[JsonList]:
    if not all(isinstance(inner, JsonList) for inner in outer):
        raise refuse(outer.where, "these coordinates need another level of brackets")
    return outer


def _polygon(name: str, rings: JsonList) -> Geometry:
    outer, *holes = [_points(ring) for ring in _lists(rings)] or [[]]
    return Geometry("polygon", name, rings.where, outer, holes=holes)


def _points(positions: JsonList) -> Entries:
    return capped(_point(position, positions.where) for position in positions)


def _point(position: object, where: Where) -> RawPoint | Fault:
    where = getattr(position, "where", where)
    match position:
        case [str(lon), str(lat), *_]:
            return RawPoint(where, lat, lon)
    return Fault(where, "a position is [longitude, latitude], in degrees")


def write(route: Route) -> str:
    positions = [[lon, lat] for lat, lon in map(rounded_degrees, route.points)]
    geometry = {"type": "LineString" if positions[1:] else "MultiPoint", "coordinates": positions}
    properties = {"name": plain_name(route.name)}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"
