"""Steering along a way, by chasing a point a little further on."""

from math import atan2, copysign, dist, sin

from drivetree.world.geometry.plane import Place, Point, clamp, wrap_angle
from drivetree.world.planning.grid_planner import GridPath

CREEP, TURN_RATE = 0.1, 1.2
_ARRIVED = 0.06
# Radians off course at which it starts, and stops, turning on the spot.
_ASTRAY, _LINED_UP = 0.7, 0.2


class PurePursuit:
    def __init__(self, way: GridPath, radius: float) -> None:
        self.way, self._radius = way, radius
        self.points: tuple[Point, ...] = tuple((x, y) for x, y in way.points.tolist())
        self.index = 0
        """Of the point that it has come to."""
        self._is_pivoting = True

    def steer(self, place: Place, top_speed: float) -> tuple[float, float] | None:
        """Speed and turn rate, or None at the end."""
        here, points, last = place[:2], self.points, len(self.points) - 1
        while self.index < last and dist(here, points[self.index + 1]) <= dist(
            here, points[self.index]
        ):
            self.index += 1
        to_end = dist(here, points[last])
        if to_end < _ARRIVED:
            return None
        # Where there is little room it looks less far ahead, so cuts less corner, and slows.
        room = float(self.way.clearances[self.index : self.index + 5].min()) - self._radius
        reach, ahead = clamp(0.14 + room, 0.16, 0.35), self.index
        while ahead < last and dist(here, points[ahead]) < reach:
            ahead += 1
        x, y = points[ahead]
        error = wrap_angle(atan2(y - here[1], x - here[0]) - place[2])
        self._is_pivoting = abs(error) > (_LINED_UP if self._is_pivoting else _ASTRAY)
        if self._is_pivoting:
            return 0.0, copysign(clamp(2.5 * abs(error), 0.4, TURN_RATE), error)
        speed = min(CREEP + 1.5 * max(room, 0.0), 0.04 + 0.9 * to_end, top_speed)
        speed *= 1 - 0.6 * abs(error)
        curvature = 2 * sin(error) / max(dist(here, (x, y)), 0.12)
        return speed, clamp(speed * curvature, -TURN_RATE, TURN_RATE)
