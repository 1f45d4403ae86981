"""Closed-loop path tracking, and turning on the spot, one tick at a time."""

from math import copysign, inf, sqrt
from typing import Protocol

from drivetree.world.control.paths.configuration import Configuration
from drivetree.world.control.paths.curves import Curve, Line
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.steering import integrate, sharpness
from drivetree.world.geometry.plane import Motion, clamp, wrap_angle

STILL: Motion = (0.0, 0.0)
_AT_REST = 0.003
"""A wheel slower than this, in m/s, is at rest."""
_MAX_STEP = 0.3
"""The most travel a tick, in size constants. Beyond this the steering law is integrated badly."""


class Wheelbase(Protocol):
    """What the tracker must know of a robot. A robot file's `drive` is one."""

    @property
    def track(self) -> float: ...
    @property
    def min_speed(self) -> float: ...
    @property
    def max_speed(self) -> float: ...
    @property
    def acceleration(self) -> float: ...
    @property
    def lag(self) -> float: ...


class Tracker:
    """Tracks curves by Kanayama's steering law, within a drive's limits.

    On each tick call `observe`, then one of `follow`, `rotate` and `brake`. Each returns a speed
    and a turn rate, or None when it is done. Speed and curvature carry over from curve to curve.

    To compensate for the wheels' first-order lag, it controls `ahead`: the pose predicted `lag`
    seconds on.
    """

    def __init__(self, drive: Wheelbase, period: float) -> None:
        self.pace = Pace()
        self.is_halted = False
        """While set, it brakes along its curve, and waits."""
        self.ahead = Configuration()
        self.curve: Curve = Line(self.ahead)
        self.along = self.offset = 0.0
        """Metres along the curve to its nearest point, and the cross-track error (left is +)."""
        self.speed = self.curvature = 0.0
        """As last commanded."""
        self._drive, self._period, self._half_track = drive, period, drive.track / 2
        self._creep = max(1.25 * drive.min_speed, 0.005)
        self._curvature_error: float | None = None
        self._spin = self._turn_rate = self._rim_speed = 0.0
        self._is_settling = False

    @property
    def is_at_rest(self) -> bool:
        return self._rim_speed < _AT_REST

    def take_over(self, speed: float, turn_rate: float) -> None:
        """Start from the motion that the robot has, after something else has been driving."""
        is_rolling = speed > self._creep
        self.speed, self.curvature = (speed, turn_rate / speed) if is_rolling else (0.0, 0.0)
        self._spin, self._curvature_error, self._is_settling = 0.0, None, False

    def observe(self, pose: Configuration, speed: float, turn_rate: float) -> None:
        """Take this tick's measured pose, speed and turn rate."""
        drive = self._drive
        self.ahead = pose.after_arc(speed * drive.lag, turn_rate * drive.lag)
        self._turn_rate, self._rim_speed = turn_rate, abs(speed) + abs(turn_rate) * self._half_track
        # A robot that has been held back must not leap away when it is let go.
        slack = drive.acceleration * (drive.lag + self._period) + self._creep
        self.speed = min(self.speed, max(speed, 0.0) + slack)

    def join(self, curve: Curve, near: float | None = None) -> None:
        """Start tracking a curve from its nearest point, sought about `near` along it if given."""
        x, y = self.ahead[:2]
        self.along = curve.locate(x, y) if near is None else curve.image(x, y, near)
        self.curve, self._curvature_error, self._is_settling = curve, None, False

    def follow(self, until: float, exit_speed: float = 0.0) -> Motion | None:
        """Drive to `until` along the curve. Stop there, or pass it at no more than `exit_speed`."""
        pace, curve, ahead, track = self.pace, self.curve, self.ahead, self._drive.track
        along = self.along = curve.image(ahead.x, ahead.y, self.along)
        image = curve.at(along)
        offset = self.offset = image.offset_of(ahead.x, ahead.y)[1]
        remaining = until - along
        if exit_speed and remaining <= self.speed * self._period / 2:
            return None
        if not exit_speed and self._has_arrived(remaining, self.speed):
            return self._settle()

        # Beside a curve, the robot has to match the parallel curve that it is on.
        parallel = 1 / max(1 - image.curvature * offset, 0.5)
        if self._curvature_error is None:
            excess = self.curvature - image.curvature * parallel
            self._curvature_error = excess if self.speed else 0.0
        curvature_error = self._curvature_error
        heading_error = wrap_angle(ahead.heading - image.heading)
        rate = sharpness(curvature_error, heading_error, offset, pace.size)
        limit = min(
            pace.in_bend(self.curvature, rate, track), curve.speed_limit(along, pace, track)
        )
        speed = self.speed = self._next_speed(limit, remaining, exit_speed)
        if not speed:
            return STILL
        step = speed * self._period
        self._curvature_error = integrate(step, curvature_error, heading_error, offset, pace.size)
        curve_turn = curve.at(along + step * parallel).heading - image.heading
        self.curvature = curve_turn / step + (curvature_error + self._curvature_error) / 2
        return self._avoid_stall(speed, speed * self.curvature)

    def rotate(self, angle: float) -> Motion | None:
        """Turn on the spot through what is left of an angle, after braking if need be."""
        if self.speed:
            motion, self._is_settling = self.brake(), False
            return motion or STILL
        pace, half_track = self.pace, self._half_track
        angle -= self._turn_rate * self._drive.lag
        remaining, ramp = abs(angle) * half_track, self._ramp(pace.turn_acceleration * half_track)
        if self._has_arrived(-remaining if self._spin * angle < 0 else remaining, abs(self._spin)):
            return self._settle()
        if self.is_halted:
            rim = abs(self._spin) - ramp * self._period
            rim = rim if rim >= self._creep else 0.0
        else:
            rim = min(abs(self._spin) + ramp * self._period, pace.turn_rate * half_track)
            rim = min(rim, self._drive.max_speed, self._stop_speed(remaining, 0.0, ramp))
            rim = max(rim, self._final_creep(remaining))
        self._spin = copysign(rim, angle)
        return 0.0, self._spin / half_track

    def face(self, heading: float) -> Motion | None:
        """Turn on the spot to a heading, the short way."""
        under_way = self._turn_rate * self._drive.lag
        return self.rotate(wrap_angle(heading - self.ahead.heading) + under_way)

    def brake(self) -> Motion | None:
        """Come to rest along the present arc."""
        self.speed -= self._ramp(self.pace.acceleration) * self._period
        if self.speed < self._creep:
            return self._settle()
        return self._avoid_stall(self.speed, self.speed * self.curvature)

    def _next_speed(self, limit: float, remaining: float, exit_speed: float) -> float:
        pace, period, drive = self.pace, self._period, self._drive
        ramp, outer = self._ramp(pace.acceleration), 1 + abs(self.curvature) * self._half_track
        slower = self.speed - ramp * period
        if self.is_halted:
            speed = min(slower, self._stop_speed(remaining, exit_speed, ramp))
            return speed if speed * outer >= self._creep else 0.0
        # A bend may brake harder than the pace allows; a lower cruising speed may not.
        is_cruise_lowered = self.speed * outer > pace.speed and limit * outer > 0.99 * pace.speed
        least = slower if is_cruise_lowered else self.speed - self._ramp(inf) * period
        speed = min(
            clamp(limit, least, self.speed + ramp * period),
            self._stop_speed(remaining, exit_speed, ramp),
            drive.max_speed / outer,
            _MAX_STEP * pace.size / period,
        )
        return max(speed, (self._creep if exit_speed else self._final_creep(remaining)) / outer)

    def _ramp(self, wanted: float) -> float:
        """The acceleration to use: some of what the wheels can do is kept for steering."""
        return min(wanted, 0.7 * self._drive.acceleration)

    def _stop_speed(self, remaining: float, final: float, acceleration: float) -> float:
        """The top speed for this tick from which v² = u² + 2·a·d still reaches `final` in time."""
        tick = acceleration * self._period
        return sqrt(tick**2 + final**2 + 2 * acceleration * max(remaining, 0.0)) - tick

    def _final_creep(self, remaining: float) -> float:
        """A creeping speed that covers what remains in a whole number of ticks."""
        distance = remaining - self._creep**2 / (2 * self._drive.acceleration)
        ticks = distance // (self._creep * self._period)
        return distance / (ticks * self._period) if ticks >= 1 else self._creep

    def _has_arrived(self, remaining: float, speed: float) -> bool:
        coasting = speed**2 / (2 * self._drive.acceleration)
        return self._is_settling or remaining <= coasting + self._creep * self._period / 2

    def _settle(self) -> Motion | None:
        self.speed = self.curvature = self._spin = 0.0
        self._is_settling = not self.is_at_rest
        return STILL if self._is_settling else None

    def _avoid_stall(self, speed: float, turn_rate: float) -> Motion:
        """The nearest motion in which neither wheel is commanded below its stall speed."""
        least, half_track = self._drive.min_speed, self._half_track
        spread = abs(turn_rate) * half_track
        inner = speed - spread
        if abs(inner) >= least:
            return speed, turn_rate
        # Both wheels are shifted alike, which keeps the turn rate.
        choices = [each for each in (least, 0.0, -least) if each + 2 * spread >= least]
        return min(choices, key=lambda each: abs(each - inner)) + spread, turn_rate
