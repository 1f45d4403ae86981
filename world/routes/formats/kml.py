"""KML: paths, `gx:Track`s, polygons, and the placemarks of each folder."""

import re
from collections.abc import Iterator
from html import escape

from drivetree.world.faults import Fault, Where, quote
from drivetree.world.files.markup import XmlElement
from drivetree.world.routes.coordinates import written_degrees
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

_UNREAD = {
    "networklink": "a network link, which is never fetched",
    "groundoverlay": "an image overlay",
    "photooverlay": "a photograph",
}


def read(root: XmlElement) -> Contents:
    contents = Contents()
    _read_folder(root, contents)
    return contents


def _read_folder(folder: XmlElement, contents: Contents) -> None:
    waypoints = Geometry("waypoints", folder.text_of("name"), folder.where)
    for child in folder.children:
        if child.tag in ("document", "folder"):
            _read_folder(child, contents)
        elif child.tag == "placemark":
            _read_placemark(child, waypoints, contents)
        elif child.tag in _UNREAD:
            contents.warnings.append(Fault(child.where, f"skipped {_UNREAD[child.tag]}"))
    if waypoints.entries:
        contents.figures.append(waypoints)


def _read_placemark(placemark: XmlElement, waypoints: Geometry, contents: Contents) -> None:
    name = placemark.text_of("name")
    line = Geometry("line", name, placemark.where)
    shapes = list(placemark.descendants("point", "linestring", "track", "polygon", "linearring"))
    if not shapes:
        message = f"skipped placemark {quote(name)}, which has no point, path or polygon"
        contents.warnings.append(Fault(placemark.where, message))
    for shape in shapes:
        if shape.tag == "point":
            missing = Fault(shape.where, "this point has no coordinates")
            columns = {"name": name} | {
                data.attributes.get("name", ""): data.text_of("value") or data.text.strip()
                for data in placemark.descendants("data", "simpledata")
            }
            waypoints.entries += (
                with_columns(it, columns) for it in _coordinates(shape) or [missing]
            )
        elif shape.tag == "linestring":
            line.join(_coordinates(shape), shape.where)
        elif shape.tag == "track":
            line.kind = "track"
            line.join(capped(_track(shape, line.warnings)), shape.where)
        else:
            outer = next(iter(shape.all("outerboundaryis")), shape)
            inner = (ring for side in shape.all("innerboundaryis") for ring in side.children)
            holes = [_coordinates(ring) for ring in inner]
            polygon = Geometry("polygon", name, shape.where, _coordinates(outer), holes=holes)
            contents.figures.append(polygon)
    if any(shape.tag in ("linestring", "track") for shape in shapes):
        contents.figures.append(line)


def _coordinates(shape: XmlElement) -> Entries:
    return capped(
        _point(Where(element.where.source, number), position.split(","))
        for element in shape.descendants("coordinates")
        for number, line in enumerate(element.text.split("\n"), element.where.line)
        # KML forbids space beside a comma, but Google Earth allows it.
        for position in re.sub(" ?, ?", ",", " ".join(line.split())).split()
    )


def _track(track: XmlElement, warnings: list[Fault]) -> Iterator[RawPoint | Fault]:
    for position in track.all("coord"):
        if position.text.strip():
            yield _point(position.where, position.text.split())
        else:
            warnings.append(Fault(position.where, "skipped a track point that has no position"))


def _point(where: Where, parts: list[str]) -> RawPoint | Fault:
    if len(parts) in (2, 3):
        return RawPoint(where, lat=parts[1], lon=parts[0])
    return Fault(where, f"{quote(','.join(parts))} is not longitude,latitude with decimal points")


def write(route: Route) -> str:
    positions = "".join(f"{lon},{lat}\n" for lat, lon in map(written_degrees, route.points))
    shape = f"<coordinates>\n{positions}</coordinates>"
    if len(route.points) == 1:
        shape = f"<Point>{shape}</Point>"
    else:
        shape = f"<LineString><tessellate>1</tessellate>{shape}</LineString>"
    name = f"<name>{escape(plain_name(route.name))}</name>"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<kml xmlns="http://www.opengis.net/kml/2.2">\n'
        f"<Document>{name}\n<Placemark>{name}\n{shape}\n</Placemark>\n</Document>\n</kml>\n"
    )
