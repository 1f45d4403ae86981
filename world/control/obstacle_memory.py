"""A short memory of obstacles, without which one narrow beam forgets what it has turned from."""

from math import asin, atan2, cos, hypot, inf, pi, tau

from drivetree.world.geometry.plane import wrap_angle

_CELL = 0.04
_MOST_POINTS = 200
_BERTH = 0.07
"""The gap to leave beside the body."""
_LOOK_AHEAD = 0.45
"""From the rim."""
_KEEP_SIDE = 0.3
"""Metres of clear running after which the next obstacle may be passed on either side."""


class ObstacleMemory:
    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._points: dict[tuple[int, int], tuple[float, float]] = {}
        self._side = 0
        self._last_shied = (0.0, 0.0)

    def add(self, x: float, y: float) -> None:
        self._points[round(x / _CELL), round(y / _CELL)] = x, y
        if len(self._points) > _MOST_POINTS:
            del self._points[next(iter(self._points))]

    def way_past(
        self, x: float, y: float, heading: float, goal_angle: float, goal_distance: float
    ) -> tuple[float | None, float]:
        """The clear angle nearest to the goal's, if there is one, and the room ahead of the rim.

        It keeps to one side of an obstacle until it is past, so that it does not dither.
        """
        radius, room = self._radius, inf
        shadows = []
        for point_x, point_y in self._points.values():
            distance = hypot(point_x - x, point_y - y)
            if distance > radius + min(_LOOK_AHEAD, goal_distance):
                continue
            angle = atan2(point_y - y, point_x - x) - heading
            half = asin((radius + _BERTH) / max(distance, radius + _BERTH))
            if cos(angle) > cos(half):
                room = min(room, distance - radius)
            if _is_in_the_way(distance, angle - goal_angle, goal_distance, radius):
                shadows.append((wrap_angle(angle - goal_angle), half))
        left, right = _swerve(shadows, 1), _swerve(shadows, -1)
        if not left:
            if hypot(x - self._last_shied[0], y - self._last_shied[1]) > _KEEP_SIDE:
                self._side = 0
            return goal_angle, room
        if left >= tau:
            return None, room
        self._side = self._side or (1 if left <= right else -1)
        self._last_shied = x, y
        return wrap_angle(goal_angle + (left if self._side > 0 else -right)), room


def _is_in_the_way(distance: float, off_goal: float, goal_distance: float, radius: float) -> bool:
    """On the last stretch the berth is given up, so that a goal beside a wall can be reached."""
    if goal_distance > radius:
        return True
    to_goal_squared = distance**2 + goal_distance**2 - 2 * distance * goal_distance * cos(off_goal)
    return to_goal_squared < radius**2


def _swerve(shadows: list[tuple[float, float]], side: int) -> float:
    """How far to that side of the goal the first gap lies. A whole turn or more means none."""
    spans = sorted(
        (side * centre + lap - half, side * centre + lap + half)
        for centre, half in shadows
        for lap in (0.0, 2 * pi)
    )
    swerve = 0.0
    for start, end in spans:
        if start > swerve:
            break
        swerve = max(swerve, end)
    return swerve
