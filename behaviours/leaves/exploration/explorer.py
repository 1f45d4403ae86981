"""The base class of the `bounce` and `height_map` leaves."""

from abc import abstractmethod
from collections.abc import Iterator
from math import sin

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.recovery.contact import check_slip, cliff_angles, escape_contact
from drivetree.world.units import DURATION, Duration, Speed


class Explorer(Leaf):
    """Explores under a time limit, backs off from bumps and cliffs, and reports the area mapped."""

    needs = ("wheels", "contact")
    suits_cars = False
    speed: Speed = param(
        "0.25 m/s", above=0, doc="The top speed; the reflexes may lower it.", live=True
    )
    time_limit: Duration = param("2 h", above=0, doc="End after this long, not counting halts.")

    def setup(self, **kwargs: object) -> None:
        self.board.map.start()

    def initialise(self) -> None:
        self._recovery: Iterator[None] | None = None
        self.feedback_message = ""

    def update(self) -> Status:
        board = self.board
        spent = self.progress["spent"] = self.progress.get("spent", 0.0) + board.dt
        if spent >= self.time_limit:
            return self._finish(f"its time limit of {DURATION.show(self.time_limit)} is up")
        if board.map.slip_detector.trouble:
            return self._finish(board.map.slip_detector.trouble, Status.FAILURE)
        if board.pose.speed is None or not board.contact.valid:
            return Status.RUNNING
        return self._explore() if self._is_navigating() or not self._back_off() else Status.RUNNING

    @property
    def _top_speed(self) -> float:
        return min(self.speed, self.board.reflex.speed_limit)

    def _back_off(self) -> bool:
        """One tick of recovery from a bump, a cliff or wheel slip. False if none is needed."""
        board, contact = self.board, self.board.contact
        if self._recovery is None:
            is_touching = contact.bump or contact.cliff or contact.wheel_drop
            is_stopped = bool(is_touching or board.reflex.blocked(self.id))
            if not (is_stopped or board.map.slip_detector.suspicion):
                return False
            self._recovery = self._recover(is_stopped)
        if next(self._recovery, "finished") == "finished":
            self._recovery = None
        return True

    def _recover(self, is_stopped: bool) -> Iterator[None]:
        if is_stopped:
            side = self._contact_side()
            yield from escape_contact(self.board)
            self._on_blocked(side)
        elif (yield from check_slip(self.board)):
            self._on_blocked(0)

    def _contact_side(self) -> int:
        contact = self.board.contact
        left = sum(map(sin, cliff_angles(self.board)))
        left += bool(contact.bump_left) - bool(contact.bump_right)
        return (left > 0.01) - (left < -0.01)

    def _finish(self, reason: str, status: Status = Status.SUCCESS) -> Status:
        self.feedback_message = f"mapped {self.board.map.area:.1f} m2; {reason}"
        self.board.report(self.feedback_message, alarm=status is Status.FAILURE)
        self.progress.clear()
        return status

    def _is_navigating(self) -> bool:
        """Whether a `GridNavigator` is driving. That recovers from bumps by itself."""
        return False

    @abstractmethod
    def _explore(self) -> Status:
        """One tick of exploring, when no recovery is needed."""

    @abstractmethod
    def _on_blocked(self, side: int) -> None:
        """Choose a new course. The obstacle's `side` is 1 for left, -1 for right, 0 for ahead."""
