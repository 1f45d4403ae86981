"""One drive along one route."""

from collections.abc import Sequence
from typing import NamedTuple

from drivetree.behaviours.components.survey_progress import SurveyProgress
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.itinerary import ADDED, Itinerary
from drivetree.world.planning.tolerances import Tolerances
from drivetree.world.routes.route import Route
from drivetree.world.state.stored import Count, Position, Size
from drivetree.world.survey.survey import Survey


class LapKey(NamedTuple):
    """Which route, and which way along it. Leaves with the same key share their progress."""

    route: str = ""
    """Its name; none for the mission's `route`; or the path of the `drive_to` that made it."""
    is_backwards: bool = False
    is_errand: bool = False
    """Whether it leads to a place, which counts as no waypoint."""


class SavedLap(NamedTuple):
    """A `Lap`, as a checkpoint holds it."""

    key: LapKey
    points: list[Position]
    has_start: bool
    reached: Count
    announced: Count
    line_from: Position | None
    distance: Size
    labels: list[tuple[int, Count]] | None = None
    """As runs: the first label of each, and how many count up from it, or down if backwards."""
    skipped: Count = 0
    unvisited: Count = 0
    hold: Size = 0.0
    is_claimed: bool = False
    is_spent: bool = False
    survey: tuple[Position | None, str] | None = None
    """Where it was left, and what it has covered."""


FIRST_FIELDS = SavedLap._fields[1:7]
"""For the mission's `route`, a checkpoint has these among the keys of `RouteProgress`."""


class Lap:
    """An itinerary, and what has been counted, reported and waited for along it."""

    def __init__(self, key: LapKey, itinerary: Itinerary, *, has_start: bool) -> None:
        self.key, self.itinerary = key, itinerary
        self.starts = int(has_start)
        """1 if its first point is number 0, and so no waypoint."""
        self.announced = self.visited = 0
        """How many of its points have been reported as reached, and noted as visits."""
        self.skipped = 0
        self.hold = 0.0
        """The seconds for which the robot must yet stand where it is."""
        self.is_claimed = False
        """Whether a leaf has succeeded at its end."""
        self.is_spent = False
        """Whether a loop has since gone round, so that the route is to be driven again."""
        self.survey: SurveyProgress | None = None

    @classmethod
    def along(cls, key: LapKey, route: Route, tolerances: Tolerances, first: int = 0) -> "Lap":
        """From the point that is `first` in the order of driving."""
        way = -1 if key.is_backwards else 1
        points, lengths = route.points[::way][first:], route.lengths[::way][first:]
        lap = cls(
            key, Itinerary(points, tolerances, 0, lengths), has_start=not first and len(points) > 1
        )
        lap.itinerary.labels = list(range(len(route.points))[::way][first:])
        return lap

    @property
    def reached(self) -> int:
        reached = self.itinerary.reached - self.starts
        return reached if reached > 0 else 0

    @property
    def number_ahead(self) -> int:
        """A waypoint keeps its number when others are skipped."""
        return self.itinerary.reached + 1 - self.starts + self.skipped

    @property
    def size(self) -> int:
        """The number of its last waypoint."""
        return len(self.itinerary.points) - self.starts + self.skipped

    def heed(self, route: Route | None) -> None:
        """Take the radii, the holds and any area of the route that its labels refer to."""
        details = list(enumerate(route.details if route else ()))
        self.itinerary.radii = {label: each.radius for label, each in details if each.radius}
        self.itinerary.stops = {label: True for label, each in details if each.hold}
        if not isinstance(route, Survey):
            self.survey = None
        elif self.survey:
            self.survey.grid.move_to(route)
        else:
            self.survey = SurveyProgress(route)

    def news_of(self, index: int) -> str:
        """What to report on reaching this point, if anything."""
        if not (survey := self.survey):
            return f"reached waypoint {index + 1 - self.starts + self.skipped} of {self.size}"
        line, onward = (survey.line_to(self.itinerary, each) for each in (index, index + 1))
        lines = survey.grid.survey.line_count
        return f"finished line {line} of {lines}" if line and line != onward else ""

    def saved(self) -> SavedLap:
        itinerary = self.itinerary
        return SavedLap(
            self.key,
            list(itinerary.points),
            bool(self.starts),
            itinerary.reached,
            self.announced,
            itinerary.leg.start if itinerary.leg else None,
            itinerary.distance,
            _runs(itinerary.labels, -1 if self.key.is_backwards else 1),
            self.skipped,
            itinerary.reached - self.visited,
            self.hold,
            self.is_claimed,
            self.is_spent,
            (self.survey.left_at, self.survey.grid.packed()) if self.survey else None,
        )

    @classmethod
    def restored(cls, saved: SavedLap, route: Route | None, tolerances: Tolerances) -> "Lap":
        points, way = [LatLon(*each) for each in saved.points], -1 if saved.key.is_backwards else 1
        if max(saved.reached, saved.has_start) > len(points) or saved.unvisited > saved.reached:
            raise ValueError(f"it has reached {saved.reached} of {len(points)} points")
        itinerary = Itinerary(points, tolerances, saved.reached)
        runs = [(ADDED, len(points))] if saved.labels is None else saved.labels
        if sum(count for _, count in runs) != len(points):
            raise ValueError("its labels do not match its points")
        itinerary.labels = [
            ADDED if first == ADDED else first + way * n
            for first, count in runs
            for n in range(count)
        ]
        lap = cls(saved.key, itinerary, has_start=saved.has_start)
        lap.announced, lap.visited = saved.announced, saved.reached - saved.unvisited
        lap.skipped, lap.hold = saved.skipped, saved.hold
        lap.is_claimed, lap.is_spent = saved.is_claimed, saved.is_spent
        lap.heed(route)
        if lap.survey and saved.survey:
            left_at, covered = saved.survey
            lap.survey.left_at = LatLon(*left_at) if left_at else None
            lap.survey.grid.unpack(covered)
        return lap


def _runs(labels: Sequence[int], way: int) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for label in labels:
        first, count = runs[-1] if runs else (0, 0)
        if count and (label == first if ADDED in (label, first) else label == first + way * count):
            runs[-1] = first, count + 1
        else:
            runs.append((label, 1))
    return runs
