"""The simulated range finders, bumpers, cliff sensors and wheel-drop switches."""

from math import pi
from random import Random
from typing import ClassVar

from drivetree.hal import gp2d12
from drivetree.hal.readings import ContactSample, RangeSample
from drivetree.hal.robot import Beam, Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.indoor.body import RoundBody
from drivetree.hal.sim.indoor.room import Room
from drivetree.world.geometry.plane import point_along
from drivetree.world.state.stored import Stateful


class RoomSensors(Stateful):
    """Makes range and contact samples from the body's true pose in the room."""

    stored: ClassVar = {"_random": Random}

    def __init__(
        self, robot: Robot, body: RoundBody, room: Room, range_noise: float, seed: int
    ) -> None:
        self._robot, self._body, self._room = robot, body, room
        self._noise, self._random = range_noise, random_stream(seed, "range")

    def ranges(self, time: float) -> RangeSample:
        return RangeSample(time, tuple(map(self._range, self._robot.beams)))

    def contact(self, time: float) -> ContactSample:
        body, angles = self._body, self._robot.cliff_sensors
        if body.is_lifted:
            return ContactSample(time, False, False, (True,) * len(angles), True)
        cliffs, wheel_drop = (False,) * len(angles), False
        if self._room.has_cliffs:
            cliffs = tuple([self._is_over_cliff(angle, body.radius) for angle in angles])
            axle = self._robot.drive.track / 2
            wheel_drop = self._is_over_cliff(pi / 2, axle) or self._is_over_cliff(-pi / 2, axle)
        return ContactSample(time, body.bump_left, body.bump_right, cliffs, wheel_drop)

    def _is_over_cliff(self, angle: float, distance: float) -> bool:
        body = self._body
        direction = body.heading + angle
        return self._room.is_cliff(*point_along(body.x, body.y, direction, distance))

    def _range(self, beam: Beam) -> float | None:
        body = self._body
        if body.margin > beam.reach:
            return None
        heading = body.heading + beam.angle
        distance = self._room.ray(
            *point_along(body.x, body.y, heading, body.radius), heading, beam.reach
        )
        if distance is None:
            return None
        distance *= self._random.gauss(1, self._noise)
        if beam.device:
            distance = gp2d12.distance_of(gp2d12.signal_at(distance))
        return max(distance, beam.nearest) if distance <= beam.reach else None
