"""The map that the robot makes as it goes."""

from math import ceil, dist, pi
from typing import TYPE_CHECKING

from drivetree.behaviours.components.section import Section
from drivetree.behaviours.components.slip_detector import SlipDetector
from drivetree.hal.robot import Robot
from drivetree.world.geometry.plane import Place, Point, moved, wrap_angle
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.planning.dijkstra import warm_up

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard

_WIDEST_GAP = 0.16
"""Between the ends of two rays, for the floor between them to count as seen."""


class Map(Section):
    """Dormant until a leaf calls `start`."""

    needs = ("wheels", "contact")

    def __init__(self, robot: Robot) -> None:
        self.grid = EvidenceGrid()
        self.slip_detector = SlipDetector()
        self.is_started = False
        self.path: tuple[Point, ...] = ()
        self.frontiers: tuple[Point, ...] = ()
        self.goal: Point | None = None
        self._robot = robot
        self._radius = robot.length / 2
        self._stood: Point | None = None
        self._looked: tuple[Place, list[float]] | None = None

    @property
    def area(self) -> float:
        """The square metres marked free."""
        return self.grid.free_cells * self.grid.resolution**2

    def distance_beyond(self, x: float, y: float) -> float:
        """How far a point is outside the rectangle that the map covers so far."""
        grid = self.grid
        left, bottom = (cells * grid.resolution for cells in grid.corner)
        height, width = (cells * grid.resolution for cells in grid.evidence.shape)
        return float(max(0.0, left - x, x - left - width, bottom - y, y - bottom - height))

    def start(self) -> None:
        self.is_started = True
        warm_up()

    def update(self, board: "Blackboard") -> None:
        if not self.is_started:
            return
        board.locator.update(board)
        pose, contact = board.pose, board.contact
        if contact.wheel_drop and all(contact.cliffs or ()):
            self.slip_detector.reset()
            return  # Lifted: it senses nothing of the floor.
        place = pose.x, pose.y, pose.heading or 0.0
        self.slip_detector.update(board, place)
        if self.slip_detector.trouble:
            return  # The pose is not to be trusted, and the map must grow no more.
        if board.range.distances is not None:
            self._look(place, board.range.distances)
        size = self.grid.resolution
        if self._stood is None or dist(self._stood, place[:2]) >= size:
            self._stood = pose.x, pose.y
            self.grid.add_body(pose.x, pose.y, self._radius - size / 2)
        if contact.bump:
            # A bumper tells only the side, so the middle of that side is marked.
            side = (bool(contact.bump_left) - bool(contact.bump_right)) * pi / 4
            for spread in (-0.25, 0.0, 0.25):
                self.grid.add_bump(*self._rim(place, side + spread, size / 2))
        for angle, is_cliff in zip(self._robot.cliff_sensors, contact.cliffs or (), strict=False):
            if is_cliff:
                self.grid.add_cliff(*self._rim(place, angle, size / 2))

    def _look(self, place: Place, distances: tuple[float | None, ...]) -> None:
        before, lengths = self._looked, []
        for beam, distance in zip(self._robot.beams, distances, strict=True):
            lengths.append(beam.reach if distance is None else distance)
            self.grid.add_ray(*self._rim(place, beam.angle), lengths[-1], echo=distance is not None)
        self._looked = place, lengths
        if before is None or dist(before[0][:2], place[:2]) > self.grid.resolution:
            return
        turn = wrap_angle(before[0][2] - place[2])
        for beam, then, now in zip(self._robot.beams, before[1], lengths, strict=True):
            # Only as far as both rays were clear, and while they are close together.
            length = min(then, now)
            gap = abs(turn) * (self._radius + length)
            if gap <= _WIDEST_GAP:
                parts = ceil(gap / self.grid.resolution)
                for part in range(1, parts):
                    self.grid.add_gap(*self._rim(place, beam.angle + turn * part / parts), length)

    def _rim(self, place: Place, angle: float, beyond: float = 0.0) -> Place:
        """A point on the rim, facing outwards."""
        heading, reach = place[2] + angle, self._radius + beyond
        return *moved(place[0], place[1], heading, reach), heading
