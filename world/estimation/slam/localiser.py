"""The pose on a floor, from wheels, bumpers, short range finders and the home base."""

from collections.abc import Sequence
from math import cos, hypot, radians, sin
from typing import NamedTuple

import numpy as np

from drivetree.world.estimation.slam.ekf_slam import SCALE, EkfSlam, X, Y, advanced
from drivetree.world.estimation.slam.landmarks import Landmarks
from drivetree.world.estimation.slam.range_odometry import Approach
from drivetree.world.estimation.slam.walls import Hit, find_walls, mapped_wall
from drivetree.world.geometry.plane import Place, Point, clamp
from drivetree.world.mapping.occupancy import Occupancy

_RANGE_NOISE = 0.02
"""As a share of the range."""
_SPACING, _MOST_HITS, _LONGEST_SWEEP, _WIDEST_SWEEP = 0.025, 70, 1.5, radians(450)
_LULL = 0.3
"""A sweep is over when the rim has moved this far and seen nothing."""
_CONTACTS = 0.02
"""How closely the base's contacts place the robot."""
_WAY_OUT = 0.6
_GATE = 12.0
_RELEASED = 0.01
"""Backing this far lets go of a bumper, unless something behind holds the body."""


class Finder(NamedTuple):
    """A range finder on the rim."""

    angle: float
    nearest: float
    reach: float


class Localiser:
    """Hits are gathered over a short sweep, in a frame that corrections do not disturb."""

    def __init__(self, start: Place, radius: float, finders: Sequence[Finder]) -> None:
        self.slam = EkfSlam(start)
        self.landmarks = Landmarks(self.slam)
        self.saved: Occupancy | None = None
        """A map to correct against, besides the walls seen on this run."""
        self._radius, self._finders = radius, tuple(finders)
        self._reckoned = start
        self._hits: list[Hit] = []
        self._last_spots = [start[:2]] * len(finders)
        self._travel = self._turn = self._lull = self._slipped = 0.0
        self._was_pressed = False
        self._backed = 0.0
        self._clear_behind = _WAY_OUT
        self._approach = Approach()

    def move(self, distance: float, turn: float, bumpers: int = 0) -> None:
        """Follow the wheels. They slip when they push against that many pressed `bumpers`."""
        if bumpers and distance > 0:
            distance = self._slip(distance, bumpers)
        elif bumpers and self._was_pressed:
            distance = max(distance, self._backed - _RELEASED)
            self._backed -= distance
        self._mind_behind(distance, turn)
        if not bumpers:
            self._slipped = self._backed = 0.0
        self._was_pressed = bumpers > 0
        self._reckoned = advanced(self._reckoned, *self.slam.move(distance, turn))
        if self._hits:
            self._travel += abs(distance)
            self._turn += abs(turn)
            self._lull += abs(distance) + abs(turn) * self._radius
            is_long = self._travel > _LONGEST_SWEEP or self._turn > _WIDEST_SWEEP
            if is_long or self._lull > _LULL or len(self._hits) >= _MOST_HITS:
                self._end_sweep()

    def see(self, distances: Sequence[float | None]) -> None:
        """Take one reading from each finder."""
        x, y, heading = self._reckoned
        for index, (finder, distance) in enumerate(zip(self._finders, distances, strict=False)):
            if distance is not None and not finder.nearest < distance <= finder.reach:
                distance = None
            if finder.angle == 0:
                self._measure_wheels(finder, distance)
            if distance is None:
                continue
            way, far = heading + finder.angle, distance + self._radius
            east, north = x + far * cos(way), y + far * sin(way)
            last_east, last_north = self._last_spots[index]
            self._lull = 0.0
            # Only movement across the beam counts: along it, a spot moves by noise alone.
            if abs((north - last_north) * cos(way) - (east - last_east) * sin(way)) > _SPACING:
                self._last_spots[index] = east, north
                self._hits.append(Hit(east, north, way, _RANGE_NOISE * distance))

    def dock(self, docked: Place) -> None:
        """The base's contacts were felt. They are believed, however lost that proves the robot."""
        slam, noise = self.slam, np.full(2, _CONTACTS)
        slam.catch_up()
        error = np.subtract(slam.pose[:2], docked[:2])
        if slam.surprise([X, Y], np.eye(2), error, noise) > _GATE:
            slam.doubt(hypot(*error) ** 2, hypot(*error) ** 2)
        slam.correct([X, Y], np.eye(2), error, noise)

    def take_back(self, point: Point, variance: float) -> None:
        """The body has been held at about this point, whatever the wheels have said since."""
        self.slam.put(*point)
        self.slam.doubt(variance, 0.0)
        self._hits, self._approach = [], Approach()
        self._travel = self._turn = 0.0

    def _slip(self, distance: float, bumpers: int) -> float:
        """Returns how much of the distance was probably covered."""
        if not self._was_pressed:
            self.slam.doubt(distance**2 / 12, 0.0)
            return distance / 2
        if bumpers == 1:
            # A glancing touch lets the body slide on.
            before, self._slipped = self._slipped, min(self._slipped + distance, _WAY_OUT)
            self.slam.doubt(0.2**2 * (self._slipped**2 - before**2), 0.0)
        return 0.0

    def _mind_behind(self, distance: float, turn: float) -> None:
        """Nothing is felt behind, so the wheels may slip unnoticed once off the way just driven."""
        before = self._clear_behind
        if distance < 0:
            self._clear_behind += distance
            self.slam.doubt(0.4**2 * (min(self._clear_behind, 0) ** 2 - min(before, 0) ** 2), 0.0)
        else:
            self._clear_behind = clamp(max(before, 0) + distance - abs(turn) / 4, 0.0, _WAY_OUT)

    def _measure_wheels(self, finder: Finder, distance: float | None) -> None:
        may_slip = self._was_pressed or self._clear_behind < 0
        if may_slip or (distance and distance > 0.92 * finder.reach):
            distance = None
        found = self._approach.add(self._reckoned, distance, _RANGE_NOISE * (distance or 0.0))
        if found:
            evidence = [SCALE], np.ones((1, 1)), np.array([-found[0]]), np.array([found[1]])
            if self.slam.surprise(*evidence) < _GATE / 2:
                self.slam.correct(*evidence)

    def _end_sweep(self) -> None:
        for found in find_walls(self._hits):
            wall = found.carried(self._reckoned, self.slam.pose)
            mapped = mapped_wall(self.saved, wall) if self.saved else None
            self.landmarks.see(wall, mapped)
        self._hits = []
        self._travel = self._turn = 0.0
