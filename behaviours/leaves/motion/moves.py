"""Short straight drives and turns, measured by odometry.

Outdoors they count what the commands already sent will do, so that delay adds nothing to a move.
"""

from abc import abstractmethod
from math import copysign

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.motion.car_moves import ThreePointTurn
from drivetree.world.control.differential_drive import approach_speed
from drivetree.world.control.stopping import StopController, hold_heading
from drivetree.world.units import Angle, Distance, Ratio


class _Move(Leaf):
    """Base class of `drive` and `turn`: it changes an odometry total by a given amount."""

    needs = ("wheels",)
    speed: Ratio = param("50 %", above=0, at_most=1, doc="Wheel speed, as a share of full.")
    resume: bool = param(False, doc="After a halt or a failure, do only what was left.")

    def initialise(self) -> None:
        done = self.progress.get("done", 0.0) if self.resume else 0.0
        if self.id not in self.board.cut_short or "origin" not in self.progress:
            self.progress["origin"] = self._odometry() - done
        self._origin: float = self.progress["origin"]
        self._controller: StopController | None = None

    def _move(self, goal: float, rate: float, rim_per_unit: float) -> Status:
        """One tick of changing `_odometry` by `goal`. `rate` is its rate of change."""
        done = self.progress["done"] = self._odometry() - self._origin
        if reason := self.board.reflex.blocked(self.id):
            self.feedback_message = f"stopped by a reflex: {reason}"
            return Status.FAILURE
        if self.board.pose.speed is None:
            self.feedback_message = "standing still: no wheel speeds"
            self._controller = None
            self._command(0.0)
            return Status.RUNNING
        self.feedback_message = ""
        status = self._step(goal, goal - done, rate, rim_per_unit)
        if status is Status.SUCCESS:
            self.progress.clear()
        return status

    def _step(self, goal: float, remaining: float, rate: float, rim_per_unit: float) -> Status:
        speed = self._rim_speed(goal, remaining * rim_per_unit, rate * rim_per_unit)
        if speed is None:
            return Status.SUCCESS
        self._command(speed / rim_per_unit)
        return Status.RUNNING

    def _rim_speed(self, goal: float, remaining: float, speed: float) -> float | None:
        board = self.board
        drive = board.robot.drive
        limit = self._top_speed(goal)
        if board.pose.is_odometry():
            self._controller = self._controller or StopController(
                drive, board.period, speed, remaining
            )
            return self._controller.step(remaining, limit)
        sign = copysign(1, goal)
        allowed = approach_speed(drive, sign * remaining, sign * speed, limit, board.period)
        return sign * allowed or None

    def _top_speed(self, goal: float) -> float:
        return self.speed * self.board.robot.drive.full_speed

    @abstractmethod
    def _odometry(self) -> float:
        """The running total that measures the move: distance driven, or angle turned."""

    @abstractmethod
    def _command(self, rate: float) -> None:
        """Command the robot so that `_odometry` changes at this rate."""


class Drive(_Move):
    """Drive straight. RUNNING, then SUCCESS; FAILURE if a reflex stops a robot with bumpers.

    Without GPS or a compass it holds its heading and ends at rest; otherwise it ends when it is
    time to brake. It waits while wheel speeds are unknown. A halt restarts it, unless `resume`.

    Example: `drive: 2 m`
    """

    distance: Distance = param(doc="How far; negative is backwards.")

    def initialise(self) -> None:
        super().initialise()
        self._heading = self.board.pose.turned

    def update(self) -> Status:
        return self._move(self.distance, self.board.pose.forecast().speed, rim_per_unit=1.0)

    def _top_speed(self, goal: float) -> float:
        wanted = super()._top_speed(goal)
        return min(wanted, self.board.reflex.speed_limit) if goal > 0 else wanted

    def _odometry(self) -> float:
        return self.board.pose.totals_ahead()[0]

    def _command(self, rate: float) -> None:
        board, turn_rate = self.board, 0.0
        if board.pose.is_odometry():
            error = self._heading - board.pose.turned
            turn_rate = hold_heading(board.robot.drive, rate, error, board.period)
        board.command.drive(rate, turn_rate)


class Turn(_Move):
    """Turn on the spot. RUNNING, then SUCCESS; FAILURE if a reflex stops a robot with bumpers.

    Without GPS or a compass it ends at rest; with either, it ends when it is time to brake. It
    stands still while wheel speeds are unknown. A halt restarts it, unless `resume`.

    A car makes a three-point turn instead, with FAILURE if a fence leaves it no room.

    Example: `turn: 90 deg`
    """

    angle: Angle = param(doc="How far to the left; negative is to the right.")

    def initialise(self) -> None:
        super().initialise()
        self._strokes: ThreePointTurn | None = None

    def update(self) -> Status:
        pose = self.board.pose
        rim_per_radian = self.board.robot.drive.track / 2 / pose.handling().turn_scale
        return self._move(self.angle, pose.forecast().turn_rate, rim_per_radian)

    def _step(self, goal: float, remaining: float, rate: float, rim_per_unit: float) -> Status:
        if not self.board.robot.drive.min_turn_radius:
            return super()._step(goal, remaining, rate, rim_per_unit)
        if self._strokes is None:
            self._strokes = ThreePointTurn(self.board, remaining, self._top_speed(goal))
        if self._strokes.step():
            return Status.RUNNING
        if self._strokes.is_hemmed_in:
            self.feedback_message = "there is no room for the car to turn"
            return Status.FAILURE
        return Status.SUCCESS

    def _odometry(self) -> float:
        return self.board.pose.totals_ahead()[1]

    def _command(self, rate: float) -> None:
        self.board.command.drive(0.0, rate / self.board.pose.handling().turn_scale)
