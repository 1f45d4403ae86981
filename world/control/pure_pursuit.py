"""Pure pursuit: steer on the arc to a look-ahead point, of curvature 2·sin(alpha) / distance."""

from math import atan2, copysign, dist, sin

from drivetree.world.geometry.plane import Point, Pose2D, clamp, wrap_angle
from drivetree.world.planning.grid_planner import GridPath

CREEP_SPEED, TURN_RATE = 0.1, 1.2
_ARRIVED = 0.06
# The heading errors, in radians, at which turning on the spot starts and ends.
_START_PIVOT, _END_PIVOT = 0.7, 0.2


class PurePursuit:
    """Follows a planned path with a round robot, turning on the spot when it faces far off it."""

    def __init__(self, path: GridPath, radius: float) -> None:
        self.path, self._radius = path, radius
        self.points: tuple[Point, ...] = tuple((x, y) for x, y in path.points.tolist())
        self.index = 0
        """The index of the path's point that the robot has reached."""
        self._is_pivoting = True

    def steer(self, pose: Pose2D, top_speed: float) -> tuple[float, float] | None:
        """Speed and turn rate, or None at the end."""
        here, points, last = pose[:2], self.points, len(self.points) - 1
        while self.index < last and dist(here, points[self.index + 1]) <= dist(
            here, points[self.index]
        ):
            self.index += 1
        to_end = dist(here, points[last])
        if to_end < _ARRIVED:
            return None
        # Near obstacles, a shorter look-ahead cuts corners less. The speed is lower too.
        margin = float(self.path.clearances[self.index : self.index + 5].min()) - self._radius
        look_ahead, target = clamp(0.14 + margin, 0.16, 0.35), self.index
        while target < last and dist(here, points[target]) < look_ahead:
            target += 1
        x, y = points[target]
        alpha = wrap_angle(atan2(y - here[1], x - here[0]) - pose[2])
        self._is_pivoting = abs(alpha) > (_END_PIVOT if self._is_pivoting else _START_PIVOT)
        if self._is_pivoting:
            return 0.0, copysign(clamp(2.5 * abs(alpha), 0.4, TURN_RATE), alpha)
        speed = min(CREEP_SPEED + 1.5 * max(margin, 0.0), 0.04 + 0.9 * to_end, top_speed)
        speed *= 1 - 0.6 * abs(alpha)
        curvature = 2 * sin(alpha) / max(dist(here, (x, y)), 0.12)
        return speed, clamp(speed * curvature, -TURN_RATE, TURN_RATE)
