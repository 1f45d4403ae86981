"""Going to a point in the pose's frame: straight, or round what is in the way."""

from collections.abc import Iterator
from math import atan2, cos, hypot, inf, pi

from py_trees.common import Status

from drivetree.behaviours.node import Leaf, param
from drivetree.hal.link.protocol import Joystick
from drivetree.hal.link.steering import LIMIT, mix, stick_life
from drivetree.world.control.obstacle_memory import ObstacleMemory
from drivetree.world.control.stopping import StopController, hold_heading, turn_gain
from drivetree.world.control.weights import Sides, Situation, apply_weights, is_deflected
from drivetree.world.geometry.plane import point_along, wrap_angle
from drivetree.world.units import DURATION, Distance, Duration, Ratio

_ATTEMPTS = 3
_AIM_UNTIL = 0.05
"""Nearer than this, the angle to the goal swings too much to steer by."""
_BACK_AWAY, _BACKING_SPEED = 0.06, 0.08
_HEADWAY = 0.05


class _Goal(Leaf):
    x: Distance = param(doc="The point's x.")
    y: Distance = param(doc="The point's y.")
    speed: Ratio = param("50 %", above=0, at_most=1, doc="Of the robot's full speed.")

    def _sight(self) -> tuple[float, float]:
        """The goal's angle from the nose, and its distance."""
        pose = self.board.pose
        across, up = self.x - pose.x, self.y - pose.y
        return wrap_angle(atan2(up, across) - (pose.heading or 0.0)), hypot(across, up)

    def _fail(self, reason: str) -> Status:
        self.feedback_message = reason
        return Status.FAILURE


class GoTo(_Goal):
    """Turn to face a point, and drive straight to it. SUCCESS at rest there.

    FAILURE if the contact reflex stops it, if the heading is unknown, or if three tries all miss.
    It stands still without wheel speeds. After a halt it aims afresh.
    """

    needs = ("wheels",)
    within: Distance = param("1 cm", above=0, doc="How near is there.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._commands = self._journey()

    def update(self) -> Status:
        board = self.board
        if reason := board.reflex.blocked(self.id):
            return self._fail(f"stopped by a reflex: {reason}")
        if board.pose.speed is None:
            return Status.RUNNING
        if board.pose.heading is None:
            return self._fail("the heading is unknown")
        if command := next(self._commands, None):
            board.command.drive(*command)
            return Status.RUNNING
        miss = self._sight()[1]
        return Status.SUCCESS if miss <= self.within else self._fail(f"missed by {miss:.3f} m")

    def _journey(self) -> Iterator[tuple[float, float]]:
        for _ in range(_ATTEMPTS):
            if self._sight()[1] <= self.within:
                return
            yield from self._face()
            yield from self._close_in()

    def _face(self) -> Iterator[tuple[float, float]]:
        pose, drive = self.board.pose, self.board.robot.drive
        lever, limit, angle = drive.track / 2, self.speed * drive.full_speed, self._sight()[0]
        facing = pose.turned + angle
        landing = StopController(drive, self.board.period, (pose.turn_rate or 0.0) * lever, angle)
        while (speed := landing.step((facing - pose.turned) * lever, limit)) is not None:
            yield 0.0, speed / lever

    def _close_in(self) -> Iterator[tuple[float, float]]:
        drive, period = self.board.robot.drive, self.board.period
        landing = StopController(drive, period, self.board.pose.speed or 0.0, 1.0)
        limit = min(self.speed * drive.full_speed, self.board.reflex.speed_limit)
        while True:
            angle, distance = self._sight()
            speed = landing.step(distance * cos(angle), limit)
            if speed is None:
                return
            error = angle if distance > _AIM_UNTIL and speed > 0 else 0.0
            yield speed, hold_heading(drive, speed, error, period)


class Seek(_Goal):
    """Make for a point by the chain of weights, shying from obstacles. SUCCESS on getting there.

    It backs away from a bump or a cliff, and obeys a deflected joystick. It has no map, so it
    gives up with FAILURE when hemmed in, when out of `patience`, or when a reflex leaves no way on.
    """

    needs = ("wheels", "contact")
    within: Distance = param("5 cm", above=0, doc="How near is there.")
    patience: Duration = param("60 s", above=0, doc="Give up after this long without headway.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._obstacles = ObstacleMemory(self.board.robot.length / 2)
        self._nearest, self._nearest_at = inf, self.board.time
        self._stick: Sides | None = None
        self._stick_at = 0.0
        self._back_to: float | None = None

    def update(self) -> Status:
        board = self.board
        drive = board.robot.drive
        angle, distance = self._sight()
        stick = self._listen()
        if stick or distance < self._nearest - _HEADWAY:
            self._nearest, self._nearest_at = distance, board.time
        if not stick and distance <= self.within:
            return Status.SUCCESS
        if board.has_elapsed(self.patience, self._nearest_at):
            return self._fail(
                f"no headway for {DURATION.show(self.patience)}, {distance:.2f} m short"
            )
        pose = board.pose
        if pose.speed is None or pose.heading is None:
            return Status.RUNNING
        self._look(pose.heading)
        clear, room = self._obstacles.free_direction(pose.x, pose.y, pose.heading, angle, distance)
        if stick:
            self._back_to = None
        elif (reason := board.reflex.blocked(self.id)) not in ("", "bump", "cliff", "obstacle"):
            return self._fail(f"stopped by a reflex: {reason}")
        elif self._back_to is not None and pose.odometer > self._back_to:
            board.command.drive(-_BACKING_SPEED)
            return Status.RUNNING
        elif clear is None:
            return self._fail(f"hemmed in, {distance:.2f} m short")
        self._back_to = None
        top_speed = self.speed * drive.full_speed
        gain = turn_gain(drive, board.period) * drive.track / 2 / top_speed
        situation = Situation(angle, distance, angle if clear is None else clear, room, gain, stick)
        left, right = apply_weights(situation, top_speed)
        # Both sides are lifted together, or a slow turn would stall them.
        lift = max(1.0, 1.5 * drive.min_speed / max(abs(left), abs(right), 1e-9))
        board.command.drive(*drive.motion(left * lift, right * lift))
        return Status.RUNNING

    def _listen(self) -> Sides | None:
        board = self.board
        board.operator.wants_joystick = True
        for order in board.operator.steering:
            self._stick = None
            if isinstance(order, Joystick):
                left, right = mix(order)
                self._stick, self._stick_at = (left / LIMIT, right / LIMIT), board.time
        is_live = not board.has_elapsed(stick_life(board.period), self._stick_at)
        if board.operator.stopped:
            self._nearest_at = board.time
        return self._stick if self._stick and is_live and is_deflected(self._stick) else None

    def _look(self, heading: float) -> None:
        board = self.board
        robot, pose, contact = board.robot, board.pose, board.contact
        cliffs = zip(robot.cliff_sensors, contact.cliffs or (), strict=False)
        felt = [(angle, 0.0) for angle, is_over in cliffs if is_over]
        if contact.bump:
            felt.append(((bool(contact.bump_left) - bool(contact.bump_right)) * pi / 4, 0.0))
        if felt:
            self._back_to = pose.odometer - _BACK_AWAY
        beams = zip(robot.beams, board.range.distances or (), strict=False)
        for angle, gap in felt + [(beam.angle, gap) for beam, gap in beams if gap is not None]:
            reach, direction = robot.length / 2 + gap, heading + angle
            self._obstacles.add(*point_along(pose.x, pose.y, direction, reach))
