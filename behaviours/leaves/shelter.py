"""Sitting out wind and drifting snow."""

from cmath import rect
from math import copysign, pi
from typing import ClassVar

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.bounds import EDGE_MARGIN
from drivetree.behaviours.leaves.basic import Wait
from drivetree.behaviours.node import Leaf, param
from drivetree.world.control.differential_drive import approach_speed
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import Angle, Distance

SETTLING = 15.0
"""The seconds for which the wind's direction is averaged before it is believed."""
MOST_TURNS = 4


class _Nudge:
    """A short move that always ends: by the clock, if the wheels are silent or do not turn."""

    def __init__(self, board: Blackboard, goal: float, *, is_turn: bool) -> None:
        self._board, self._is_turn = board, is_turn
        drive = board.robot.drive
        self._lever = drive.track / 2 if is_turn else 1.0
        self._sense, self._length = copysign(1, goal), abs(goal) * self._lever
        self._speed = max(drive.full_speed / 2, drive.min_speed)
        self._started, self._origin = board.time, self._gauge()

    def carry_on(self) -> bool:
        """Give this tick's command, or say that the move is over."""
        board, scale = self._board, self._sense * self._lever
        rate = board.pose.turn_rate if self._is_turn else board.pose.speed
        elapsed, expected = board.time - self._started, self._length / self._speed
        if elapsed >= (expected if rate is None else 3 * expected + 5):
            return False
        speed = self._speed
        if rate is not None:
            remaining = self._length - scale * (self._gauge() - self._origin)
            speed = approach_speed(board.robot.drive, remaining, scale * rate, speed, board.period)
        if not speed:
            return False
        board.command.drive(*((0.0, speed / scale) if self._is_turn else (speed / scale, 0.0)))
        return True

    def _gauge(self) -> float:
        return self._board.pose.turned if self._is_turn else self._board.pose.odometer


class FaceWind(Leaf):
    """Turn on the spot until the mean wind is `offset` from the nose or tail, whichever is nearer.

    RUNNING while it turns and checks, then SUCCESS. It needs no GPS. Without a wind reading, or if
    turning does not help, it raises an alarm and succeeds as it stands.
    """

    _progress_types: ClassVar = {"reported": str}
    needs = ("wind", "wheels")
    can_fail = False
    offset: Angle = param("45 deg", at_least=0, at_most=pi / 2, doc="To either side.")
    tolerance: Angle = param("8 deg", above=0, doc="How near is near enough.")

    def initialise(self) -> None:
        self._turn: _Nudge | None = None
        self._errors: list[float] = []
        self._settled_at = self.board.time

    def update(self) -> Status:
        board = self.board
        if self._turn:
            if self._turn.carry_on():
                return Status.RUNNING
            self._turn, self._settled_at = None, board.time + SETTLING
            board.wind.forget_direction()
        if board.time < self._settled_at:
            return Status.RUNNING
        if (angle := board.wind.mean_angle) is None:
            return self._give_up("no wind reading")
        corners = (self.offset, -self.offset, pi - self.offset, self.offset - pi)
        error = min((wrap_angle(angle - corner) for corner in corners), key=abs)
        if abs(error) <= self.tolerance:
            self.progress.clear()
            return Status.SUCCESS
        if self._is_futile(error):
            self.progress["futile"] = error
            return self._give_up("turning does not help")
        if len(self._errors) == MOST_TURNS:
            return Status.SUCCESS
        self._errors.append(error)
        self._turn = _Nudge(board, error, is_turn=True)
        self._turn.carry_on()
        return Status.RUNNING

    def _is_futile(self, error: float) -> bool:
        """A vane is frozen, or the wheels have no grip. Turning blind could end side-on."""
        if "futile" in self.progress and abs(error - self.progress["futile"]) < self.tolerance:
            return True
        is_no_better = len(self._errors) > 1 and abs(error) > 0.9 * abs(self._errors[-1])
        return is_no_better and abs(error) > 2 * self.tolerance

    def _give_up(self, reason: str) -> Status:
        if self.progress.get("reported") != reason:
            self.progress["reported"] = reason
            self.board.report(f"cannot face the wind: {reason}", alarm=True)
        return Status.SUCCESS


class Rest(Wait):
    """Stand still. RUNNING for the duration, or until the wind has veered, then SUCCESS."""

    veer: Angle = param("15 deg", above=0, doc="The change in the mean wind that ends it early.")

    def initialise(self) -> None:
        super().initialise()
        self._angle: float | None = None

    def update(self) -> Status:
        angle = self.board.wind.mean_angle
        if self._angle is None:
            self._angle = angle
        elif angle is not None and abs(wrap_angle(angle - self._angle)) > self.veer:
            self.progress.clear()
            return Status.SUCCESS
        return super().update()


class Shuffle(Leaf):
    """Roll out of the drift, forwards or backwards, so as to stay near where the shuffles began.

    RUNNING while it moves, then SUCCESS. It needs no GPS. It keeps inside the fence and out of
    keep-outs; if neither way is clear, it raises an alarm and stays where it is. If its
    wheels turn in the air, it sets `traction.stuck`.
    """

    needs = ("wheels",)
    can_fail = False
    distance: Distance = param("2.4 m", above=0, doc="How far.")

    def initialise(self) -> None:
        pose, kept = self.board.pose, self.progress
        if "odometer" not in kept or abs(pose.odometer - kept["odometer"]) > 2 * self.distance:
            kept.update(x=0.0, y=0.0)
        kept["odometer"] = pose.odometer
        ahead = (complex(kept["x"], kept["y"]) * rect(1, -pose.turned)).real
        # Backwards first: that is the ground which it has just driven over.
        back = -self.distance
        ways = (-back, back) if ahead < 0 else (back, -back)
        way = next(filter(self._is_clear, ways), None)
        self._move = None if way is None else _Nudge(self.board, way, is_turn=False)
        self._way = way or 0.0
        self._currents: list[tuple[float, ...]] = []

    def update(self) -> Status:
        board, kept = self.board, self.progress
        if self._move and self._move.carry_on():
            if board.pose.speed and board.motors.currents:
                self._currents.append(board.motors.currents)
            return Status.RUNNING
        if self._wheels_in_the_air() >= 2:
            board.traction.get_stuck()
        if not self._move:
            board.report("no room to shuffle out of the drift", alarm=True)
        step = rect(self._way, board.pose.turned)
        kept.update(x=kept["x"] + step.real, y=kept["y"] + step.imag, odometer=board.pose.odometer)
        board.wind.leave_drift()
        return Status.SUCCESS

    def _wheels_in_the_air(self) -> int:
        """A shuffle is too short for the fixes to show that it went nowhere; the currents can."""
        if (known := self.board.robot.currents) is None:
            return 0
        light = known.in_air + (known.rolling - known.in_air) / 4
        wheels = zip(*self._currents, strict=True)
        return sum(known.in_air / 2 < sum(wheel) / len(wheel) < light for wheel in wheels)

    def _is_clear(self, way: float) -> bool:
        pose, bounds = self.board.pose, self.board.bounds
        if pose.heading is None:
            return bounds.room() - abs(way) >= EDGE_MARGIN
        return bounds.allows(way)
