"""What bounce and height-map discovery share: a time limit, backing off, and the last word."""

from abc import abstractmethod
from collections.abc import Iterator
from math import sin

from py_trees.common import Status

from drivetree.behaviours.leaves.recovery.contact import check_slip, get_clear
from drivetree.behaviours.node import Leaf, param
from drivetree.world.units import DURATION, Duration, Speed


class Roaming(Leaf):
    needs = ("wheels", "contact")
    speed: Speed = param(
        "0.25 m/s", above=0, doc="At most; less if a cliff could not be met so.", live=True
    )
    time_limit: Duration = param("2 h", above=0, doc="End after this long, not counting halts.")

    def setup(self, **kwargs: object) -> None:
        self.board.map.start()

    def initialise(self) -> None:
        self._backing: Iterator[None] | None = None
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
        return self._roam() if self._is_delegated() or not self._back_off() else Status.RUNNING

    @property
    def _cruise(self) -> float:
        return min(self.speed, self.board.reflex.speed_limit)

    def _back_off(self) -> bool:
        """Deal with whatever has stopped the robot; False if nothing has."""
        board, contact = self.board, self.board.contact
        if self._backing is None:
            is_stopped = contact.bump or contact.cliff or contact.wheel_drop or self._is_overruled()
            if not (is_stopped or board.map.slip_detector.suspicion):
                return False
            self._backing = self._recover(is_stopped)
        for _ in self._backing:
            return True
        self._backing = None
        return True

    def _recover(self, is_stopped: bool) -> Iterator[None]:
        if is_stopped:
            side = self._side_felt()
            yield from get_clear(self.board)
            self._blocked(side)
        elif (yield from check_slip(self.board)):
            self._blocked(0)

    def _is_overruled(self) -> bool:
        return bool(self.board.reflex.blocked(self.id))

    def _side_felt(self) -> int:
        contact = self.board.contact
        cliffs = zip(self.board.robot.cliff_sensors, contact.cliffs or (), strict=False)
        left = sum(sin(angle) for angle, is_over in cliffs if is_over)
        left += bool(contact.bump_left) - bool(contact.bump_right)
        return (left > 0.01) - (left < -0.01)

    def _finish(self, reason: str, status: Status = Status.SUCCESS) -> Status:
        self.feedback_message = f"mapped {self.board.map.area:.1f} m2; {reason}"
        self.board.report(self.feedback_message, alarm=status is Status.FAILURE)
        self.progress.clear()
        return status

    def _is_delegated(self) -> bool:
        """Whether something else is driving, and backs off by itself."""
        return False

    @abstractmethod
    def _roam(self) -> Status:
        """One tick with nothing in the way."""

    @abstractmethod
    def _blocked(self, side: int) -> None:
        """Give up the present course. `side` is 1 for left, -1 for right and 0 for ahead."""
