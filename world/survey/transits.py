"""The ways from the end of one line of a survey to the start of the next."""

from collections.abc import Sequence
from functools import cached_property

import shapely
from shapely.geometry.base import BaseGeometry

from drivetree.world.geofence.geofence import reflex_corners
from drivetree.world.geofence.visibility_graph import Corner, a_star
from drivetree.world.geometry.plane import Point

_ROUNDING = 1e-4


class TransitGround:
    """Ground on which the shortest way between two points can be found."""

    def __init__(self, shape: BaseGeometry) -> None:
        self._shape = shape
        self._parts = shapely.get_parts(shape.buffer(_ROUNDING, join_style="mitre"))
        shapely.prepare(self._parts)

    def way(self, start: Point, end: Point) -> list[Point] | None:
        """Its points after `start`, or None if the two are not on one piece of this ground."""
        ends = shapely.MultiPoint([start, end])
        if (part := next((each for each in self._parts if each.covers(ends)), None)) is None:
            return None

        def penalty(*edge: Point) -> float | None:
            return 0.0 if part.covers(shapely.LineString(edge)) else None

        if penalty(start, end) is not None:
            return [end]
        search = a_star(start, end, self._corners, penalty)
        while True:
            try:
                next(search)
            except StopIteration as ending:
                found: list[Point] | None = ending.value
                return found

    @cached_property
    def _corners(self) -> list[Corner]:
        return list(reflex_corners(self._shape))


def transit(start: Point, end: Point, grounds: Sequence[TransitGround]) -> list[Point]:
    """The points after `start`: on the first of the `grounds` that has a way, or else straight."""
    return next((way for each in grounds if (way := each.way(start, end))), [end])
