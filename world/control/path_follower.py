"""Following straight legs and their corners, with a planned speed.

Steering is line-of-sight guidance with preview. The desired heading is the path's a little way
ahead, less atan(cross-track error / look-ahead), and the turn rate is proportional to the heading
error. It steers from a forecast of the pose, so delay does not make it hunt. At a large error the
robot turns on the spot: with no turning circle, it cannot orbit a waypoint.
"""

from cmath import rect
from math import atan2, copysign, inf, radians, remainder, sqrt, tau
from typing import NamedTuple

from drivetree.world.control.differential_drive import DriveLimits, feasible_arc
from drivetree.world.estimation.gps_estimator import ROUGH_HEADING
from drivetree.world.geometry.plane import clamp
from drivetree.world.planning.leg import Leg
from drivetree.world.planning.tolerances import Tolerances

BRAKING = 0.7
"""The share of the drive's acceleration that is planned with. The rest is for steering."""
DAMPING = 3.0
"""The look-ahead, in lengths of the heading's response. 4 would be critically damped."""
SHARP = radians(60)
"""The robot stops to turn at a corner of more than this."""
PIVOT_BEYOND = radians(40)
"""So it does at such a heading error."""
_CUT = 0.4
"""A corner of θ is cut by this × θ × the length of the heading's response."""
_SLIGHT = radians(6)
"""A heading error that is not worth slowing for."""
_ALIGNED = (radians(2), radians(15))
"""A turn on the spot ends within an error between these, by how closely the line must be held."""
_RECOVERY = 0.12
_TURN_STEPS = 65_536
"""In 1 rad/s. No motor can tell finer ones apart, and their digits would swell a recording."""
_NO_CHANGE = 1e-4
_MOST_PIVOT_RATE, _MOST_PIVOT_STEP = 1.0, 0.7
"""Radians a second, and radians in the time that it takes to react."""


class Forecast(NamedTuple):
    """The robot as it will be when a command that is given now takes hold."""

    x: float
    y: float
    heading: float
    speed: float
    """Of the wheels."""
    turn_rate: float


class Handling(NamedTuple):
    """What a robot has learnt of how it answers its commands."""

    latency: float = 0.0
    """The seconds of its delay and its lag."""
    turn_scale: float = 1.0
    """Its true turn rate over the one commanded."""
    turn_bias: float = 0.0
    """Radians to the left for each metre, when told to go straight."""
    travel_scale: float = 1.0
    """The ground covered over the distance rolled."""
    heading_spread: float = 0.0
    """The standard deviation of its heading."""


def heading_gain(period: float, latency: float) -> float:
    """Turn rate per radian of heading error, in 1/s. The forecast undoes most of the latency."""
    return 0.55 / (period + 0.25 * latency + 0.25)


def braking_speed(
    distance: float, end_speed: float, speed: float, deceleration: float, period: float
) -> float:
    """The most that can be commanded for a tick, now at `speed`, to slow down within `distance`."""
    step = deceleration * period
    reach = step * step + end_speed * end_speed + 2 * deceleration * max(distance, 0.0)
    # While it ramps down to that command, the robot goes further than the command says.
    excess = max(speed + step - sqrt(reach), 0.0)
    return max(end_speed, sqrt(max(reach - BRAKING * excess * excess, 0.0)) - step)


class PathFollower:
    """Turns a leg into a command, for a robot that can turn on the spot."""

    def __init__(self, drive: DriveLimits, period: float, tolerances: Tolerances) -> None:
        self._drive, self._period, self._tolerances = drive, period, tolerances
        self._braking = BRAKING * drive.acceleration
        self.creep = max(drive.min_speed, 0.02 * drive.full_speed)
        """The slowest that it drives."""
        self.look_ahead = tolerances.least_look_ahead
        self.is_pivoting, self._pace = False, inf

    def steer(
        self, leg: Leg, pose: Forecast, handling: Handling, speed: float, limit: float = inf
    ) -> tuple[float, float]:
        """The speed and turn rate to command, for a cruising `speed` and a `limit` for now."""
        tolerances, gain = self._tolerances, heading_gain(self._period, handling.latency)
        response = handling.travel_scale / gain  # The heading's response: metres for each m/s.
        if tolerances.look_ahead:
            speed = min(speed, max(self.creep, 1.5 * tolerances.look_ahead / DAMPING / response))
        cruise, look_ahead = speed, tolerances.least_look_ahead
        place, heading = leg.place_of(pose.x, pose.y) - leg.length, leg.heading
        preview, to_stop = 0.0, inf
        horizon = speed * (self._period + speed / self._braking + DAMPING / gain) + look_ahead
        if place.real > -horizon:
            place, heading = self._past_corners(leg, place, gain)
            planned, preview, to_stop = self._plan(place, pose.speed, gain, response, horizon)
            if not (speed := min(speed, planned)):
                return 0.0, 0.0
        speed = min(speed, limit, self._pace)
        corridor = tolerances.corridor(leg.spacing)
        if (aside := abs(place.imag)) > corridor:
            # On a fine route it slows down, so as to be back on the line the sooner.
            rejoining = max(aside / 2 / response, cruise * (corridor / aside) ** 2)
            speed = self._slow_to(min(speed, rejoining))

        if not tolerances.look_ahead:
            look_ahead = max(look_ahead, DAMPING * response * max(speed, pose.speed))
        self.look_ahead = look_ahead
        if to_stop < look_ahead:
            look_ahead = min(look_ahead, max(to_stop, 0.0) + tolerances.passing)
        lever = self._drive.track / 2 / handling.turn_scale
        overrun = self.overrun(pose, lever)
        off = remainder(heading - atan2(place.imag, look_ahead) - pose.heading - overrun, tau)
        error = off + preview
        # Turning early for a corner, or late, is no reason to slow down.
        astray = 0.0 if off * error < 0.0 else min(abs(off), abs(error))

        # A heading error takes the robot this many metres aside for each radian and m/s.
        swerve = response + 1.5 * handling.latency
        doubt = max(astray, handling.heading_spread)
        if doubt * swerve * speed > corridor:
            speed = self._slow_to(corridor / (doubt * swerve))
        if self._pace < inf:
            self._pace += _RECOVERY * cruise * self._period
            self._pace = self._pace if self._pace < cruise else inf
        if doubt > _SLIGHT or self.is_pivoting:
            easy = tolerances.arrival / (swerve * cruise)
            if self._must_pivot(astray, easy, lever):
                return 0.0, self.pivot(remainder(error, tau), lever, handling.latency)
            easy_speed = max(tolerances.passing / swerve, cruise * _SLIGHT) / doubt
            speed = max(self.creep, min(speed, easy_speed))
            if handling.heading_spread > ROUGH_HEADING:
                slowest = tolerances.search_speed
                speed = max(speed, slowest, min(2.5 * slowest, limit))
                return self.straight(min(speed, cruise), pose)
        turn_rate = gain * error
        if not preview and (calm := 1.5 * DAMPING * speed / look_ahead) < gain:
            # A slow robot with a long look-ahead need not chase every flicker of its heading.
            turn_rate -= (gain - calm) * clamp(error, -_SLIGHT, _SLIGHT)
        return self.arc(speed, turn_rate, error, pose, handling)

    def overrun(self, pose: Forecast, lever: float) -> float:
        """The angle by which the present turn goes on while the wheels ramp out of it."""
        return pose.turn_rate * abs(pose.turn_rate) * lever / (2 * self._drive.acceleration)

    def arc(
        self, speed: float, turn_rate: float, error: float, pose: Forecast, handling: Handling
    ) -> tuple[float, float]:
        """The command that takes out a heading error on the move."""
        lever = self._drive.track / 2 / handling.turn_scale
        # A turn must not be faster than the wheels' ramps can take out again.
        if turn_rate * turn_rate * lever > (most := self._braking * abs(error)):
            turn_rate = copysign(sqrt(most / lever), error)
        rim = (turn_rate - handling.turn_bias * speed) * lever
        return self._arc(speed, rim, pose.speed, pose.turn_rate * lever)

    def _slow_to(self, speed: float) -> float:
        self._pace = speed = max(speed, self.creep)
        return speed

    def straight(self, speed: float, pose: Forecast) -> tuple[float, float]:
        """The command to go straight, forwards or backwards, once any turn has died away."""
        rim = abs(pose.turn_rate) * self._drive.track / 2
        return (0.0 if self._would_swing(speed, pose.speed, rim) else speed), 0.0

    def _past_corners(self, leg: Leg, place: complex, gain: float) -> tuple[complex, float]:
        """Move on to the leg that the forecast is on. `place` is measured from a leg's end."""
        heading, length, corners = leg.heading, leg.length, leg.corners
        passed = 0
        while place.real > 0.0 and passed < len(corners):
            turn, onward = corners[passed]
            if not self._corner_speed(turn, min(length, onward), gain):
                break
            place, heading = place * rect(1.0, -turn) - onward, heading + turn
            passed, length = passed + 1, onward
        self._ahead = length, corners[passed:]
        return place, heading

    def _plan(
        self, place: complex, speed: float, gain: float, response: float, horizon: float
    ) -> tuple[float, float, float]:
        """The speed that the corners allow, the turn within the preview, and how far to a stop."""
        length, corners = self._ahead
        distance, allowed, preview = -place.real, inf, 0.0
        braking, period = self._braking, self._period
        rolled_per_metre = 1.0 / (response * gain)
        for turn, onward in corners:
            if distance > horizon:
                return allowed, preview, inf
            if not (corner_speed := self._corner_speed(turn, min(length, onward), gain)):
                break
            turn_in = response * min(speed, corner_speed)
            room = (distance - turn_in) * rolled_per_metre
            allowed = min(allowed, braking_speed(room, corner_speed, speed, braking, period))
            if speed > 0.0:  # In the tick that passes the turning point, only a part is due.
                preview += turn * clamp((turn_in - distance) / (speed * period) + 0.5, 0.0, 1.0)
            distance, length = distance + onward, onward
        room = distance * rolled_per_metre
        if room <= max(speed, 0.0) ** 2 / (2 * self._drive.acceleration):
            return 0.0, preview, distance
        arrival = self._tolerances.arrival
        room -= 0.6 * arrival  # There the waypoint counts, and it can turn.
        stopping = max(self.creep, arrival / 4, braking_speed(room, 0.0, speed, braking, period))
        return min(allowed, stopping), preview, distance

    def _corner_speed(self, turn: float, spacing: float, gain: float) -> float:
        """The speed at which a corner is passed near enough to count, or 0 to stop there."""
        turn, cut = abs(turn) + 1e-9, 0.6 * self._tolerances.passing
        if turn > SHARP:
            return 0.0
        gain = min(gain, sqrt(self._braking / self._drive.track / turn))
        # Corners that come close together are a curve, whose radius is spacing / turn.
        speed = gain * min(cut / (_CUT * turn), max(sqrt(cut * spacing / turn), cut))
        return speed if speed >= self.creep else 0.0

    def _must_pivot(self, error: float, easy: float, lever: float) -> bool:
        """`easy` is the heading error that can be put right on the move, within the tolerance."""
        drive, period = self._drive, self._period
        least_step = min(drive.min_speed, 2 * drive.acceleration * period) * period / lever
        aligned = max(clamp(easy, *_ALIGNED), 0.6 * least_step)
        beyond = aligned if self.is_pivoting else max(min(8 * aligned, PIVOT_BEYOND), 1.5 * aligned)
        self.is_pivoting = error > beyond
        return self.is_pivoting

    def pivot(self, error: float, lever: float, latency: float) -> float:
        """The turn rate to command. `lever` is the metres that a rim rolls for a radian."""
        drive, reaction = self._drive, self._period + latency / 3 + 0.1
        rate = min(_MOST_PIVOT_RATE, min(_MOST_PIVOT_STEP, 0.8 * abs(error)) / reaction)
        rim = clamp(rate * lever, drive.min_speed, drive.full_speed)
        return copysign(2 * rim / drive.track, error)

    def _arc(self, speed: float, rim: float, now: float, rim_now: float) -> tuple[float, float]:
        """The command for a speed, with the right side faster than that by `rim`."""
        drive = self._drive
        step = drive.acceleration * self._period
        # While both sides ramp at their limit the robot cannot steer, so the turn has priority.
        if speed > now + step / 2 and (change := abs(rim - rim_now)) > _NO_CHANGE:
            speed = min(speed, max(self.creep, now + max(step - change, 0.0)))
            if now < self.creep and self._would_swing(speed, now, abs(rim_now) - abs(rim)):
                return 0.0, 0.0
        turn_rate = 2 * rim / drive.track
        if drive.min_speed + abs(rim) <= speed <= drive.max_speed - abs(rim):
            return speed, int(turn_rate * _TURN_STEPS) / _TURN_STEPS
        return feasible_arc(drive, speed, turn_rate)

    def _would_swing(self, speed: float, now: float, rim: float) -> bool:
        """Whether the sides' difference would turn it far while both ramp to this speed."""
        drive = self._drive
        return 2 * rim / drive.track * abs(speed - now) / drive.acceleration > _SLIGHT
