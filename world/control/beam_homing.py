"""Steering onto a home base by its infrared beams, knowing only which colour is on which side."""

from math import atan2, cos, hypot, radians, sin

from drivetree.world.geometry.plane import Motion, Point, Pose2D, clamp, to_local, wrap_angle

_MAX_SPIN, _MIN_SPIN, _TURN_GAIN = 1.4, 0.4, 2.5
_APPROACH_ANGLE = radians(25)
"""How steeply the nose is brought back to the centre line."""
_SETTLING = 0.3
"""Metres over which that line's estimated heading follows the robot's."""


def cross_track_error(pose: Pose2D, point: Point) -> float:
    """How far a point lies to the left of the line through a pose."""
    return to_local(pose, *point)[1]


def side_of(red: bool | None, green: bool | None) -> int | None:
    """The robot's side of the centre line, facing the base: 1 left, -1 right, 0 on it, or None."""
    return bool(green) - bool(red) if red or green else None


def steer_along(pose: Pose2D, heading: float, speed: float) -> Motion:
    """Drive on a heading, first turning on the spot if that is far off."""
    error = wrap_angle(heading - pose[2])
    if speed and abs(error) < radians(20):
        return speed, _TURN_GAIN * error
    spin = clamp(_TURN_GAIN * abs(error), _MIN_SPIN, _MAX_SPIN)
    return 0.0, spin if error > 0 else -spin


def steer_to(pose: Pose2D, goal: Point, speed: float, within: float) -> Motion | None:
    """Drive straight at a point. Returns None once `within` that many metres of it."""
    dx, dy = goal[0] - pose[0], goal[1] - pose[1]
    return steer_along(pose, atan2(dy, dx), speed) if hypot(dx, dy) > within else None


class BeamFollower:
    """Keeps the nose, where the receiver is, on the line between the red and the green beam.

    The body follows the nose as a trailer does its hitch, so its heading error falls by a factor of
    e with each radius driven.
    """

    def __init__(self, axis: float, radius: float) -> None:
        self._axis, self._radius = axis, radius
        self._side = 0

    def steer(self, heading: float, side: int | None, speed: float, period: float) -> Motion:
        """Speed and turn rate. If `side` is None, a lost reading, the last one is used."""
        if side is not None:
            self._side = side
        self._axis += wrap_angle(heading - self._axis) * min(1.0, speed * period / _SETTLING)
        error = wrap_angle(self._axis - self._side * _APPROACH_ANGLE - heading)
        return speed * max(0.0, cos(error)), speed * sin(error) / self._radius
