"""Fences and keep-outs, from the same files as routes."""

from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from drivetree.world.faults import InputError, Where, refuse
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.routes.figures import MAX_POINTS, Entries, Geometry, checked_points
from drivetree.world.routes.picking import file_and_pick, picked
from drivetree.world.routes.recognition import read_contents


class GeoPolygon(NamedTuple):
    """A named polygon on the Earth: a fence or a keep-out."""

    name: str
    ring: tuple[LatLon, ...]
    """Its corners; the first is not repeated at the end."""
    holes: tuple[tuple[LatLon, ...], ...] = ()
    keep_out: bool = False
    """Whether its file says that it is one."""
    group: tuple[str, int] | None = None
    """Fences of one group allow only the ground that they share: see `Geometry.group`."""


def polygons_from(
    name: str, where: Where, *, keep_out: bool, to_cover: bool = False
) -> tuple[GeoPolygon, ...]:
    """The polygons named at `where`, as `FILE`, `FILE#NAME` or `FILE#2`."""
    return read_polygons(
        *file_and_pick(name, where, "polygon"), keep_out=keep_out, to_cover=to_cover
    )


def read_polygons(
    path: Path, pick: str | None = None, *, keep_out: bool = False, to_cover: bool = False
) -> tuple[GeoPolygon, ...]:
    """A file's polygons and closed lines or, if it has none, its routes as rings.

    As a fence, an autopilot's geofence brings its exclusion zones, whatever is picked. With
    `keep_out`, it gives only those. With `to_cover`, a plan's survey patterns replace its fence.
    """
    where = Where(str(path))
    contents = read_contents(path)
    figures = [figure for figure in contents.figures if figure.entries or figure.kind == "polygon"]
    if not figures:
        raise InputError(*contents.warnings[:20], *refuse(where, "the file has no polygons").faults)
    exclusions = [figure for figure in figures if figure.keep_out]
    if to_cover and contents.survey_areas:
        figures = contents.survey_areas
    figures = _areas(figures) if pick is None else picked(figures, pick, path)
    if keep_out:
        figures = [figure for figure in figures if figure.keep_out is not False]
        if not figures:
            raise refuse(where, "the geofence has no exclusion polygon or circle")
    else:
        figures = [*(figure for figure in figures if not figure.keep_out), *exclusions]
    if (
        sum(len(ring) for figure in figures for ring in (figure.entries, *figure.holes))
        > MAX_POINTS
    ):
        raise refuse(where, f"the polygons have too many corners: the limit is {MAX_POINTS}")
    return tuple(
        GeoPolygon(
            figure.name or (f"{path.stem} {number}" if figures[1:] else path.stem),
            _ring(figure.entries, figure.where),
            tuple(_ring(hole, figure.where) for hole in figure.holes),
            bool(figure.keep_out),
            (str(path), figure.group) if figure.keep_out is False else None,
        )
        for number, figure in enumerate(figures, 1)
    )


def _areas(figures: list[Geometry]) -> list[Geometry]:
    if geofence := [figure for figure in figures if figure.keep_out is not None]:
        return geofence
    if any(figure.kind == "polygon" for figure in figures):
        return [figure for figure in figures if figure.kind == "polygon" or _is_closed(figure)]
    return [figure for figure in figures if figure.kind != "waypoints"] or figures


def _is_closed(figure: Geometry) -> bool:
    return len(figure.entries) > 3 and figure.entries[0][1:3] == figure.entries[-1][1:3]


def _ring(entries: Entries, where: Where) -> tuple[LatLon, ...]:
    corners = [corner for corner, _ in groupby(checked_points(entries, where))]
    if len(set(corners)) < 3:
        raise refuse(where, "a polygon needs at least three different corners")
    return tuple(corners[:-1] if corners[0] == corners[-1] else corners)
