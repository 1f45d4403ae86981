"""The true motion of a round robot, and its collisions."""

from math import ceil, cos, inf, pi, radians, sin, sqrt
from random import Random
from typing import ClassVar

from drivetree.hal.robot import Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.indoor.room import Room
from drivetree.hal.sim.indoor.scenario import IndoorScenario
from drivetree.hal.sim.wheel import Wheel
from drivetree.world.estimation.odometry import Corrections
from drivetree.world.geometry.plane import Pose2D, point_along, wrap_angle
from drivetree.world.state.stored import Stateful

STEADY_SPEED = 0.05  # m/s. A slower wheel holds its speed poorly.
WOBBLE_TIME = 0.5  # Seconds for which a slow wheel keeps the same speed error.
BUMPER_TRAVEL = 0.003
BUMPER_END, BUMPER_OVERLAP = radians(80), radians(15)
"""Each bumper runs from the overlap, on the other side of the nose, round to its end."""
GLANCING = radians(75)  # The body slides along a solid that it meets this far from head-on.
_MAX_STEP, _TOLERANCE = 0.01, 1e-4
_PROBES = (0.0, radians(45), radians(-45))


class RoundBody(Stateful):
    """A differential-drive disc with bumpers. When it is blocked, its wheels turn and slip."""

    stored: ClassVar = {
        **dict.fromkeys(("x", "y", "heading", "speed", "margin", "_next_wobble"), float),
        **dict.fromkeys(("left", "right"), Wheel),
        **dict.fromkeys(("is_lifted", "bump_left", "bump_right"), bool),
        "bumps": int,
        "_wobbles": tuple[float, float],
        **dict.fromkeys(("_walk", "_wobble"), Random),
    }

    def __init__(
        self, robot: Robot, scenario: IndoorScenario, start: Pose2D, room: Room, seed: int
    ) -> None:
        self.x, self.y, self.heading = start
        self.speed = 0.0
        self.radius = robot.length / 2
        self.left, self.right = (
            Wheel(robot.drive.acceleration, robot.drive.lag),
            Wheel(robot.drive.acceleration, robot.drive.lag),
        )
        self.is_lifted = self.bump_left = self.bump_right = False
        self.bumps = 0
        self.margin = -inf
        """A lower bound on the gap to any solid, so that most steps need no collision check."""
        errors, fixed, draw = scenario.errors, scenario.wheels, random_stream(seed, "odometry")
        self.truth = Corrections(
            fixed.distance_scale * draw.gauss(1, errors.distance_scale),
            fixed.turn_scale * draw.gauss(1, errors.turn_scale),
            fixed.wheel_mismatch + draw.gauss(0, errors.wheel_mismatch),
        )
        self._drive, self._errors, self._room = robot.drive, errors, room
        self._walk, self._wobble = random_stream(seed, "walk"), random_stream(seed, "wobble")
        self._wobbles, self._next_wobble = (0.0, 0.0), 0.0

    def move(self, speed: float, turn_rate: float, time: float, duration: float) -> float:
        """Obey a command for `duration`, and return the metres truly covered."""
        while time + duration / 2 >= self._next_wobble:
            self._next_wobble += WOBBLE_TIME
            size = self._errors.slow_speed
            self._wobbles = self._wobble.gauss(0, size), self._wobble.gauss(0, size)
        asked = self._drive.wheel_speeds(speed, turn_rate)
        left = self.left.roll(self._actual_speed(asked[0], self._wobbles[0]), duration)
        right = self.right.roll(self._actual_speed(asked[1], self._wobbles[1]), duration)
        if self.is_lifted or not (left or right):
            self.speed = 0.0
            return 0.0
        distance, turn = self.truth.motion(left, right, self._drive.track)
        turn += self._walk.gauss(0, self._errors.heading_walk * sqrt(abs(distance)))
        half = turn / 2
        chord = distance * sin(half) / half if half else distance
        direction = self.heading + half
        self.heading = wrap_angle(self.heading + turn)
        self.margin -= abs(chord)
        if self.margin > BUMPER_TRAVEL:
            self.x += chord * cos(direction)
            self.y += chord * sin(direction)
        else:
            if chord:
                distance *= self._move_until_blocked(
                    direction if chord > 0 else direction + pi, abs(chord)
                ) / abs(chord)
            self.update_contacts()
        self.speed = distance / duration
        return abs(distance)

    def update_contacts(self) -> None:
        """Update `margin` and the bumpers. It must also be called when the room changes."""
        self.margin = self._gap(self.x, self.y)
        left = right = False
        # Several probes, so that a wall alongside cannot hide one ahead.
        for angle in _PROBES if self.margin < BUMPER_TRAVEL else ():
            probe = point_along(self.x, self.y, self.heading + angle, BUMPER_TRAVEL)
            if self._gap(*probe) < 0:
                touch = wrap_angle(self._room.nearest_solid_direction(*probe) - self.heading)
                left |= -BUMPER_OVERLAP <= touch <= BUMPER_END
                right |= -BUMPER_END <= touch <= BUMPER_OVERLAP
        self.bumps += (left or right) and not (self.bump_left or self.bump_right)
        self.bump_left, self.bump_right = left, right

    def _actual_speed(self, speed: float, wobble: float) -> float:
        size = abs(speed)
        if size >= STEADY_SPEED:
            return speed
        if size < self._drive.min_speed - 1e-9:
            return 0.0
        return speed * max(0.0, 1 + wobble * (1 - size / STEADY_SPEED))

    def _gap(self, x: float, y: float) -> float:
        return self._room.clearance(x, y) - self.radius

    def _move_until_blocked(self, direction: float, distance: float) -> float:
        """Go as far as the room allows, and return how far that was."""
        step_size, remaining = distance / ceil(distance / _MAX_STEP), distance
        while remaining > 1e-12:
            step_size = min(step_size, remaining)
            if self._try_step(direction, step_size):
                remaining -= step_size
            elif step_size > _TOLERANCE:
                step_size /= 2
            else:
                break
        return distance - remaining

    def _try_step(self, direction: float, step_size: float) -> bool:
        x, y = point_along(self.x, self.y, direction, step_size)
        if (gap := self._gap(x, y)) < 0:
            towards = self._room.nearest_solid_direction(x, y)
            if abs(wrap_angle(towards - direction)) < GLANCING:
                return False
            x, y = point_along(x, y, towards, gap)
            if self._gap(x, y) < -_TOLERANCE:  # Wedged.
                return False
        self.x, self.y = x, y
        return True
