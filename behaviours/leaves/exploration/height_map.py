"""Discovery along the contours of the unknown."""

from collections.abc import Iterator
from math import dist
from typing import ClassVar

from py_trees.common import Status

from drivetree.behaviours.leaves.exploration.explorer import Roaming
from drivetree.behaviours.leaves.navigation.grid_navigator import Traveller
from drivetree.behaviours.node import param
from drivetree.world.control.paths.configuration import Configuration
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.spline import Piece, spline
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.geometry.plane import Motion, Point
from drivetree.world.planning.exploration import height_map
from drivetree.world.units import Distance

_MARGIN = 0.03
"""Metres between the body and a known obstacle."""
_SLOWEST = 0.03
"""A spline is given up if it takes longer than at this many m/s, and `_GRACE` seconds."""
_GRACE = 15.0
_SETBACKS = 4
"""A contour has many points, and some lie behind walls not yet seen: none is worth many tries."""

_Steps = Iterator[None]
"""Work that yields at the end of each tick's share."""


class HeightMap(Roaming):
    """Map a floor by driving splines along the contours of the unknown. RUNNING, then SUCCESS.

    An unknown cell is as high as it is far from anything known. The contour at the cut level is
    driven, and the level halved when none is left in the window. Each point is tried once. It ends,
    and says why, when nothing stands above the lowest level round anywhere that it has been, or its
    time is up. After a halt it surveys afresh, and remembers what it has tried.
    FAILURE if it is held fast or lost.
    """

    _progress_types: ClassVar = dict.fromkeys(("tried", "unfinished"), list[Point])
    cut_level: Distance = param("60 cm", above=0, doc="The first and highest level.")
    lowest_level: Distance = param("15 cm", at_least=0.05, doc="What is lower stays unknown.")
    window: Distance = param("4 m", at_least=2, at_most=10, doc="The side of the square surveyed.")

    def initialise(self) -> None:
        super().initialise()
        self.progress.setdefault("tried", [])
        self.progress.setdefault("unfinished", [])
        self._target: Point | None = None
        self._is_travelling = False
        self._steps = self._discover()

    def terminate(self, new_status: Status) -> None:
        self.board.map.path = self.board.map.frontiers = ()
        self.board.map.goal = None

    def _roam(self) -> Status:
        for _ in self._steps:
            return Status.RUNNING
        return self._finish("nothing within reach stands above the lowest cut level")

    def _is_delegated(self) -> bool:
        return self._is_travelling

    def _blocked(self, side: int) -> None:
        self._cross_off()
        self._steps = self._discover()

    def _cross_off(self) -> None:
        if self._target is not None:
            self.progress["tried"].append(list(self._target))
        self._target = None

    @property
    def _here(self) -> Point:
        return self.board.pose.x, self.board.pose.y

    def _discover(self) -> _Steps:
        """Survey round the robot, and failing that round the places where it has been before."""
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
            yield from self._drive(tour) if is_in_view else self._travel(tour[0])
            self._cross_off()

    def _survey(self, centre: Point) -> tuple[list[Point], bool]:
        """The tour at the highest level that has one, and whether the way to it is straight."""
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

    def _travel(self, goal: Point) -> _Steps:
        traveller = Traveller(self.board, goal, self._cruise, patience=_SETBACKS)
        self._is_travelling = True
        while traveller.step() is Status.RUNNING:
            yield
        self._is_travelling = False
        yield

    def _drive(self, tour: list[Point]) -> _Steps:
        board = self.board
        board.map.path = points = (self._here, *tour)
        tracker = Tracker(board.robot.drive, board.period)
        tracker.pace = Pace(self._cruise, 0.3, turn_rate=1.2, turn_acceleration=2.5, size=0.12)
        for piece in spline(points):
            allowed, since = _GRACE + piece.curve.end / min(_SLOWEST, self._cruise / 2), board.time
            marks = [(along, points[index]) for along, index in piece.marks[1:]]
            self._target = marks[0][1]
            for motion in self._motions(tracker, piece):
                if board.has_elapsed(allowed, since):
                    return
                if len(marks) > 1 and tracker.curve is piece.curve and tracker.along > marks[0][0]:
                    self._cross_off()
                    del marks[0]
                    board.map.goal = self._target = marks[0][1]
                board.command.drive(*motion)
                yield
            self._cross_off()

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
