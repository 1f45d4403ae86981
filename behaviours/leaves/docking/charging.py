"""The leaves of a recharge, other than those that dock."""

from typing import Any

from drivetree.behaviours import Leaf, Status, param
from drivetree.world.units import Duration, Ratio

_MIN_NEW_AREA = 0.5  # Square metres that a trip from the base must add to the map.
_MIN_RISE = 0.002  # In the state of charge.


class BeginRecharge(Leaf):
    """Set `dock.recharging`, and report the battery's level. SUCCESS at once.

    Example: `begin_recharge`
    """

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
    """Stand on the base while the battery charges.

    SUCCESS when it reaches `level`, or stops rising; FAILURE if the current stops. RUNNING while
    the battery's level is unknown.

    Example: `charge_up: 95 %`
    """

    needs = ("base", "power")
    level: Ratio = param("95 %", above=0, at_most=1, doc="The state of charge to reach.")
    patience: Duration = param("30 min", above=0, doc="With no rise for this long, it is full.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._charging_at = self._rose_at = self.board.time
        self._highest = 0.0

    def update(self) -> Status:
        board, battery = self.board, self.board.power.battery
        if board.base.charging:
            self._charging_at = board.time
        elif board.has_elapsed(3.0, self._charging_at):
            self.feedback_message = "the current has stopped"
            return Status.FAILURE
        if battery is None:
            return Status.RUNNING
        if battery > self._highest + _MIN_RISE:
            self._highest, self._rose_at = battery, board.time
        is_full = battery >= self.level or board.has_elapsed(self.patience, self._rose_at)
        return Status.SUCCESS if is_full else Status.RUNNING


class ReviewOuting(Leaf):
    """Decide, after charging, whether to leave the base again.

    SUCCESS if it should. FAILURE, with an alarm and `dock.given_up` set, if the charge would not
    cover docking again, or `patience` outings in a row have added nothing to the map.

    Example: `review_outing: {patience: 3}`
    """

    needs = ("wheels", "base", "power")
    patience: int = param(3, at_least=0, doc="The limit on fruitless outings; 0 for none.")

    def update(self) -> Status:
        board, progress = self.board, self.progress
        if board.map.area >= progress.get("area", 0.0) + _MIN_NEW_AREA:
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
    """Clear `dock.recharging`, so that the mission carries on. SUCCESS at once.

    Example: `end_recharge`
    """

    can_fail = False

    def update(self) -> Status:
        self.board.dock.recharging = False
        return Status.SUCCESS
