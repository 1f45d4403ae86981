"""Detecting indoor wheel slip: the wheels turn, but the body stands still."""

from math import dist

from drivetree.world.geometry.plane import Point, Pose2D, wrap_angle
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.mapping.occupancy import OCCUPIED

STEADY_RANGE = "the range ahead does not close"
_MAX_TURN = 0.3
"""Radians. A wedged body that turns further than this would feel it on its bumpers."""
_CLOSING, _STEADY, _BLIND = 0.08, 0.25, 3.0
"""Metres: a change of range that proves movement, and the runs allowed with an echo and without."""


class UnverifiedRun:
    """A straight run with no proof of movement, and the map as it was before it."""

    def __init__(self, grid: EvidenceGrid, start: Pose2D, range_ahead: float | None) -> None:
        self.start, self.map_before = start, grid.patch(start[0], start[1], _BLIND + 1.5)
        self._range = range_ahead

    def continues(self, pose: Pose2D, range_ahead: float | None) -> bool:
        """Whether there is still no proof of movement. `range_ahead` is None with no echo."""
        if abs(wrap_angle(pose[2] - self.start[2])) > _MAX_TURN:
            return False
        if range_ahead is None or self._range is None:
            return range_ahead == self._range
        return abs(range_ahead - self._range) < _CLOSING

    def suspicion(self, pose: Pose2D) -> str:
        """A reason to doubt that the body has reached `pose`, or "" if there is none."""
        run = dist(self.start[:2], pose[:2])
        if run < _STEADY:
            return ""
        if self._range is not None:
            return STEADY_RANGE
        if self.map_before.state_at(pose[0], pose[1]) == OCCUPIED:
            return "its way leads through a mapped wall"
        return "nothing has been seen for a long way" if run > _BLIND else ""

    def stuck_position(self, pose: Pose2D) -> tuple[Point, float]:
        """The likeliest position of a body that proves to be stuck, and its variance in m²."""
        x, y, _ = self.start
        if self._range is not None:
            return (x, y), _CLOSING**2
        # Uniformly distributed along the run.
        return ((x + pose[0]) / 2, (y + pose[1]) / 2), dist((x, y), pose[:2]) ** 2 / 12
