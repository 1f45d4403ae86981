"""`drivetree route`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from drivetree.tools.commands.options import warn_of
from drivetree.tools.output import emit


def route(
    file: Annotated[
        str,
        Argument(
            metavar="FILE", help="GPX, KML, KMZ, GeoJSON, QGC WPL, .plan, .poly, YAML or CSV."
        ),
    ],
    pick: Annotated[
        str | None, Option(metavar="NAME", help="One of several routes, by name or number.")
    ] = None,
    to: Annotated[
        str,
        Option(
            metavar="FORMAT|FILE",
            help="Print csv, gpx, kml, geojson, wpl or plan; "
            "or write a new file that ends in one of those, or in .kmz.",
        ),
    ] = "csv",
) -> None:
    """Print a route's points, or convert it."""
    from drivetree.world.faults import Where
    from drivetree.world.routes.picking import file_and_pick
    from drivetree.world.routes.reading import read_route
    from drivetree.world.routes.writing import TEXT_FORMATS, write_route

    form = to.lower().removeprefix(".")
    if form == "kmz":
        raise BadParameter("KMZ is not text; name a file, such as route.kmz", param_hint="--to")
    path, named = file_and_pick(file, Where(file), "route")
    if named and pick:
        raise BadParameter(f"the file's name already picks {named!r}", param_hint="--pick")
    found = read_route(path, pick or named)
    warn_of(found.warnings)
    if form in TEXT_FORMATS:
        emit(TEXT_FORMATS[form](found))
    else:
        write_route(found, Path(to))
