"""Local obstacle avoidance. It needs a memory, as one narrow beam loses what it turns from."""

from math import asin, atan2, cos, hypot, inf, pi, tau

from drivetree.world.geometry.plane import wrap_angle

_CELL = 0.04
_MAX_POINTS = 200
_MARGIN = 0.07
"""Metres to leave beside the body."""
_LOOK_AHEAD = 0.45
"""Metres from the robot's rim within which obstacles count."""
_KEEP_SIDE = 0.3
"""Metres of clear running after which the next obstacle may be passed on either side."""


class ObstacleMemory:
    """Recent obstacle points. Each, inflated by the robot's radius, blocks a sector of angles."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._points: dict[tuple[int, int], tuple[float, float]] = {}
        self._side = 0
        self._last_avoided = (0.0, 0.0)

    def add(self, x: float, y: float) -> None:
        self._points[round(x / _CELL), round(y / _CELL)] = x, y
        if len(self._points) > _MAX_POINTS:
            del self._points[next(iter(self._points))]

    def free_direction(
        self, x: float, y: float, heading: float, goal_angle: float, goal_distance: float
    ) -> tuple[float | None, float]:
        """The free direction nearest the goal's, or None, and the clearance ahead of the rim.

        Angles are from the robot's heading. It keeps to one side of an obstacle until it is past,
        so that it does not dither.
        """
        radius, clearance = self._radius, inf
        sectors = []
        for point_x, point_y in self._points.values():
            distance = hypot(point_x - x, point_y - y)
            if distance > radius + min(_LOOK_AHEAD, goal_distance):
                continue
            angle = atan2(point_y - y, point_x - x) - heading
            half_width = asin((radius + _MARGIN) / max(distance, radius + _MARGIN))
            if cos(angle) > cos(half_width):
                clearance = min(clearance, distance - radius)
            if _blocks_goal(distance, angle - goal_angle, goal_distance, radius):
                sectors.append((wrap_angle(angle - goal_angle), half_width))
        left, right = _deviation(sectors, 1), _deviation(sectors, -1)
        if not left:
            if hypot(x - self._last_avoided[0], y - self._last_avoided[1]) > _KEEP_SIDE:
                self._side = 0
            return goal_angle, clearance
        if left >= tau:
            return None, clearance
        self._side = self._side or (1 if left <= right else -1)
        self._last_avoided = x, y
        return wrap_angle(goal_angle + (left if self._side > 0 else -right)), clearance


def _blocks_goal(distance: float, off_goal: float, goal_distance: float, radius: float) -> bool:
    """Close to the goal the margin is dropped, so that a goal beside a wall can be reached."""
    if goal_distance > radius:
        return True
    to_goal_squared = distance**2 + goal_distance**2 - 2 * distance * goal_distance * cos(off_goal)
    return to_goal_squared < radius**2


def _deviation(sectors: list[tuple[float, float]], side: int) -> float:
    """The angle from the goal to the first free direction on one side; 2π or more if none."""
    spans = sorted(
        (side * centre + lap - half_width, side * centre + lap + half_width)
        for centre, half_width in sectors
        for lap in (0.0, 2 * pi)
    )
    deviation = 0.0
    for start, end in spans:
        if start > deviation:
            break
        deviation = max(deviation, end)
    return deviation
