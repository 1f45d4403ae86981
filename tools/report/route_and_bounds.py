"""The route and bounds in a recording. Its tree is not loaded, so its own nodes need no code."""

from pathlib import Path
from typing import NamedTuple

from drivetree.trees.storage.recording.reader import RecordingFile
from drivetree.trees.storage.recording.sources import sealed_archive
from drivetree.world.faults import Faults, Where, refuse
from drivetree.world.files.documents import Pairs, Text, read_yaml
from drivetree.world.geofence.reading import read_geofence
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.routes.polygons import GeoPolygon
from drivetree.world.routes.reading import route_in
from drivetree.world.survey.reading import is_survey, survey_outlines


class RouteAndBounds(NamedTuple):
    """The routes, areas to cover, fences and keep-outs that a recorded mission was given."""

    routes: tuple[tuple[LatLon, ...], ...] = ()
    areas: tuple[GeoPolygon, ...] = ()
    fences: tuple[GeoPolygon, ...] = ()
    keep_outs: tuple[GeoPolygon, ...] = ()


def read_route_and_bounds(part: RecordingFile) -> RouteAndBounds:
    """Those of the mission that ran last in this file."""
    sources = revisions[-1][2] if (revisions := part.revisions()) else part.sources
    lacking = refuse(Where(str(part.path)), "it holds no mission file")
    try:
        archive = sealed_archive(sources["files"], sources["aliases"], may_run_code=False)
        path, option = Path(sources["mission"]), sources["options"].get("route")
    except (LookupError, TypeError, ValueError, AttributeError):
        raise lacking from None
    with archive.in_use():
        document = read_yaml(path, Faults())
        if not isinstance(document, Pairs):
            raise lacking
        given = Text(str(option), Where("--route")) if option else document.get("route")
        named = document.get("routes")
        where = document.where_of("route")
        written = [
            it for it in (given, *(named.values() if isinstance(named, Pairs) else ())) if it
        ]
        routes = tuple(route_in(it, where).points for it in written if not is_survey(it))
        areas = tuple(area for it in filter(is_survey, written) for _, area in survey_outlines(it))
        geofence = read_geofence(document)
    bounds = (geofence.fences, geofence.keep_outs) if geofence else ((), ())
    return RouteAndBounds(routes, areas, *bounds)
