"""Planning a path over the robot's own map, following it, and replanning when it is blocked."""

from collections.abc import Generator
from math import cos, dist, sin

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.leaves.recovery.contact import check_slip, escape_contact
from drivetree.world.control.pure_pursuit import CREEP_SPEED, PurePursuit
from drivetree.world.geometry.plane import Point
from drivetree.world.planning.grid_planner import GridPath, plan_path

_CHECK_EVERY = 0.4  # Seconds between checks that the map still shows the path clear.
_PROGRESS_TIMEOUT = 15.0  # Seconds allowed for reaching the path's next point.
_MAX_DEVIATION = 0.4  # Metres from that point.
_PENALTIES = {"an obstacle": 0.34, "a dropped wheel": 10.0, "a lack of headway": 5.0}
"""What each cause of replanning costs, if not 1. Seeing a new obstacle in time is normal."""
_RESET_PROGRESS = 1.5  # The penalty is reset when the path becomes this many metres shorter.


class GridNavigator:
    """Drives to a goal. Call `step` on every tick while it is RUNNING; `reason` explains FAILURE.

    It fails if the map shows no path, or if replanning costs `max_penalty` with no progress.
    """

    def __init__(
        self,
        board: Blackboard,
        goal: Point,
        speed: float,
        *,
        max_penalty: float = 30,
        may_squeeze: bool = True,
        path: GridPath | None = None,
    ) -> None:
        self.reason = ""
        self._board, self._goal, self.speed = board, goal, speed
        self._max_penalty = max_penalty
        self._radius = board.robot.length / 2
        self._status = Status.RUNNING
        self._ticks = self._navigate(path, may_squeeze)

    def step(self) -> Status:
        # Without the wheels' readings the pose stands still, and so must the robot.
        if self._status is Status.RUNNING and self._board.pose.speed is not None:
            try:
                next(self._ticks)
            except StopIteration as end:
                self.reason = end.value
                self._status = Status.FAILURE if self.reason else Status.SUCCESS
                self._board.map.path, self._board.map.goal = (), None
        return self._status

    def _navigate(self, path: GridPath | None, may_squeeze: bool) -> Generator[None, None, str]:
        board, penalty, shortest = self._board, 0.0, None
        board.map.goal = self._goal
        while not board.map.slip_detector.trouble:
            start, grid = (board.pose.x, board.pose.y), board.map.grid
            path = path or (
                yield from plan_path(grid, start, self._goal, self._radius, may_squeeze=may_squeeze)
            )
            if path is None:
                return "the map shows no way there"
            if shortest is None or path.length < shortest - _RESET_PROGRESS:
                penalty, shortest = 0.0, path.length
            cause = yield from self._follow(PurePursuit(path, self._radius))
            if not cause:
                return ""
            yield from escape_contact(board)
            if board.contact.wheel_drop:
                cause = "a dropped wheel"
            penalty += _PENALTIES.get(cause, 1.0)
            if penalty >= self._max_penalty:
                return f"it was stopped too often, last by {cause}"
            path = None
            yield
        return board.map.slip_detector.trouble

    def _follow(self, pursuit: PurePursuit) -> Generator[None, None, str]:
        """Follow the path by pure pursuit. Returns what stopped it, or "" on arrival."""
        board, pose, contact = self._board, self._board.pose, self._board.contact
        board.map.path = pursuit.points
        reached, reached_at, checked_at = 0, board.time, board.time
        while motion := pursuit.steer((pose.x, pose.y, pose.heading or 0.0), self._top_speed()):
            if contact.cliff or contact.wheel_drop:
                return "a cliff"
            if contact.bump and motion[0] > 0:
                return "a bump"
            if board.map.slip_detector.trouble or (yield from check_slip(board)):
                return "slipping wheels"
            if pursuit.index > reached:
                reached, reached_at = pursuit.index, board.time
            deviation = dist((pose.x, pose.y), pursuit.points[reached])
            if deviation > _MAX_DEVIATION or board.has_elapsed(_PROGRESS_TIMEOUT, reached_at):
                return "a lack of headway"
            if board.has_elapsed(_CHECK_EVERY, checked_at):
                checked_at = board.time
                if pursuit.path.is_blocked(board.map.grid, reached, self._radius):
                    return "an obstacle"
            board.command.drive(*motion)
            yield
        return ""

    def _top_speed(self) -> float:
        """Slow down for anything that a range finder sees ahead, before the reflex must stop."""
        board = self._board
        speed = min(self.speed, board.reflex.speed_limit)
        for beam, gap in zip(board.robot.beams, board.range.distances or (), strict=False):
            if gap is None or cos(beam.angle) <= 0:
                continue
            if (self._radius + gap) * abs(sin(beam.angle)) < self._radius:
                speed = min(speed, max(CREEP_SPEED, gap - beam.nearest))
        return speed
