"""Planning a survey: passes round the edges, then stripes. Import it late: it needs shapely."""

from collections.abc import Iterator, Sequence
from math import ceil, dist
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from drivetree.world.control.car.tracker import RESERVE
from drivetree.world.geofence.geofence import Geofence
from drivetree.world.geometry.plane import Point
from drivetree.world.planning.leg import SAME_PLACE
from drivetree.world.survey.area import SurveyArea
from drivetree.world.survey.coverage import CoverageGrid
from drivetree.world.survey.stripes import SweptCell, Track, cells_of, stripes_over
from drivetree.world.survey.survey import Survey
from drivetree.world.survey.transits import TransitGround, transit

_HEADLAND = 1.7
"""In turning radii, the room that a car needs beyond a stripe's end, to turn and to settle."""
_SHORTEST = 2.1
"""In turning radii, the shortest stripe that a car's steering takes the trouble to line up on."""
_SMOOTHING = 0.05
"""In widths, how far an edge pass may be moved inwards so that it has fewer corners."""
_BEVEL, _CAR_BEVEL = 1.1, 2.0
"""A pass round a corner is cut off this many insets from it. A car is better with few corners."""
_ARC_PIECES = 6
"""The legs in a quarter of a car's turning circle."""


class EdgePass(NamedTuple):
    """Once round an edge, with the area on the left."""

    corners: list[Point]

    def entries(self) -> list[Point]:
        return self.corners

    def tracks(self, entry: int) -> list[Track]:
        return [self.corners[entry:] + self.corners[: entry + 1]]


class SurveyPlanner:
    """Lays out the lines for one robot. `turn_radius` is 0 unless it is a car."""

    def __init__(
        self, area: SurveyArea, geofence: Geofence | None, spacing: float, turn_radius: float
    ) -> None:
        self._area, self._spacing, self._radius = area, spacing, RESERVE * turn_radius
        self._routable = self._routable_ground(geofence) if geofence else None

    def usual_passes(self) -> int:
        """One, and for a car as many more as cover the ground on which it turns."""
        is_cramped = self._routable and not self._inset(self._routable, self._headland).covers(
            self._area.shape
        )
        return 1 + (ceil(self._headland / self._spacing) if is_cramped else 0)

    def plan(self, passes: int, start: Point) -> Survey | None:
        """Beginning near `start`. None if the robot can reach none of the area."""
        area, spacing = self._area, self._spacing
        outermost = wanted = self._reachable(area.shape)
        edges: list[EdgePass] = []
        if passes:
            smooth = self._smoothed(area.shape, area.width / 2, _SMOOTHING * area.width)
            outermost = self._reachable(smooth)
            for number in range(passes):
                edges += self._passes_round(self._inset(outermost, number * spacing))
            wanted = self._left_by(edges, outermost)
        ground = outermost
        if self._routable and self._radius:
            ground = ground.intersection(self._inset(self._routable, self._headland))
        skip = 1 + ceil(2 * self._radius / spacing) if 2 * self._radius > spacing else 1
        tracks = list(_nearest_first(edges, start))
        cells = cells_of(stripes_over(wanted, ground, spacing, _SHORTEST * self._radius), skip)
        tracks += _nearest_first(cells, tracks[-1][-1] if tracks else start)
        return self._joined(tracks, outermost) if tracks else None

    @property
    def _headland(self) -> float:
        return _HEADLAND * self._radius

    def _routable_ground(self, geofence: Geofence) -> BaseGeometry:
        """Of the pieces that keep the margin, the one that holds most of the area."""
        area, margin = self._area, geofence.margin
        if geofence.fences:
            allowed = area.turned(geofence.on_chart(geofence.allowed, area.chart))
        else:  # The allowed ground is then too vast to compute with.
            kept_out = area.turned(geofence.on_chart(geofence.kept_out, area.chart))
            room = 4 * (margin + self._headland)
            allowed = self._inset((area.shape | kept_out).envelope, -room) - kept_out
        ground = self._smoothed(allowed, 1.01 * margin, _SMOOTHING * min(margin, area.width))
        pieces: list[BaseGeometry] = list(shapely.get_parts(ground)) or [ground]
        return max(pieces, key=lambda piece: piece.intersection(area.shape).area)

    def _reachable(self, shape: BaseGeometry) -> BaseGeometry:
        return shape if self._routable is None else shape.intersection(self._routable).buffer(0)

    def _inset(self, shape: BaseGeometry, depth: float) -> BaseGeometry:
        bevel = _CAR_BEVEL if self._radius else _BEVEL
        return shape.buffer(-depth, join_style="mitre", mitre_limit=bevel) if depth else shape

    def _smoothed(self, shape: BaseGeometry, depth: float, tolerance: float) -> BaseGeometry:
        """With fewer corners, and nowhere less than `depth` inside."""
        return self._inset(shape, depth + tolerance).simplify(tolerance)

    def _passes_round(self, ground: BaseGeometry) -> Iterator[EdgePass]:
        if radius := self._radius:  # Opening it rounds the corners that a car could not take.
            ground = self._inset(ground, radius).buffer(radius, quad_segs=_ARC_PIECES) & ground
            ground = ground.simplify(radius / 500)
        for part in shapely.get_parts(ground):
            if part.area:
                for ring in shapely.get_rings(orient(part)):
                    yield EdgePass([(x, y) for x, y in ring.coords[:-1]])

    def _left_by(self, edges: Sequence[EdgePass], ground: BaseGeometry) -> BaseGeometry:
        """What these passes do not cover, but for the scraps in their corners."""
        reach = min(self._spacing, self._area.width) / 2
        # A little wider, so that no hairline is left between two passes.
        swaths = (shapely.LinearRing(each.corners).buffer(1.02 * reach) for each in edges)
        pieces = shapely.get_parts(ground.difference(shapely.union_all(list(swaths))))
        scrap = reach * max(reach, 4 * self._radius)
        return shapely.union_all([piece for piece in pieces if piece.area > scrap])

    def _joined(self, tracks: Sequence[Track], outermost: BaseGeometry) -> Survey:
        """Between lines it keeps within the edge pass if it can, and else within the area."""
        shapes = (outermost, self._reachable(self._area.shape), self._routable)
        grounds = [TransitGround(shape) for shape in shapes if shape]
        points, lines = tracks[0][:1], [0]
        for number, (first, *others) in enumerate(tracks, 1):
            between = transit(points[-1], first, grounds)
            for point, line in (*((it, 0) for it in between), *((it, number) for it in others)):
                if dist(point, points[-1]) >= SAME_PLACE:
                    points.append(point)
                    lines.append(line)
        positions = tuple(map(self._area.to_latlon, points))
        return Survey(positions, area=self._area, lines=tuple(lines))


def planned_share(survey: Survey) -> float:
    """How much of its area a robot would cover if it kept exactly to the lines."""
    grid = CoverageGrid(survey)
    for leg in survey.line_legs().values():
        grid.sweep(*leg)
    return grid.share


def _nearest_first(parts: Sequence[EdgePass | SweptCell], here: Point) -> Iterator[Track]:
    """Each part is begun at whichever entry is nearest to where the last one ended."""
    entries = [
        (complex(*point), owner, entry)
        for owner, part in enumerate(parts)
        for entry, point in enumerate(part.entries())
    ]
    points, owners = (np.array([each[column] for each in entries]) for column in (0, 1))
    for _ in parts:
        # Rounded, so that a tie is settled alike on every computer.
        _, owner, entry = entries[int(np.argmin(np.abs(points - complex(*here)).round(3)))]
        points[owners == owner] = np.inf
        tracks = parts[owner].tracks(entry)
        yield from tracks
        here = tracks[-1][-1]
