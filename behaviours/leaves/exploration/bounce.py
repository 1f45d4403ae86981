"""Discovery without a plan."""

from py_trees.common import Status

from drivetree.behaviours.leaves.exploration.explorer import Roaming
from drivetree.behaviours.node import param
from drivetree.world.control.stopping import hold_heading
from drivetree.world.planning.exploration.bounce import rebound
from drivetree.world.units import DURATION, Duration

_NEWS = 0.25
"""Square metres by which the map must grow to count as growing."""
_NEAR = 0.22
"""A range of fewer metres blocks the run."""
_LONGEST_RUN = 15.0
"""In metres. A last bound, for a body held by something that no turn can feel."""
_TURN_GAIN, _FASTEST_TURN, _TURNED = 2.5, 1.2, 0.15


class Bounce(Roaming):
    """Map a floor by driving straight until blocked, turning, and repeating. RUNNING, then SUCCESS.

    It turns away by a drawn angle, after backing off a bump or a cliff. It ends, and says why, when
    the map has stopped growing or its time is up. After a halt it carries on from where it is.
    FAILURE if it is held fast or lost.
    """

    patience: Duration = param("10 min", above=0, doc="End when the map grows no more in this.")
    seed: int = param(0, doc="Of the turns. The same seed gives the same angles.")

    def initialise(self) -> None:
        super().initialise()
        self._is_turning: bool = False
        self._head_off(0.0)

    def _roam(self) -> Status:
        board, progress = self.board, self.progress
        if board.map.area >= progress.get("area", 0.0) + _NEWS:
            progress.update(area=board.map.area, grew_at=progress["spent"])
        if progress["spent"] - progress.get("grew_at", 0.0) >= self.patience:
            return self._finish(f"the map has not grown for {DURATION.show(self.patience)}")
        error = self._aim - board.pose.turned
        self._is_turning = self._is_turning and abs(error) > _TURNED
        if self._is_turning:
            board.command.drive(0.0, max(-_FASTEST_TURN, min(_TURN_GAIN * error, _FASTEST_TURN)))
        elif self._is_run_over():
            self._blocked(0)
        else:
            turn_rate = hold_heading(board.robot.drive, self._cruise, error, board.period)
            board.command.drive(self._cruise, turn_rate)
        return Status.RUNNING

    def _is_run_over(self) -> bool:
        nearest = self.board.range.nearest
        is_near = nearest is not None and nearest < _NEAR
        return is_near or self.board.pose.odometer - self._run_from > _LONGEST_RUN

    def _blocked(self, side: int) -> None:
        count = self.progress["runs"] = self.progress.get("runs", 0) + 1
        self._head_off(rebound(self.seed, count, side))

    def _head_off(self, turn: float) -> None:
        pose = self.board.pose
        self._aim, self._run_from, self._is_turning = pose.turned + turn, pose.odometer, True
