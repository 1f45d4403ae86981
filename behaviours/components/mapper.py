"""Adding each tick's readings to the map."""

from math import ceil, dist, pi

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.locator import Locator
from drivetree.behaviours.components.map import Map
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import Contact, Range
from drivetree.hal.readings import Readings
from drivetree.world.geometry.plane import Point, Pose2D, point_along, wrap_angle

_WIDEST_GAP = 0.16
"""Between the ends of two rays, for the floor between them to count as seen."""


class Mapper(Component):
    """Marks free floor, echoes, bumps and cliffs on the map, at the locator's pose."""

    gives = "mapper"
    fed_by = Map.fed_by

    def __init__(
        self,
        context: Context,
        map: Map,
        locator: Locator,
        pose: Pose,
        contact: Contact,
        range: Range,
    ) -> None:
        self._map, self._pose, self._contact, self._range = map, pose, contact, range
        self._robot, self._radius = context.robot, context.robot.length / 2
        self._stood: Point | None = None
        self._looked: tuple[Pose2D, list[float]] | None = None

    def update(self, readings: Readings) -> None:
        if not self._map.is_started:
            return
        pose, contact, slip_detector = self._pose, self._contact, self._map.slip_detector
        if contact.is_lifted():
            slip_detector.reset()
            return  # Lifted: it senses nothing of the floor.
        place = pose.x, pose.y, pose.heading or 0.0
        slip_detector.update(self._map.grid, place)
        if slip_detector.trouble:
            return  # The pose is not to be trusted, and the map must grow no more.
        if self._range.distances is not None:
            self._look(place, self._range.distances)
        size = self._map.grid.resolution
        if self._stood is None or dist(self._stood, place[:2]) >= size:
            self._stood = pose.x, pose.y
            self._map.grid.add_body(pose.x, pose.y, self._radius - size / 2)
        if contact.bump:
            # A bumper tells only the side, so the middle of that side is marked.
            side = (bool(contact.bump_left) - bool(contact.bump_right)) * pi / 4
            for spread in (-0.25, 0.0, 0.25):
                self._map.grid.add_bump(*self._rim(place, side + spread, size / 2))
        for angle, is_cliff in zip(self._robot.cliff_sensors, contact.cliffs or (), strict=False):
            if is_cliff:
                self._map.grid.add_cliff(*self._rim(place, angle, size / 2))

    def _look(self, place: Pose2D, distances: tuple[float | None, ...]) -> None:
        before, lengths = self._looked, []
        for beam, distance in zip(self._robot.beams, distances, strict=True):
            lengths.append(beam.reach if distance is None else distance)
            self._map.grid.add_ray(
                *self._rim(place, beam.angle), lengths[-1], echo=distance is not None
            )
        self._looked = place, lengths
        if before is None or dist(before[0][:2], place[:2]) > self._map.grid.resolution:
            return
        turn = wrap_angle(before[0][2] - place[2])
        for beam, then, now in zip(self._robot.beams, before[1], lengths, strict=True):
            # Only as far as both rays were clear, and while they are close together.
            length = min(then, now)
            gap = abs(turn) * (self._radius + length)
            if gap <= _WIDEST_GAP:
                parts = ceil(gap / self._map.grid.resolution)
                for part in range(1, parts):
                    self._map.grid.add_gap(
                        *self._rim(place, beam.angle + turn * part / parts), length
                    )

    def _rim(self, place: Pose2D, angle: float, beyond: float = 0.0) -> Pose2D:
        """A point on the rim, facing outwards."""
        heading, reach = place[2] + angle, self._radius + beyond
        return *point_along(place[0], place[1], heading, reach), heading
