"""Leaves for sitting out high wind and drifting snow."""

from cmath import rect
from math import asin, ceil, copysign, floor, hypot, inf, pi, radians, remainder, sqrt
from typing import Any, ClassVar

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.bounds import SHORT_MOVE
from drivetree.behaviours.leaves.basic import Wait
from drivetree.behaviours.leaves.motion.car_moves import ThreePointTurn
from drivetree.world.control.differential_drive import approach_speed
from drivetree.world.control.turn_gain import TurnGain
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import Angle, Distance, Duration, Speed

_LOOKING_TIME = 5.0
"""Seconds of averaging the wind's direction, at rest, before a turn is chosen."""
_SETTLING_TIME, _LONGEST_SETTLING = 2.0, 6.0
"""Seconds for the last command to reach the wheels, and at most for them to stop."""
_SHUNTING_TIME = 45.0
"""Seconds that a car is allowed for its changes of gear, before a turn is given up."""
_STILL = 0.02
"""m/s. A wheel that is slower than this has stopped."""
_MAX_TURNS = 6
_LONGEST_TURN = radians(60)
_COARSEST_PIVOT = radians(15)
_RIMED_HOLD = 600.0


class _Turn:
    """A turn on the spot by the clock, and then a wait for the wheels to stop.

    Delay and lag put a timed turn off, but do not change its size. Watching the wheels would.
    A car makes a three-point turn, or without wheel speeds rolls forth and back on full lock.
    """

    def __init__(self, board: Blackboard, angle: float) -> None:
        self._board, self._started = board, board.time
        drive, period = board.robot.drive, board.period
        rim, ticks, self._speed = abs(angle) * drive.track / 2, 0, 0.0
        self._strokes: ThreePointTurn | None = None
        if rim and drive.min_turn_radius:
            self._speed = max(drive.min_speed, drive.full_speed / 4)
            ticks = 2 * ceil(abs(angle) * drive.min_turn_radius / self._speed / period / 2)
            if board.pose.speed is not None:
                self._strokes = ThreePointTurn(board, angle, drive.full_speed / 2)
        elif rim >= drive.min_speed * period * (1 - 1e-9) and rim:
            # The wheels must reach their speed in the time, and must not stall.
            speed = min(drive.full_speed / 2, sqrt(drive.acceleration * rim))
            ticks = ceil(rim / speed / period)
            if drive.min_speed:
                ticks = max(1, min(ticks, floor(rim / drive.min_speed / period)))
        elif rim:
            # One tick of pivoting would be too much, so it rolls forth and back on two arcs.
            ticks = 2 * ceil(2 * drive.min_speed / drive.acceleration / period)
            self._speed = drive.min_speed + rim / (ticks * period)
        self._duration = ticks * period
        self._rate = angle / self._duration if ticks else 0.0

    @staticmethod
    def smallest(board: Blackboard) -> float:
        """The least angle to ask for: one tick of the slowest pivot, unless that is too coarse."""
        drive = board.robot.drive
        if drive.min_turn_radius:
            return ThreePointTurn.smallest(board)
        pivot = 2 * drive.min_speed * board.period / drive.track
        return pivot if pivot <= _COARSEST_PIVOT else 0.0

    def step(self) -> bool:
        """Give this tick's command. Returns False once the robot is at rest again."""
        board = self._board
        if self._strokes:
            is_late = board.has_elapsed(3 * self._duration + _SHUNTING_TIME, self._started)
            if board.pose.speed is not None and not is_late and self._strokes.step():
                return True
            self._strokes, self._started, self._duration = None, board.time, 0.0
        if not board.has_elapsed(self._duration, self._started):
            is_returning = self._speed and board.has_elapsed(self._duration / 2, self._started)
            board.command.drive(-self._speed if is_returning else self._speed, self._rate)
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
            # Count what the commands that are still on their way will add.
            ahead = pose.forecast()
            owed = hypot(ahead.x - pose.x, ahead.y - pose.y)
            left = self._length - sign * (pose.odometer - self._origin) - owed
            speed = approach_speed(board.robot.drive, left, sign * ahead.speed, speed, board.period)
        if speed:
            board.command.drive(sign * speed, 0.0)
        return bool(speed)


def _is_rolling(board: Blackboard) -> bool:
    return any(abs(side or 0.0) > _STILL for side in (board.wheels.left, board.wheels.right))


class WindTurner:
    """Brings the wind to an angle: it turns, stops, reads the vane, and corrects.

    The true turn rate is learnt on the way, and kept in the leaf's `progress`.
    """

    def __init__(
        self, board: Blackboard, progress: dict[str, Any], tolerance: float, *, quiet: bool = False
    ) -> None:
        self._is_quiet = quiet
        self._board, self._progress, self._tolerance = board, progress, tolerance
        self._gain = TurnGain(progress)
        self._turn: _Turn | None = None
        self._turns = 0
        self._last_turn = self._angle_before = self._looked_at = 0.0
        self.has_looked = False
        """Whether the mean direction is fresh. It lags a shift, so a turn first waits for that."""
        self.is_holding = False
        """Whether it has got there once, and only follows the wind."""

    def step(self, aim: float, side: float | None = None) -> bool:
        """Give this tick's command. Returns False if there is nothing more to be done for now.

        `aim` is from the nose or tail. `side` is 1 or -1 for anticlockwise or clockwise of that,
        and by default whichever is nearer.
        """
        board, wind = self._board, self._board.wind
        if self._turn:
            if board.reflex.stopped or board.operator.stopped:
                self._last_turn = 0.0  # A turn that was refused says nothing of the vane.
            if self._turn.step():
                return True
            self._turn, self.has_looked = None, True
            self._looked_at = board.time + (0.0 if wind.remembered else _LOOKING_TIME)
            wind.forget_direction()
        if board.time < self._looked_at:
            return True
        turn = 0.0
        if (angle := wind.mean_angle) is not None:
            if self.has_looked and not wind.remembered and wind.is_vane_suspect():
                return True
            if self._last_turn:
                self._gain.learn(self._last_turn, wrap_angle(self._angle_before - angle))
            off_axis = remainder(angle, pi)
            turn = self._next_turn(off_axis, aim, side or copysign(1, off_axis))
        elif not self.is_holding:
            self._report("no wind reading")
        self._last_turn = 0.0
        if angle is None or not turn:
            self.is_holding, self.has_looked, self._turns = True, False, 0
            return False
        if self.has_looked:
            self._last_turn, self._angle_before, self.is_holding = turn, angle, False
            self._turns += 1
        self._turn = _Turn(board, self._last_turn)
        return self._turn.step()

    def _next_turn(self, off_axis: float, aim: float, side: float) -> float:
        """The turn to ask of the wheels, anticlockwise, or 0 if it is best to stay."""
        progress, gain, tolerance = self._progress, self._gain, self._tolerance
        excess = side * off_axis - aim
        # Nearer the nose or tail is the safe way to err, so it is less worth chasing.
        if -tolerance * (2 if self.is_holding else 1) <= excess <= tolerance:
            progress.pop("reported", None)
            progress.pop("futile", None)
            gain.unanswered.clear()
            return 0.0
        if self._board.wind.remembered:
            progress.pop("futile", None)  # That was the vane's fault, and it is not in use.
        if abs(excess - progress.get("futile", inf)) < tolerance:
            gain.unanswered.clear()
            self._board.wind.check.doubt_vane()
            return 0.0
        if sum(abs(asked) for asked, _ in gain.unanswered) >= _LONGEST_TURN:
            # No grip, or a frozen vane. In that case the turns were made blind, so undo them.
            progress["futile"] = excess
            self._report("turning does not help")
            turn, gain.unanswered = -sum(asked for asked, _ in gain.unanswered), []
            return turn
        if self._turns >= _MAX_TURNS:
            return 0.0
        # Towards side-on it must not overshoot, however readily the robot turns.
        size = excess / gain.likely if excess > 0 else -excess / gain.greatest
        size = max(min(size, _LONGEST_TURN), _Turn.smallest(self._board))
        turn = side * copysign(size, excess)
        limit = aim if self.is_holding else aim + tolerance
        if abs(off_axis - turn * gain.likely) > max(abs(off_axis), limit):
            return 0.0  # Even the smallest turn would end further side-on.
        return turn

    def _report(self, reason: str) -> None:
        if not self._is_quiet and self._progress.get("reported") != reason:
            self._progress["reported"] = reason
            self._board.report(f"cannot face the wind: {reason}", alarm=True)


class FaceWind(Leaf):
    """Turn on the spot until the mean wind is `offset` from the nose or tail, whichever is nearer.

    It turns, stops, reads the vane and corrects, so it needs neither GPS nor true wheels. RUNNING
    while it does so and for `hold`, then SUCCESS. If there is no wind reading, or turning does
    not help, it raises an alarm and still succeeds.

    With `crosswind`, a doubted or suspect sensor makes it face straight up or down the wind. So
    that `gauge_wind` can run, half a sensor cuts `hold` to 10 min, and a suspicion ends it.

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
        self._started = self.board.time
        self._turner = WindTurner(self.board, self.progress, self.tolerance)
        self._had_vane = not self.board.wind.vane_frozen
        self._was_suspect = self.board.wind.suspect and self.board.wind.check_due
        self._turner.has_looked = not (self.hold or _is_rolling(self.board))

    def update(self) -> Status:
        board, wind = self.board, self.board.wind
        is_rimed = wind.speed_frozen or wind.vane_frozen
        if self.hold and wind.suspect and wind.check_due and not self._was_suspect:
            return Status.SUCCESS
        if self._turner.step(self._aim(is_rimed or wind.suspect)):
            return Status.RUNNING
        hold = self.hold
        if is_rimed:
            hold = 0.0 if self._had_vane and wind.vane_frozen else min(hold, _RIMED_HOLD)
        is_over = board.has_elapsed(hold, self._started) or wind.drifted >= self.hold
        return Status.SUCCESS if is_over else Status.RUNNING

    def _aim(self, is_rimed: bool) -> float:
        """How far from the nose or tail the vane should show the wind."""
        gust = self.board.wind.gust
        if self.crosswind is None:
            return self.offset
        if is_rimed or gust is None:
            return 0.0
        if gust <= self.crosswind:
            return self.offset
        return min(self.offset, max(0.0, asin(self.crosswind / gust) - self.vane_error))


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
        offset = next((each for each in offsets if has_room(self.board, each)), None)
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


def has_room(board: Blackboard, distance: float) -> bool:
    """Whether rolling this far forwards keeps in bounds, even if the heading is unknown."""
    if board.pose.heading is None:
        return board.bounds.room() - abs(distance) >= SHORT_MOVE * board.bounds.margin
    return board.bounds.allows(distance)
