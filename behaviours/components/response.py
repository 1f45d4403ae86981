"""How promptly an outdoor robot's wheels answer their commands."""

from math import dist, hypot

from drivetree.behaviours.components.command import Requests
from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings
from drivetree.world.control.car.response import CarResponse
from drivetree.world.control.differential_drive import CachedLimits
from drivetree.world.control.drive_response import DriveResponse
from drivetree.world.units import Duration

_AGREEMENT = 0.6


class Response(Section, Component):
    """How late the wheels follow their commands, as an outdoor robot learns it while it drives."""

    gives = "response"
    needs, fed_by = ("wheels",), ("gps", "compass")

    def __init__(self, context: Context, wheels: SensorSection, requests: Requests) -> None:
        self._context, self._wheels, self._requests = context, wheels, requests
        self._axle = CachedLimits(drive := context.robot.drive)
        radius = drive.min_turn_radius
        self.model = (
            CarResponse(self._axle, drive.lag, radius)
            if radius
            else DriveResponse(self._axle, drive.lag)
        )
        self.rolled = (0.0, 0.0)
        """The metres that each side has rolled since the last tick."""
        self._counts: tuple[float, float] | None = None

    @property
    def delay(self) -> Duration:
        """From a command until the wheels begin to obey it. Half a second until it is learnt."""
        return self.model.delay

    @property
    def lag(self) -> Duration:
        """The time constant with which they then follow."""
        return self.model.lag

    @property
    def latency(self) -> Duration:
        """The delay and the lag together."""
        return self.model.delay + self.model.lag

    def wake(self, now: float) -> None:
        self.model.restart(now)

    def update(self, readings: Readings) -> None:
        wheels, (speed, turn_rate) = self._wheels, self._context.sent
        left, right, counts, before = wheels.left, wheels.right, wheels.rolled, self._counts
        if self._requests.last_motion[3]:  # Wheels that ramp apart do not move as a side does.
            self.model.pause_learning(readings.time)
        difference, speeds = turn_rate * self._axle.track * 0.5, self.model.speeds
        self.rolled = self.model.update(
            readings.time,
            (speed - difference, speed + difference),
            None if left is None or right is None else (left, right),
        )
        self._counts = counts
        if counts and before:
            # Encoders are finer than speeds, unless they have just been reset or lag behind.
            counted = counts[0] - before[0], counts[1] - before[1]
            fastest = max(hypot(*speeds), hypot(*self.model.speeds))
            if dist(counted, self.rolled) <= _AGREEMENT * fastest * self._context.dt:
                self.rolled = counted
