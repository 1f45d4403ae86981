"""Random-bounce exploration."""

from drivetree.behaviours import Status, param
from drivetree.behaviours.leaves.exploration.explorer import Explorer
from drivetree.world.control.stopping import hold_heading
from drivetree.world.planning.exploration.bounce import rebound
from drivetree.world.units import DURATION, Duration

_MIN_GROWTH = 0.25  # Square metres that the map must gain to count as growing.
_MIN_RANGE = 0.22  # Metres. A nearer obstacle ends a straight run.
_MAX_RUN = 15.0  # Metres. This ends a run even if the robot is stuck and no sensor shows it.
_TURN_GAIN, _MAX_TURN_RATE, _TURN_TOLERANCE = 2.5, 1.2, 0.15


class Bounce(Explorer):
    """Map a floor by driving straight until blocked, turning by a random angle, and repeating.

    SUCCESS when the map has stopped growing or its time is up; FAILURE if it is stuck or lost. It
    backs off from a bump or a cliff before it turns. After a halt it carries on from where it is.

    Example: `bounce: {time_limit: 30 min}`
    """

    patience: Duration = param("10 min", above=0, doc="End after this long with no new floor.")
    seed: int = param(0, doc="The same seed gives the same turns.")
    _is_turning: bool

    def initialise(self) -> None:
        super().initialise()
        self._start_run(0.0)

    def _explore(self) -> Status:
        board, progress = self.board, self.progress
        if board.map.area >= progress.get("area", 0.0) + _MIN_GROWTH:
            progress.update(area=board.map.area, grew_at=progress["spent"])
        if progress["spent"] - progress.get("grew_at", 0.0) >= self.patience:
            return self._finish(f"the map has not grown for {DURATION.show(self.patience)}")
        error = self._heading - board.pose.turned
        self._is_turning = self._is_turning and abs(error) > _TURN_TOLERANCE
        if self._is_turning:
            board.command.drive(0.0, max(-_MAX_TURN_RATE, min(_TURN_GAIN * error, _MAX_TURN_RATE)))
        elif self._is_run_over():
            self._on_blocked(0)
        else:
            turn_rate = hold_heading(board.robot.drive, self._top_speed, error, board.period)
            board.command.drive(self._top_speed, turn_rate)
        return Status.RUNNING

    def _is_run_over(self) -> bool:
        nearest = self.board.range.nearest
        is_near = nearest is not None and nearest < _MIN_RANGE
        return is_near or self.board.pose.odometer - self._run_from > _MAX_RUN

    def _on_blocked(self, side: int) -> None:
        count = self.progress["runs"] = self.progress.get("runs", 0) + 1
        self._start_run(rebound(self.seed, count, side))

    def _start_run(self, turn: float) -> None:
        pose = self.board.pose
        self._heading, self._run_from, self._is_turning = pose.turned + turn, pose.odometer, True
