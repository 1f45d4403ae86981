"""The simulated compass, and the motors' speed and current sensors."""

from math import tau
from random import Random
from typing import ClassVar

from drivetree.hal.readings import CompassSample, MotorsSample
from drivetree.hal.robot import Currents
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.outdoor.body import OutdoorBody
from drivetree.world.state.stored import Stateful
from drivetree.world.tuples import build

_ROLLING_RIPPLE, _AIR_RIPPLE = 0.16, 0.04
_SLIPPING_LOAD, _DRAGGING_LOAD = 0.3, 3.0
_NONE = (0.0, 0.0, 0.0, 0.0)


class CompassModel(Stateful):
    """Gives the true bearing, with Gaussian noise."""

    stored: ClassVar = {"_random": Random}

    def __init__(self, noise: float, seed: int) -> None:
        self._noise = noise
        self._random = random_stream(seed, "compass")

    def sample(self, time: float, body: OutdoorBody) -> CompassSample:
        return CompassSample(time, (body.bearing + self._random.gauss(0, self._noise)) % tau)


class MotorSensors(Stateful):
    """Gives each wheel's speed, which follows the command, and current, which shows its load."""

    stored: ClassVar = {"_random": Random}

    def __init__(self, currents: Currents, seed: int) -> None:
        self._in_air, self._rolling = currents.in_air, currents.rolling
        self._ripple = currents.rolling * _ROLLING_RIPPLE
        self._low = currents.rolling - self._ripple / 2
        self._random = random_stream(seed, "currents")

    def sample(
        self, time: float, body: OutdoorBody, hanging: tuple[int, ...], dead: set[int]
    ) -> MotorsSample:
        left, right, stream = body.left, body.right, self._random
        if body.wheels:
            return self._sample_each(time, body, hanging, dead)
        if not (left or right):
            return MotorsSample(time, _NONE, _NONE)
        if left and right and not (hanging or dead):
            low, ripple = self._low, self._ripple
            currents = (
                low + ripple * stream.random(),
                low + ripple * stream.random(),
                low + ripple * stream.random(),
                low + ripple * stream.random(),
            )
            return build(MotorsSample, (time, (left, left, right, right), currents))
        return self._sample_each(time, body, hanging, dead)

    def _sample_each(
        self, time: float, body: OutdoorBody, hanging: tuple[int, ...], dead: set[int]
    ) -> MotorsSample:
        turning = body.wheels or (body.left, body.left, body.right, body.right)
        speeds = tuple(0.0 if wheel in dead else speed for wheel, speed in enumerate(turning))
        drawn = (
            self._current(wheel in hanging, body.is_perched, wheel ^ 1 in dead) if speed else 0.0
            for wheel, speed in enumerate(speeds)
        )
        return MotorsSample(time, speeds, tuple(drawn))

    def _current(self, hangs: bool, slips: bool, drags_its_partner: bool) -> float:
        noise = self._random.random() - 0.5
        if hangs:
            return self._in_air * (1 + _AIR_RIPPLE * noise)
        load = _SLIPPING_LOAD if slips else _DRAGGING_LOAD if drags_its_partner else 1.0
        current = self._in_air + load * (self._rolling - self._in_air)
        return current * (1 + _ROLLING_RIPPLE * noise)
