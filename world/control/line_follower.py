"""Continuous steering onto a line.

The robot aims at a point on the line a little ahead, and turns in proportion to its heading error.
Facing far from that aim, it turns on the spot: with no turning circle, it cannot orbit a waypoint.
"""

from math import atan2, copysign, radians, remainder, sqrt, tau

from drivetree.world.control.differential_drive import DriveLimits, arc
from drivetree.world.planning.itinerary import Leg

LOOK_AHEAD = 15.0
"""Metres. At 1.2 m/s, 8 would be critically damped; more keeps it from chasing GPS noise."""
GAIN = 0.6
"""Turn rate per unit of heading error, 1/s. Lowered to this much a tick at under 1 Hz."""
PIVOT_BEYOND = radians(35)


class LineFollower:
    def __init__(self, wheels: DriveLimits, speed: float, period: float) -> None:
        self._wheels, self._speed = wheels, speed
        self.look_ahead = LOOK_AHEAD * max(1.0, period)
        self._gain = GAIN / max(1.0, period)
        spare = min(wheels.max_speed - speed, speed - wheels.min_speed)
        self._free_turn = 2 * spare / wheels.track
        """Up to this turn rate, neither side stalls or reaches its limit."""

    def steer(self, leg: Leg, heading: float) -> tuple[float, float]:
        """The speed and turn rate that bring the robot onto the leg, and through its end."""
        ahead = leg.length - leg.along
        if ahead > self.look_ahead:
            ahead = self.look_ahead
        error = remainder(leg.heading - atan2(leg.off_track, ahead) - heading, tau)
        turn_rate = self._gain * error
        if abs(error) < PIVOT_BEYOND:
            if abs(turn_rate) <= self._free_turn:
                return self._speed, turn_rate
            return arc(self._wheels, self._speed, turn_rate)
        wheels = self._wheels
        lever = wheels.track / 2
        can_stop_from = sqrt(wheels.acceleration * abs(error) * lever)
        rim_speed = min(abs(turn_rate) * lever, can_stop_from, self._speed)
        return 0.0, copysign(max(rim_speed, wheels.min_speed) / lever, error)
