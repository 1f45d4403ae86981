"""Whether the body goes where its wheels say."""

from math import dist, pi
from typing import TYPE_CHECKING

from drivetree.world.estimation.slam.ekf_slam import advanced
from drivetree.world.estimation.slam.slip import Stretch
from drivetree.world.geometry.plane import Place, Point
from drivetree.world.mapping.evidence_grid import MAX_SIDE

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard

_HOPELESS, _ELSEWHERE = 8, 2.0
"""It gives up when held this often without once getting this many metres away."""


class SlipDetector:
    """The map's watch for slipping wheels. Leaves settle a suspicion with `check_footing`."""

    def __init__(self) -> None:
        self.suspicion = ""
        self.trouble = ""
        """Why it is held or lost for good. Being picked up, or docked, ends that."""
        self._stretch: Stretch | None = None
        self.held_near: Point | None = None
        self.holds = 0

    def update(self, board: "Blackboard", place: Place) -> None:
        grid, distances = board.map.grid, board.range.distances
        if board.base.contact:
            self.reset()
        elif max(grid.evidence.shape) * grid.resolution > MAX_SIDE + 10:
            self.trouble = f"it is lost: its map has outgrown the limit of {MAX_SIDE:g} m a side"
        if self.suspicion and abs(board.pose.speed or 0.0) < 0.05:
            return  # It is being settled.
        beams = zip(board.robot.beams, distances or (), strict=False)
        gap = next((gap for beam, gap in beams if beam.angle == 0), None)
        is_backing = (board.pose.speed or 0.0) < -0.02
        if is_backing or board.contact.bump:
            self.dismiss()
        elif self._stretch and self._stretch.goes_on(place, gap):
            self.suspicion = self.suspicion or self._stretch.suspicion(place)
        else:
            self._stretch, self.suspicion = Stretch(grid, place, gap), ""

    def dismiss(self) -> None:
        self._stretch, self.suspicion = None, ""

    def reset(self) -> None:
        self.dismiss()
        self.trouble, self.holds = "", 0

    def take_back(self, board: "Blackboard") -> None:
        """The body is held: undo the stretch in pose and map, and map what holds it."""
        pose, grid, localiser = board.pose, board.map.grid, board.locator.localiser
        if self._stretch and localiser:
            heading = pose.heading or 0.0
            point, variance = self._stretch.held_at((pose.x, pose.y, heading))
            localiser.take_back(point, variance)
            grid.restore(self._stretch.map_before)
            for side in (-pi / 3, 0.0, pi / 3):
                rim = advanced((*point, heading + side), board.robot.length / 2 + 0.05, 0.0)
                grid.add_bump(*rim)
            self.count_hold(point)
        self.dismiss()

    def count_hold(self, point: Point) -> None:
        if self.held_near is None or dist(point, self.held_near) > _ELSEWHERE:
            self.held_near, self.holds = point, 0
        self.holds += 1
        if self.holds >= _HOPELESS:
            self.trouble = f"it is held fast: {_HOPELESS} tries have not got it free"
