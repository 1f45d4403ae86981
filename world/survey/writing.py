"""What a survey has covered, for a run's summary and as a GeoJSON file."""

import json
from collections.abc import Sequence
from math import floor

from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.survey.coverage import CoverageGrid


def coverage_facts(route: str, grid: CoverageGrid) -> dict[str, object]:
    size, share = round(grid.survey.area.size, 1), floor(10_000 * grid.share) / 10_000
    return {"route": route, "area_m2": size, "covered": share}


def coverage_geojson(grids: Sequence[tuple[str, CoverageGrid]]) -> str:
    """One feature for each survey, given with its route's name."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": route or "route", **coverage_facts(route, grid)},
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": [
                    [_closed(ring) for ring in (each.ring, *each.holes)]
                    for each in grid.survey.area.outlines(grid.cells)
                ],
            },
        }
        for route, grid in grids
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _closed(ring: Sequence[LatLon]) -> list[list[float]]:
    return [[round(angle, 8) for angle in corner.degrees[::-1]] for corner in (*ring, ring[0])]
