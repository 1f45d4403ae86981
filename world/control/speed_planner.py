"""The speed from which a robot can still take every corner ahead, and stop where it must."""

from cmath import rect
from math import inf, radians, sqrt
from typing import NamedTuple

from drivetree.world.control.differential_drive import DriveLimits
from drivetree.world.control.handling import BRAKING, braking_speed
from drivetree.world.geometry.plane import clamp
from drivetree.world.planning.leg import Bend, Leg
from drivetree.world.planning.tolerances import Tolerances

SHARP = radians(60)
"""The robot stops to turn at a corner of more than this."""
_CUT = 0.4
"""Turning with a gain g at a speed v cuts a corner of θ by this × θ·v/g."""
_WITHIN = 0.6
"""It plans to use this share of a tolerance."""


class Outlook(NamedTuple):
    """What lies ahead of a robot that is near the end of a leg."""

    cross_track: float
    heading: float
    """Both of the leg that it is on, which may be a later one."""
    speed: float
    """The most that it may be told. At 0 it is stopping."""
    preview: float = 0.0
    """The turn of the corners that it should already be taking."""
    to_stop: float = inf
    """The metres to a sharp corner or the end."""


class SpeedPlanner:
    """Looks along a leg's corners, for a robot that stops to turn at the sharp ones."""

    def __init__(self, drive: DriveLimits, period: float, creep: float, near: Tolerances) -> None:
        self._drive, self._period, self._creep, self._tolerances = drive, period, creep, near
        self._braking = BRAKING * drive.acceleration

    def horizon(self, speed: float) -> float:
        """The metres in which it can stop from this speed."""
        return speed * (self._period + speed / self._braking)

    def look(
        self, leg: Leg, place: complex, speed: float, gain: float, scale: float, horizon: float
    ) -> Outlook:
        """For a robot at `place` from the leg's end, which covers `scale` of what it rolls."""
        heading, length, corners = leg.heading, leg.length, leg.corners
        while place.real > 0.0 and corners and self._corner_speed(corners[0], length, gain):
            (turn, length), corners = corners[0], corners[1:]
            place, heading = place * rect(1.0, -turn) - length, heading + turn
        distance, allowed, preview = -place.real, inf, 0.0
        for corner in corners:
            if distance > horizon:
                return Outlook(place.imag, heading, allowed, preview)
            if not (corner_speed := self._corner_speed(corner, length, gain)):
                break
            to_turn = distance / scale - min(speed, corner_speed) / gain
            allowed = min(allowed, self._slowing(to_turn, corner_speed, speed))
            if speed > 0.0:  # In the tick that passes the turning point, only a part is due.
                preview += corner.turn * clamp(0.5 - to_turn / (speed * self._period), 0.0, 1.0)
            distance, length = distance + corner.length, corner.length
        allowed = min(allowed, self._stopping(distance / scale, speed))
        return Outlook(place.imag, heading, allowed, preview, distance)

    def _corner_speed(self, corner: Bend, before: float, gain: float) -> float:
        """The speed at which a corner is passed near enough to count, or 0 to stop there."""
        turn, cut = abs(corner.turn) + 1e-9, _WITHIN * self._tolerances.passing
        if turn > SHARP:
            return 0.0
        gain = min(gain, sqrt(self._braking / self._drive.track / turn))
        # Corners that come close together are a curve.
        radius = min(before, corner.length) / turn
        speed = gain * min(cut / (_CUT * turn), max(sqrt(cut * radius), cut))
        return speed if speed >= self._creep else 0.0

    def _stopping(self, room: float, speed: float) -> float:
        """It brakes for where the waypoint counts, and creeps on until it does."""
        if room <= max(speed, 0.0) ** 2 / (2 * self._drive.acceleration):
            return 0.0
        arrival = self._tolerances.arrival
        return max(self._creep, arrival / 4, self._slowing(room - _WITHIN * arrival, 0.0, speed))

    def _slowing(self, room: float, end_speed: float, speed: float) -> float:
        return braking_speed(room, end_speed, speed, self._braking, self._period)
