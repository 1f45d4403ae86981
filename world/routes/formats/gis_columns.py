"""Tables as QGIS exports them: with X and Y, or with each geometry as well-known text."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.files.headers import Header, Layout, matches, words
from drivetree.world.files.tables import Row, other_cells
from drivetree.world.routes.figures import (
    MAX_POINTS,
    Contents,
    Entries,
    Geometry,
    RawPoint,
    with_columns,
)
from drivetree.world.routes.formats.stated_systems import StatedSystems
from drivetree.world.routes.projection import ReferenceSystem, systems_stated_in

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_METRES = {r"m|met(re|er)s?": 1.0, "km": 1000.0, "ft|feet": 0.3048}
_UNIT = "|".join((*_METRES, "deg(rees)?"))
_NOTES = rf"( ({_UNIT}|coord(inate)?|epsg ?\d+|wgs ?84|utm ?(zone )?(\d\d? ?[a-z]+)?))*"
X_AND_Y: Layout = {
    axis: (rf"((point|utm) ?)?({axis}|{axis}coord|{name}|{name}ing){_NOTES}", rf"utm ?{name[0]}")
    for axis, name in (("x", "east"), ("y", "north"))
}
WKT: Layout = {"wkt": ("e?wkt( geom(etry)?)?", "(the )?geom(etry)?( wkt)?")}
_STATE_IT = "state the projection on a first line, such as # EPSG:3031, or in a .prj file"
_MOST_COLLECTIONS = 20


def read_points(header: Header, rows: list[Row], warnings: list[Fault]) -> Entries:
    x, y = header.positions["x"], header.positions["y"]
    labels = [words(header.headings[index]) for index in (x, y)]
    if rows and all(matches(_UNIT, words(rows[0].cells[index])) for index in (x, y)):
        units = rows.pop(0).cells
        labels = [words(f"{header.headings[index]} {units[index]}") for index in (x, y)]
    metres, other = map(_metres_in, labels)
    if metres != other:
        raise refuse(header.where, "X and Y must be in one unit")
    for place in (n for n, each in enumerate(header.headings) if matches("units?", words(each))):
        sizes = {_metres_in(f" {words(row.cells[place])}") for row in rows} - {None, 1.0}
        if sizes and metres is None:
            raise refuse(header.where, "put the unit of X and Y in their headings, as in X (km)")
    is_projected = metres or re.search("east|north|utm", " ".join(labels))
    systems, entries = StatedSystems(header, warnings), Entries()
    for row in rows:
        raw, system = RawPoint(row.where, row.cells[y], row.cells[x]), systems.of(row)
        if is_projected and not (system and system.is_projected):
            raise refuse(header.where, f"these columns are not in degrees; {_STATE_IT}")
        if system and system.is_projected and "deg" in labels[0]:
            raise refuse(header.where, f"these columns are in degrees, but {system.name} is not")
        entries.append(system.point(raw, _scale(metres, system)) if system else _as_degrees(raw))
    is_coarse = not any(re.search(r"[.,]\d{3}", row.cells[x] + " " + row.cells[y]) for row in rows)
    if rows and is_coarse and not systems.of(rows[0]):
        warnings.append(Fault(header.where, "X and Y are taken as longitude and latitude"))
    return entries


def _metres_in(label: str) -> float | None:
    sizes = (size for unit, size in _METRES.items() if re.search(rf" ({unit})\b", label))
    return next(sizes, None)


def _scale(metres: float | None, system: ReferenceSystem) -> float:
    """The system knows best which of the two feet it is in."""
    return 1.0 if metres is None or abs(metres / system.unit - 1) < 1e-4 else metres / system.unit


def _as_degrees(raw: RawPoint) -> RawPoint:
    if any(re.match(r"[-+−]?0*[1-9]\d{3}", each) for each in (raw.lat, raw.lon)):
        raise refuse(raw.where, f"{quote(raw.lon)}, {quote(raw.lat)} is not degrees; {_STATE_IT}")
    return raw


def read_shapes(header: Header, rows: list[Row]) -> Contents:
    if len(rows) > MAX_POINTS:
        raise refuse(header.where, f"the table has too many rows: the limit is {MAX_POINTS}")
    contents, waypoints = Contents(), Geometry("waypoints", "", header.where)
    systems = StatedSystems(header, contents.warnings)
    named = [index for index, each in enumerate(header.headings) if words(each) == "name"]
    for row in rows:
        text = re.sub(r"^SRID=\d+;", "", written := row.cells[header.positions["wkt"]], flags=re.I)
        prefix = written.removesuffix(text)
        system, name = (
            systems.of(row, "".join(systems_stated_in(prefix))),
            named and row.cells[named[0]],
        )
        if not (parts := list(_parts(text, row.where))):
            contents.warnings.append(Fault(row.where, "skipped a row that has no geometry"))
        line = Geometry("line", name or "", row.where)
        for kind, rings in parts:
            outer, *holes = (
                system.points(list(ring)) if system else Entries(map(_as_degrees, ring))
                for ring in rings
            )
            if kind == "Point":
                waypoints.entries += (with_columns(it, other_cells(header, row)) for it in outer)
            elif kind == "Polygon":
                contents.figures.append(Geometry("polygon", line.name, row.where, outer, [], holes))
            else:
                line.join(outer, row.where)
        contents.figures += [line] if line.entries else []
    contents.figures += [waypoints] if waypoints.entries else []
    return contents


def _parts(text: str, where: Where) -> Iterator[tuple[str, list[list[RawPoint]]]]:
    """Each point, line and polygon in a geometry, with its rings."""
    import shapely

    if not text:
        return
    if text.upper().count("COLLECTION") > _MOST_COLLECTIONS:
        raise refuse(where, f"too many collections in a geometry: the limit is {_MOST_COLLECTIONS}")
    try:
        waiting: list[BaseGeometry] = [shapely.from_wkt(text)]
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        problem = f"{quote(text)} is not a point, a line or a polygon in WKT"
        raise refuse(where, f"{problem}: {str(error).rpartition('Exception: ')[2][:80]}") from None
    while waiting:
        if hasattr(shape := waiting.pop(), "geoms"):
            waiting += reversed(list(shape.geoms))
        elif not shape.is_empty:
            rings = shapely.get_rings(shape) if shape.geom_type == "Polygon" else [shape]
            corners = (shapely.get_coordinates(ring).tolist() for ring in rings)
            points = [
                [RawPoint(where, f"{y:.10f}", f"{x:.10f}") for x, y in each] for each in corners
            ]
            yield shape.geom_type, points
