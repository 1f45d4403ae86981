"""How the rover truly moves."""

from math import cos, sin, sqrt, tau
from random import Random
from typing import ClassVar

from drivetree.hal.interface import Command
from drivetree.hal.robot import Drivetrain
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.outdoor.ground import Ground
from drivetree.hal.sim.outdoor.scenario import OutdoorErrors
from drivetree.world.control.differential_drive import CachedLimits, step_wheel
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.state.stored import Stateful

_GRIP_BY_DEAD_MOTORS = (1.0, 0.95, 0.0)


class RoverBody(Stateful):
    """A skid-steered body. Its wheels ramp and stall, and its heading has noise and a bias."""

    stored: ClassVar = {
        "frame": LocalFrame,
        **dict.fromkeys(("x", "y", "heading", "left", "right", "speed"), float),
        "_random": Random,
    }

    def __init__(
        self,
        drive: Drivetrain,
        errors: OutdoorErrors,
        start: LatLon,
        bearing: float | None,
        ground: Ground,
        seed: int,
    ) -> None:
        if bearing is None:
            bearing = random_stream(seed, "first heading").uniform(0, tau)
        self.frame = LocalFrame(start)
        self.x = self.y = 0.0
        self.heading = self.frame.heading(bearing, start)
        self.left = self.right = 0.0  # The speeds of the wheels' rims.
        self.speed = 0.0  # The speed over the ground, forwards.
        self.ground = ground
        self.pull = random_stream(seed, "pull").gauss(0, errors.pull)
        self.turn_scale = 1 + errors.turn_scale * random_stream(seed, "turn scale").uniform(-1, 1)
        self._axle = CachedLimits(drive)
        self._walk = errors.heading_walk
        self._random = random_stream(seed, "heading walk")

    @property
    def position(self) -> LatLon:
        return self.frame.to_latlon(self.x, self.y)

    @property
    def bearing(self) -> float:
        return self.frame.bearing(self.heading, self.position)

    def move(self, command: Command, time: float, duration: float, dead: set[int]) -> float:
        """Obey the command for a second at most, and return the distance covered."""
        if not (self.left or self.right or command.speed or command.turn_rate):
            return 0.0
        axle = self._axle
        difference = command.turn_rate * axle.track * 0.5
        left, right = command.speed - difference, command.speed + difference
        if dead:
            left, right = self._step_with_dead_motors(left, right, duration, dead)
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
        wander = self._random.gauss(0.0, self._walk * sqrt(duration))
        turn = self.turn_scale * wheel_turn + self.pull * duration + wander
        midway = self.heading + turn * 0.5
        dx, dy, length = distance * cos(midway), distance * sin(midway), abs(distance)
        if length > 1e-9 and (share := self.ground.limit_step(time, self.x, self.y, dx, dy)) != 1.0:
            dx, dy, turn, length = share * dx, share * dy, share * turn, share * length
        else:
            self.speed = (self.left + self.right) * 0.5
        self.x = x = self.x + dx
        self.y = y = self.y + dy
        self.heading += turn
        self.frame = self.frame.following(x, y)
        return length

    def _step_with_dead_motors(
        self, left: float, right: float, duration: float, dead: set[int]
    ) -> tuple[float, float]:
        """Ramp each side to these speeds, and return how far its live motors carry the body."""
        axle = self._axle
        left_grip = _GRIP_BY_DEAD_MOTORS[len(dead & {0, 1})]
        right_grip = _GRIP_BY_DEAD_MOTORS[len(dead & {2, 3})]
        self.left, by_left = step_wheel(axle, self.left, left if left_grip else 0.0, duration)
        self.right, by_right = step_wheel(axle, self.right, right if right_grip else 0.0, duration)
        return left_grip * by_left, right_grip * by_right
