"""Writing a route, or any other line of points, in each format."""

from collections.abc import Callable
from pathlib import Path

from drivetree.world.faults import Where, refuse, unknown
from drivetree.world.routes.formats import geojson, gpx, kml, kmz, plan, table, wpl
from drivetree.world.routes.route import Route

TEXT_FORMATS: dict[str, Callable[[Route], str]] = {
    "csv": table.write,
    "gpx": gpx.write,
    "kml": kml.write,
    "geojson": geojson.write,
    "wpl": wpl.write,
    "waypoints": wpl.write,
    "plan": plan.write,
}
FORMATS = (*TEXT_FORMATS, "kmz")
_OTHER_ENDINGS = {"json": "geojson", "txt": "wpl"}


def write_route(route: Route, path: Path) -> None:
    """Write a new file, in the format that its name ends in. An existing file is refused."""
    where = Where(str(path))
    ending = path.suffix.lower().removeprefix(".")
    form = _OTHER_ENDINGS.get(ending, ending)
    if form not in FORMATS:
        raise refuse(where, unknown("format", ending or path.name, FORMATS))
    data = kmz.write(route) if form == "kmz" else TEXT_FORMATS[form](route).encode()
    write_new(data, path)


def write_new(data: bytes, path: Path) -> None:
    where = Where(str(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(data)
    except OSError as error:
        if isinstance(error, FileExistsError) and error.filename == str(path):
            raise refuse(where, "the file exists; remove it or choose another name") from None
        raise refuse(where, f"cannot write here: {error.strerror}") from None
