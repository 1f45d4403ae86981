"""Following a stretch of arcs with a car, forwards or in reverse, at a planned speed.

The steering is the path's own curvature, taken a little early, plus line-of-sight guidance back
onto it. It works from a forecast of the pose, so delay does not make it hunt.
"""

from math import atan2, inf, remainder, sqrt, tau
from typing import NamedTuple, Protocol

from drivetree.world.control.car.arcs import Arc, Placing, Stretch
from drivetree.world.control.differential_drive import DriveLimits
from drivetree.world.control.handling import BRAKING, DAMPING, braking_speed, heading_gain
from drivetree.world.geometry.plane import Motion, clamp

RESERVE = 1.2
"""Paths are planned this much wider than the car can turn, to leave some steering in hand."""
REVERSING = 0.6
"""The share of its speed at which it reverses."""
_TURN_IN = 0.3
"""The most radians of a curve that may pass while the steering comes round."""
_SHORTEST_RESPONSE = 0.2
"""In turning radii. A shorter response would throw the steering from lock to lock."""
_STEERED = 0.3
"""From rest it creeps until the steering is within this share of full lock of where it must be."""


class CarLimits(DriveLimits, Protocol):
    """A drive's limits, and its turning radius."""

    @property
    def min_turn_radius(self) -> float: ...


class CarState(NamedTuple):
    """A car as it will be when a command that is given now reaches it, and how it handles."""

    position: complex
    heading: float
    turned: float
    """The sum of its turns by the wheels, which no fix makes jump."""
    speed: float
    """Of the wheels, as their ramp has it."""
    coast: float
    """The metres that the wheels' lag adds to a stop."""
    steering: float
    """The curvature, as commanded, that the steering will have reached."""
    steering_gain: float
    """The true curvature over the commanded."""
    radius: float
    """Of its true turning circle."""
    steering_time: float
    """Seconds from straight ahead to full lock."""
    pull: float
    """The curvature that it drives with its steering straight."""
    travel_scale: float
    delay: float

    @property
    def placing(self) -> Placing:
        return self.position, self.heading


class CarTracker:
    """Turns a place on a stretch into a command."""

    def __init__(self, drive: CarLimits, period: float) -> None:
        self._drive, self._period = drive, period
        self._braking = BRAKING * drive.acceleration
        self.creep = max(drive.min_speed, 0.02 * drive.full_speed)
        """The slowest that it drives."""
        self.look_ahead = 0.0
        self.astray = 0.0
        """The angle from the heading to the one that it was last steering for."""

    def radius(self, car: CarState) -> float:
        """The least radius to plan with, by what has been learnt of the true turning circle."""
        return RESERVE * max(car.radius, self._drive.min_turn_radius)

    def room_to_stop(self, car: CarState, gear: int, distance: float) -> float:
        """How much further the wheels can roll, and then brake hard, to stop within `distance`."""
        speed = max(gear * car.speed, 0.0)
        room = distance / car.travel_scale - gear * car.coast
        return room - speed * speed / (2 * self._drive.acceleration)

    def steer(
        self,
        stretch: Stretch,
        along: float,
        offset: float,
        car: CarState,
        speed: float,
        precision: float,
        least_look_ahead: float = 0.0,
    ) -> Motion:
        """The command for a car that is at this place on a stretch, and is to stop at its end.

        `precision` is the error, in metres, that a curve may cause.
        """
        drive, gear, period = self._drive, stretch.gear, self._period
        speed = self._plan_speed(stretch, along, car, speed, precision)
        ground = max(speed, gear * car.speed) * car.travel_scale
        gain = heading_gain(period, car.delay + car.steering_time)
        response = max(ground / gain, _SHORTEST_RESPONSE * drive.min_turn_radius)
        self.look_ahead = max(DAMPING * response, least_look_ahead)
        look_ahead = min(self.look_ahead, max(stretch.length - along, 0.0) + DAMPING * response / 2)
        heading = stretch.at(along)[1]
        self.astray = remainder(heading - gear * atan2(offset, look_ahead) - car.heading, tau)
        # The steering takes time to come round, so it must be early by about half of that.
        early, step = ground * car.steering_time / 2, min(ground * period, stretch.length)
        first = min(along + early, stretch.length - step)
        bend = (stretch.at(first + step)[1] - stretch.at(first)[1]) / step
        steering = (gear * (bend + self.astray / response) - car.pull) / car.steering_gain
        lock = 1 / drive.min_turn_radius
        steering = clamp(steering, -lock, lock)
        if gear * car.speed <= self.creep and abs(steering - car.steering) > _STEERED * lock:
            speed = self.creep
        speed = min(speed, drive.max_speed / (1 + abs(steering) * drive.track / 2))
        return gear * speed, gear * speed * steering

    def _plan_speed(
        self, stretch: Stretch, along: float, car: CarState, speed: float, precision: float
    ) -> float:
        gear, braking, period = stretch.gear, self._braking, self._period
        now, coast = max(gear * car.speed, 0.0), gear * car.coast
        if gear < 0:
            speed *= REVERSING
        for index in range(stretch.index_at(along), len(stretch.arcs)):
            room = (stretch.starts[index] - along) / car.travel_scale - coast
            if braking_speed(room, 0.0, now, braking, period) > speed:
                break
            if (top := self._arc_speed(stretch.arcs[index], car, precision)) < speed:
                speed = min(speed, braking_speed(room, top, now, braking, period))
        room = (stretch.length - along) / car.travel_scale - coast
        return max(self.creep, min(speed, braking_speed(room, 0.0, now, braking, period)))

    def _arc_speed(self, arc: Arc, car: CarState, precision: float) -> float:
        """Slow enough for the steering to keep up, and for a mild sideways acceleration."""
        if not arc.curvature:
            return inf
        radius, reaction = 1 / abs(arc.curvature), self._period / 2 + car.steering_time
        steerable = min(_TURN_IN * radius, sqrt(precision * radius)) / reaction
        return min(arc.top_speed, steerable, sqrt(2 * self._drive.acceleration * radius))


class Manoeuvre:
    """A path that is being driven. The car comes to rest at each cusp, and at the end."""

    def __init__(self, tracker: CarTracker, stretches: list[Stretch], period: float) -> None:
        self._tracker, self._stretches, self._period = tracker, stretches, period
        self._along, self._is_stopping = 0.0, False
        self.error = 0.0
        """How far the car is from the path, in metres."""

    @property
    def remaining(self) -> float:
        return sum(each.length for each in self._stretches) - self._along

    def steer(self, car: CarState, speed: float, precision: float) -> Motion | None:
        """This tick's command, or None once the car is at rest at the end."""
        tracker = self._tracker
        while self._stretches:
            stretch = self._stretches[0]
            self._along, offset, _ = stretch.locate(car.position, self._along)
            self.error = abs(offset)
            room = tracker.room_to_stop(car, stretch.gear, stretch.length - self._along)
            self._is_stopping |= room <= tracker.creep * self._period / 2
            if not self._is_stopping:
                return tracker.steer(stretch, self._along, offset, car, speed, precision)
            if not is_at_rest(car, tracker.radius(car)):
                return 0.0, 0.0
            del self._stretches[0]
            self._along, self._is_stopping = 0.0, False
        return None


def is_at_rest(car: CarState, radius: float) -> bool:
    """Whether it will have stopped, as nearly as matters to a turn of this radius."""
    return not car.speed and abs(car.coast) < 0.01 * radius
