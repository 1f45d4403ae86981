"""Line-of-sight guidance: continuous steering onto a straight leg.

The desired heading is the leg's, less atan(cross-track error / look-ahead), and the turn rate is
proportional to the heading error. At a large error the robot turns on the spot: with no turning
circle, it cannot orbit a waypoint.
"""

from math import atan2, copysign, radians, remainder, sqrt, tau

from drivetree.world.control.differential_drive import DriveLimits, feasible_arc
from drivetree.world.planning.itinerary import Leg

LOOK_AHEAD = 15.0
"""Metres. At 1.2 m/s, 8 would be critically damped; more keeps it from chasing GPS noise."""
GAIN = 0.6
"""Turn rate per radian of heading error, in 1/s. Below 1 Hz it is per tick instead."""
PIVOT_BEYOND = radians(35)


class LineFollower:
    """Follows legs at one cruising speed. `period` is the seconds between ticks."""

    def __init__(self, drive: DriveLimits, speed: float, period: float) -> None:
        self._drive, self._speed = drive, speed
        self.look_ahead = LOOK_AHEAD * max(1.0, period)
        self._gain = GAIN / max(1.0, period)
        spare = min(drive.max_speed - speed, speed - drive.min_speed)
        self._easy_turn_rate = 2 * spare / drive.track
        """Up to this turn rate, neither side stalls or reaches its limit."""

    def steer(self, leg: Leg, heading: float) -> tuple[float, float]:
        """The speed and turn rate that bring the robot onto the leg, and through its end."""
        look_ahead = leg.length - leg.along
        if look_ahead > self.look_ahead:
            look_ahead = self.look_ahead
        heading_error = remainder(leg.heading - atan2(leg.cross_track, look_ahead) - heading, tau)
        turn_rate = self._gain * heading_error
        if abs(heading_error) < PIVOT_BEYOND:
            if abs(turn_rate) <= self._easy_turn_rate:
                return self._speed, turn_rate
            return feasible_arc(self._drive, self._speed, turn_rate)
        drive = self._drive
        half_track = drive.track / 2
        can_stop_from = sqrt(drive.acceleration * abs(heading_error) * half_track)
        rim_speed = min(abs(turn_rate) * half_track, can_stop_from, self._speed)
        return 0.0, copysign(max(rim_speed, drive.min_speed) / half_track, heading_error)
