"""Getting to a point on a floor that is only partly known. Several leaves share this."""

from collections.abc import Generator
from math import cos, dist, sin

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.leaves.recovery.contact import check_slip, get_clear
from drivetree.world.control.pure_pursuit import CREEP_SPEED, PurePursuit
from drivetree.world.geometry.plane import Point
from drivetree.world.planning.grid_planner import GridPath, plan_path

_CHECK_EVERY = 0.4
_STALLED = 15.0
"""Seconds without coming to the next point of the way."""
_OFF_THE_WAY = 0.4
_WEIGHTS = {"an obstacle": 0.34, "a dropped wheel": 10.0, "a lack of headway": 5.0}
"""Of setbacks, where not 1. Seeing something in good time is how a floor is learnt."""
_FRESH_START = 1.5
"""Coming this many metres nearer than ever, by the way, wipes out the setbacks so far."""


class Traveller:
    """Call `step` on every tick until it is no longer RUNNING. After FAILURE, `reason` says why.

    It gives up when the map shows no way, or after `patience` setbacks that bring it no nearer.
    """

    def __init__(
        self,
        board: Blackboard,
        goal: Point,
        speed: float,
        *,
        patience: float = 30,
        may_squeeze: bool = True,
        way: GridPath | None = None,
    ) -> None:
        self.reason = ""
        self._board, self._goal, self.speed = board, goal, speed
        self._patience, self._may_squeeze = patience, may_squeeze
        self._radius = board.robot.length / 2
        self._status = Status.RUNNING
        self._ticks = self._travel(way)

    def step(self) -> Status:
        if self._status is Status.RUNNING:
            try:
                next(self._ticks)
            except StopIteration as end:
                self.reason = end.value
                self._status = Status.FAILURE if self.reason else Status.SUCCESS
                self._board.map.path, self._board.map.goal = (), None
        return self._status

    def _travel(self, way: GridPath | None) -> Generator[None, None, str]:
        board, setbacks, nearest = self._board, 0.0, None
        board.map.goal = self._goal
        while not board.map.slip_detector.trouble:
            way = way or (
                yield from plan_path(
                    board.map.grid,
                    (board.pose.x, board.pose.y),
                    self._goal,
                    self._radius,
                    may_squeeze=self._may_squeeze,
                )
            )
            if way is None:
                return "the map shows no way there"
            if nearest is None or way.length < nearest - _FRESH_START:
                setbacks, nearest = 0.0, way.length
            trouble = yield from self._follow(PurePursuit(way, self._radius))
            if not trouble:
                return ""
            yield from get_clear(board)
            if board.contact.wheel_drop:
                trouble = "a dropped wheel"
            setbacks += _WEIGHTS.get(trouble, 1.0)
            if setbacks >= self._patience:
                return f"it was stopped too often, last by {trouble}"
            way = None
            yield
        return board.map.slip_detector.trouble

    def _follow(self, pursuit: PurePursuit) -> Generator[None, None, str]:
        """Returns what stopped it, or "" on arriving."""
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
            astray = dist((pose.x, pose.y), pursuit.points[reached])
            if astray > _OFF_THE_WAY or board.has_elapsed(_STALLED, reached_at):
                return "a lack of headway"
            if board.has_elapsed(_CHECK_EVERY, checked_at):
                checked_at = board.time
                if pursuit.path.is_blocked(board.map.grid, reached, self._radius):
                    return "an obstacle"
            board.command.drive(*motion)
            yield
        return ""

    def _top_speed(self) -> float:
        """Slow for what a beam sees in the body's path, before the reflex has to stop for it."""
        board = self._board
        speed = min(self.speed, board.reflex.speed_limit)
        for beam, gap in zip(board.robot.beams, board.range.distances or (), strict=False):
            if gap is None or cos(beam.angle) <= 0:
                continue
            if (self._radius + gap) * abs(sin(beam.angle)) < self._radius:
                speed = min(speed, max(CREEP_SPEED, gap - beam.nearest))
        return speed
