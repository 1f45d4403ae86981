"""The progress along each of a mission's routes, of which one is being driven."""

from collections import deque
from collections.abc import Mapping
from math import dist
from typing import ClassVar, NamedTuple

from drivetree.behaviours.components.lap import FIRST_FIELDS, Lap, LapKey, SavedLap
from drivetree.behaviours.components.pose import Pose
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.routes.route import NO_DETAILS, PointDetails, Route
from drivetree.world.state.stored import Count, Position, State, Stateful
from drivetree.world.survey.coverage import CoverageGrid
from drivetree.world.survey.survey import Survey

MAIN = LapKey()
_MOST_VISITS = 200
"""Kept for `at_waypoint`, which is seldom more than one behind."""


class Visit(NamedTuple):
    """A waypoint, as its route had it at the time."""

    number: Count
    position: Position
    columns: dict[str, str]


class Laps(Stateful):
    """A lap that another interrupts is kept as it was left. One that is finished stays finished."""

    stored: ClassVar = {
        "laps": list[SavedLap],
        "active": LapKey,
        "last_route": LapKey,
        **dict.fromkeys(("earlier", "earlier_skipped", "visit_count"), Count),
        "visits": list[Visit],
    }

    def __init__(self, main: Route | None, named: Mapping[str, Route], pose: Pose) -> None:
        self.main, self.named, self._pose = main, named, pose
        self.home: LatLon | None = None
        """As `Home` has it."""
        self.is_watched = False
        """Whether some node acts at each waypoint, so that the robot stops and visits are kept."""
        self.visits: deque[Visit] = deque(maxlen=_MOST_VISITS)
        self.visit_count = 0
        self.earlier = self.earlier_skipped = 0
        """The waypoints reached, and skipped, on laps that have been replaced."""
        self.all = [self._fitted(self._new(MAIN))]
        self.active, self._last_route = self.all[0], MAIN

    @property
    def reached(self) -> int:
        """How many waypoints, on every route and lap."""
        laps = self.all
        if len(laps) == 1:  # A guard asks on every tick.
            return self.earlier + laps[0].reached
        return self.earlier + sum(lap.reached for lap in laps if not lap.key.is_errand)

    @property
    def last_route(self) -> Lap:
        """The lap of the route that was driven last."""
        return self.find(self._last_route) or self.all[0]

    def totals(self) -> dict[str, int]:
        """Of the mission's `route`, and the others that it has begun."""
        laps = [lap for lap in self.all if not lap.key.is_errand]
        if any(lap.key.is_backwards for lap in laps) and not laps[0].reached:
            del laps[0]  # It is driven only the other way.
        skipped = self.earlier_skipped + sum(lap.skipped for lap in laps)
        left = sum(len(lap.itinerary.points) - lap.starts - lap.reached for lap in laps)
        return {"reached": self.reached, "skipped": skipped, "of": self.reached + skipped + left}

    def coverage(self) -> list[tuple[str, CoverageGrid]]:
        """Each survey's name, and what its latest lap has covered. Each way has its own laps."""
        found = []
        for name, route in {"": self.main, **self.named}.items():
            if isinstance(route, Survey):
                begun = [
                    (f"{name or 'the route'} backwards" if key.is_backwards else name, grid)
                    for key in (LapKey(name), LapKey(name, is_backwards=True))
                    if (lap := self.find(key)) and lap.survey and (grid := lap.survey.grid).share
                ]
                found += begun or [(name, CoverageGrid(route))]
        return found

    def route_of(self, name: str) -> Route | None:
        return self.named.get(name) if name else self.main

    def details(self, name: str, label: int) -> PointDetails:
        return route.details_of(label) if (route := self.route_of(name)) else NO_DETAILS

    def find(self, key: LapKey) -> Lap | None:
        return next((lap for lap in self.all if lap.key == key), None)

    def take_up(self, key: LapKey, *, from_nearest: bool = False) -> None:
        """Go on with this route, or begin it. `from_nearest` needs a pose, and holds only once."""
        lap = self.find(key)
        if lap is None or (from_nearest and not (lap.reached or lap.skipped or lap.is_claimed)):
            first = self._nearest(key) if from_nearest else 0
            if lap is None or first:
                lap = self._put(self._new(key, first))
                lap.skipped = max(first - 1, 0)
        elif lap.is_spent:
            lap = self._put(self._new(key))
        self.active, self._last_route = lap, key

    def run_errand(self, owner: str, place: LatLon) -> None:
        key = LapKey(owner, is_errand=True)
        lap = self.find(key)
        if lap is None or lap.itinerary.points[-1] != place:
            itinerary = Itinerary.leading_to(place, self._pose.tolerances)
            lap = self._put(Lap(key, itinerary, has_start=True))
        self.active = lap

    def leave_errand(self, *, is_done: bool = False) -> None:
        if self.active.key.is_errand:
            if is_done:
                self.all.remove(self.active)
            self.active = self.last_route

    def watch(self) -> None:
        self.is_watched = True
        for lap in self.all:
            lap.itinerary.stops_everywhere = True

    def settle_home(self, home: LatLon) -> None:
        self.home = home
        for lap in self.all:
            self._move_homes(lap)

    def note_visits(self) -> None:
        """For the points that the active lap has reached since the last call."""
        lap = self.active
        itinerary, name = lap.itinerary, lap.key.route
        for index in range(lap.visited, 0 if lap.key.is_errand else itinerary.reached):
            label, point = itinerary.labels[index], itinerary.points[index]
            details = self.details(name, label)
            lap.hold += details.hold
            if self.is_watched and (index >= lap.starts or self._is_a_site(lap, details)):
                self.visits.append(
                    Visit(index + 1 - lap.starts + lap.skipped, point, {**details.columns})
                )
                self.visit_count += 1
        lap.visited = itinerary.reached

    def loop(self) -> bool:
        """Begin again, if the active lap is at the end of a route that loops."""
        lap, route = self.active, self.route_of(self.active.key.route)
        if not route or route.loop_from is None or lap.key.is_backwards or not lap.itinerary.points:
            return False
        self.active = again = self._put(self._new(lap.key, route.loop_from))
        again.starts, again.hold = 0, lap.hold
        return True

    def fit_to_routes(self) -> None:
        """After the routes have been replaced: forget those that have gone."""
        for lap in self.all[1:]:
            if not (lap.key.is_errand or self.route_of(lap.key.route)):
                self._retire(lap)
                self.all.remove(lap)
        if self.active not in self.all:
            self.active = self.all[0]
        for lap in self.all:
            self._fitted(lap)

    def get_state(self) -> State:
        """`RouteProgress` stores the points of the first lap."""
        laps = [lap.saved() for lap in self.all]
        laps[0] = laps[0]._replace(points=[])
        return vars(self) | {
            "laps": laps,
            "active": self.active.key,
            "last_route": self._last_route,
        }

    def set_state(self, state: State) -> None:
        self.saved = state
        """For `RouteProgress` to give back to `take_saved`, with the first lap's points."""

    def take_saved(self, first: SavedLap) -> None:
        """`first` has all that a checkpoint of the first release has."""
        state: State = vars(self).pop("saved", {})
        main, *others = state.get("laps") or [first]
        saved = [main._replace(**{key: getattr(first, key) for key in FIRST_FIELDS}), *others]
        self.earlier, self.earlier_skipped = (
            state.get("earlier", 0),
            state.get("earlier_skipped", 0),
        )
        self.visits.extend(state.get("visits", ()))
        self.visit_count, self.all = state.get("visit_count", 0), []
        for each in saved:
            route = None if each.key.is_errand else self.route_of(each.key.route)
            lap = Lap.restored(each, route, self._pose.tolerances)
            if each.line_from and not lap.itinerary.done:
                lap.itinerary.lay_line(LatLon(*each.line_from))
                lap.itinerary.distance = each.distance
            self.all.append(lap)
        self.active = self.find(state.get("active", MAIN)) or self.all[0]
        self._last_route = state.get("last_route", MAIN)

    def _new(self, key: LapKey, first: int = 0) -> Lap:
        return Lap.along(key, self.route_of(key.route) or Route(()), self._pose.tolerances, first)

    def _fitted(self, lap: Lap) -> Lap:
        if not lap.key.is_errand:
            lap.heed(self.route_of(lap.key.route))
            self._move_homes(lap)
        lap.itinerary.stops_everywhere = self.is_watched
        return lap

    def _put(self, lap: Lap) -> Lap:
        if old := self.find(lap.key):
            self._retire(old)
            self.all[self.all.index(old)] = lap
        else:
            self.all.append(lap)
        return self._fitted(lap)

    def _retire(self, lap: Lap) -> None:
        if not lap.key.is_errand:
            self.earlier += lap.reached
            self.earlier_skipped += lap.skipped

    def _move_homes(self, lap: Lap) -> None:
        """As on an autopilot, home is where the robot began, whatever the file planned."""
        itinerary, route = lap.itinerary, self.route_of(lap.key.route)
        if self.home and route and route.listed:
            for index in range(itinerary.reached, len(itinerary.points)):
                is_home = route.details_of(itinerary.labels[index]).is_home
                if is_home and itinerary.points[index] != self.home:
                    itinerary.move(index, self.home)

    def _nearest(self, key: LapKey) -> int:
        route, pose = self.route_of(key.route), self._pose
        assert pose.frame
        points = (route.points if route else ())[:: -1 if key.is_backwards else 1]
        gaps = [dist(pose.frame.to_plane(point), (pose.x, pose.y)) for point in points]
        return gaps.index(min(gaps)) if gaps else 0

    def _is_a_site(self, lap: Lap, details: PointDetails) -> bool:
        """Whether a lap's start is to be acted at: not if that is done at its end, or just was."""
        points = lap.itinerary.points
        is_again = bool(self.visits) and tuple(self.visits[-1].position) == points[0]
        return not (details.is_home or points[0] == points[-1] or is_again)
