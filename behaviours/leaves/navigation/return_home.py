"""Leaves for when the robot is lost, or is called home."""

from typing import Any, Literal

from py_trees.common import Status

from drivetree.behaviours.leaves.navigation.waypoints import _Navigator, report_gps_loss
from drivetree.behaviours.node import Leaf, param
from drivetree.world.units import Duration


class AwaitFix(Leaf):
    """Stand still for want of GPS, and raise an alarm unless one has been raised for this loss.

    Always RUNNING, so it ends only when a guard or a parent halts it.
    """

    needs = ("gps", "wheels")
    can_succeed = can_fail = False
    coast: Duration = param(
        "5 s", at_least=2, doc="How long the mission's other leaves drive on after the last fix."
    )

    def setup(self, **kwargs: Any) -> None:
        self.board.route.coast = self.coast

    def initialise(self) -> None:
        self.feedback_message = ""

    def update(self) -> Status:
        pose = self.board.pose
        if not self.feedback_message and pose.fix_age > self.coast:
            self.feedback_message = report_gps_loss(self.board)
        return Status.RUNNING


class DriveHome(_Navigator):
    """Drive to where the robot had its first fix, going round marked spots and keep-outs.

    RUNNING until it is there, then SUCCESS. It stands still without fixes, wheel speeds or a safe
    way. After a halt it carries on where it was. Waypoints that it passes do not count.
    """

    needs = ("gps", "wheels")
    way: Literal["straight", "track"] = param(
        "straight", doc="By the shortest safe way, or back along the robot's own track."
    )

    def update(self) -> Status:
        board = self.board
        pose, home = board.pose, board.home
        if pose.frame is None or pose.fix_age > board.route.coast or pose.speed is None:
            self._stand_for_sensors()
            return Status.RUNNING
        way = home.way_back(pose.frame, retrace=self.way == "track")
        if not way.done:
            self._drive(way, pose.frame)
        if not (way.done and home.is_home(way.points[-1])):
            return Status.RUNNING
        home.arrive()
        self.feedback_message = "reached home"
        board.report(self.feedback_message)
        return Status.SUCCESS

    def _stand_for_pilot(self) -> None:
        board = self.board
        # The track may lead where an operator drove out of bounds, or where a mark now bars it.
        if not (board.route.pilot.is_blocked and board.home.pass_crumb()):
            super()._stand_for_pilot()

    def _destination(self) -> str:
        return "home"
