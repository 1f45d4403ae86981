"""GPX 1.0 and 1.1. gpxpy writes it, but does not read it: it keeps no line numbers."""

from drivetree.world.files.markup import XmlElement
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
from drivetree.world.routes.route import Route

_COLUMNS = ("name", "desc", "cmt", "sym", "type")


def read(root: XmlElement) -> Contents:
    figures = [
        Geometry("route", route.text_of("name"), route.where, _points(route, "rtept"))
        for route in root.all("rte")
    ]
    for track in root.all("trk"):
        figures.append(Geometry("track", track.text_of("name"), track.where))
        for segment in track.all("trkseg"):
            figures[-1].join(_points(segment, "trkpt"), segment.where)
    if waypoints := _points(root, "wpt"):
        figures.append(Geometry("waypoints", "", waypoints[0].where, waypoints))
    return Contents(figures)


def _points(parent: XmlElement, tag: str) -> Entries:
    return capped(
        with_columns(
            RawPoint(point.where, point.attributes.get("lat", ""), point.attributes.get("lon", "")),
            {key: point.text_of(key) for key in _COLUMNS} if point.children else {},
        )
        for point in parent.all(tag)
    )


def write(route: Route) -> str:
    from gpxpy.gpx import GPX, GPXRoute, GPXRoutePoint

    written = GPXRoute(name=plain_name(route.name) or None)
    written.points = [GPXRoutePoint(*rounded_degrees(point)) for point in route.points]
    document = GPX()
    document.creator = "drivetree"
    document.routes.append(written)
    return document.to_xml("1.1") + "\n"
