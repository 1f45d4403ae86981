"""Leaves that wait for a GPS fix, and drive back to the start."""

from typing import Any, Literal

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.navigation.gps_navigator import GpsNavigator, report_gps_loss
from drivetree.world.units import Duration


class AwaitFix(Leaf):
    """Stand still while there is no GPS fix, and raise one alarm for each loss.

    Always RUNNING, so it ends only when a guard or a parent halts it.

    Example: `{await_fix: {}, when: gps.age > 5 s}`
    """

    _fixed = "all"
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


class DriveHome(GpsNavigator):
    """Drive to where the robot had its first fix, going round marked hazards and keep-outs.

    RUNNING until it is there, then SUCCESS. It stands still without fixes, wheel speeds or a safe
    path. After a halt it carries on. Waypoints that it passes do not count as reached.

    Example: `drive_home: {way: track}`
    """

    needs = ("gps", "wheels")
    way: Literal["straight", "track"] = param(
        "straight", doc="By the shortest safe way, or back along the robot's own track."
    )

    def update(self) -> Status:
        board = self.board
        home = board.home
        if (frame := board.route.usable_frame()) is None:
            self._wait_for_sensors()
            return Status.RUNNING
        itinerary = home.way_back(frame, retrace=self.way == "track")
        if not itinerary.done:
            self._drive(itinerary, frame)
        if not (itinerary.done and home.is_home(itinerary.points[-1])):
            return Status.RUNNING
        home.arrive()
        self.feedback_message = "reached home"
        board.report(self.feedback_message)
        return Status.SUCCESS

    def _wait_for_path(self) -> None:
        board = self.board
        # Skip any point of the track that is out of bounds, or inside a marked hazard.
        if not (board.route.pilot.is_blocked and board.home.pass_crumb()):
            super()._wait_for_path()

    def _destination(self) -> str:
        return "home"
