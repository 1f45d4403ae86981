"""The ground inside the fence and outside every keep-out. Import it late: it needs shapely."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import dist, hypot, inf

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from drivetree.world.faults import quote
from drivetree.world.geofence.margin import USUAL_FENCE_MARGIN
from drivetree.world.geofence.visibility_graph import Corner
from drivetree.world.geometry.chart import Gnomonic
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Point
from drivetree.world.geometry.segments import orientation
from drivetree.world.routes.polygons import GeoPolygon

DRIVING = 0.8
"""The share of the margin that is kept while driving, so that any route can be followed."""
WIDE = 1.8
"""A detour keeps this many margins where there is room."""
MAX_INTRUSION = 10.0
"""From further inside a keep-out, the robot does not try to leave by itself."""
MAX_RETURN = 200.0
"""Nor does it try to come back from further outside the fence."""
MAX_EXTENT = 2_000_000.0
"""Metres from the middle of the polygons within which the gnomonic projection will do."""
_HUGE = 1e13


class PolygonError(ValueError):
    """A polygon that cannot be a fence, a keep-out or an area to cover."""

    def __init__(self, outline: GeoPolygon, cause: str) -> None:
        super().__init__(f"the polygon {quote(outline.name)} {cause}")
        self.outline = outline


class Geofence:
    """The allowed ground, in metres on the projection `chart`. It never changes once made.

    A route must keep `margin` metres from every edge.
    """

    def __init__(
        self,
        fences: Sequence[GeoPolygon],
        keep_outs: Sequence[GeoPolygon],
        margin: float = USUAL_FENCE_MARGIN,
    ) -> None:
        self.fences, self.keep_outs, self.margin = tuple(fences), tuple(keep_outs), margin
        self.chart = Gnomonic.centred_on(
            point for each in (*fences, *keep_outs) for point in each.ring
        )
        self._fence_names = " and ".join(dict.fromkeys(quote(each.name) for each in fences))
        self._keep_outs = [(each.name, projected(each, self.chart)) for each in keep_outs]
        self.flaw = ""
        """Why no mission should have these fences, if so."""
        self._fenced = shapely.union_all(self._fenced_areas())
        self.kept_out = shapely.union_all([polygon for _, polygon in self._keep_outs])
        self.allowed = self._free_space(0.0)
        self._edges = self.allowed.boundary
        self._routable = self._free_space(margin)
        self._passable = self._free_space(DRIVING * margin)
        self._wide = self._free_space(WIDE * margin)
        self._reentry = self._free_space(1.1 * margin, corners=True)
        insets = (self._reentry, self._free_space((WIDE + 0.3) * margin, corners=True))
        self.corners = [corner for inset in insets for corner in reflex_corners(inset)]
        """The visibility graph's nodes: where a detour may turn."""

    def on_chart(self, shape: BaseGeometry, chart: Gnomonic) -> BaseGeometry:
        """One of its shapes on another chart. Lines that are straight on one are so on both."""

        def moved(points: NDArray[np.float64]) -> NDArray[np.float64]:
            placed = [chart.to_plane(self.chart.to_latlon((x, y))) for x, y in points.tolist()]
            return np.array(placed).reshape(-1, 2)

        return shapely.transform(shape, moved).buffer(0)

    def faults(self, points: Sequence[LatLon], first_number: int = 0) -> Iterator[str]:
        """What is wrong with driving through these points, leg by leg."""
        if len(points) == 1 and (fault := self._fault([self.chart.to_plane(points[0])])):
            yield f"{_point_name(first_number)} {fault}"
        for number, leg in enumerate(pairwise(points), first_number):
            if fault := self._fault(self.chart.trace(*leg)):
                yield f"the leg from {_point_name(number)} to {_point_name(number + 1)} {fault}"

    def clearance(self, point: Point) -> float:
        """The signed distance to the nearest edge: negative when out of bounds."""
        if self.allowed.is_empty:
            return -_HUGE
        return signed_distance(self.allowed, self._edges, point)

    def free_run(self, start: Point, *ends: Point) -> float:
        """How far it is to the first edge on the way to any of these; infinite if there is none."""
        line = shapely.LineString([point for end in ends for point in (start, end)])
        if self.allowed.covers(line):
            return inf
        crossings = self._edges.intersection(line)
        return inf if crossings.is_empty else crossings.distance(shapely.Point(start))

    def is_passable(self, *path: Point) -> bool:
        return self._passable.covers(_shape(path))

    def are_passable(self, points: NDArray[np.complex128]) -> NDArray[np.bool_]:
        """For many points x + iy at once."""
        return np.asarray(shapely.contains_xy(self._passable, points.real, points.imag))

    def has_wide_margin(self, *path: Point) -> bool:
        return self._wide.covers(_shape(path))

    def are_connected(self, start: Point, end: Point) -> bool:
        """Whether any path joins two passable points."""
        ends = shapely.MultiPoint([start, end])
        return any(part.covers(ends) for part in self._regions)

    def nearest_passable(self, point: Point) -> Point | None:
        """The nearest passable point, if it is safe to drive straight there."""
        if self.is_passable(point):
            return point
        if self._reentry.is_empty:
            return None
        path = shapely.shortest_line(self._reentry, shapely.Point(point))
        x, y = path.coords[0]
        is_safe = path.intersection(self.kept_out).length <= MAX_INTRUSION
        return (x, y) if is_safe and dist(point, (x, y)) <= MAX_RETURN else None

    @cached_property
    def _regions(self) -> list[BaseGeometry]:
        return list(shapely.get_parts(self._passable))

    def _fault(self, path: Sequence[Point]) -> str:
        shape = _shape(path)
        if self._routable.covers(shape):
            return ""
        if not self._fenced.covers(shape):
            return f"goes outside the fence {self._fence_names}"
        gaps = [(polygon.distance(shape), name) for name, polygon in self._keep_outs]
        gap, name = min(gaps, default=(_HUGE, ""))
        if gap == 0:
            return f"goes into the keep-out {quote(name)}"
        is_fence = self._fenced.boundary.distance(shape) < gap
        edge = f"fence {self._fence_names}" if is_fence else f"keep-out {quote(name)}"
        return f"comes within {self.margin:.3g} m of the {edge}"

    def _fenced_areas(self) -> list[BaseGeometry]:
        groups: dict[object, list[GeoPolygon]] = {}
        for number, fence in enumerate(self.fences):
            groups.setdefault(fence.group or number, []).append(fence)
        areas: list[BaseGeometry] = []
        for group in groups.values():
            area, *others = (projected(each, self.chart) for each in group)
            shared = shapely.intersection_all([area, *others]).buffer(0) if others else area
            areas.append(shared)
            if shared.is_empty:
                names = " and ".join(quote(each.name) for each in group)
                self.flaw = f"the robot must be inside all of {names}, but they share no ground"
        return areas or [shapely.box(-_HUGE, -_HUGE, _HUGE, _HUGE)]

    def _free_space(self, margin: float, *, corners: bool = False) -> BaseGeometry:
        """The ground left when every edge is inflated by `margin`; with `corners`, coarsely."""
        pieces = 2 if corners else 8
        # The chords of a coarse arc cut inside it, by 8 % of the radius.
        margin *= 1.09 if corners else 1.0
        inner = self._fenced.buffer(-margin, quad_segs=pieces)
        ground = inner.difference(self.kept_out.buffer(margin, quad_segs=pieces))
        ground = ground.simplify(0.08 * self.margin) if corners else ground
        shapely.prepare(ground)
        return ground


def projected(outline: GeoPolygon, chart: Gnomonic) -> shapely.Polygon:
    """`PolygonError` says why it cannot be."""
    rings = (outline.ring, *outline.holes)
    if any(len(set(ring)) < 3 for ring in rings):
        raise PolygonError(outline, "needs at least three corners")
    if any(hypot(*chart.to_plane(point)) > MAX_EXTENT for point in outline.ring):
        cause = f"reaches more than {MAX_EXTENT / 1000:g} km from the middle of the polygons"
        raise PolygonError(outline, cause)
    shell, *holes = (
        [point for edge in pairwise((*ring, ring[0])) for point in chart.trace(*edge)[1:]]
        for ring in rings
    )
    polygon = shapely.Polygon(shell, holes)
    if not polygon.is_valid:
        raise PolygonError(outline, "crosses itself; give its corners in order")
    return polygon


def signed_distance(shape: BaseGeometry, edges: BaseGeometry, point: Point) -> float:
    """To a shape's boundary, which is given as `edges`. It is negative outside the shape."""
    spot = shapely.Point(point)
    return edges.distance(spot) * (1 if shape.covers(spot) else -1)


def reflex_corners(ground: BaseGeometry) -> Iterator[Corner]:
    """The reflex vertices of the free space: a shortest path turns at no others."""
    for part in shapely.get_parts(ground):
        if part.is_empty:
            continue
        for number, ring in enumerate((part.exterior, *part.interiors)):
            points = list(ring.coords)[:-1]
            ground_is_left = 1 if ring.is_ccw == (number == 0) else -1
            for index, after in enumerate(points):
                before, point = points[index - 2], points[index - 1]
                if orientation(before, point, after) * ground_is_left < 0:
                    yield Corner(point, (before, after))


def _shape(path: Sequence[Point]) -> BaseGeometry:
    return shapely.LineString(path) if len(set(path)) > 1 else shapely.Point(path[0])


def _point_name(number: int) -> str:
    return f"waypoint {number}" if number else "the start"
