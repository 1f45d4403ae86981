"""Going to the base, making sure of its current, and leaving it."""

from math import dist, inf
from typing import Any

from py_trees.common import Status

from drivetree.behaviours.leaves.docking.beams import CREEP
from drivetree.behaviours.leaves.navigation.grid_navigator import Traveller
from drivetree.behaviours.node import Leaf, param
from drivetree.world.units import Distance, Duration, Speed

_THERE, _NEAR, _IN_BEAMS, _SEARCHABLE = 0.2, 0.7, 0.35, 1.5
"""Metres from the spot before the base."""
_CLOSING_TIME = 15.0


class GoBeforeBase(Leaf):
    """Follow a planned way to a spot before the base.

    SUCCESS there, on the contacts, or near enough to search when the spot cannot be reached (the
    pose may be out); FAILURE if there is no way, or no base is known.
    """

    needs = ("wheels", "contact", "base")
    speed: Speed = param("0.25 m/s", above=0, doc="How fast.")

    def setup(self, **kwargs: Any) -> None:
        self.board.map.start()

    def initialise(self) -> None:
        self.feedback_message = ""
        self._traveller: Traveller | None = None
        self._near_since: float | None = None

    def update(self) -> Status:
        board, base, spot = self.board, self.board.base, self.board.dock.spot()
        if spot is None:
            return self._fail("it does not know where its base is")
        gap = dist(spot, (board.pose.x, board.pose.y))
        if base.contact or base.charging or gap < (_IN_BEAMS if base.red or base.green else _THERE):
            return Status.SUCCESS
        if gap < _NEAR:
            self._near_since = self._near_since or board.time
            if board.has_elapsed(_CLOSING_TIME, self._near_since):
                return Status.SUCCESS
        self._traveller = self._traveller or Traveller(board, spot, self.speed)
        status = self._traveller.step()
        if status is not Status.FAILURE:
            return status
        if gap < _SEARCHABLE:
            return Status.SUCCESS
        return self._fail(f"it cannot get to its base: {self._traveller.reason}")

    def _fail(self, why: str) -> Status:
        self.feedback_message = self.board.dock.trouble = why
        return Status.FAILURE


class SeekDock(Leaf):
    """Hand over to the Create's built-in docking.

    SUCCESS when current flows; FAILURE if that takes too long, or a reflex stops it.
    """

    needs = ("contact", "base")
    patience: Duration = param("2 min", above=0, doc="It fails after this long.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._began = self.board.time

    def update(self) -> Status:
        board = self.board
        if board.base.charging:
            return Status.SUCCESS
        reason = board.reflex.blocked(self.id)
        if reason or board.has_elapsed(self.patience, self._began):
            why = f"built-in docking failed: {reason or 'it took too long'}"
            self.feedback_message = board.dock.trouble = why
            return Status.FAILURE
        board.command.seek_dock()
        return Status.RUNNING


class AwaitCurrent(Leaf):
    """Stand still. SUCCESS once current has flowed steadily; FAILURE if it does not come."""

    needs = ("base",)
    patience: Duration = param("3 s", above=0, doc="How long the current may take to come.")
    steady: Duration = param("0.5 s", at_least=0, doc="How long it must flow.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._began = self._dead_at = self.board.time

    def update(self) -> Status:
        board = self.board
        if board.base.charging:
            if not board.has_elapsed(self.steady, self._dead_at):
                return Status.RUNNING
            self.feedback_message = "it is charging on its base"
            return Status.SUCCESS
        self._dead_at = board.time
        if not board.has_elapsed(self.patience, self._began):
            return Status.RUNNING
        self.feedback_message = board.dock.trouble = "the contacts gave no current"
        return Status.FAILURE


class _Reverse(Leaf):
    """Nothing looks backwards, so it reverses only over floor that it has come in by."""

    needs = ("wheels", "base")
    distance: Distance = param("45 cm", above=0, at_most=0.6, doc="How far back from the base.")

    def _plan(self, distance: float) -> None:
        self._end = self.board.pose.odometer - distance
        self._deadline = self.board.time + 2 + 2 * distance / CREEP

    def _reverse(self) -> Status:
        board = self.board
        if board.pose.odometer <= self._end:
            return Status.SUCCESS
        if board.reflex.blocked(self.id) or board.time > self._deadline:
            return Status.FAILURE
        board.command.drive(-1.5 * CREEP)
        return Status.RUNNING


class BackOff(_Reverse):
    """Count a failed try, report why, and back out the way it came in. Then SUCCESS."""

    can_fail = False

    def initialise(self) -> None:
        board, dock = self.board, self.board.dock
        dock.tries += 1
        board.report(f"docking try {dock.tries} failed: {dock.trouble}")
        self._plan(self.distance if board.base.contact else min(self.distance, dock.run_in))
        dock.run_in = 0.0

    def update(self) -> Status:
        return Status.RUNNING if self._reverse() is Status.RUNNING else Status.SUCCESS


class Undock(_Reverse):
    """Back off the base.

    SUCCESS when clear, or at once if it is not on the base; FAILURE if it cannot get off.
    """

    def initialise(self) -> None:
        self.feedback_message = ""
        board, left = self.board, 0.0
        if board.base.contact or board.base.charging:
            left = self.distance
        elif self.id in board.cut_short:
            left = min(board.pose.odometer - self.progress.get("end", inf), self.distance)
        self._plan(max(left, 0.0))
        self.progress["end"] = self._end

    def update(self) -> Status:
        status = self._reverse()
        if status is Status.RUNNING or not self.board.base.contact:
            return Status.RUNNING if status is Status.RUNNING else Status.SUCCESS
        self.feedback_message = "it cannot get off its base"
        return Status.FAILURE


class GiveUpDocking(Leaf):
    """Raise an alarm that says where the robot stands and why it has not docked. FAILURE."""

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
