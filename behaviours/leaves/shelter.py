"""Leaves for sitting out high wind and drifting snow."""

from cmath import rect
from math import copysign, inf, pi
from typing import ClassVar

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.bounds import EDGE_MARGIN
from drivetree.behaviours.leaves.basic import Wait
from drivetree.world.control.differential_drive import approach_speed
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import Angle, Distance

_SETTLING_TIME = 15.0  # Seconds of averaging the wind's direction after a turn.
_MAX_TURNS = 4


class _TimedMove:
    """A short drive or turn that times out if the wheels give no readings or do not turn."""

    def __init__(self, board: Blackboard, goal: float, *, is_turn: bool) -> None:
        self._board, self._is_turn = board, is_turn
        drive = board.robot.drive
        self._rim_per_unit = drive.track / 2 if is_turn else 1.0
        self._sign, self._length = copysign(1, goal), abs(goal) * self._rim_per_unit
        self._speed = max(drive.full_speed / 2, drive.min_speed)
        self._started, self._origin = board.time, self._odometry()

    def step(self) -> bool:
        """Give this tick's command. Returns False once the move is over."""
        board, scale = self._board, self._sign * self._rim_per_unit
        rate = board.pose.turn_rate if self._is_turn else board.pose.speed
        elapsed, expected = board.time - self._started, self._length / self._speed
        if elapsed >= (expected if rate is None else 3 * expected + 5):
            return False
        speed = self._speed
        if rate is not None:
            remaining = self._length - scale * (self._odometry() - self._origin)
            speed = approach_speed(board.robot.drive, remaining, scale * rate, speed, board.period)
        if not speed:
            return False
        board.command.drive(*((0.0, speed / scale) if self._is_turn else (speed / scale, 0.0)))
        return True

    def _odometry(self) -> float:
        return self._board.pose.turned if self._is_turn else self._board.pose.odometer


class FaceWind(Leaf):
    """Turn on the spot until the mean wind is `offset` from the nose or tail, whichever is nearer.

    RUNNING while it turns and checks, then SUCCESS. It needs no GPS. If there is no wind reading,
    or turning does not help, it raises an alarm and still succeeds.

    Example: `face_wind: 45 deg`
    """

    _progress_types: ClassVar = {"reported": str}
    needs = ("wind", "wheels")
    can_fail = False
    offset: Angle = param("45 deg", at_least=0, at_most=pi / 2, doc="To the left or right.")
    tolerance: Angle = param("8 deg", above=0, doc="The error that is accepted.")

    def initialise(self) -> None:
        self._turn: _TimedMove | None = None
        self._errors: list[float] = []
        self._settled_at = self.board.time

    def update(self) -> Status:
        board = self.board
        if self._turn:
            if self._turn.step():
                return Status.RUNNING
            self._turn, self._settled_at = None, board.time + _SETTLING_TIME
            board.wind.forget_direction()
        if board.time < self._settled_at:
            return Status.RUNNING
        if (angle := board.wind.mean_angle) is None:
            return self._give_up("no wind reading")
        targets = (self.offset, -self.offset, pi - self.offset, self.offset - pi)
        error = min((wrap_angle(angle - target) for target in targets), key=abs)
        if abs(error) <= self.tolerance:
            self.progress.clear()
            return Status.SUCCESS
        if self._is_futile(error):
            self.progress["futile"] = error
            return self._give_up("turning does not help")
        if len(self._errors) == _MAX_TURNS:
            return Status.SUCCESS
        self._errors.append(error)
        self._turn = _TimedMove(board, error, is_turn=True)
        self._turn.step()
        return Status.RUNNING

    def _is_futile(self, error: float) -> bool:
        """Whether turns have no effect: a frozen vane, or no grip. More could end side-on."""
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
    """Stand still. RUNNING for the duration, or until the wind changes direction, then SUCCESS.

    Example: `rest: {duration: 20 min, veer: 15 deg}`
    """

    veer: Angle = param("15 deg", above=0, doc="The change of direction that ends it early.")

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
    """Roll out of a snowdrift, forwards or backwards so as to stay near the same spot.

    RUNNING while it moves, then SUCCESS. It needs no GPS. It keeps inside the fence and out of
    keep-outs; if neither direction is clear, it raises an alarm and stays where it is. If its
    wheels turn in the air, it sets `traction.stuck`.

    Example: `shuffle: 2.4 m`
    """

    needs = ("wheels",)
    can_fail = False
    distance: Distance = param("2.4 m", above=0, doc="How far to roll.")

    def initialise(self) -> None:
        pose, progress = self.board.pose, self.progress
        moved = abs(pose.odometer - progress.get("odometer", inf))
        if moved > 2 * self.distance:
            progress.update(x=0.0, y=0.0)
        progress["odometer"] = pose.odometer
        ahead = (complex(progress["x"], progress["y"]) * rect(1, -pose.turned)).real
        # Head back towards the origin. At the origin, reverse: that ground is known to be safe.
        back = -self.distance
        offsets = (-back, back) if ahead < 0 else (back, -back)
        offset = next(filter(self._is_clear, offsets), None)
        self._move = None if offset is None else _TimedMove(self.board, offset, is_turn=False)
        self._offset = offset or 0.0
        self._currents: list[tuple[float, ...]] = []

    def update(self) -> Status:
        board, progress = self.board, self.progress
        if self._move and self._move.step():
            if board.pose.speed and board.motors.currents:
                self._currents.append(board.motors.currents)
            return Status.RUNNING
        if self._wheels_in_the_air() >= 2:
            board.traction.get_stuck()
        if not self._move:
            board.report("no room to shuffle out of the drift", alarm=True)
        end = complex(progress["x"], progress["y"]) + rect(self._offset, board.pose.turned)
        progress.update(x=end.real, y=end.imag, odometer=board.pose.odometer)
        board.wind.leave_drift()
        return Status.SUCCESS

    def _wheels_in_the_air(self) -> int:
        """Count unloaded wheels by their current. A shuffle is too short for GPS to judge."""
        if (rated := self.board.robot.currents) is None:
            return 0
        threshold = rated.in_air + (rated.rolling - rated.in_air) / 4
        wheels = zip(*self._currents, strict=True)
        return sum(rated.in_air / 2 < sum(wheel) / len(wheel) < threshold for wheel in wheels)

    def _is_clear(self, offset: float) -> bool:
        pose, bounds = self.board.pose, self.board.bounds
        if pose.heading is None:
            return bounds.room() - abs(offset) >= EDGE_MARGIN
        return bounds.allows(offset)
