"""The four motors: the speeds that a command comes to, and what their sensors then read."""

from collections.abc import Sequence
from math import atan2, copysign, exp, hypot, tan
from operator import mul, sub
from typing import ClassVar

from drivetree.hal.interface import Command
from drivetree.hal.robot import Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.mujoco.dimensions import GRAVITY, Dimensions
from drivetree.hal.sim.outdoor.errors import OutdoorErrors
from drivetree.hal.sim.outdoor.rover import STICTION, SlipField, SteeringGear
from drivetree.hal.sim.wheel import FourWheels
from drivetree.world.control.differential_drive import CachedLimits, held_speed, ramp
from drivetree.world.state.stored import Stateful

_ROLLING_RESISTANCE = 0.09
"""The assumed pull, over the weight, at which a motor draws the robot file's `rolling` current."""
_SMOOTHING = 0.2
"""The time constant of the current sensors."""
_HANGING = 0.05
"""A wheel with less than this share of its usual load is in the air."""
_Four = tuple[float, float, float, float]


class Motors(Stateful):
    """Each ramps, lags and stalls as the robot file says. A car's follow its steering."""

    stored: ClassVar = {
        "_wheels": FourWheels,
        **dict.fromkeys(("speeds", "currents", "_loads", "_pulls"), _Four),
        "_steering": float,
    }

    def __init__(self, robot: Robot, size: Dimensions, errors: OutdoorErrors, seed: int) -> None:
        drive, drawn = robot.drive, errors.draw(seed)
        self._drive, self._limits, self._size = drive, CachedLimits(drive), size
        lag = drive.lag + drawn.wheel_lag
        self._wheels = FourWheels(drive.acceleration, lag, STICTION)
        self._gear = SteeringGear(robot, drawn.steering_time) if size.is_car else None
        self._steering = 0.0
        self._slip = SlipField(errors, seed) if errors.slip else None
        # The scenario's pull to one side is a difference between the sides' tyres.
        pull = random_stream(seed, "pull").gauss(0, errors.pull)
        excess = pull * drive.track / 2 / drive.full_speed
        self._tyres = (1 - excess,) * 2 + (1 + excess,) * 2
        self._in_air, self._rolling = robot.currents.in_air, robot.currents.rolling
        self._usual_load = size.mass * GRAVITY / 4
        self._asked: Sequence[float] = (0.0,) * 4
        self.speeds: Sequence[float] = (0.0,) * 4
        """Of the rims, as their sensors have them."""
        self.currents: Sequence[float] = (0.0,) * 4
        self._loads: Sequence[float] = (1.0,) * 4
        """On each wheel, over its share of the weight."""
        self._pulls: Sequence[float] = (0.0,) * 4
        """Each wheel's drive, over its share of the weight."""

    @property
    def hanging(self) -> tuple[int, ...]:
        return tuple(wheel for wheel, load in enumerate(self._loads) if load < _HANGING)

    def sides(self, dead: set[int]) -> tuple[float, float]:
        """The mean speed of each side's live wheels, or a car's rear wheels' speeds."""
        a, b, c, d = self.speeds
        left = b if self._gear or 0 in dead else a if 1 in dead else (a + b) / 2
        return left, d if self._gear or 2 in dead else c if 3 in dead else (c + d) / 2

    def would_turn(self, command: Command) -> bool:
        return not command.is_stop and any(self._targets(command))

    def is_steady(self, command: Command, duration: float) -> bool:
        """Whether they will reach this command's speeds within that time. A car may also steer."""
        change = self._limits.acceleration * duration
        gaps = map(sub, self._targets(command), self._wheels.speeds)
        return not self._gear and max(map(abs, gaps)) <= change

    def turn(
        self, command: Command, duration: float, dead: set[int], x: float, y: float
    ) -> tuple[list[float], list[float]]:
        """The speed of each tread after this time, and the angles of any steered wheels."""
        spread, angles = self._steer(command, duration)
        grip = 1.0 - self._slip.at(x, y) if self._slip else 1.0
        self._wheels.roll(self._targets(command), duration, dead)
        self._asked = list(map(mul, self._wheels.speeds, spread))
        treads = [grip * speed for speed in map(mul, self._asked, self._tyres)]
        return treads, angles

    def bear(
        self,
        torques: Sequence[float],
        loads: Sequence[float],
        shortfalls: Sequence[float],
        duration: float,
    ) -> None:
        """Take what the wheels met with since `turn`."""
        kept, usual = exp(-duration / _SMOOTHING), self._usual_load
        gain, lever = (1 - kept) / usual, self._size.wheel_radius
        self._loads = [kept * a + gain * b for a, b in zip(self._loads, loads, strict=True)]
        self._pulls = [
            kept * a + gain * b / lever for a, b in zip(self._pulls, torques, strict=True)
        ]
        self.speeds = tuple(
            asked + short if abs(short) > STICTION else asked
            for asked, short in zip(self._asked, shortfalls, strict=True)
        )
        self.currents = tuple(map(self._current, self._asked, self._loads, self._pulls))

    def rest(self) -> None:
        self.speeds = self.currents = (0.0,) * 4

    def _current(self, speed: float, load: float, pull: float) -> float:
        """It grows with the torque, of which rolling through snow takes a part."""
        if not speed:
            return 0.0  # The gears hold a standing wheel.
        torque = abs(copysign(load, speed) + pull / _ROLLING_RESISTANCE)
        return self._in_air + torque * (self._rolling - self._in_air)

    def _targets(self, command: Command) -> list[float]:
        asked = (command.speed,) * 4 if self._gear else self._drive.each_wheel(command)
        return [held_speed(self._limits, each) for each in asked]

    def _steer(self, command: Command, duration: float) -> tuple[list[float], list[float]]:
        """Ackermann's geometry: each wheel's speed over the car's, and the front ones' angles."""
        if not (gear := self._gear):
            return [1.0] * 4, []
        self._steering = ramp(
            self._steering, gear.aim(command, self._steering), gear.rate, duration
        )
        curvature = tan(self._steering) / self._size.wheelbase
        ways = [
            (1 - curvature * left, curvature * ahead) for ahead, left in self._size.wheel_places
        ]
        spread = [hypot(x, y) if y else x for x, y in ways]
        return spread, [atan2(y, x) for x, y in ways[::2]]
