"""A route that covers an area."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

from drivetree.world.geometry.plane import Point
from drivetree.world.routes.route import Route

if TYPE_CHECKING:
    from drivetree.world.survey.area import SurveyArea


@dataclass(frozen=True, kw_only=True)
class Survey(Route):
    """Its *lines*, which are edge passes and stripes, and the turns and transits that join them."""

    area: "SurveyArea" = field(repr=False, compare=False)
    lines: tuple[int, ...] = field(repr=False)
    """For each point, the number of the line that leads to it, counting from 1; or else 0."""

    @cached_property
    def line_count(self) -> int:
        return max(self.lines)

    def line_legs(self) -> dict[int, tuple[Point, Point]]:
        """The legs of its lines, in the area's plane, by the index of the point that ends each."""
        legs = enumerate(pairwise(map(self.area.to_plane, self.points)), 1)
        return {index: leg for index, leg in legs if self.lines[index]}

    def line_between(self, first: int, second: int) -> int:
        """The line that joins two points, given by their indices in either order; or else 0."""
        return self.lines[max(first, second)] if abs(first - second) == 1 else 0
