"""Noticing that the wheels may be turning under a body that stands still."""

from math import dist

from drivetree.world.geometry.plane import Place, Point, wrap_angle
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.mapping.occupancy import OCCUPIED

STEADY_RANGE = "the range ahead does not close"
_STRAIGHT = 0.3
"""Radians. A body that is held at its sides feels them on its bumpers if it turns further."""
_CLOSING, _STEADY, _BLIND = 0.08, 0.25, 3.0
"""Metres: a change of range that proves movement, and the runs allowed with an echo and without."""


class Stretch:
    """A straight run with no proof of movement, and the map as it was before it."""

    def __init__(self, grid: EvidenceGrid, start: Place, gap: float | None) -> None:
        self.start, self.map_before = start, grid.patch(start[0], start[1], _BLIND + 1.5)
        self._gap = gap

    def goes_on(self, place: Place, gap: float | None) -> bool:
        """`gap` is the range straight ahead, or None with no echo."""
        if abs(wrap_angle(place[2] - self.start[2])) > _STRAIGHT:
            return False
        if gap is None or self._gap is None:
            return gap == self._gap
        return abs(gap - self._gap) < _CLOSING

    def suspicion(self, place: Place) -> str:
        """Why the body may not have come as far as this, or ""."""
        run = dist(self.start[:2], place[:2])
        if run < _STEADY:
            return ""
        if self._gap is not None:
            return STEADY_RANGE
        if self.map_before.state_at(place[0], place[1]) == OCCUPIED:
            return "its way leads through a mapped wall"
        return "nothing has been seen for a long way" if run > _BLIND else ""

    def held_at(self, place: Place) -> tuple[Point, float]:
        """Where a body that proves to be held most likely is, and the variance of that."""
        x, y, _ = self.start
        if self._gap is not None:
            return (x, y), _CLOSING**2
        # Anywhere along the run.
        return ((x + place[0]) / 2, (y + place[1]) / 2), dist((x, y), place[:2]) ** 2 / 12
