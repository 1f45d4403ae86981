"""Keeping the pose true on a floor."""

from base64 import b64decode, b64encode
from copy import deepcopy
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.dock import Dock
from drivetree.behaviours.components.map import Map
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import Contact, Range, SensorSection
from drivetree.hal.readings import Readings
from drivetree.world.state.stored import (
    Positive,
    Size,
    State,
)
from drivetree.world.units import Distance

if TYPE_CHECKING:
    from drivetree.world.estimation.slam.localiser import Localiser
    from drivetree.world.mapping.ros_map import RosMap


class SavedWall(NamedTuple):
    """A `Wall`, as a checkpoint holds it."""

    x: float
    y: float
    facing: float
    reach: Positive
    blur: Size
    skew: Size


class Locator(Section, Component):
    """Corrects `pose` against walls and the base, while the map is in use."""

    gives = "locator"
    needs, fed_by = ("wheels", "contact"), Map.fed_by
    stored: ClassVar = {
        # x, y, heading, the wheels' three errors, the building's grain, and three for each wall.
        "mean": list[float],
        # Its lower triangle, row by row, as little-endian doubles in base64.
        "covariance": str,
        "walls": list[SavedWall],
        "has_grain": bool,
        "on_axes": bool,
    }

    spread: Distance
    """How far out the position may be: one standard deviation."""

    def __init__(
        self,
        context: Context,
        saved_map: "RosMap | None",
        map: Map,
        pose: Pose,
        contact: Contact,
        range: Range,
        base: SensorSection,
        dock: Dock | None = None,
    ) -> None:
        self.spread = 0.0
        self.localiser: Localiser | None = None
        self._robot, self._map, self._pose, self._dock = context.robot, map, pose, dock
        self._contact, self._range, self._base = contact, range, base
        self._saved = saved_map.occupancy if saved_map else None
        self._odometer = self._turned = 0.0
        self._placings = 0
        self._range_time: float | None = None
        self._was_docked = False

    def update(self, readings: Readings) -> None:
        if not self._map.is_started:
            return
        pose, contact, ranges, localiser = self._pose, self._contact, self._range, self.localiser
        docked = self._dock.pose if self._dock else None
        if localiser and self._dock and self._dock.was_carried and docked:
            # The dock has set the pose, but in the same frame, so the walls still hold.
            localiser.slam.relocate(docked)
            self._placings += 1
        distance, turn = pose.odometer - self._odometer, pose.turned - self._turned
        self._odometer, self._turned = pose.odometer, pose.turned
        if localiser is None or pose.placings != self._placings:
            # Whoever else sets the pose chooses a new frame, in which the old walls are wrong.
            localiser = self._start_localiser()
        elif not contact.is_lifted():
            localiser.move(distance, turn, bool(contact.bump_left) + bool(contact.bump_right))
        localiser.saved = self._saved
        if ranges.distances and ranges.time != self._range_time:
            self._range_time = ranges.time
            localiser.observe_ranges(ranges.distances)
        if self._base.contact and not self._was_docked and docked:
            localiser.observe_dock(docked)
        self._was_docked = bool(self._base.contact)
        pose.set(*localiser.slam.pose)
        self._placings, self.spread = pose.placings, localiser.slam.position_sigma

    def get_state(self) -> State | None:
        if self.localiser is None or self._pose.placings != self._placings:
            return None
        slam, landmarks = deepcopy(self.localiser.slam), self.localiser.landmarks
        slam.predict()
        triangle = slam.covariance[np.tri(len(slam.mean), dtype=bool)]
        return {
            "mean": slam.mean.tolist(),
            "covariance": b64encode(triangle.astype("<f8").tobytes()).decode(),
            "walls": landmarks.walls,
            "has_grain": landmarks.has_grain,
            "on_axes": landmarks.is_on_axes,
        }

    def set_state(self, state: State) -> None:
        from drivetree.world.estimation.slam.walls import Wall

        pose, mean, walls = self._pose, state["mean"], state["walls"]
        self._odometer, self._turned, self._placings = pose.odometer, pose.turned, pose.placings
        localiser, size = self._start_localiser(), len(mean)
        triangle = np.frombuffer(b64decode(state["covariance"], validate=True), "<f8")
        expected = len(localiser.slam.mean) + 3 * len(walls)
        if size != expected or len(triangle) != size * (size + 1) // 2:
            raise ValueError(f"the mean and covariance are not those of {len(walls)} walls")
        if not np.isfinite(triangle).all():
            raise ValueError("the covariance is not finite")
        lower = np.zeros((size, size))
        lower[np.tri(size, dtype=bool)] = triangle
        localiser.slam.set_state(np.array(mean), lower + np.tril(lower, -1).T)
        landmarks = localiser.landmarks
        landmarks.walls = [Wall(*wall) for wall in walls]
        landmarks.has_grain, landmarks.is_on_axes = state["has_grain"], state["on_axes"]

    def _start_localiser(self) -> "Localiser":
        from drivetree.world.estimation.slam.localiser import Localiser, RangeFinder

        pose, robot = self._pose, self._robot
        finders = [RangeFinder(beam.angle, beam.nearest, beam.reach) for beam in robot.beams]
        self.localiser = Localiser((pose.x, pose.y, pose.heading or 0.0), robot.length / 2, finders)
        return self.localiser
