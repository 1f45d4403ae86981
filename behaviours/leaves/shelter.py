"""Leaves for sitting out high wind and drifting snow."""

from cmath import rect
from math import asin, ceil, copysign, floor, inf, pi, radians, remainder, sqrt
from typing import ClassVar

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.bounds import SHORT_MOVE
from drivetree.behaviours.leaves.basic import Wait
from drivetree.world.control.differential_drive import approach_speed
from drivetree.world.control.turn_gain import TurnGain
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import Angle, Distance, Duration, Speed

_LOOKING_TIME = 5.0
"""Seconds of averaging the wind's direction, at rest, before a turn is chosen."""
_SETTLING_TIME, _LONGEST_SETTLING = 2.0, 6.0
"""Seconds for the last command to reach the wheels, and at most for them to stop."""
_STILL = 0.02
"""m/s. A wheel that is slower than this has stopped."""
_MAX_TURNS = 6
_LONGEST_TURN = radians(60)


class _Turn:
    """A turn on the spot by the clock, and then a wait for the wheels to stop.

    Delay and lag put a timed turn off, but do not change its size. Watching the wheels would.
    """

    def __init__(self, board: Blackboard, angle: float) -> None:
        self._board, self._started = board, board.time
        drive, period = board.robot.drive, board.period
        self._rate = self._duration = 0.0
        if rim := abs(angle) * drive.track / 2:
            # The wheels must reach their speed in the time, and must not stall.
            speed = min(drive.full_speed / 2, sqrt(drive.acceleration * rim))
            ticks = ceil(rim / speed / period)
            if drive.min_speed:
                ticks = max(1, min(ticks, floor(rim / drive.min_speed / period)))
            self._duration = ticks * period
            self._rate = angle / self._duration

    @staticmethod
    def smallest(board: Blackboard) -> float:
        """The least angle that can be asked for: one tick at the slowest speed."""
        drive = board.robot.drive
        return 2 * drive.min_speed * board.period / drive.track

    def step(self) -> bool:
        """Give this tick's command. Returns False once the robot is at rest again."""
        board = self._board
        if not board.has_elapsed(self._duration, self._started):
            board.command.drive(0.0, self._rate)
            return True
        wait = _LONGEST_SETTLING if _is_rolling(board) else _SETTLING_TIME
        return not board.has_elapsed(self._duration + wait, self._started)


class _Roll:
    """A short straight drive that times out if the wheels give no readings or do not turn."""

    def __init__(self, board: Blackboard, distance: float) -> None:
        self._board, drive = board, board.robot.drive
        self._sign, self._length = copysign(1, distance), abs(distance)
        self._speed = max(drive.full_speed / 2, drive.min_speed)
        self._started, self._origin = board.time, board.pose.odometer

    def step(self) -> bool:
        """Give this tick's command. Returns False once the move is over."""
        board, pose, sign = self._board, self._board.pose, self._sign
        elapsed, expected = board.time - self._started, self._length / self._speed
        if elapsed >= (expected if pose.speed is None else 3 * expected + 5):
            return False
        speed = self._speed
        if pose.speed is not None:
            left = self._length - sign * (pose.odometer - self._origin)
            speed = approach_speed(board.robot.drive, left, sign * pose.speed, speed, board.period)
        if speed:
            board.command.drive(sign * speed, 0.0)
        return bool(speed)


def _is_rolling(board: Blackboard) -> bool:
    return any(abs(side or 0.0) > _STILL for side in (board.wheels.left, board.wheels.right))


class FaceWind(Leaf):
    """Turn on the spot until the mean wind is `offset` from the nose or tail, whichever is nearer.

    It turns, stops, reads the vane and corrects, so it needs neither GPS nor true wheels. RUNNING
    while it does so and for `hold`, then SUCCESS. If there is no wind reading, or turning does
    not help, it raises an alarm and still succeeds.

    Example: `face_wind: 45 deg`
    """

    _progress_types: ClassVar = {"reported": str}
    needs = ("wind", "wheels")
    can_fail = False
    offset: Angle = param("45 deg", at_least=0, at_most=pi / 2, doc="To the left or right.")
    tolerance: Angle = param("8 deg", above=0, doc="The error that is accepted.")
    crosswind: Speed | None = param(
        None, above=0, doc="Reduce `offset` so that gusts blow no harder than this on the side."
    )
    vane_error: Angle = param(
        "15 deg", at_least=0, at_most=pi / 2, doc="How far out `crosswind` takes the vane to be."
    )
    hold: Duration = param(
        "0 s",
        at_least=0,
        doc="Go on following the wind for this long, or until `wind.drifted` is as long.",
    )

    def initialise(self) -> None:
        self._started = self._looked_at = self.board.time
        self._gain = TurnGain(self.progress)
        self._turn: _Turn | None = None
        self._turns = 0
        self._last_turn = self._angle_before = 0.0
        self._has_looked = not (self.hold or _is_rolling(self.board))
        self._is_holding = False

    def update(self) -> Status:
        board = self.board
        if self._turn:
            if self._turn.step():
                return Status.RUNNING
            self._turn, self._has_looked = None, True
            self._looked_at = board.time + _LOOKING_TIME
            board.wind.forget_direction()
        if board.time < self._looked_at:
            return Status.RUNNING
        if (angle := board.wind.mean_angle) is None:
            if not self._is_holding:
                self._report("no wind reading")
            return self._stand()
        if self._last_turn:
            self._gain.learn(self._last_turn, wrap_angle(self._angle_before - angle))
            self._last_turn = 0.0
        if not (turn := self._next_turn(angle)):
            return self._stand()
        if self._has_looked:
            self._last_turn, self._angle_before = turn, angle
            self._turns += 1
            self._is_holding = False
        # The mean lags a shift in the wind, so it first stops for a fresh look.
        self._turn = _Turn(board, self._last_turn)
        self._turn.step()
        return Status.RUNNING

    def _stand(self) -> Status:
        self._is_holding, self._has_looked, self._turns, self._last_turn = True, False, 0, 0.0
        board = self.board
        is_over = board.has_elapsed(self.hold, self._started) or board.wind.drifted >= self.hold
        return Status.SUCCESS if is_over else Status.RUNNING

    def _aim(self) -> float:
        """How far from the nose or tail the vane should show the wind."""
        gust = self.board.wind.gust
        if self.crosswind is None or gust is None or gust <= self.crosswind:
            return self.offset
        return min(self.offset, max(0.0, asin(self.crosswind / gust) - self.vane_error))

    def _next_turn(self, angle: float) -> float:
        """The turn to ask of the wheels, anticlockwise, or 0 if it is best to stay."""
        progress, gain = self.progress, self._gain
        off_axis = remainder(angle, pi)
        excess = abs(off_axis) - self._aim()
        # Nearer the nose or tail is the safe way to err, so it is not worth chasing.
        if -self.tolerance * (2 if self._is_holding else 1) <= excess <= self.tolerance:
            progress.pop("reported", None)
            progress.pop("futile", None)
            gain.unanswered = 0.0
            return 0.0
        side = copysign(1, off_axis)
        if abs(side * excess - progress.get("futile", inf)) < self.tolerance:
            return 0.0
        if abs(gain.unanswered) >= _LONGEST_TURN:
            # No grip, or a frozen vane. In that case the turns were made blind, so undo them.
            progress["futile"] = side * excess
            self._report("turning does not help")
            return -gain.unanswered
        if self._turns >= _MAX_TURNS:
            return 0.0
        # Towards side-on it must not overshoot, however readily the robot turns.
        size = excess / gain.likely if excess > 0 else -excess / gain.greatest
        size = max(min(size, _LONGEST_TURN), _Turn.smallest(self.board))
        after = abs(abs(off_axis) - copysign(size * gain.likely, excess)) - self._aim()
        if after > max(excess, self.tolerance):
            return 0.0  # Even the smallest turn would end further side-on.
        return side * copysign(size, excess)

    def _report(self, reason: str) -> None:
        if self.progress.get("reported") != reason:
            self.progress["reported"] = reason
            self.board.report(f"cannot face the wind: {reason}", alarm=True)


class Rest(Wait):
    """Stand still. RUNNING for the duration, or until the wind changes direction, then SUCCESS.

    It minds only the change since it began: to keep an angle to the wind, use `face_wind`'s `hold`.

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
        self._move = None if offset is None else _Roll(self.board, offset)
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
            return bounds.room() - abs(offset) >= SHORT_MOVE * bounds.margin
        return bounds.allows(offset)
