"""Routes from a file, or from a list in a mission."""

from pathlib import Path
from typing import Any, Literal

from drivetree.world.faults import Fault, InputError, Where, refuse
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.files.models import Model, validate
from drivetree.world.routes.figures import Entries, Geometry, RawPoint, capped, checked_points
from drivetree.world.routes.formats.point_list import listed_points
from drivetree.world.routes.ordering import in_short_order
from drivetree.world.routes.picking import choices, described, file_and_pick, picked
from drivetree.world.routes.recognition import read_contents
from drivetree.world.routes.route import NO_DETAILS, PointDetails, Route

MAX_WARNINGS = 50


class RouteOptions(Model):
    """The long form of a route."""

    file: Any = None
    """As `FILE`, `FILE#NAME` or `FILE#2`."""
    points: Any = None
    """A list, in place of a file."""
    order: Literal["listed", "shortest"] = "listed"
    """With `shortest`, the points after the first are visited in a short order."""


def route_in(value: Value, where: Where) -> Route:
    """A mission's route, as it is driven: from a file, a list, or a mapping with one of those."""
    if isinstance(value, Text):
        return route_from(value, value.where, as_driven=True)
    if not (isinstance(value, Pairs) and value.keys() & RouteOptions.model_fields.keys()):
        return inline_route(value, where)
    options = validate(RouteOptions, value, where)
    if isinstance(source := options.file or options.points, Pairs) or (
        options.file and options.points
    ):
        raise refuse(where, "give a route either a file or a list of points")
    route = route_in(source, where)
    return in_short_order(route, where) if options.order == "shortest" else route


def route_from(name: str, where: Where, *, as_driven: bool = False) -> Route:
    """The route named at `where`, as `FILE`, `FILE#NAME` or `FILE#2`."""
    return read_route(*file_and_pick(name, where, "route"), as_driven=as_driven)


def read_route(path: Path, pick: str | None = None, *, as_driven: bool = False) -> Route:
    """The route in a file of any format. `pick` is the name or number of one among several.

    An autopilot's mission gives its waypoints, or `as_driven` what its commands make of them.
    """
    contents = read_contents(path)
    # A geofence is never something to drive along.
    figures = [figure for figure in contents.figures if figure.entries and figure.keep_out is None]
    if not figures:
        skipped = contents.warnings + [w for figure in contents.figures for w in figure.warnings]
        raise InputError(*_abridged(skipped), Fault(Where(str(path)), "the route has no points"))
    chosen = _choose(figures, pick, path)
    listed = checked_points(chosen.entries, chosen.where)
    driven = chosen.as_driven() if as_driven and chosen.as_driven else chosen
    warnings = contents.warnings + driven.warnings
    if pick is None:
        warnings += (
            Fault(figure.where, f"skipped the {described(figure)}, which is not part of the route")
            for figure in contents.figures
            if figure is not chosen and (figure.kind == "polygon" or not figure.entries)
        )
    name, details = chosen.name or path.stem, _details(driven.entries)
    if driven is chosen:
        return Route(listed, name, _abridged(warnings), details)
    points = checked_points(driven.entries, driven.where)
    return Route(points, name, _abridged(warnings), details, driven.loop_from, listed)


def _details(entries: Entries) -> tuple[PointDetails, ...]:
    details = tuple(each.details for each in entries if isinstance(each, RawPoint))
    return details if any(each != NO_DETAILS for each in details) else ()


def _choose(figures: list[Geometry], pick: str | None, path: Path) -> Geometry:
    if pick is None:
        rivals = [figure for figure in figures if figure.kind != "polygon"] or figures
    else:
        rivals = picked(figures, pick, path)
    # Exporters often write one route twice: as a line, and as its points.
    if len({tuple(entry[1:3] for entry in figure.entries) for figure in rivals}) > 1:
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
    entries = capped(listed_points(value))
    return Route(checked_points(entries, where), details=_details(entries))
