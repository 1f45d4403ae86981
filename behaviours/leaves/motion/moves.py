"""Short moves, measured by the wheels."""

from abc import abstractmethod
from math import copysign

from py_trees.common import Status

from drivetree.behaviours.node import Leaf, param
from drivetree.world.control.differential_drive import approach_speed
from drivetree.world.control.stopping import StopController, hold_heading
from drivetree.world.units import Angle, Distance, Ratio


class _Move(Leaf):
    needs = ("wheels",)
    speed: Ratio = param("50 %", above=0, at_most=1, doc="Of the robot's full speed, at the rims.")
    resume: bool = param(False, doc="After a halt or a failure, do only what was left.")

    def initialise(self) -> None:
        done = self.progress.get("done", 0.0) if self.resume else 0.0
        if self.id not in self.board.cut_short or "origin" not in self.progress:
            self.progress["origin"] = self._gauge() - done
        self._origin: float = self.progress["origin"]
        self._landing: StopController | None = None

    def _move(self, goal: float, rate: float | None, lever: float) -> Status:
        """Bring the gauge to the goal.

        `rate` is how fast the gauge moves, and `lever` the metres of rim for each of its units.
        """
        done = self.progress["done"] = self._gauge() - self._origin
        if reason := self.board.reflex.blocked(self.id):
            self.feedback_message = f"stopped by a reflex: {reason}"
            return Status.FAILURE
        if rate is None:
            self.feedback_message = "standing still: no wheel speeds"
            self._landing = None
            self._ask(0.0)
            return Status.RUNNING
        self.feedback_message = ""
        speed = self._rim_speed(goal, (goal - done) * lever, rate * lever)
        if speed is None:
            self.progress.clear()
            return Status.SUCCESS
        self._ask(speed / lever)
        return Status.RUNNING

    def _rim_speed(self, goal: float, remaining: float, speed: float) -> float | None:
        board = self.board
        drive = board.robot.drive
        limit = self._top_speed(goal)
        if board.pose.is_odometry():
            self._landing = self._landing or StopController(drive, board.period, speed, remaining)
            return self._landing.step(remaining, limit)
        sense = copysign(1, goal)
        return (
            sense * approach_speed(drive, sense * remaining, sense * speed, limit, board.period)
            or None
        )

    def _top_speed(self, goal: float) -> float:
        return self.speed * self.board.robot.drive.full_speed

    @abstractmethod
    def _gauge(self) -> float:
        """The running total by which the move is measured."""

    @abstractmethod
    def _ask(self, rate: float) -> None:
        """Command the gauge to move at this rate."""


class Drive(_Move):
    """Drive straight. RUNNING, then SUCCESS; FAILURE if the contact reflex stops it.

    Indoors it holds its heading and ends at rest; outdoors it ends when it is time to brake. It
    stands still without wheel speeds. After a halt it starts afresh, unless told to `resume`.
    """

    distance: Distance = param(doc="How far; negative is backwards.")

    def initialise(self) -> None:
        super().initialise()
        self._held = self.board.pose.turned

    def update(self) -> Status:
        return self._move(self.distance, self.board.pose.speed, lever=1.0)

    def _top_speed(self, goal: float) -> float:
        wanted = super()._top_speed(goal)
        return min(wanted, self.board.reflex.speed_limit) if goal > 0 else wanted

    def _gauge(self) -> float:
        return self.board.pose.odometer

    def _ask(self, rate: float) -> None:
        board, turn_rate = self.board, 0.0
        if board.pose.is_odometry():
            error = self._held - board.pose.turned
            turn_rate = hold_heading(board.robot.drive, rate, error, board.period)
        board.command.drive(rate, turn_rate)


class Turn(_Move):
    """Turn on the spot. RUNNING, then SUCCESS; FAILURE if the contact reflex stops it.

    Indoors it ends at rest; outdoors it ends when it is time to brake. It stands still without
    wheel speeds. After a halt it starts afresh, unless told to `resume`.
    """

    angle: Angle = param(doc="How far to the left; negative is to the right.")

    def update(self) -> Status:
        return self._move(self.angle, self.board.pose.turn_rate, self.board.robot.drive.track / 2)

    def _gauge(self) -> float:
        return self.board.pose.turned

    def _ask(self, rate: float) -> None:
        self.board.command.drive(0.0, rate)
