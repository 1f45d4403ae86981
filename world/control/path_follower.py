"""Following straight legs and their corners, for a robot that can turn on the spot.

Steering is line-of-sight guidance with preview. The desired heading is the path's a little way
ahead, less atan(cross-track error / look-ahead), and the turn rate is proportional to the heading
error. It steers from a forecast of the pose, so delay does not make it hunt. At a large error the
robot turns on the spot: with no turning circle, it cannot orbit a waypoint.
"""

from math import atan2, inf, radians, remainder, tau

from drivetree.world.control.differential_drive import DriveLimits
from drivetree.world.control.handling import DAMPING, Forecast, Handling, heading_gain
from drivetree.world.control.skid_steering import PIVOT_BEYOND, SLIGHT, SkidSteering
from drivetree.world.control.speed_planner import SpeedPlanner
from drivetree.world.estimation.gps_estimator import ROUGH_HEADING
from drivetree.world.geometry.plane import Motion, clamp
from drivetree.world.planning.leg import Leg
from drivetree.world.planning.tolerances import Tolerances

_ALIGNED = (radians(2), radians(15))
"""A turn on the spot ends within an error between these, by how closely the line must be held."""
_RECOVERY = 0.12
"""After slowing to hold the line, it regains this share of its speed each second."""
_LEAST_DAMPING, _MOST_DAMPING = DAMPING / 1.5, DAMPING * 1.5


class PathFollower:
    """Turns a leg into a command."""

    def __init__(self, drive: DriveLimits, period: float, tolerances: Tolerances) -> None:
        self.wheels = SkidSteering(drive, period)
        self.look_ahead = tolerances.least_look_ahead
        self._period, self._tolerances, self._creep = period, tolerances, self.wheels.creep
        self._planner = SpeedPlanner(drive, period, self._creep, tolerances)
        self._is_pivoting = False
        self._pace = inf
        """The speed that it has slowed to, so as to hold the line."""

    def steer(
        self, leg: Leg, pose: Forecast, handling: Handling, cruise: float, limit: float = inf
    ) -> Motion:
        """The command for a cruising speed, which is under a `limit` for now."""
        tolerances, gain = self._tolerances, heading_gain(self._period, handling.latency)
        response = handling.travel_scale / gain  # The heading's response: metres for each m/s.
        look_ahead = tolerances.least_look_ahead
        if tolerances.look_ahead:
            cruise = min(cruise, max(self._creep, look_ahead / (_LEAST_DAMPING * response)))

        place = leg.place_of(pose.x, pose.y) - leg.length
        aside, heading, speed, preview, to_stop = place.imag, leg.heading, cruise, 0.0, inf
        horizon = self._planner.horizon(cruise) + DAMPING * cruise / gain + look_ahead
        if place.real > -horizon:
            aside, heading, speed, preview, to_stop = self._planner.look(
                leg, place, pose.speed, gain, handling.travel_scale, horizon
            )
            if not speed:
                return 0.0, 0.0
        corridor = tolerances.corridor(leg.spacing)
        if abs(aside) > corridor:  # Slowing shortens the look-ahead, and so the way back.
            self._slow_to(max(abs(aside) / 2 / response, cruise * (corridor / aside) ** 2))
        speed = min(speed, cruise, limit, self._pace)

        if not tolerances.look_ahead:
            look_ahead = max(look_ahead, DAMPING * response * max(speed, pose.speed))
        self.look_ahead = look_ahead
        if to_stop < look_ahead:
            look_ahead = min(look_ahead, max(to_stop, 0.0) + tolerances.passing)
        off = remainder(heading - atan2(aside, look_ahead) - pose.heading, tau)
        error = self.wheels.error_left(off + preview, pose, handling)
        # Turning early for a corner, or late, is no reason to slow down.
        astray = min(abs(off), abs(off + preview)) if off * (off + preview) > 0.0 else 0.0

        # A heading error takes the robot this many metres aside for each radian and m/s.
        swerve = response + 1.5 * handling.latency
        doubt = max(astray, handling.heading_spread)
        if doubt * swerve * speed > corridor:
            speed = self._slow_to(corridor / (doubt * swerve))
        elif self._pace < inf:
            self._pace += _RECOVERY * cruise * self._period
            self._pace = self._pace if self._pace < cruise else inf
        if doubt > SLIGHT or self._is_pivoting:
            if turn := self._pivot(astray, error, tolerances.arrival / (swerve * cruise), handling):
                return turn
            careful = max(tolerances.passing / swerve, cruise * SLIGHT) / doubt
            speed = max(self._creep, min(speed, careful))
            if handling.heading_spread > ROUGH_HEADING:  # The estimator needs a straight run.
                slowest = tolerances.search_speed
                speed = max(speed, slowest, min(2.5 * slowest, limit))
                return self.wheels.straight(min(speed, cruise), pose)

        turn_rate = gain * error
        if not preview and (calm := _MOST_DAMPING * speed / look_ahead) < gain:
            # A slow robot with a long look-ahead need not chase every flicker of its heading.
            turn_rate -= (gain - calm) * clamp(error, -SLIGHT, SLIGHT)
        return self.wheels.arc(speed, turn_rate, error, pose, handling)

    def _slow_to(self, speed: float) -> float:
        self._pace = min(self._pace, max(speed, self._creep))
        return self._pace

    def _pivot(self, astray: float, error: float, easy: float, handling: Handling) -> Motion | None:
        """A turn on the spot, if one is needed. An `easy` error can be put right on the move."""
        aligned = max(clamp(easy, *_ALIGNED), self.wheels.least_pivot(handling))
        begins_at = max(min(8 * aligned, PIVOT_BEYOND), 1.5 * aligned)
        self._is_pivoting = astray > (aligned if self._is_pivoting else begins_at)
        if not self._is_pivoting:
            return None
        return 0.0, self.wheels.pivot(error, handling) if abs(error) > 0.8 * aligned else 0.0
