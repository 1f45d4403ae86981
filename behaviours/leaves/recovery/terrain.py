"""Leaves that free a stuck robot, and mark a snag or a slope to avoid it."""

from abc import abstractmethod
from math import hypot
from typing import Literal

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.components.traction import CIRCLE
from drivetree.world.estimation.progress_checker import MAX_FIX_GAP
from drivetree.world.units import Distance, Duration, Ratio


class _Escape(Leaf):
    """The base of the leaves that move a stuck or tilted robot, at a speed that will not stall."""

    speed: Ratio = param("65 %", above=0, at_most=1, doc="Wheel speed, as a share of full.")

    def _rim_speed(self) -> float:
        drive = self.board.robot.drive
        return max(self.speed * drive.full_speed, drive.min_speed)


class DriveClear(_Escape):
    """Drive away from where the robot is stuck, and check by GPS that it has moved.

    SUCCESS when the fixes have moved by `distance`; FAILURE if they have not in twice the time that
    should take. It stands still without fixes, and a halt restarts it. It stops short of a fence or
    a keep-out, with SUCCESS if the fixes have moved by 3 m.

    Example: `drive_clear: {way: back, distance: 8 m}`
    """

    needs = ("wheels", "gps")
    way: Literal["back", "ahead"] = param("back", doc="The way it came, or the way it was going.")
    distance: Distance = param("8 m", at_least=5, at_most=20, doc="How far the fixes must move.")

    def initialise(self) -> None:
        board = self.board
        traction = board.traction
        traction.snag = traction.snag or traction.here()
        self._sign = traction.snag.direction * (-1 if self.way == "back" else 1)
        self._start: tuple[float, float] | None = None
        self._driven = 0.0

    def update(self) -> Status:
        board = self.board
        pose, speed = board.pose, self._rim_speed()
        if pose.frame is None or pose.fix_age > MAX_FIX_GAP:
            self.feedback_message = "standing still: no GPS fix that can be believed"
            self.stand_aside()
            return Status.RUNNING
        assert pose.estimator
        x, y = pose.estimator.fix_point
        start_x, start_y = self._start = self._start or (x, y)
        moved = hypot(x - start_x, y - start_y)
        self.feedback_message = f"moved {moved:.0f} m"
        # Fixes that move further than the wheels have driven are a GPS jump.
        if min(moved, self._driven) >= self.distance:
            return Status.SUCCESS
        if self._driven > 2 * self.distance + speed * speed / board.robot.drive.acceleration:
            return Status.FAILURE
        if not (speed := board.bounds.safe_speed(self._sign * speed)):
            return Status.SUCCESS if min(moved, self._driven) >= CIRCLE else Status.FAILURE
        self._driven += abs(speed) * board.period
        board.command.drive(speed)
        return Status.RUNNING


class _Oscillation(_Escape):
    """Base class of `rock`, `twist` and `wriggle`: timed strokes in alternate directions."""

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
        self._command(self._rim_speed() * (1 if strokes % 2 else -1))
        return Status.RUNNING

    @abstractmethod
    def _command(self, rim_speed: float) -> None:
        """Give the command for one stroke. The first is negative."""


class Rock(_Oscillation):
    """Drive back and forth, starting the way it came. RUNNING, then SUCCESS even if still stuck.

    Example: `rock: {times: 4, stroke: 3 s}`
    """

    def _command(self, rim_speed: float) -> None:
        board = self.board
        direction = snag.direction if (snag := board.traction.snag) else 1
        board.command.drive(board.bounds.safe_speed(direction * rim_speed))


class Twist(_Oscillation):
    """Turn on the spot, right and left by turns. RUNNING, then SUCCESS even if still stuck.

    A car rocks on full lock instead, which swings its nose from side to side.

    Example: `twist: {times: 8, speed: 100 %}`
    """

    def _command(self, rim_speed: float) -> None:
        board, drive = self.board, self.board.robot.drive
        speed = board.bounds.safe_speed(rim_speed) if drive.min_turn_radius else 0.0
        board.command.drive(speed, drive.steerable(speed, 2 * rim_speed / drive.track))


class Wriggle(_Oscillation):
    """Turn each wheel its own way, then the opposite way. RUNNING, then SUCCESS even if stuck.

    FAILURE at once on a robot without `independent_wheels`. It stands for any stroke that could
    carry it over a fence or into a keep-out.

    Example: `wriggle: {wheels: [100 %, -100 %, -100 %, 100 %]}`
    """

    can_fail = True
    speed: Ratio = param("100 %", above=0, at_most=1, doc="Wheel speed, as a share of full.")
    times: int = param(1, at_least=1, doc="How many times to go there and back.")
    stroke: Duration = param("12 s", above=0, doc="How long to go each way.")
    wheels: tuple[Ratio, Ratio, Ratio, Ratio] = param(
        doc="Shares of `speed`: front left, rear left, front right, rear right."
    )

    def update(self) -> Status:
        if not self.board.robot.drive.drives_each_wheel:
            self.feedback_message = "this robot cannot turn each wheel by itself"
            return Status.FAILURE
        return super().update()

    def _command(self, rim_speed: float) -> None:
        board = self.board
        speeds = [-rim_speed * share for share in self.wheels]
        # Any one wheel may be the one that grips.
        if all(board.bounds.safe_speed(each) for each in (min(speeds), max(speeds)) if each):
            board.command.drive_wheels(*speeds)


class GoRound(Leaf):
    """Mark where the robot was stuck or tilted, so that the route avoids it. SUCCESS at once.

    It clears that hazard from `traction`. For a snag it also clears `operator.unstick`.

    Example: `go_round: {hazard: snag, radius: 6 m}`
    """

    can_fail = False
    hazard: Literal["snag", "slope"] = param(doc="Where it was stuck, or where it tilted.")
    radius: Distance = param("6 m", above=0, doc="The radius of the area to avoid.")

    def update(self) -> Status:
        board = self.board
        traction = board.traction
        if self.hazard == "slope":
            spots = [traction.slope_behind, traction.slope] if traction.tilted else []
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

    For a snag it clears `operator.unstick`, and leaves `traction.stuck` set.

    Example: `give_up: snag`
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
