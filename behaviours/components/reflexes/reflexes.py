"""The reflexes that a robot has, asked in turn."""

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.reflexes.contact import ContactReflex
from drivetree.behaviours.components.reflexes.stall import StallReflex
from drivetree.behaviours.components.reflexes.tilt import TiltReflex

GRACE = 2.0
"""Seconds for which a leaf is left to wait for a silent contact sensor."""


class Reflexes:
    def __init__(self, board: Blackboard) -> None:
        self._board = board
        self.tilt, self.stall = TiltReflex(board), StallReflex(board)
        self.contact = ContactReflex(board) if "contact" in board.robot.sensors else None

    def slowed(self, speed: float, turn_rate: float) -> tuple[float, float]:
        """The same curve, no faster than a robot with contact sensors can stop from at a cliff."""
        share = self._board.reflex.safe_share(speed, turn_rate)
        return speed * share, turn_rate * share

    def permit(self, speed: float, turn_rate: float) -> bool:
        """Whether this command may go to the motors. If not, they are stopped."""
        board, reason, may_pass = self._board, "", False
        if self.contact is not None:
            may_pass = not board.contact.valid and board.contact.age < GRACE
            if board.command.dock:
                reason = self.contact.objection_to_docking()
            else:
                reason = self.contact.objection(speed, turn_rate)
        if not reason and not self.tilt.permit(speed, turn_rate):
            reason = "tilt"
        if not reason and not self.stall.permit(speed, turn_rate):
            reason = "stall"
        if reason or board.reflex.stopped:
            board.reflex.record(reason, board.command.author() if reason and not may_pass else None)
        return not reason

    def idle(self) -> None:
        """In place of `permit`, on a tick when the motors are held anyway."""
        if self.contact is not None:
            self.contact.objection(0.0, 0.0)
        self._board.reflex.record("")
