"""Routes in CSV: as latitude and longitude, as X and Y, or as well-known text."""

from itertools import islice

from drivetree.world.faults import Fault, InputError, Where
from drivetree.world.files.headers import Header, Layout, find_header, matches, words
from drivetree.world.files.tables import Row, other_cells, read_rows
from drivetree.world.routes.coordinates import written_degrees
from drivetree.world.routes.figures import MAX_POINTS, Contents, Geometry, with_columns
from drivetree.world.routes.formats import degree_columns, gis_columns
from drivetree.world.routes.route import Route
from drivetree.world.unit_symbols import parse_unit

_LAYOUTS: tuple[Layout, ...] = (degree_columns.LAYOUT, gis_columns.WKT, gis_columns.X_AND_Y)


def read(text: str, source: str) -> Contents:
    header = find_header(text, source, _LAYOUTS)
    rows, faults = _rows(text, header)
    if "wkt" in header.positions:
        if faults:
            raise InputError(*faults)
        return gis_columns.read_shapes(header, rows)
    route = Geometry("route", "", Where(source))
    columns = degree_columns if "lat" in header.positions else gis_columns
    points = columns.read_points(header, rows, route.warnings)
    if len(points) < len(rows):  # It has a row of units, for the other columns too.
        units = zip(header.headings, rows.pop(0).cells, strict=True)
        header = header._replace(
            headings=[f"{it} ({unit})" if parse_unit(unit) and unit else it for it, unit in units]
        )
    others = (other_cells(header, row) for row in rows)
    route.entries = [*map(with_columns, points, others), *faults]
    return Contents([route, *_polygons_beside(header, rows)])


def _polygons_beside(header: Header, rows: list[Row]) -> list[Geometry]:
    """Where each row has a polygon and a point, as for its centre, a fence is the polygon."""
    for place, heading in enumerate(header.headings):
        is_wkt = any(matches(each, words(heading)) for each in gis_columns.WKT["wkt"])
        if is_wkt and rows and all("POLYGON" in row.cells[place][:40].upper() for row in rows):
            return gis_columns.read_shapes(header._replace(positions={"wkt": place}), rows).figures
    return []


def _rows(text: str, header: Header) -> tuple[list[Row], tuple[Fault, ...]]:
    """Enough to show that there are too many, and any fault that ended their reading."""
    rows: list[Row] = []
    try:
        rows.extend(islice(read_rows(text, header), MAX_POINTS + 2))
    except InputError as error:
        return rows, error.faults
    return rows, ()


def write(route: Route) -> str:
    return "lat,lon\n" + "".join(",".join(written_degrees(point)) + "\n" for point in route.points)
