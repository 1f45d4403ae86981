"""Routes from a file, or from a list in a mission."""

from pathlib import Path

from drivetree.world.faults import Fault, InputError, Where, refuse
from drivetree.world.files.documents import Items, Value
from drivetree.world.routes.figures import Geometry, capped, checked_points
from drivetree.world.routes.formats.point_list import listed_points
from drivetree.world.routes.picking import choices, described, file_and_pick, picked
from drivetree.world.routes.recognition import read_contents
from drivetree.world.routes.route import Route

MAX_WARNINGS = 50


def route_from(name: str, where: Where) -> Route:
    """The route named at `where`, as `FILE`, `FILE#NAME` or `FILE#2`."""
    return read_route(*file_and_pick(name, where, "route"))


def read_route(path: Path, pick: str | None = None) -> Route:
    """The route in a file of any format. `pick` is the name or number of one among several."""
    contents = read_contents(path)
    # A geofence is never something to drive along.
    figures = [figure for figure in contents.figures if figure.entries and figure.keep_out is None]
    if not figures:
        skipped = contents.warnings + [w for figure in contents.figures for w in figure.warnings]
        raise InputError(*_abridged(skipped), Fault(Where(str(path)), "the route has no points"))
    chosen = _choose(figures, pick, path)
    warnings = contents.warnings + chosen.warnings
    if pick is None:
        warnings += (
            Fault(figure.where, f"skipped the {described(figure)}, which is not part of the route")
            for figure in contents.figures
            if figure is not chosen and (figure.kind == "polygon" or not figure.entries)
        )
    points = checked_points(chosen.entries, chosen.where)
    return Route(points, chosen.name or path.stem, _abridged(warnings))


def _choose(figures: list[Geometry], pick: str | None, path: Path) -> Geometry:
    if pick is None:
        rivals = [figure for figure in figures if figure.kind != "polygon"] or figures
    else:
        rivals = picked(figures, pick, path)
    # Exporters often write one route twice: as a line, and as its points.
    if len({tuple(entry[1:] for entry in figure.entries) for figure in rivals}) > 1:
        message = f"the file holds several routes; {choices(figures, path)}"
        raise refuse(Where(str(path)), message)
    return min(rivals, key=lambda figure: figure.kind == "waypoints")


def _abridged(warnings: list[Fault]) -> tuple[Fault, ...]:
    ordered = sorted(warnings, key=lambda warning: warning.where.line)
    if rest := ordered[MAX_WARNINGS:]:
        return (*ordered[:MAX_WARNINGS], Fault(rest[0].where, f"{len(rest)} more from here on"))
    return tuple(ordered)


def inline_route(value: Value, where: Where) -> Route:
    """The route in a YAML list of `[lat, lon]` or `{lat: , lon: }`, in degrees."""
    if not isinstance(value, Items):
        raise refuse(where, "a route is a list of points, such as [[43.631, -72.155]]")
    if not value:
        raise refuse(where, "the route has no points")
    return Route(checked_points(capped(listed_points(value)), where))
