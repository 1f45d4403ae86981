"""Leaves that go to the base, check that it charges, and leave it."""

from math import dist, inf
from typing import Any

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.navigation.grid_navigator import GridNavigator
from drivetree.world.units import Distance, Duration, Speed

CREEP = 0.1  # m/s. The contact reflex lets the robot approach an obstacle this slowly.
_ARRIVED, _IN_BEAMS = 0.2, 0.35  # Goal tolerances in metres: outside the beams, and inside them.
_NEAR, _NEAR_TIMEOUT = 0.7, 15.0  # Being this near for this many seconds counts as arriving.
_SEARCHABLE = 1.5  # If navigation fails this near, a search may still find the beams.


class DockingStep(Leaf):
    """One step of a docking attempt. If it fails, it says why in `dock.trouble`."""

    def initialise(self) -> None:
        self.feedback_message = ""
        self._began = self.board.time

    def _fail(self, why: str) -> Status:
        self.feedback_message = self.board.dock.trouble = why
        return Status.FAILURE


class GoBeforeBase(DockingStep):
    """Plan a path to the staging point in front of the base, and follow it.

    SUCCESS there or on the contacts; also if it gets near enough to search for the beams, since the
    pose may have drifted. FAILURE if it cannot get near, or no base is known.

    Example: `go_before_base: {speed: 0.2 m/s}`
    """

    needs = ("wheels", "contact", "base")
    suits_cars = False
    speed: Speed = param("0.25 m/s", above=0, doc="The top speed.")

    def setup(self, **kwargs: Any) -> None:
        self.board.map.start()

    def initialise(self) -> None:
        super().initialise()
        self._navigator: GridNavigator | None = None
        self._near_since: float | None = None

    def update(self) -> Status:
        board, base, spot = self.board, self.board.base, self.board.dock.spot()
        if spot is None:
            return self._fail("it does not know where its base is")
        gap = dist(spot, (board.pose.x, board.pose.y))
        tolerance = _IN_BEAMS if base.red or base.green else _ARRIVED
        if base.contact or base.charging or gap < tolerance:
            return Status.SUCCESS
        if gap < _NEAR:
            self._near_since = self._near_since or board.time
            if board.has_elapsed(_NEAR_TIMEOUT, self._near_since):
                return Status.SUCCESS
        self._navigator = self._navigator or GridNavigator(board, spot, self.speed)
        status = self._navigator.step()
        if status is not Status.FAILURE:
            return status
        if gap < _SEARCHABLE:
            return Status.SUCCESS
        return self._fail(f"it cannot get to its base: {self._navigator.reason}")


class SeekDock(DockingStep):
    """Hand over to the robot's built-in docking, such as a Create's.

    SUCCESS when it is charging; FAILURE if that takes too long, or a reflex stops it.

    Example: `seek_dock: {patience: 2 min}`
    """

    needs = ("contact", "base")
    suits_cars = False
    patience: Duration = param("2 min", above=0, doc="It fails after this long.")

    def update(self) -> Status:
        board = self.board
        if board.base.charging:
            return Status.SUCCESS
        reason = board.reflex.blocked(self.id)
        if reason or board.has_elapsed(self.patience, self._began):
            return self._fail(f"built-in docking failed: {reason or 'it took too long'}")
        board.command.seek_dock()
        return Status.RUNNING


class AwaitCurrent(DockingStep):
    """Stand still. SUCCESS once charging is steady; FAILURE if no current comes in time.

    Example: `await_current: {patience: 3 s}`
    """

    needs = ("base",)
    patience: Duration = param("3 s", above=0, doc="How long the current may take to come.")
    steady: Duration = param("0.5 s", at_least=0, doc="How long it must flow.")

    def initialise(self) -> None:
        super().initialise()
        self._no_current_at = self.board.time

    def update(self) -> Status:
        board = self.board
        if board.base.charging:
            if not board.has_elapsed(self.steady, self._no_current_at):
                return Status.RUNNING
            self.feedback_message = "it is charging on its base"
            return Status.SUCCESS
        self._no_current_at = board.time
        if not board.has_elapsed(self.patience, self._began):
            return Status.RUNNING
        return self._fail("the contacts gave no current")


class _Reverse(Leaf):
    """A leaf that reverses blind, and so only over floor that the robot came in by."""

    needs = ("wheels", "base")
    distance: Distance = param("45 cm", above=0, at_most=0.6, doc="How far back from the base.")

    def _plan(self, distance: float) -> None:
        self._end = self.board.pose.odometer - distance
        self._deadline = self.board.time + 2 + 2 * distance / CREEP

    def _reverse(self) -> bool:
        """Give this tick's command. Returns False once it is far enough, blocked or out of time."""
        board = self.board
        is_stopped = board.reflex.blocked(self.id) or board.time > self._deadline
        if is_stopped or board.pose.odometer <= self._end:
            return False
        if board.pose.speed is not None:
            board.command.drive(-1.5 * CREEP)
        return True


class BackOff(_Reverse):
    """Count and report a failed docking attempt, and reverse the way it came in. Then SUCCESS.

    Example: `back_off: 45 cm`
    """

    can_fail = False

    def initialise(self) -> None:
        board, dock = self.board, self.board.dock
        dock.tries += 1
        board.report(f"docking try {dock.tries} failed: {dock.trouble}")
        self._plan(self.distance if board.base.contact else min(self.distance, dock.run_in))
        dock.run_in = 0.0

    def update(self) -> Status:
        return Status.RUNNING if self._reverse() else Status.SUCCESS


class Undock(_Reverse):
    """Reverse off the base.

    SUCCESS when clear, or at once if it is not on the base; FAILURE if it cannot get off.

    Example: `undock: 30 cm`
    """

    def initialise(self) -> None:
        self.feedback_message = ""
        board, remaining = self.board, 0.0
        if board.base.contact or board.base.charging:
            remaining = self.distance
        elif self.id in board.cut_short:
            remaining = min(board.pose.odometer - self.progress.get("end", inf), self.distance)
        self._plan(max(remaining, 0.0))
        self.progress["end"] = self._end

    def update(self) -> Status:
        if self._reverse():
            return Status.RUNNING
        if not self.board.base.contact:
            return Status.SUCCESS
        self.feedback_message = "it cannot get off its base"
        return Status.FAILURE


class GiveUpDocking(Leaf):
    """Set `dock.given_up`, and raise an alarm that says why it has not docked. FAILURE at once.

    Example: `give_up_docking`
    """

    needs = ("wheels", "base")
    can_succeed = False

    def initialise(self) -> None:
        board, dock = self.board, self.board.dock
        spot, here = dock.spot(), (board.pose.x, board.pose.y)
        place = "before its base" if spot and dist(spot, here) < _NEAR else "where it is"
        if board.contact.wheel_drop:
            place = "with a wheel off the floor"
        self.feedback_message = (
            f"cannot dock after {dock.tries} tries, and stands {place}: {dock.trouble}"
        )

    def update(self) -> Status:
        self.board.dock.given_up = True
        self.board.report(self.feedback_message, alarm=True)
        return Status.FAILURE
