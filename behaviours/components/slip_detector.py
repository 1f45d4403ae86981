"""Whether the body goes where its wheels say."""

from math import dist, pi
from typing import TYPE_CHECKING, ClassVar

from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import Contact, Range, SensorSection
from drivetree.world.estimation.slam.ekf_slam import motion_model
from drivetree.world.estimation.slam.slip import UnverifiedRun
from drivetree.world.geometry.plane import Point, Pose2D
from drivetree.world.mapping.evidence_grid import MAX_SIDE, EvidenceGrid
from drivetree.world.state.stored import (
    Count,
    Stateful,
)

if TYPE_CHECKING:
    from drivetree.world.estimation.slam.localiser import Localiser

_HOPELESS, _ELSEWHERE = 8, 2.0
"""It gives up when held this often without once getting this many metres away."""


class SlipDetector(Stateful):
    """Suspects that the wheels turn under a body that is held. Leaves test that by `check_slip`."""

    stored: ClassVar = {"trouble": str, "holds": Count, "held_near": Point | None}

    def __init__(
        self, context: Context, pose: Pose, contact: Contact, range: Range, base: SensorSection
    ) -> None:
        self._robot, self._pose = context.robot, pose
        self._contact, self._range, self._base = contact, range, base
        self.suspicion = ""
        self.trouble = ""
        """Why it is held or lost for good. Being picked up, or docked, ends that."""
        self._stretch: UnverifiedRun | None = None
        self.held_near: Point | None = None
        self.holds = 0

    def update(self, grid: EvidenceGrid, place: Pose2D) -> None:
        if self._base.contact:
            self.reset()
        elif max(grid.evidence.shape) * grid.resolution > MAX_SIDE + 10:
            self.trouble = f"it is lost: its map has outgrown the limit of {MAX_SIDE:g} m a side"
        if self.suspicion and abs(self._pose.speed or 0.0) < 0.05:
            return  # It is being settled.
        beams = zip(self._robot.beams, self._range.distances or (), strict=False)
        gap = next((gap for beam, gap in beams if beam.angle == 0), None)
        is_backing = (self._pose.speed or 0.0) < -0.02
        if is_backing or self._contact.bump:
            self.dismiss()
        elif self._stretch and self._stretch.continues(place, gap):
            self.suspicion = self.suspicion or self._stretch.suspicion(place)
        else:
            self._stretch, self.suspicion = UnverifiedRun(grid, place, gap), ""

    def dismiss(self) -> None:
        self._stretch, self.suspicion = None, ""

    def reset(self) -> None:
        self.dismiss()
        self.trouble, self.holds = "", 0

    def take_back(self, grid: EvidenceGrid, localiser: "Localiser | None") -> None:
        """The body is held: undo the stretch in pose and map, and map what holds it."""
        pose = self._pose
        if self._stretch and localiser:
            heading = pose.heading or 0.0
            point, variance = self._stretch.stuck_position((pose.x, pose.y, heading))
            localiser.reset_position(point, variance)
            grid.restore(self._stretch.map_before)
            for side in (-pi / 3, 0.0, pi / 3):
                rim = motion_model((*point, heading + side), self._robot.length / 2 + 0.05, 0.0)
                grid.add_bump(*rim)
            self.count_hold(point)
        self.dismiss()

    def count_hold(self, point: Point) -> None:
        if self.held_near is None or dist(point, self.held_near) > _ELSEWHERE:
            self.held_near, self.holds = point, 0
        self.holds += 1
        if self.holds >= _HOPELESS:
            self.trouble = f"it is held fast: {_HOPELESS} tries have not got it free"
