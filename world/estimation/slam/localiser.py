"""Indoor localisation from wheel odometry, bumpers, short range finders and the home base."""

from collections.abc import Sequence
from math import cos, hypot, radians, sin
from typing import NamedTuple

import numpy as np

from drivetree.world.estimation.slam.ekf_slam import SCALE, EkfSlam, Measurement, X, Y, motion_model
from drivetree.world.estimation.slam.landmarks import Landmarks
from drivetree.world.estimation.slam.range_odometry import RangeOdometry
from drivetree.world.estimation.slam.walls import Hit, find_walls, mapped_wall
from drivetree.world.geometry.plane import Point, Pose2D, clamp
from drivetree.world.mapping.occupancy import Occupancy

_RANGE_NOISE = 0.02
"""The standard deviation of a range, as a fraction of it."""
_SPACING, _MAX_HITS, _MAX_SWEEP_TRAVEL, _MAX_SWEEP_TURN = 0.025, 70, 1.5, radians(450)
_MAX_BLIND = 0.3
"""A sweep ends when the robot's rim has moved this many metres and seen nothing."""
_DOCK_SIGMA = 0.02
"""The standard deviation of the position, in metres, when on the base's contacts."""
_MAX_CLEAR = 0.6
_GATE = 12.0
_RELEASED = 0.01
"""Reversing this many metres releases a bumper, unless something behind holds the body."""


class RangeFinder(NamedTuple):
    """A range finder on the robot's rim: its angle from the nose, and the limits of its range."""

    angle: float
    nearest: float
    reach: float


class Localiser:
    """The front end of EKF-SLAM: it turns sensor readings into the filter's measurements.

    Range hits are gathered over a short sweep and then fitted with walls. They are kept in the
    odometry frame, which the filter's updates do not disturb.
    """

    def __init__(self, start: Pose2D, radius: float, finders: Sequence[RangeFinder]) -> None:
        self.slam = EkfSlam(start)
        self.landmarks = Landmarks(self.slam)
        self.saved: Occupancy | None = None
        """A map to correct against, besides the walls seen on this run."""
        self._radius, self._finders = radius, tuple(finders)
        self._odometry = start
        self._hits: list[Hit] = []
        self._last_hits = [start[:2]] * len(finders)
        self._travel = self._turn = self._blind = self._slipped = 0.0
        self._was_pressed = False
        self._backed = 0.0
        self._clear_behind = _MAX_CLEAR
        self._range_odometry = RangeOdometry()

    def move(self, distance: float, turn: float, bumpers: int = 0) -> None:
        """Apply a step of odometry. `bumpers` counts those pressed: the wheels may be slipping."""
        if bumpers and distance > 0:
            distance = self._slip(distance, bumpers)
        elif bumpers and self._was_pressed:
            distance = max(distance, self._backed - _RELEASED)
            self._backed -= distance
        self._allow_for_reversing(distance, turn)
        if not bumpers:
            self._slipped = self._backed = 0.0
        self._was_pressed = bumpers > 0
        self._odometry = motion_model(self._odometry, *self.slam.move(distance, turn))
        if self._hits:
            self._travel += abs(distance)
            self._turn += abs(turn)
            self._blind += abs(distance) + abs(turn) * self._radius
            is_long = self._travel > _MAX_SWEEP_TRAVEL or self._turn > _MAX_SWEEP_TURN
            if is_long or self._blind > _MAX_BLIND or len(self._hits) >= _MAX_HITS:
                self._end_sweep()

    def observe_ranges(self, distances: Sequence[float | None]) -> None:
        """Take one reading from each range finder: metres from the rim, or None for no echo."""
        x, y, heading = self._odometry
        for index, (finder, distance) in enumerate(zip(self._finders, distances, strict=False)):
            if distance is not None and not finder.nearest < distance <= finder.reach:
                distance = None
            if finder.angle == 0:
                self._measure_scale(finder, distance)
            if distance is None:
                continue
            beam, radial = heading + finder.angle, distance + self._radius
            hit_x, hit_y = x + radial * cos(beam), y + radial * sin(beam)
            last_x, last_y = self._last_hits[index]
            self._blind = 0.0
            # Only movement across the beam counts: along it, a hit moves by noise alone.
            if abs((hit_y - last_y) * cos(beam) - (hit_x - last_x) * sin(beam)) > _SPACING:
                self._last_hits[index] = hit_x, hit_y
                self._hits.append(Hit(hit_x, hit_y, beam, _RANGE_NOISE * distance))

    def observe_dock(self, docked: Pose2D) -> None:
        """Update with the base's position. It is never rejected: the covariance grows to fit it."""
        slam, sigma = self.slam, np.full(2, _DOCK_SIGMA)
        slam.predict()
        residual = np.subtract(slam.pose[:2], docked[:2])
        measurement = Measurement([X, Y], np.eye(2), residual, sigma)
        if slam.mahalanobis_sq(measurement) > _GATE:
            slam.add_process_noise(hypot(*residual) ** 2, hypot(*residual) ** 2)
        slam.update(measurement)

    def reset_position(self, point: Point, variance: float) -> None:
        """Reset the position to where the body has been stuck, and discard the present sweep."""
        self.slam.set_position(*point)
        self.slam.add_process_noise(variance, 0.0)
        self._hits, self._range_odometry = [], RangeOdometry()
        self._travel = self._turn = 0.0

    def _slip(self, distance: float, bumpers: int) -> float:
        """How much of the wheels' distance the body probably covered, pushing on a bumper."""
        if not self._was_pressed:
            self.slam.add_process_noise(distance**2 / 12, 0.0)
            return distance / 2
        if bumpers == 1:
            # A glancing touch lets the body slide on.
            before, self._slipped = self._slipped, min(self._slipped + distance, _MAX_CLEAR)
            self.slam.add_process_noise(0.2**2 * (self._slipped**2 - before**2), 0.0)
        return 0.0

    def _allow_for_reversing(self, distance: float, turn: float) -> None:
        """With no rear bumper, reversing beyond the floor just driven over may slip unnoticed."""
        before = self._clear_behind
        if distance < 0:
            self._clear_behind += distance
            variance = 0.4**2 * (min(self._clear_behind, 0) ** 2 - min(before, 0) ** 2)
            self.slam.add_process_noise(variance, 0.0)
        else:
            self._clear_behind = clamp(max(before, 0) + distance - abs(turn) / 4, 0.0, _MAX_CLEAR)

    def _measure_scale(self, finder: RangeFinder, distance: float | None) -> None:
        may_slip = self._was_pressed or self._clear_behind < 0
        if may_slip or (distance and distance > 0.92 * finder.reach):
            distance = None
        found = self._range_odometry.add(self._odometry, distance, _RANGE_NOISE * (distance or 0.0))
        if found:
            residual, sigma = np.array([-found[0]]), np.array([found[1]])
            scale = Measurement([SCALE], np.ones((1, 1)), residual, sigma)
            self.slam.gated_update(scale, _GATE / 2)

    def _end_sweep(self) -> None:
        for found in find_walls(self._hits):
            wall = found.transformed(self._odometry, self.slam.pose)
            mapped = mapped_wall(self.saved, wall) if self.saved else None
            self.landmarks.observe(wall, mapped)
        self._hits = []
        self._travel = self._turn = 0.0
