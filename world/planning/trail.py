"""The way that the robot has come, kept as few crumbs as describe it."""

from math import asin, atan2, dist, hypot, inf, pi

from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.geometry.segments import gap

TOLERANCE = 1.5
"""Metres by which the track may stray from the line between two crumbs, until the trail is full."""
MOST_CRUMBS = 2_000


class Trail:
    """`crumbs[0]` is home. The robot has come in a straight line from `crumbs[-1]`."""

    def __init__(self, home: LatLon) -> None:
        self.crumbs = [home]
        self._bends = [inf]
        """How far each crumb stands from the line between its neighbours."""
        self._last: tuple[LocalFrame, float, float] | None = None
        self._anchor: tuple[float, float] | None = None
        self._cone: tuple[float, float] | None = None
        """The middle and half-width of the directions from the anchor that suit the track since."""

    @classmethod
    def of(cls, crumbs: list[LatLon]) -> "Trail":
        trail = cls(crumbs[0])
        trail.crumbs, trail._bends = crumbs, [inf] * len(crumbs)
        for index in range(len(crumbs)):
            trail._weigh(index)
        return trail

    def record(self, frame: LocalFrame, x: float, y: float) -> None:
        """Take the robot's place, every few metres."""
        if self._last is None or self._anchor is None:
            self.pin(frame, x, y)
            return
        if not self._fits(x - self._anchor[0], y - self._anchor[1]):
            last_x, last_y = self._last[1:]
            self.pin(*self._last)
            self._fits(x - last_x, y - last_y)
        self._last = (frame, x, y)

    def pin(self, frame: LocalFrame, x: float, y: float) -> None:
        """Drop a crumb here."""
        self._last, self._anchor, self._cone = (frame, x, y), (x, y), None
        if dist(frame.to_plane(self.crumbs[-1]), (x, y)) < TOLERANCE:
            return
        self.crumbs.append(frame.to_latlon(x, y))
        self._bends.append(inf)
        self._weigh(len(self.crumbs) - 2)
        if len(self.crumbs) > MOST_CRUMBS:
            straightest = self._bends.index(min(self._bends))
            del self.crumbs[straightest], self._bends[straightest]
            self._weigh(straightest - 1)
            self._weigh(straightest)

    def pick_up(self) -> None:
        """Take back the newest crumb, unless it is home. The next record begins a new line."""
        self._anchor = None
        if len(self.crumbs) > 1:
            del self.crumbs[-1], self._bends[-1]
            self._bends[-1] = inf

    def _fits(self, x: float, y: float) -> bool:
        length = hypot(x, y)
        if length <= TOLERANCE:
            return True
        direction, spread = atan2(y, x), asin(TOLERANCE / length)
        middle, width = self._cone or (direction, pi)
        offset = wrap_angle(direction - middle)
        if abs(offset) > width:
            return False
        low = offset - spread if offset - spread > -width else -width
        high = offset + spread if offset + spread < width else width
        self._cone = (middle + (low + high) * 0.5, (high - low) * 0.5)
        return True

    def _weigh(self, index: int) -> None:
        if 0 < index < len(self.crumbs) - 1:
            before, crumb, after = self.crumbs[index - 1 : index + 2]
            frame = LocalFrame(crumb)
            self._bends[index] = gap(frame.to_plane(before), frame.to_plane(after), (0.0, 0.0))
