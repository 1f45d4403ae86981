"""The simulated range finders of an outdoor robot."""

from collections.abc import Sequence
from random import Random
from typing import ClassVar

from drivetree.hal.readings import RangeSample
from drivetree.hal.robot import Beam, Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.outdoor.errors import OutdoorErrors
from drivetree.hal.sim.shapes import Shape, nearest_in_cone
from drivetree.world.geometry.plane import Pose2D, to_world
from drivetree.world.state.stored import Stateful


class RangeFinders(Stateful):
    """Each reads the nearest thing in its cone, with noise, missed echoes and ghosts."""

    stored: ClassVar = {"_random": Random}

    def __init__(self, robot: Robot, errors: OutdoorErrors, seed: int) -> None:
        self._beams = [(beam, robot.footprint.rim(beam.angle)) for beam in robot.beams]
        self._errors, self._random = errors, random_stream(seed, "range")

    def sample(self, time: float, pose: Pose2D, shapes: Sequence[Shape]) -> RangeSample:
        distances = (
            self._read(beam, (*to_world(pose, at.real, at.imag), pose[2] + beam.angle), shapes)
            for beam, at in self._beams
        )
        return RangeSample(time, tuple(distances))

    def _read(self, beam: Beam, origin: Pose2D, shapes: Sequence[Shape]) -> float | None:
        errors, random = self._errors, self._random
        echoes = (nearest_in_cone(each, origin, beam.cone, beam.reach) for each in shapes)
        distance = min((each for each in echoes if each is not None), default=None)
        if errors.ghost_echoes and random.random() < errors.ghost_echoes:
            distance = random.uniform(0.0, beam.reach if distance is None else distance)
        elif distance is None or random.random() < errors.missed_echoes:
            return None
        distance *= random.gauss(1.0, errors.range_noise)
        return max(distance, beam.nearest) if distance <= beam.reach else None
