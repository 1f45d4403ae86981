"""How the rover truly moves, by kinematics: a skid-steered body, and a car's."""

from collections.abc import Mapping
from math import atan, cos, pi, sin, sqrt, tan, tau
from random import Random
from typing import Any, ClassVar

from drivetree.hal.interface import Command
from drivetree.hal.robot import Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.outdoor.body import Attitude, OutdoorBody
from drivetree.hal.sim.outdoor.errors import OutdoorErrors, bounds
from drivetree.hal.sim.outdoor.ground import Ground
from drivetree.hal.sim.wheel import FourWheels, Wheel
from drivetree.world.control.differential_drive import CachedLimits, held_speed, ramp, step_wheel
from drivetree.world.environment.terrain import FeatureKind
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.state.stored import Added, State

_GRIP_BY_DEAD_MOTORS = (1.0, 0.95, 0.0)
STICTION = 0.002
"""Friction stops a wheel that is coasting to rest at this speed."""
_CAR_TURN_POWER = 0.15
"""Where a skid-steered rover turns 0.5 to 2 times as fast as nominal, a car turns 0.9 to 1.11."""
_STEERING_STEP = 0.05


class SlipField:
    """The share of the wheels' travel that is lost, in patches some tens of metres across."""

    def __init__(self, errors: OutdoorErrors, seed: int) -> None:
        self._mean = errors.draw(seed).slip
        self._low, self._high = bounds(errors.slip)
        random = random_stream(seed, "slip field")
        self._phases = random.uniform(0, tau), random.uniform(0, tau)

    def at(self, x: float, y: float) -> float:
        first, second = self._phases
        swell = sin(0.11 * x + 0.05 * y + first) + sin(0.17 * y - 0.07 * x + second)
        slip = self._mean + 0.1 * (self._high - self._low) * swell
        return min(max(slip, self._low), self._high)


class RoverBody(OutdoorBody):
    """A skid-steered body. Its wheels ramp, lag, stall and slip, and its heading wanders."""

    stored: ClassVar[dict[str, Any]] = {
        **OutdoorBody.stored,
        "_random": Random,
        **dict.fromkeys(("_left_wheel", "_right_wheel"), Added(Wheel)),
        "_four": Added(FourWheels),
    }

    def __init__(
        self,
        robot: Robot,
        errors: OutdoorErrors,
        start: LatLon,
        bearing: float | None,
        ground: Ground,
        seed: int,
    ) -> None:
        super().__init__(start, bearing, seed)
        drawn = errors.draw(seed)
        self.ground = ground
        self.pull = random_stream(seed, "pull").gauss(0, errors.pull)
        usual = 1 + errors.turn_scale * random_stream(seed, "turn scale").uniform(-1, 1)
        self.turn_scale = drawn.turn_ratio or usual
        self._axle = CachedLimits(robot.drive)
        self._lag = robot.drive.lag + drawn.wheel_lag
        self._left_wheel = Wheel(robot.drive.acceleration, self._lag, STICTION)
        self._right_wheel = Wheel(robot.drive.acceleration, self._lag, STICTION)
        self._four = FourWheels(robot.drive.acceleration, self._lag, STICTION)
        self._drivetrain = robot.drive
        self._slip = SlipField(errors, seed) if errors.slip else None
        self._walk = errors.heading_walk
        self._random = random_stream(seed, "heading walk")

    @property
    def is_perched(self) -> bool:
        return self.ground.perch is not None

    @property
    def met(self) -> Mapping[FeatureKind, int]:
        return self.ground.met

    def attitude(self) -> Attitude:
        return self.ground.attitude(self.x, self.y, self.heading)

    def meet(self, kind: FeatureKind, settles: float, time: float) -> None:
        way = self.heading + (pi if self.speed < 0 else 0.0)
        self.ground.add_feature(kind, settles, time, self.x, self.y, way)

    def move(self, command: Command, time: float, duration: float, dead: set[int]) -> float:
        is_by_wheel = command.wheels or self.wheels
        if not (self.left or self.right or command.speed or command.turn_rate or is_by_wheel):
            return 0.0
        axle, moving = self._axle, duration
        difference = command.turn_rate * axle.track * 0.5
        left, right = command.speed - difference, command.speed + difference
        if is_by_wheel:
            left, right = self._roll_four(command, duration, dead)
        elif dead or self._lag:
            left, right, moving = self._roll_each(left, right, duration, dead)
        else:
            self.left, left = step_wheel(axle, self.left, left, duration)
            self.right, right = step_wheel(axle, self.right, right, duration)
        self.speed = 0.0
        if self.ground.perch:
            self.ground.spin(time, left, right)
            return 0.0
        distance, wheel_turn = (left + right) * 0.5, (right - left) / axle.track
        if not (distance or wheel_turn):
            return 0.0
        wander = self._random.gauss(0.0, self._walk * sqrt(moving))
        turn = self.turn_scale * wheel_turn + self.pull * moving + wander
        return self._travel(time, distance, turn)

    def get_state(self) -> State:
        unused: tuple[str, ...] = () if self._lag else ("_left_wheel", "_right_wheel")
        unused += () if self.wheels else ("_four",)
        return {name: getattr(self, name) for name in self.stored if name not in unused}

    def set_state(self, state: State) -> None:
        super().set_state(state)
        a, b, c, d = speeds = self._four.speeds
        self.wheels = speeds if a != b or c != d else ()
        self._follow_older_state()

    def _follow_older_state(self) -> None:
        """An older checkpoint has the wheels' speeds, but not the state of their lag."""
        for wheel, speed in ((self._left_wheel, self.left), (self._right_wheel, self.right)):
            if self._lag and wheel.speed != speed:
                wheel.hold(speed)

    def _travel(self, time: float, distance: float, turn: float) -> float:
        """Move as far as the ground allows, when the wheels have rolled `distance`."""
        ground, grip = self.ground, 1.0 - self._slip.at(self.x, self.y) if self._slip else 1.0
        distance *= grip
        midway = self.heading + turn * 0.5
        dx, dy, length = distance * cos(midway), distance * sin(midway), abs(distance)
        if length > 1e-9 and (share := ground.limit_step(time, self.x, self.y, dx, dy)) != 1.0:
            dx, dy, turn, length = share * dx, share * dy, share * turn, share * length
        else:
            self.speed = (self.left + self.right) * 0.5 * grip
        if self.obstacles:
            share, turned = self.obstacles.free_shares(self.pose, dx, dy, turn)
            dx, dy, turn, length = share * dx, share * dy, turned * turn, share * length
            self.speed *= share == 1.0
        self.x = x = self.x + dx
        self.y = y = self.y + dy
        self.heading += turn
        self.frame = self.frame.following(x, y)
        if ground.slope:
            self.has_tipped = ground.has_tipped
        return length

    def _roll_four(self, command: Command, duration: float, dead: set[int]) -> tuple[float, float]:
        """Turn each wheel by itself, and return the mean distance that each side rolls."""
        four = self._four
        if not self.wheels:
            for number, wheel in enumerate(four.each):
                wheel.hold(self.right if number // 2 else self.left)
        targets = [held_speed(self._axle, each) for each in self._drivetrain.each_wheel(command)]
        rolled = four.roll(targets, duration, dead)
        a, b, c, d = speeds = four.speeds
        self.left, self.right = (a + b) / 2, (c + d) / 2
        self.wheels = speeds if a != b or c != d else ()
        if dead and not command.wheels:
            self.wheels = ()  # A dead wheel would never agree with its partner again.
        self._left_wheel.hold(self.left)
        self._right_wheel.hold(self.right)
        return (rolled[0] + rolled[1]) / 2, (rolled[2] + rolled[3]) / 2

    def _roll_each(
        self, left: float, right: float, duration: float, dead: set[int]
    ) -> tuple[float, float, float]:
        """How far each side's live motors carry the body, and for how long the heading wanders."""
        axle, moving = self._axle, duration
        left_grip, right_grip = _grips(dead)
        left, right = left if left_grip else 0.0, right if right_grip else 0.0
        if self._lag:
            on_left, on_right = self._left_wheel, self._right_wheel
            left, right = held_speed(axle, left), held_speed(axle, right)
            if not (left or right or on_left.is_driven or on_right.is_driven):
                moving = 0.0  # The last centimetres of coasting take seconds.
            by_left, by_right = on_left.roll(left, duration), on_right.roll(right, duration)
            self.left, self.right = on_left.speed, on_right.speed
        else:
            self.left, by_left = step_wheel(axle, self.left, left, duration)
            self.right, by_right = step_wheel(axle, self.right, right, duration)
        return left_grip * by_left, right_grip * by_right, moving


class SteeringGear:
    """How far and how fast a car's front wheels turn."""

    def __init__(self, robot: Robot, time_to_lock: float) -> None:
        self._wheelbase = robot.drive.wheelbase or robot.length
        self._lock = atan(self._wheelbase / robot.drive.min_turn_radius)
        self.rate = self._lock / max(time_to_lock, 1e-9)

    def aim(self, command: Command, present: float) -> float:
        """The angle that gives a command's curvature. With no speed, it is the `present` one."""
        if not command.speed:
            return present
        aim = atan(self._wheelbase * command.turn_rate / command.speed)
        return min(max(aim, -self._lock), self._lock)


class CarBody(RoverBody):
    """A car, by the bicycle model. Its pose and its `wheels` are those of the rear axle.

    It steers for the curvature that a command asks for. With no speed, the steering stays put.
    """

    stored: ClassVar[dict[str, Any]] = {
        **RoverBody.stored,
        "steering": Added(float),
        "_motor": Added(Wheel),
    }

    def __init__(
        self,
        robot: Robot,
        errors: OutdoorErrors,
        start: LatLon,
        bearing: float | None,
        ground: Ground,
        seed: int,
    ) -> None:
        super().__init__(robot, errors, start, bearing, ground, seed)
        self.turn_scale **= _CAR_TURN_POWER
        self.steering = 0.0  # The front wheels' angle, to the left.
        self._wheelbase = robot.drive.wheelbase or robot.length
        self._gear = SteeringGear(robot, errors.draw(seed).steering_time)
        self._motor = Wheel(robot.drive.acceleration, self._lag, STICTION)

    def move(self, command: Command, time: float, duration: float, dead: set[int]) -> float:
        if not (self._motor.speed or command.speed):
            return 0.0
        aim = self._gear.aim(command, self.steering)
        grip = sum(_grips(dead)) / 2
        speed, covered = held_speed(self._axle, command.speed) * grip, 0.0
        while duration > 0:
            step = duration if aim == self.steering else min(duration, _STEERING_STEP)
            covered += self._drive(speed, aim, time, step)
            time, duration = time + step, duration - step
        return covered

    def _follow_older_state(self) -> None:
        """A car has none."""

    def _drive(self, speed: float, aim: float, time: float, duration: float) -> float:
        before = self.steering
        self.steering = ramp(before, aim, self._gear.rate, duration)
        rolled = self._motor.roll(speed, duration)
        spread = self._curvature(self.steering) * self._axle.track / 2
        self.left, self.right = self._motor.speed * (1 - spread), self._motor.speed * (1 + spread)
        self.speed = 0.0
        if self.ground.perch:
            self.ground.spin(time, rolled, rolled)
            return 0.0
        if not rolled:
            return 0.0
        # Its heading errs by the metre, as a skid-steered rover's does at full speed.
        moving = rolled / self._axle.full_speed
        wander = self._random.gauss(0.0, self._walk * sqrt(abs(moving)))
        grip = 1.0 - self._slip.at(self.x, self.y) if self._slip else 1.0
        turn = self._curvature((before + self.steering) / 2) * rolled * grip
        # The chord of the arc, which a tight turn in a long step makes much the shorter.
        chord = rolled * (sin(turn / 2) / (turn / 2) if turn else 1.0)
        covered = self._travel(time, chord, turn + self.pull * moving + wander)
        return covered * rolled / chord

    def _curvature(self, steering: float) -> float:
        return self.turn_scale * tan(steering) / self._wheelbase


def _grips(dead: set[int]) -> tuple[float, float]:
    """The share of its speed that each side keeps, with these motors dead."""
    return _GRIP_BY_DEAD_MOTORS[len(dead & {0, 1})], _GRIP_BY_DEAD_MOTORS[len(dead & {2, 3})]
