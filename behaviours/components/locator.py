"""Keeping the pose true on a floor."""

from typing import TYPE_CHECKING

from drivetree.behaviours.components.section import Section
from drivetree.world.units import Distance

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard
    from drivetree.world.estimation.slam.localiser import Localiser
    from drivetree.world.geometry.plane import Place
    from drivetree.world.mapping.occupancy import Occupancy


class Locator(Section):
    """Corrects `pose` against walls and the base, while the map is in use."""

    needs = ("wheels", "contact")

    spread: Distance = 0.0
    """How far out the position may be: one standard deviation."""

    def __init__(self) -> None:
        self.localiser: Localiser | None = None
        self.saved: Occupancy | None = None
        """A saved map to correct against."""
        self._odometer = self._turned = 0.0
        self._placings = 0
        self._range_time: float | None = None
        self._was_docked = False

    def in_use(self, board: "Blackboard") -> "Localiser | None":
        """The localiser, unless the pose has been set since it last corrected it."""
        return self.localiser if board.pose.placings == self._placings else None

    def carry_on(self, board: "Blackboard") -> "Localiser":
        """Begin from the pose as it stands, after a restart."""
        pose = board.pose
        self._odometer, self._turned, self._placings = pose.odometer, pose.turned, pose.placings
        self.localiser = _localiser(board)
        return self.localiser

    def carry_to(self, board: "Blackboard", place: "Place") -> None:
        """Set the pose, keeping the frame and so the walls."""
        localiser = self.in_use(board)
        board.pose.set(*place)
        if localiser:
            localiser.slam.carry_to(place)
            self._placings = board.pose.placings

    def update(self, board: "Blackboard") -> None:
        pose, contact, ranges = board.pose, board.contact, board.range
        distance, turn = pose.odometer - self._odometer, pose.turned - self._turned
        self._odometer, self._turned = pose.odometer, pose.turned
        localiser = self.localiser
        if localiser is None or pose.placings != self._placings:
            # Whoever else sets the pose chooses a new frame, in which the old walls are wrong.
            localiser = self.localiser = _localiser(board)
        elif not (contact.wheel_drop and contact.cliffs is not None and all(contact.cliffs)):
            localiser.move(distance, turn, bool(contact.bump_left) + bool(contact.bump_right))
        localiser.saved = self.saved
        if ranges.distances and ranges.time != self._range_time:
            self._range_time = ranges.time
            localiser.see(ranges.distances)
        if board.base.contact and not self._was_docked and board.dock.pose:
            localiser.dock(board.dock.pose)
        self._was_docked = bool(board.base.contact)
        pose.set(*localiser.slam.pose)
        self._placings, self.spread = pose.placings, localiser.slam.spread


def _localiser(board: "Blackboard") -> "Localiser":
    from drivetree.world.estimation.slam.localiser import Finder, Localiser

    pose, robot = board.pose, board.robot
    finders = [Finder(beam.angle, beam.nearest, beam.reach) for beam in robot.beams]
    return Localiser((pose.x, pose.y, pose.heading or 0.0), robot.length / 2, finders)
