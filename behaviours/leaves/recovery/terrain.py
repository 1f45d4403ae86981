"""Leaves that get the robot off a snag or a slope, and keep it from coming back."""

from abc import abstractmethod
from math import atan2, copysign, hypot, inf, radians
from typing import Literal

from py_trees.common import Status

from drivetree.behaviours.components.bounds import EDGE_MARGIN
from drivetree.behaviours.components.traction import CIRCLE, Hazard
from drivetree.behaviours.node import Leaf, param
from drivetree.world.estimation.progress_checker import MAX_FIX_GAP
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import Distance, Duration, Ratio

ASKEW = radians(20)
"""Turned further than this since it met a slope, straight back is not the way the robot came."""
GROWING = radians(2)
"""This much more tilt while going back says that back is not down."""
TURNING_ALLOWANCE = 10.0
"""Metres at the rims, for braking and turning on a slope."""
STEEP_MARGIN = 1.0
"""The metres left to a fence or a keep-out while the robot is still in danger of tipping."""


class _Escape(Leaf):
    speed: Ratio = param("65 %", above=0, at_most=1, doc="Of the robot's full speed, at the rims.")

    def _rim_speed(self) -> float:
        drive = self.board.robot.drive
        return max(self.speed * drive.full_speed, drive.min_speed)


class DriveClear(_Escape):
    """Drive away from where the robot is stuck, and let the fixes judge whether it is free.

    SUCCESS when they have moved by the distance; FAILURE if they have not in twice the time that
    it should take. It stands still without fixes, and after a halt it starts afresh. It stops
    short of a fence or a keep-out, with SUCCESS if the fixes have moved by 3 m.
    """

    needs = ("wheels", "gps")
    way: Literal["back", "ahead"] = param("back", doc="The way it came, or the way it was going.")
    distance: Distance = param("8 m", at_least=5, at_most=20, doc="How far the fixes must move.")

    def initialise(self) -> None:
        board = self.board
        traction = board.traction
        traction.snag = traction.snag or traction.here()
        self._sense = traction.snag.direction * (-1 if self.way == "back" else 1)
        self._start: tuple[float, float] | None = None
        self._driven = 0.0

    def update(self) -> Status:
        board = self.board
        pose, speed = board.pose, self._rim_speed()
        if pose.frame is None or pose.fix_age > MAX_FIX_GAP:
            self.feedback_message = "standing still: no GPS fix that can be believed"
            return Status.RUNNING
        assert pose.estimator
        x, y = pose.estimator.fix_point
        start_x, start_y = self._start = self._start or (x, y)
        moved = hypot(x - start_x, y - start_y)
        self.feedback_message = f"moved {moved:.0f} m"
        # Fixes that outrun the wheels have jumped.
        if min(moved, self._driven) >= self.distance:
            return Status.SUCCESS
        if self._driven > 2 * self.distance + speed * speed / board.robot.drive.acceleration:
            return Status.FAILURE
        if not (speed := board.bounds.safe_speed(self._sense * speed)):
            return Status.SUCCESS if min(moved, self._driven) >= CIRCLE else Status.FAILURE
        self._driven += abs(speed) * board.period
        board.command.drive(speed)
        return Status.RUNNING


class _Strokes(_Escape):
    can_fail = False
    times: int = param(4, at_least=1, doc="How many times to go there and back.")
    stroke: Duration = param("3 s", above=0, doc="How long to go each way.")

    def initialise(self) -> None:
        self._started = self.board.time

    def update(self) -> Status:
        board = self.board
        strokes = int((board.time - self._started + board.period / 2) / self.stroke)
        if strokes >= 2 * self.times:
            return Status.SUCCESS
        self._push(self._rim_speed() * (1 if strokes % 2 else -1))
        return Status.RUNNING

    @abstractmethod
    def _push(self, rim_speed: float) -> None:
        """Give the command for one stroke. The first is negative."""


class Rock(_Strokes):
    """Drive back and forth, first the way the robot came. RUNNING, then SUCCESS, free or not."""

    def _push(self, rim_speed: float) -> None:
        board = self.board
        direction = snag.direction if (snag := board.traction.snag) else 1
        board.command.drive(board.bounds.safe_speed(direction * rim_speed))


class Twist(_Strokes):
    """Spin the sides against each other, each way in turn. RUNNING, then SUCCESS, free or not."""

    def _push(self, rim_speed: float) -> None:
        self.board.command.drive(0.0, 2 * rim_speed / self.board.robot.drive.track)


class LeaveSlope(_Escape):
    """Go back the way the robot came from where its tilt reached the limit. It needs no fixes.

    While steep it creeps, first undoing any turn made on the slope; if the tilt grows, it turns to
    go straight downhill. SUCCESS when it is well under the limit and that far back, or midway
    between two slopes; or if it met none. FAILURE after twice the distance, or the time for it.
    It stops short of a fence or a keep-out, with FAILURE if it is still steep.
    """

    needs = ("wheels", "tilt")
    distance: Distance = param("8 m", above=0, at_most=12, doc="How far back, by the wheels.")

    def initialise(self) -> None:
        self._driven = 0.0
        self._least_tilt = inf

    def update(self) -> Status:
        board = self.board
        traction, drive = board.traction, board.robot.drive
        if (slope := traction.slope) is None:
            return Status.SUCCESS
        distance, speed = self.distance, self._rim_speed()
        if behind := traction.slope_behind:
            distance = min(distance, abs(slope.odometer - behind.odometer) / 2)
        if behind or traction.is_steep:
            speed = max(drive.min_speed, speed / 3)
        back = slope.direction * (slope.odometer - board.pose.odometer)
        if back >= distance and not traction.is_steep:
            return Status.SUCCESS
        if back > 2 * self.distance or self._driven > 2 * self.distance + TURNING_ALLOWANCE:
            return Status.FAILURE
        if traction.is_steep and abs(askew := self._askew(slope)) > ASKEW:
            board.command.drive(0.0, copysign(2 * speed / drive.track, askew))
        else:
            margin = STEEP_MARGIN if traction.is_steep else EDGE_MARGIN
            if not (speed := board.bounds.safe_speed(-slope.direction * speed, margin)):
                return Status.FAILURE if traction.is_steep else Status.SUCCESS
            board.command.drive(speed)
        self._driven += abs(speed) * board.period
        return Status.RUNNING

    def _askew(self, slope: Hazard) -> float:
        """The turn to the left that lines the robot up with its way down."""
        board = self.board
        pose, tilt = board.pose, board.traction.tilt
        if tilt is None or slope.direction * (pose.speed or 0.0) > -board.robot.drive.min_speed / 2:
            self._least_tilt = inf
        elif tilt > self._least_tilt + GROWING:
            roll, pitch = board.tilt.roll or 0.0, board.tilt.pitch or 0.0
            uphill = atan2(slope.direction * roll, slope.direction * pitch)
            slope = board.traction.slope = slope._replace(turned=pose.turned + uphill)
        else:
            self._least_tilt = min(self._least_tilt, tilt)
        return wrap_angle(slope.turned - pose.turned)


class GoRound(Leaf):
    """Mark the snag or the slope for the route to go round, and be done with it. SUCCESS at once.

    Being done with a snag also ends the operator's request to get free.
    """

    can_fail = False
    hazard: Literal["snag", "slope"] = param(doc="Where it was stuck, or where it tilted.")
    radius: Distance = param("6 m", above=0, doc="Of the mark.")

    def update(self) -> Status:
        board = self.board
        traction = board.traction
        if self.hazard == "slope":
            spots = [traction.slope_behind, traction.slope]
            traction.forget_slope()
        else:
            spots = [traction.snag] if traction.stuck else []
            traction.forget_snag()
            board.operator.unstick = False
        for spot in filter(None, spots):
            board.route.avoid(spot.x, spot.y, self.radius)
            board.report(f"clear of the {self.hazard}: going round it")
        return Status.SUCCESS


class GiveUp(Leaf):
    """Raise an alarm that the robot cannot get clear, with its position. SUCCESS at once.

    Giving up on a snag answers the operator's request to get free, and leaves the robot stuck.
    """

    can_fail = False
    hazard: Literal["snag", "slope"] = param(doc="What it cannot get clear of.")

    def update(self) -> Status:
        board = self.board
        trouble = "cannot get off a slope"
        if self.hazard == "snag":
            board.traction.get_stuck()
            board.operator.unstick = False
            trouble = f"{board.traction.cause} and cannot get free"
        position = board.pose.position
        where = "{:.6f}, {:.6f}".format(*position.degrees) if position else "an unknown position"
        board.report(f"{trouble} at {where}", alarm=True)
        return Status.SUCCESS
