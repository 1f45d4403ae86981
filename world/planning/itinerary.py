"""Following progress along the geodesic legs of a route."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import hypot, inf, radians

from drivetree.world.geometry.geodesy import LatLon, LocalFrame, distance
from drivetree.world.planning.leg import MOST_CORNERS, SAME_PLACE, Leg
from drivetree.world.planning.tolerances import Tolerances

NEARLY_STRAIGHT = radians(30)
MAX_CROSS_TRACK = 1000.0
"""Beyond this cross-track error, in metres, the robot heads straight for the waypoint."""
MAX_FIRST_CROSS_TRACK = 10.0
"""The same on the line to the first waypoint, which is no part of the user's route."""
ADDED = -1


class Itinerary:
    """Which waypoint is next, and the line that leads to it.

    A waypoint that is missed is not given up: a new line is laid to it from where the robot is.
    """

    def __init__(
        self,
        points: Sequence[LatLon],
        tolerances: Tolerances,
        reached: int = 0,
        lengths: Sequence[float] = (),
    ) -> None:
        """`lengths` are those of its legs, if they are known already."""
        self._tolerances = tolerances
        self.points = list(points)
        self.labels = list(range(len(self.points)))
        """For each point, its index in the route that it came from, or `ADDED`."""
        self.radii: dict[int, float] = {}
        """By label, the radius within which a point is reached, if it has its own."""
        self.stops: dict[int, bool] = {}
        """The labels of the points that the robot must come to rest at."""
        self.stops_everywhere = False
        self.reached = reached
        self.done = False
        self.leg: Leg | None = None
        self.distance = 0.0
        """Metres to the next waypoint."""
        self.holds_line = False
        """Set on each tick of a car's manoeuvre, which may lead past the waypoint and back."""
        self._lengths = list(lengths) or [distance(*leg) for leg in pairwise(points)]
        self._sum_lengths()

    @classmethod
    def leading_to(cls, target: LatLon, tolerances: Tolerances, *beyond: LatLon) -> "Itinerary":
        """With its start counted as reached, it lays a line from wherever the robot is."""
        return cls((target, target, *beyond), tolerances, reached=1)

    @property
    def remaining(self) -> float:
        return 0.0 if self.done else self.distance + self._beyond[self.reached]

    def update(self, frame: LocalFrame, x: float, y: float, counting: bool = True) -> None:
        """Locate the robot on its leg and, if `counting`, pass the waypoints it has reached."""
        is_held, self.holds_line = self.holds_line, False
        while not self.done:
            is_starting = self.leg is None and not self.reached
            leg = self.leg or self.lay_line(frame.to_latlon(x, y))
            before = leg.along, leg.cross_track
            leg.locate(frame, x, y)
            ahead, cross_track = leg.length - leg.along, abs(leg.cross_track)
            self.distance = hypot(ahead, cross_track)
            if not counting:
                return
            if self._has_arrived(leg, is_starting, is_held) or (
                ahead <= 0.0 and self._has_cut_corner(leg, *before)
            ):
                self.advance()
                continue
            limit = MAX_CROSS_TRACK if self.reached else MAX_FIRST_CROSS_TRACK
            if (ahead <= 0.0 or cross_track > limit) and not is_held:
                self.lay_line(frame.to_latlon(x, y)).locate(frame, x, y)
            return

    def lay_line(self, start: LatLon) -> Leg:
        """Make for the next waypoint from here."""
        self.leg = Leg(start, self.points[self.reached], self._points_beyond())
        beside = self._lengths[max(0, self.reached - 2) : self.reached + 1]
        self.leg.spacing = min((each for each in beside if each >= SAME_PLACE), default=inf)
        return self.leg

    def advance(self) -> None:
        """Count the next waypoint as reached."""
        self.reached += 1
        self.done = self.reached >= len(self.points)
        if self.done:
            self.leg, self.distance = None, 0.0
        else:
            self.lay_line(self.points[self.reached - 1])

    def extend(
        self, points: Sequence[LatLon], lengths: Sequence[float] = (), labels: Sequence[int] = ()
    ) -> None:
        """`lengths` are those of the legs between the `points`, if they are known already."""
        unmeasured = (*self.points[-1:], *(points[:1] if lengths else points))
        self._lengths += [*(distance(*leg) for leg in pairwise(unmeasured)), *lengths]
        self.points += points
        self.labels += labels or [ADDED] * len(points)
        if self.leg:
            self.leg.lead_to(self._points_beyond())
        self._sum_lengths()

    def truncate(self) -> None:
        """Drop every waypoint ahead."""
        del self.points[self.reached :], self.labels[self.reached :]
        del self._lengths[max(0, self.reached - 1) :]
        self.leg, self.distance = None, 0.0
        self._sum_lengths()

    def skip(self) -> None:
        """Take the next waypoint out of the route, and make straight for the one after."""
        index = self.reached
        del self.points[index], self.labels[index]
        joined = self.points[index - 1 : index + 1] if index else []
        self._lengths[max(0, index - 1) : index + 1] = [distance(*leg) for leg in pairwise(joined)]
        self.leg, self.distance = None, 0.0
        self._sum_lengths()

    def move(self, index: int, point: LatLon) -> None:
        """Put a point ahead somewhere else."""
        self.points[index] = point
        first = max(0, index - 1)
        self._lengths[first : index + 1] = [
            distance(*it) for it in pairwise(self.points[first : index + 2])
        ]
        self.leg = None
        self._sum_lengths()

    def _points_beyond(self) -> list[LatLon]:
        """As far as the next stop, so that the robot brakes for that."""
        first, most = self.reached, 0 if self.stops_everywhere else MOST_CORNERS
        if self.stops:
            labels = self.labels[first : first + most]
            most = next((n for n, label in enumerate(labels) if label in self.stops), most)
        return self.points[first + 1 : first + 1 + most]

    def _has_arrived(self, leg: Leg, is_starting: bool, is_held: bool) -> bool:
        tolerances, ahead = self._tolerances, leg.length - leg.along
        if self.radii and (radius := self.radii.get(self.labels[self.reached])):
            if self.distance <= radius:
                return True
            if ahead > 0.0:  # A radius too small for the fixes must not make it circle for ever.
                return False
        if is_starting:
            return self.distance <= tolerances.start
        if ahead <= 0.0 and not is_held:  # It may have driven over the waypoint between two ticks.
            miss = hypot(max(-ahead - tolerances.stride, 0.0), leg.cross_track)
            goes_on = leg.corners and abs(leg.corners[0].turn) < NEARLY_STRAIGHT
            return miss <= (tolerances.passing_by if goes_on else tolerances.passing)
        if self.distance > tolerances.arrival:
            return False
        beside = self._lengths[max(0, self.reached - 1) : self.reached + 1]
        shortest = min((length for length in beside if length >= SAME_PLACE), default=inf)
        return self.distance <= tolerances.arrival_between(shortest)

    def _has_cut_corner(self, leg: Leg, along: float, cross_track: float) -> bool:
        """Whether it was near enough on drawing level, between that last place and this one."""
        if not (0.0 < along < leg.length and leg.along - along <= self._tolerances.stride):
            return False
        share = (leg.length - along) / (leg.along - along)
        miss = cross_track + share * (leg.cross_track - cross_track)
        return abs(miss) <= self._tolerances.passing

    def _sum_lengths(self) -> None:
        self._beyond = list(accumulate(reversed(self._lengths), initial=0.0))[::-1]
        self.done = self.reached >= len(self.points)
