"""Driving to a point without a map: in a straight line, or with reactive obstacle avoidance."""

from collections.abc import Iterator
from math import atan2, cos, hypot, inf, pi

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.motion.car_moves import drive_car_to
from drivetree.behaviours.leaves.recovery.contact import cliff_angles
from drivetree.hal.link.protocol import Joystick
from drivetree.hal.link.steering import LIMIT, mix, stick_life
from drivetree.hal.robot import Drivetrain
from drivetree.world.control.obstacle_memory import ObstacleMemory
from drivetree.world.control.stopping import StopController, hold_heading, turn_gain
from drivetree.world.control.weights import Sides, Situation, apply_weights, is_deflected
from drivetree.world.geometry.plane import point_along, wrap_angle
from drivetree.world.units import DURATION, Distance, Duration, Ratio

_ATTEMPTS = 3
_AIM_UNTIL = 0.05  # Metres. Any nearer, the angle to the goal swings too much to steer by.
_REVERSE_DISTANCE, _REVERSE_SPEED = 0.06, 0.08
_MIN_PROGRESS = 0.05


class _GoalLeaf(Leaf):
    """Base class of the leaves that drive to a point in the pose's frame."""

    x: Distance = param(doc="The point's x.")
    y: Distance = param(doc="The point's y.")
    speed: Ratio = param("50 %", above=0, at_most=1, doc="A share of the robot's full speed.")

    def _angle_and_distance(self) -> tuple[float, float]:
        """The goal's angle to the left of the robot's heading, and its distance."""
        pose = self.board.pose.forecast()
        dx, dy = self.x - pose.x, self.y - pose.y
        return wrap_angle(atan2(dy, dx) - pose.heading), hypot(dx, dy)

    def _fail(self, reason: str) -> Status:
        self.feedback_message = reason
        return Status.FAILURE


class GoTo(_GoalLeaf):
    """Turn to face a point, and drive straight to it. SUCCESS when at rest there.

    FAILURE if a reflex stops a robot with bumpers, if the heading is unknown, or if three tries all
    miss. It stands still while wheel speeds are unknown. After a halt it aims again.

    A car takes the shortest path that it can drive, forwards or in reverse.

    Example: `go_to: {x: 2 m, y: 1 m}`
    """

    needs = ("wheels",)
    within: Distance = param("1 cm", above=0, doc="The goal tolerance.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._commands = self._plan_commands()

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
        miss = self._angle_and_distance()[1]
        return Status.SUCCESS if miss <= self.within else self._fail(f"missed by {miss:.3f} m")

    def _plan_commands(self) -> Iterator[tuple[float, float]]:
        board = self.board
        drive = board.robot.drive
        # The forecast that an outdoor robot steers by has allowed for the lag already.
        wheels = drive if board.pose.is_odometry() else drive.model_copy(update={"lag": 0.0})
        for _ in range(_ATTEMPTS):
            if self._angle_and_distance()[1] <= self.within:
                return
            if drive.min_turn_radius:
                yield from drive_car_to(board, complex(self.x, self.y), self._top_speed())
            else:
                yield from self._turn_to_goal(wheels)
                yield from self._drive_to_goal(wheels)
            yield from self._let_commands_act()

    def _top_speed(self) -> float:
        return min(self.speed * self.board.robot.drive.full_speed, self.board.reflex.speed_limit)

    def _turn_to_goal(self, wheels: Drivetrain) -> Iterator[tuple[float, float]]:
        pose, angle = self.board.pose, self._angle_and_distance()[0]
        half_track, limit = wheels.track / 2, self.speed * wheels.full_speed
        target, lever = pose.totals_ahead()[1] + angle, half_track / pose.handling().turn_scale
        controller = StopController(
            wheels, self.board.period, pose.forecast().turn_rate * lever, angle
        )
        while (
            rim := controller.step((target - pose.totals_ahead()[1]) * lever, limit)
        ) is not None:
            yield 0.0, rim / half_track

    def _drive_to_goal(self, wheels: Drivetrain) -> Iterator[tuple[float, float]]:
        pose, period, limit = self.board.pose, self.board.period, self._top_speed()
        controller = StopController(wheels, period, pose.forecast().speed, 1.0)
        while True:
            (angle, distance), handling = self._angle_and_distance(), pose.handling()
            speed = controller.step(distance * cos(angle) / handling.travel_scale, limit)
            if speed is None:
                return
            error = angle if distance > _AIM_UNTIL and speed > 0 else 0.0
            reaction = period + handling.latency / 2
            yield speed, hold_heading(wheels, speed, error / handling.turn_scale, reaction)

    def _let_commands_act(self) -> Iterator[tuple[float, float]]:
        board, since = self.board, self.board.time
        if not board.pose.is_odometry():
            while (
                board.time + board.period / 2
                < since + board.response.delay + 3 * board.response.lag
            ):
                yield 0.0, 0.0


class Seek(_GoalLeaf):
    """Drive to a point, steering round the obstacles that it senses. SUCCESS on arrival.

    It backs away from a bump or a cliff, and the joystick overrides it. FAILURE if it is hemmed in,
    gets no nearer for `patience`, or is stopped by any other reflex.

    Example: `seek: {x: 3 m, y: 0 m, patience: 30 s}`
    """

    needs = ("wheels", "contact")
    suits_cars = False
    within: Distance = param("5 cm", above=0, doc="The goal tolerance.")
    patience: Duration = param("60 s", above=0, doc="Fail after this long without progress.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._obstacles = ObstacleMemory(self.board.robot.length / 2)
        self._nearest, self._nearest_at = inf, self.board.time
        self._stick: Sides | None = None
        self._stick_at = 0.0
        self._reverse_until: float | None = None

    def update(self) -> Status:
        board = self.board
        drive = board.robot.drive
        angle, distance = self._angle_and_distance()
        stick = self._read_joystick()
        if stick or distance < self._nearest - _MIN_PROGRESS:
            self._nearest, self._nearest_at = distance, board.time
        if not stick and distance <= self.within:
            return Status.SUCCESS
        if board.has_elapsed(self.patience, self._nearest_at):
            waited = DURATION.show(self.patience)
            return self._fail(f"no headway for {waited}, {distance:.2f} m short")
        pose = board.pose
        if pose.speed is None or pose.heading is None:
            return Status.RUNNING
        self._record_obstacles(pose.heading)
        clear, room = self._obstacles.free_direction(pose.x, pose.y, pose.heading, angle, distance)
        if stick:
            self._reverse_until = None
        elif (reason := board.reflex.blocked(self.id)) not in ("", "bump", "cliff", "obstacle"):
            return self._fail(f"stopped by a reflex: {reason}")
        elif self._reverse_until is not None and pose.odometer > self._reverse_until:
            board.command.drive(-_REVERSE_SPEED)
            return Status.RUNNING
        elif clear is None:
            return self._fail(f"hemmed in, {distance:.2f} m short")
        self._reverse_until = None
        top_speed = self.speed * drive.full_speed
        gain = turn_gain(drive, board.period) * drive.track / 2 / top_speed
        situation = Situation(angle, distance, angle if clear is None else clear, room, gain, stick)
        left, right = apply_weights(situation, top_speed)
        # Scale both wheels up together, so that a slow turn does not stall them.
        scale = max(1.0, 1.5 * drive.min_speed / max(abs(left), abs(right), 1e-9))
        board.command.drive(*drive.motion(left * scale, right * scale))
        return Status.RUNNING

    def _read_joystick(self) -> Sides | None:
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

    def _record_obstacles(self, heading: float) -> None:
        board = self.board
        robot, pose, contact = board.robot, board.pose, board.contact
        touched = [(angle, 0.0) for angle in cliff_angles(board)]
        if contact.bump:
            touched.append(((bool(contact.bump_left) - bool(contact.bump_right)) * pi / 4, 0.0))
        if touched:
            self._reverse_until = pose.odometer - _REVERSE_DISTANCE
        beams = zip(robot.beams, board.range.distances or (), strict=False)
        for angle, gap in touched + [(beam.angle, gap) for beam, gap in beams if gap is not None]:
            reach, direction = robot.length / 2 + gap, heading + angle
            self._obstacles.add(*point_along(pose.x, pose.y, direction, reach))
