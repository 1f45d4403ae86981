"""Routes in CSV."""

from drivetree.world.faults import Where
from drivetree.world.files.tables import parse_table
from drivetree.world.routes.coordinates import written_degrees
from drivetree.world.routes.figures import Contents, Geometry, RawPoint, capped
from drivetree.world.routes.route import Route

_QUALIFIERS = r"( ?(in|dd|dms|ddm|dec|decimal|deg|degrees?|wgs ?84|{}))*"
COLUMNS = {
    "lat": "(gps ?)?(lat|latitude)" + _QUALIFIERS.format("n|north"),
    "lon": "(gps ?)?(lon|lng|long|longitude)" + _QUALIFIERS.format("e|east"),
}
_UNITS = {
    "lat": r"(?=.)" + _QUALIFIERS.format("n|north"),
    "lon": r"(?=.)" + _QUALIFIERS.format("e|east"),
}


def read(text: str, source: str) -> Contents:
    rows = parse_table(text, source, COLUMNS, _UNITS)
    entries = capped(RawPoint(row.where, **row.cells) for row in rows)
    return Contents([Geometry("route", "", Where(source), entries)])


def write(route: Route) -> str:
    return "lat,lon\n" + "".join(",".join(written_degrees(point)) + "\n" for point in route.points)
