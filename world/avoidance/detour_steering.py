"""Steering at a point among obstacles: forwards, on the spot or backwards, whichever is clear."""

from cmath import phase, rect
from collections.abc import Callable
from math import copysign, inf, radians, sin
from typing import NamedTuple

from drivetree.world.avoidance.sweeps import Sweeps
from drivetree.world.control.differential_drive import DriveLimits
from drivetree.world.control.handling import Forecast, Handling, heading_gain
from drivetree.world.control.skid_steering import SkidSteering
from drivetree.world.geometry.footprint import Footprint
from drivetree.world.geometry.plane import Motion, clamp

ALIGNED = radians(12)
_PIVOT = radians(27)
"""Beyond this error it stops to turn: the inside of a tight curve is out of the beams' view."""
_PATIENCE = 1.5
"""Seconds that it stands before it backs off, as an echo may be a ghost."""
_DESPAIR = 20.0
"""Seconds after which it backs wherever it knows of nothing in the way."""
_BACKING = 0.4
"""The fastest that it reverses, in m/s. No sensor looks that way."""
_LOCK = 0.95
"""The share of a car's full lock that is used."""


class SteeringInputs(NamedTuple):
    """What steering needs to know on one tick. Positions are in the frame of the obstacles."""

    time: float
    pose: Forecast
    handling: Handling
    sweeps: Sweeps
    limit: Callable[[float, float], float]
    """The safe speed for a wanted speed, which may be negative, and a curvature."""
    is_in_bounds: Callable[[complex], bool]
    """Whether the robot may go to a point: forwards is real, and left is imaginary."""


class DetourSteering:
    """Turns an aim into a command. It backs off when there is no room to turn."""

    def __init__(
        self,
        drive: DriveLimits,
        turn_radius: float,
        footprint: Footprint,
        wheels: SkidSteering,
        period: float,
    ) -> None:
        self._drive, self._turn_radius, self._footprint = drive, turn_radius, footprint
        self._wheels, self._period = wheels, period
        self._driven_heading: float | None = None
        self.reset()

    def reset(self) -> None:
        self._is_pivoting = False
        self._held_since = inf
        self._backing_from: complex | None = None

    def steer(self, now: SteeringInputs, aim: complex, speed: float, leeway: float) -> Motion:
        """`leeway` is how many metres it may swing wide while it turns on the move."""
        here = complex(now.pose.x, now.pose.y)
        offset = (aim - here) * rect(1.0, -now.pose.heading)
        error = phase(offset)
        if not self._turn_radius:
            error = self._wheels.error_left(error, now.pose, now.handling)
            offset = rect(abs(offset), error)
        if self._driven_heading is None or now.pose.speed > self._wheels.creep:
            self._driven_heading = now.pose.heading
        if self._backing_from is not None:
            backed = abs(here - self._backing_from)
            if self._must_back_on(now, backed, error) and any(motion := self._back(now, error)):
                return motion
            self.reset()
        gain = heading_gain(self._period, now.handling.latency)
        speed = min(speed, gain * abs(offset), gain * leeway / (abs(error) + 1e-9))
        speed = max(speed, self._wheels.creep)
        steer = self._steer_car if self._turn_radius else self._steer_skid
        if any(motion := steer(now, offset, speed, gain)):
            self._held_since = inf
            return motion
        self._held_since = now.time if now.pose.speed > 0.0 else min(self._held_since, now.time)
        if now.time - self._held_since < _PATIENCE:
            return 0.0, 0.0
        if any(motion := self._back(now, error)):
            self._backing_from = here
            return motion
        return self._wriggle(now, error)

    def _steer_skid(
        self, now: SteeringInputs, offset: complex, speed: float, gain: float
    ) -> Motion:
        error, drive = phase(offset), self._drive
        aligned = max(ALIGNED, self._wheels.least_pivot(now.handling))
        beyond = aligned if self._is_pivoting else max(_PIVOT, 1.5 * aligned)
        self._is_pivoting = abs(error) > beyond
        if not self._is_pivoting and any(motion := self._arc(now, error, speed, gain)):
            return motion
        if abs(error) <= aligned:
            return 0.0, 0.0
        if self._can_face(now, error):
            self._is_pivoting = True
            return 0.0, self._wheels.pivot(error, now.handling)
        # If only its side or its tail is in the way, the room to turn is further on.
        if abs(error) < radians(100) and self._is_open(now, 2 * self._footprint.half_length, 0.0):
            return self._move(now, max(_BACKING, drive.min_speed), 0.0)
        return 0.0, 0.0

    def _arc(self, now: SteeringInputs, error: float, speed: float, gain: float) -> Motion:
        handling = now.handling
        for _ in range(3):
            if speed < self._wheels.creep:
                break
            forward, turn_rate = self._wheels.arc(speed, gain * error, error, now.pose, handling)
            if not forward:
                return 0.0, 0.0
            curvature = turn_rate * handling.turn_scale / forward
            # The arc ends when the robot faces its aim.
            curvature = copysign(min(abs(curvature), abs(error) / self._footprint.nose), curvature)
            if (safe := now.limit(forward, curvature)) >= forward:
                return forward, turn_rate
            speed = min(safe, 0.9 * speed)
        return 0.0, 0.0

    def _steer_car(self, now: SteeringInputs, offset: complex, speed: float, gain: float) -> Motion:
        error, lock = phase(offset), _LOCK / self._turn_radius
        pursuit = 2 * sin(clamp(error, -1.5, 1.5)) / max(abs(offset), self._footprint.nose)
        wanted = clamp(pursuit, -lock, lock)
        ahead = clamp(abs(offset), self._footprint.half_length, self._turn_radius)
        for change in (0.0, 0.25, -0.25, 0.5, -0.5):
            curvature = clamp(wanted + copysign(lock, error) * change, -lock, lock)
            if self._is_open(now, ahead, curvature):
                return self._move(now, speed, curvature)
        return 0.0, 0.0

    def _can_face(self, now: SteeringInputs, error: float) -> bool:
        return now.sweeps.can_pivot(error + copysign(ALIGNED, error))

    def _must_back_on(self, now: SteeringInputs, backed: float, error: float) -> bool:
        if self._turn_radius:
            return backed < self._footprint.half_length or (
                backed < self._turn_radius and abs(error) > ALIGNED
            )
        least = self._footprint.half_length
        return backed < least or (backed < 6 * least and not self._can_face(now, error))

    def _back(self, now: SteeringInputs, error: float) -> Motion:
        """A car turns towards its aim as it backs, if there is room."""
        lock = -copysign(_LOCK / self._turn_radius, error) if self._turn_radius else 0.0
        speed = -max(min(_BACKING, self._drive.full_speed / 2), self._drive.min_speed)
        # After a turn on the spot, the ground behind is not what it drove over, and is ill known.
        has_pivoted = abs(now.pose.heading - (self._driven_heading or 0.0)) > 2 * ALIGNED
        is_wary = has_pivoted and not self._turn_radius and now.time - self._held_since < _DESPAIR
        distance = -self._footprint.half_length / 2
        for curvature in dict.fromkeys((lock, 0.0)):
            if is_wary and now.sweeps.room(distance, curvature, self._footprint.swing) < inf:
                break
            if self._is_open(now, distance, curvature):
                return self._move(now, speed, curvature)
        return 0.0, 0.0

    def _wriggle(self, now: SteeringInputs, error: float) -> Motion:
        """With no way back: turn as far as there is room for."""
        creep = max(self._wheels.creep, 0.1)
        if self._turn_radius:
            curvature = copysign(_LOCK / self._turn_radius, error)
            is_open = self._is_open(now, self._footprint.half_length / 2, curvature)
            return self._move(now, creep, curvature) if is_open else (0.0, 0.0)
        step = copysign(2 * ALIGNED, error)
        if self._can_face(now, step):
            return 0.0, self._wheels.pivot(step, now.handling)
        return 0.0, 0.0

    def _is_open(self, now: SteeringInputs, distance: float, curvature: float) -> bool:
        end = rect(distance, distance * curvature / 2)
        return now.sweeps.room(distance, curvature) == inf and now.is_in_bounds(end)

    def _move(self, now: SteeringInputs, speed: float, curvature: float) -> Motion:
        speed = now.limit(speed, curvature)
        return (speed, speed * curvature) if abs(speed) >= self._wheels.creep else (0.0, 0.0)
