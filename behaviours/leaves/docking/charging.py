"""The steps of a recharge, other than docking."""

from typing import Any

from py_trees.common import Status

from drivetree.behaviours.node import Leaf, param
from drivetree.world.units import Duration, Ratio

_NEW_FLOOR = 0.5
"""Square metres that make an outing worth while."""
_LEAST_RISE = 0.002


class BeginRecharge(Leaf):
    """Set `dock.recharging`, and report what the battery holds. SUCCESS at once."""

    needs = ("wheels", "base", "power")
    can_fail = False

    def setup(self, **kwargs: Any) -> None:
        self.board.map.start()
        self.board.dock.is_watching = True

    def update(self) -> Status:
        board, dock = self.board, self.board.dock
        if not dock.recharging:
            level = "unknown" if board.power.battery is None else f"{board.power.battery:.0%}"
            board.report(f"turning for home, {dock.way:.1f} m away: the battery is {level}")
        dock.recharging = True
        return Status.SUCCESS


class ChargeUp(Leaf):
    """Stand on the base.

    SUCCESS when the battery reaches the level, or will take no more; FAILURE if the current stops.
    With a silent gauge it stays.
    """

    needs = ("base", "power")
    level: Ratio = param("95 %", above=0, at_most=1, doc="Of the battery.")
    patience: Duration = param("30 min", above=0, doc="With no rise for this long, it is full.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._flowed_at = self._rose_at = self.board.time
        self._highest = 0.0

    def update(self) -> Status:
        board, battery = self.board, self.board.power.battery
        if board.base.charging:
            self._flowed_at = board.time
        elif board.has_elapsed(3.0, self._flowed_at):
            self.feedback_message = "the current has stopped"
            return Status.FAILURE
        if battery is None:
            return Status.RUNNING
        if battery > self._highest + _LEAST_RISE:
            self._highest, self._rose_at = battery, board.time
        is_full = battery >= self.level or board.has_elapsed(self.patience, self._rose_at)
        return Status.SUCCESS if is_full else Status.RUNNING


class ReviewOuting(Leaf):
    """Decide, when charged, whether to leave the base again.

    SUCCESS; or FAILURE, with an alarm and `dock.given_up`, if the battery does not even cover
    docking, or too many outings in a row have added nothing to the map.
    """

    needs = ("wheels", "base", "power")
    patience: int = param(3, at_least=0, doc="How many such outings; 0 for any number.")

    def update(self) -> Status:
        board, progress = self.board, self.progress
        if board.map.area >= progress.get("area", 0.0) + _NEW_FLOOR:
            progress.update(area=board.map.area, fruitless=0)
        else:
            progress["fruitless"] = progress.get("fruitless", 0) + 1
        if board.dock.cost > 0.9 * (board.power.battery or 0.0):
            why = "the battery is too small to leave it and be sure of docking again"
        elif 0 < self.patience <= progress["fruitless"]:
            why = f"{self.patience} outings in a row have added nothing to the map"
        else:
            return Status.SUCCESS
        board.dock.given_up, board.dock.trouble = True, why
        self.feedback_message = f"staying on the base: {why}"
        board.report(self.feedback_message, alarm=True)
        return Status.FAILURE


class EndRecharge(Leaf):
    """Clear `dock.recharging`, so that the mission carries on. SUCCESS at once."""

    can_fail = False

    def update(self) -> Status:
        self.board.dock.recharging = False
        return Status.SUCCESS
