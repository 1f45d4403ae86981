"""Following progress along the geodesic legs of a route."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import cos, hypot, sin

from drivetree.world.geometry.geodesy import GeodesicLine, LatLon, LocalFrame, distance

ARRIVED = 1.5
"""A waypoint is reached within this many metres, about the braking distance."""
PASSED = 2.5
"""It is also reached on drawing level with it, within this cross-track error."""
AT_THE_START = 5.0
"""A robot whose first fix is this near the first waypoint is on it, as far as GPS can tell."""
MAX_CROSS_TRACK = 1000.0
"""Beyond this cross-track error, in metres, the robot heads straight for the waypoint."""
MAX_FIRST_CROSS_TRACK = 10.0
"""The same on the line to the first waypoint, which is no part of the user's route."""


class Leg:
    """A geodesic of the route, and the robot's along-track and cross-track position on it."""

    def __init__(self, start: LatLon, end: LatLon) -> None:
        self.start = start
        self.line = GeodesicLine(start, end)
        self.length = self.line.length
        self.along = 0.0
        self.cross_track = 0.0
        """The cross-track error, in metres. Left of the line is positive."""
        self.heading = 0.0
        self._frame: LocalFrame | None = None

    def locate(self, frame: LocalFrame, x: float, y: float) -> None:
        if frame is not self._frame:
            self._linearise(frame, x, y)
        along, line_x, line_y, cosine, sine = self._tangent
        x -= line_x
        y -= line_y
        self.along = along + x * cosine + y * sine
        self.cross_track = y * cosine - x * sine

    def _linearise(self, frame: LocalFrame, x: float, y: float) -> None:
        """The frame is accurate only nearby, so use the geodesic's tangent at its nearest point."""
        self._frame = frame
        for _ in range(10):
            along = self.along
            point, bearing = self.line.at(along)
            self.heading = frame.heading(bearing, point)
            self._tangent = (along, *frame.to_plane(point), cos(self.heading), sin(self.heading))
            self.locate(frame, x, y)
            if abs(self.along - along) < 2 * frame.REACH:
                break


class Itinerary:
    """Which waypoint is next, and the line that leads to it.

    A waypoint that is missed is not given up: a new line is laid to it from where the robot is.
    """

    def __init__(self, points: Sequence[LatLon], reached: int = 0) -> None:
        self.points = list(points)
        self.reached = reached
        self.done = False
        self.leg: Leg | None = None
        self.distance = 0.0
        """Metres to the next waypoint."""
        self._lengths = [distance(start, end) for start, end in pairwise(points)]
        self._sum_lengths()

    @property
    def remaining(self) -> float:
        return 0.0 if self.done else self.distance + self._beyond[self.reached]

    def update(self, frame: LocalFrame, x: float, y: float, counting: bool = True) -> None:
        """Locate the robot on its leg and, if `counting`, pass the waypoints it has reached."""
        while not self.done:
            radius = ARRIVED
            if self.leg is None:
                self.leg = Leg(frame.to_latlon(x, y), self.points[self.reached])
                radius = ARRIVED if self.reached else AT_THE_START
            leg = self.leg
            leg.locate(frame, x, y)
            ahead, cross_track = leg.length - leg.along, abs(leg.cross_track)
            self.distance = hypot(ahead, cross_track)
            if ahead > AT_THE_START and cross_track < MAX_FIRST_CROSS_TRACK:
                return
            if counting and self.distance <= (radius if ahead > 0.0 else max(radius, PASSED)):
                self.advance()
                continue
            limit = MAX_CROSS_TRACK if self.reached else MAX_FIRST_CROSS_TRACK
            if (ahead <= 0.0 or cross_track > limit) and counting:
                self.leg = Leg(frame.to_latlon(x, y), self.points[self.reached])
                self.leg.locate(frame, x, y)
            return

    def advance(self) -> None:
        """Count the next waypoint as reached."""
        self.reached += 1
        self.done = self.reached >= len(self.points)
        if self.done:
            self.leg, self.distance = None, 0.0
        else:
            self.leg = Leg(self.points[self.reached - 1], self.points[self.reached])

    def extend(self, points: Sequence[LatLon]) -> None:
        self._lengths += [distance(*leg) for leg in pairwise((*self.points[-1:], *points))]
        self.points += points
        self._sum_lengths()

    def truncate(self) -> None:
        """Drop every waypoint ahead."""
        del self.points[self.reached :], self._lengths[max(0, self.reached - 1) :]
        self.leg, self.distance = None, 0.0
        self._sum_lengths()

    def skip(self) -> None:
        """Take the next waypoint out of the route, and make straight for the one after."""
        index = self.reached
        del self.points[index]
        joined = self.points[index - 1 : index + 1] if index else []
        self._lengths[max(0, index - 1) : index + 1] = [distance(*leg) for leg in pairwise(joined)]
        self.leg, self.distance = None, 0.0
        self._sum_lengths()

    def _sum_lengths(self) -> None:
        self._beyond = list(accumulate(reversed(self._lengths), initial=0.0))[::-1]
        self.done = self.reached >= len(self.points)
