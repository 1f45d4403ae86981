"""Exploration along contours of the distance from known floor into unknown space."""

from collections.abc import Iterator
from math import dist
from typing import ClassVar

from drivetree.behaviours import Status, param
from drivetree.behaviours.leaves.exploration.explorer import Explorer
from drivetree.behaviours.leaves.navigation.grid_navigator import GridNavigator
from drivetree.world.control.paths.configuration import Configuration
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.spline import Piece, spline
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.geometry.plane import Motion, Point
from drivetree.world.planning.exploration import height_map
from drivetree.world.units import Distance

_MARGIN = 0.03  # Metres between the body and a known obstacle.
_MIN_SPEED = 0.03  # A spline times out if it is driven more slowly than this on average.
_GRACE = 15.0  # Seconds added to that time-out.
_MAX_PENALTY = 4  # Low, as a contour has many points and some lie behind walls not yet seen.

_Steps = Iterator[None]  # A generator that yields once a tick.


class HeightMap(Explorer):
    """Map a floor by driving splines along the contours of the unknown space.

    An unknown cell's height is its distance from any known cell. It drives the contour at
    `cut_level`, and halves the level when the window has none. Each point is tried only once, even
    across halts. SUCCESS when no contour is left at `lowest_level` near anywhere that it has been,
    or its time is up; FAILURE if it is stuck or lost.

    Example: `height_map: {cut_level: 60 cm}`
    """

    _progress_types: ClassVar = dict.fromkeys(("tried", "unfinished"), list[Point])
    cut_level: Distance = param("60 cm", above=0, doc="The first and highest level.")
    lowest_level: Distance = param("15 cm", at_least=0.05, doc="The last and lowest level.")
    window: Distance = param("4 m", at_least=2, at_most=10, doc="The side of the square surveyed.")

    def initialise(self) -> None:
        super().initialise()
        self.progress.setdefault("tried", [])
        self.progress.setdefault("unfinished", [])
        self._target: Point | None = None
        self._has_navigator = False
        self._steps = self._visit_contours()

    def terminate(self, new_status: Status) -> None:
        self.board.map.path = self.board.map.frontiers = ()
        self.board.map.goal = None

    def _explore(self) -> Status:
        for _ in self._steps:
            return Status.RUNNING
        return self._finish("nothing within reach stands above the lowest cut level")

    def _is_navigating(self) -> bool:
        return self._has_navigator

    def _on_blocked(self, side: int) -> None:
        self._mark_tried()
        self._steps = self._visit_contours()

    def _mark_tried(self) -> None:
        if self._target is not None:
            self.progress["tried"].append(list(self._target))
        self._target = None

    @property
    def _here(self) -> Point:
        return self.board.pose.x, self.board.pose.y

    def _visit_contours(self) -> _Steps:
        """Drive the contours near the robot, or else those near places where it has been."""
        unfinished = self.progress["unfinished"]
        while True:
            here = self._here
            if all(dist(place, here) > self.window / 8 for place in unfinished):
                unfinished.append(list(here))
            tour, is_in_view = self._survey(here)
            yield
            while not tour:
                if not unfinished:
                    return
                place = min(unfinished, key=lambda place: dist(place, here))
                tour, is_in_view = self._survey(place)
                if not tour:
                    unfinished.remove(place)
                yield
            self.board.map.goal = self._target = tour[0]
            yield from self._drive(tour) if is_in_view else self._navigate(tour[0])
            self._mark_tried()

    def _survey(self, centre: Point) -> tuple[list[Point], bool]:
        """The points to visit on the highest contour, and whether the first is in plain view."""
        board = self.board
        window = board.map.grid.window(centre[0], centre[1], self.window / 2)
        heights = height_map.HeightField(window, board.robot.length / 2 + _MARGIN)
        for level in height_map.cut_levels(self.cut_level, self.lowest_level):
            if points := heights.contour(level, self.progress["tried"]):
                board.map.frontiers = tuple(points)
                self.feedback_message = f"cut level {level:.2f} m"
                tour = heights.tour(points, self._here)
                return tour, heights.is_clear(self._here, tour[0])
        return [], False

    def _navigate(self, goal: Point) -> _Steps:
        navigator = GridNavigator(self.board, goal, self._top_speed, max_penalty=_MAX_PENALTY)
        self._has_navigator = True
        while navigator.step() is Status.RUNNING:
            yield
        self._has_navigator = False
        yield

    def _drive(self, tour: list[Point]) -> _Steps:
        board = self.board
        board.map.path = points = (self._here, *tour)
        tracker = Tracker(board.robot.drive, board.period)
        tracker.pace = Pace(self._top_speed, 0.3, turn_rate=1.2, turn_acceleration=2.5, size=0.12)
        for piece in spline(points):
            timeout = _GRACE + piece.curve.end / min(_MIN_SPEED, self._top_speed / 2)
            began = board.time
            marks = [(along, points[index]) for along, index in piece.marks[1:]]
            self._target = marks[0][1]
            for motion in self._motions(tracker, piece):
                if board.has_elapsed(timeout, began):
                    return
                if len(marks) > 1 and tracker.curve is piece.curve and tracker.along > marks[0][0]:
                    self._mark_tried()
                    del marks[0]
                    board.map.goal = self._target = marks[0][1]
                board.command.drive(*motion)
                yield
            self._mark_tried()

    def _motions(self, tracker: Tracker, piece: Piece) -> Iterator[Motion]:
        self._observe(tracker)
        while (motion := tracker.face(piece.curve.at(0.0).heading)) is not None:
            yield motion
            self._observe(tracker)
        tracker.join(piece.curve, near=0.0)
        while (motion := tracker.follow(piece.curve.end)) is not None:
            yield motion
            self._observe(tracker)

    def _observe(self, tracker: Tracker) -> None:
        pose = self.board.pose
        now = Configuration(pose.x, pose.y, pose.heading or 0.0)
        tracker.observe(now, pose.speed or 0.0, pose.turn_rate or 0.0)
