"""Steering before a base. All that is assumed of its beams is which colour lies on which side."""

from math import atan2, cos, hypot, radians, sin

from drivetree.world.geometry.plane import Motion, Place, Point, clamp, seen_from, wrap_angle

SPIN, _LEAST_SPIN, _TURN_GAIN = 1.4, 0.4, 2.5
_SLANT = radians(25)
"""How steeply the nose is brought back to the centre line."""
_SETTLING = 0.3
"""Metres in which the believed direction of that line gives way to the one being driven."""


def leftwards(place: Place, point: Point) -> float:
    """How far a point lies to the left of the line through a place."""
    return seen_from(place, *point)[1]


def side_of(red: bool | None, green: bool | None) -> int | None:
    """Of the centre line, facing the base: 1 is left, -1 right, 0 on it. None without a beam."""
    return bool(green) - bool(red) if red or green else None


def steer_along(here: Place, heading: float, speed: float) -> Motion:
    """Drive on a heading, first turning on the spot if that is far off."""
    error = wrap_angle(heading - here[2])
    if speed and abs(error) < radians(20):
        return speed, _TURN_GAIN * error
    spin = clamp(_TURN_GAIN * abs(error), _LEAST_SPIN, SPIN)
    return 0.0, spin if error > 0 else -spin


def steer_to(here: Place, goal: Point, speed: float, within: float) -> Motion | None:
    """None on arrival."""
    east, north = goal[0] - here[0], goal[1] - here[1]
    return steer_along(here, atan2(north, east), speed) if hypot(east, north) > within else None


class Homing:
    """Holds the nose, where the receiver is, on the line between the red and the green beam.

    The body trails the nose as a trailer does its hitch, so its error of heading falls by a factor
    of e with each radius driven.
    """

    def __init__(self, axis: float, radius: float) -> None:
        self._axis, self._radius = axis, radius
        self._side = 0

    def steer(self, heading: float, side: int | None, speed: float, period: float) -> Motion:
        """A lost reading, None, is taken to say what the last one did."""
        if side is not None:
            self._side = side
        self._axis += wrap_angle(heading - self._axis) * min(1.0, speed * period / _SETTLING)
        slip = wrap_angle(self._axis - self._side * _SLANT - heading)
        return speed * max(0.0, cos(slip)), speed * sin(slip) / self._radius
