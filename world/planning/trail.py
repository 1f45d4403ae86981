"""The track that the robot has driven, simplified as it goes, so that it can be retraced."""

from math import asin, atan2, dist, hypot, inf, pi

from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.geometry.segments import segment_distance

TOLERANCE = 1.5
"""Metres by which the track may stray from the simplified line, until the trail is full."""
MAX_POINTS = 2_000


class Trail:
    """A polyline from home, `points[0]`. The robot has come straight from its last point.

    It is simplified by cone intersection (sleeve fitting). When it is full, the point that deviates
    least from the line between its neighbours is dropped.
    """

    def __init__(self, home: LatLon) -> None:
        self.points = [home]
        self._deviations = [inf]
        """How far each point is from the line between its neighbours."""
        self._last: tuple[LocalFrame, float, float] | None = None
        self._anchor: tuple[float, float] | None = None
        self._cone: tuple[float, float] | None = None
        """The middle and half-width of the directions from the anchor that fit the track since."""

    @classmethod
    def of(cls, points: list[LatLon]) -> "Trail":
        trail = cls(points[0])
        trail.points, trail._deviations = points, [inf] * len(points)
        for index in range(len(points)):
            trail._measure(index)
        return trail

    def record(self, frame: LocalFrame, x: float, y: float) -> None:
        """Take the robot's position. Call it every few metres."""
        if self._last is None or self._anchor is None:
            self.add_point(frame, x, y)
            return
        if not self._narrow_cone(x - self._anchor[0], y - self._anchor[1]):
            last_x, last_y = self._last[1:]
            self.add_point(*self._last)
            self._narrow_cone(x - last_x, y - last_y)
        self._last = (frame, x, y)

    def add_point(self, frame: LocalFrame, x: float, y: float) -> None:
        """Add a point here, unless the last one is within `TOLERANCE`."""
        self._last, self._anchor, self._cone = (frame, x, y), (x, y), None
        if dist(frame.to_plane(self.points[-1]), (x, y)) < TOLERANCE:
            return
        self.points.append(frame.to_latlon(x, y))
        self._deviations.append(inf)
        self._measure(len(self.points) - 2)
        if len(self.points) > MAX_POINTS:
            straightest = self._deviations.index(min(self._deviations))
            del self.points[straightest], self._deviations[straightest]
            self._measure(straightest - 1)
            self._measure(straightest)

    def pop(self) -> None:
        """Remove the newest point, unless it is home. The next `record` begins a new line."""
        self._anchor = None
        if len(self.points) > 1:
            del self.points[-1], self._deviations[-1]
            self._deviations[-1] = inf

    def _narrow_cone(self, x: float, y: float) -> bool:
        length = hypot(x, y)
        if length <= TOLERANCE:
            return True
        direction, half_angle = atan2(y, x), asin(TOLERANCE / length)
        middle, width = self._cone or (direction, pi)
        offset = wrap_angle(direction - middle)
        if abs(offset) > width:
            return False
        low = offset - half_angle if offset - half_angle > -width else -width
        high = offset + half_angle if offset + half_angle < width else width
        self._cone = (middle + (low + high) * 0.5, (high - low) * 0.5)
        return True

    def _measure(self, index: int) -> None:
        if 0 < index < len(self.points) - 1:
            before, point, after = self.points[index - 1 : index + 2]
            frame = LocalFrame(point)
            self._deviations[index] = segment_distance(
                frame.to_plane(before), frame.to_plane(after), (0.0, 0.0)
            )
