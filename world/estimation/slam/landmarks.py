"""The walls that the filter remembers, and the ties between them that correct the pose.

Every wall seen joins the state, as uncertain as the pose that it was seen from. Learning that it
is a wall seen before, or is square to the building, then corrects both.
"""

from math import cos, hypot, pi, radians, sin
from typing import NamedTuple

import numpy as np

from drivetree.world.estimation.slam.ekf_slam import GRAIN, EkfSlam, states_of
from drivetree.world.estimation.slam.walls import Array, Wall
from drivetree.world.geometry.plane import wrap_angle

MOST_WALLS = 120
_GATE, _SQUARE_GATE = 10.0, 6.0
_MOST_ASKEW, _WIDEST_GAP = radians(12), 0.4
_NEAR, _FURTHEST = 0.2, 0.5
"""How far a wall may move the robot, and how far a well-fitted one may."""
_DISTINCT = 0.07
"""Two candidates that lie further apart than this are different walls."""
_STEP, _BEND = 0.012, radians(0.4)
"""How far two sightings of one wall may truly differ."""
_KINK = 0.0015
"""In square metres. The shorter a stretch, the less its facing says of its neighbours'."""
_WELL_FITTED, _AGREEING = radians(2), radians(2)
_QUORUM, _SHARE = 4, 0.6
_OUT_OF_SQUARE, _OFF_AXES, _MOST_OFF_AXES = radians(0.4), radians(0.15), radians(6)


class _Tie(NamedTuple):
    states: list[int]
    slopes: Array
    error: Array
    noise: Array


class Landmarks:
    def __init__(self, slam: EkfSlam) -> None:
        self.slam = slam
        self.walls: list[Wall] = []
        """As first seen. `belief.marks` has where each is now thought to be."""
        self.has_grain = False
        """Whether most walls have proved parallel or square to one direction."""
        self.is_on_axes = False
        """Whether that direction has proved to be an axis of the plan, as it usually is."""

    def see(self, wall: Wall, mapped: Wall | None = None) -> None:
        """Take in a wall, and what a saved map has there."""
        new = len(self.walls)
        self.slam.add_mark(wall[:3], wall.blur, wall.skew)
        self.walls.append(wall)
        if mapped and self._tie_to_map(new, mapped):
            self._forget(new)
            return
        old = self._recognise(new)
        if old is not None and self._gaps(new)[old] < -wall.reach:
            # Mostly the same stretch: keep the better sighting.
            is_better = wall.skew < 0.6 * self.walls[old].skew
            if is_better:
                self._square(new)
            self._forget(old if is_better else new)
        else:
            self._square(new)
            if new >= MOST_WALLS:
                self._forget(self._least_needed())

    def _recognise(self, new: int) -> int | None:
        marks, gaps = self.slam.marks, self._gaps(new)
        x, y, facing = marks[new]
        across = (marks[:new, 0] - x) * cos(facing) + (marks[:new, 1] - y) * sin(facing)
        is_near = (gaps < _WIDEST_GAP) & (abs(across) < _FURTHEST)
        is_parallel = np.cos(marks[:new, 2] - facing) > cos(_MOST_ASKEW)
        fits = []
        for old in np.flatnonzero(is_near & is_parallel).tolist():
            tie = self._tie(new, old, max(gaps[old] + 0.2, 0.0))
            is_sure = max(self.walls[new].skew, self.walls[old].skew) < _WELL_FITTED / 2
            if (is_sure or abs(across[old]) < _NEAR) and self.slam.surprise(*tie) < _GATE:
                fits.append((gaps[old], old, tie))
        if not fits:
            return None
        _, old, tie = min(fits)
        if any(abs(other.error[0] - tie.error[0]) > _DISTINCT for _, _, other in fits):
            return None
        self.slam.correct(*tie)
        return int(old)

    def _gaps(self, new: int) -> Array:
        """Along the newest wall, from its end to each other's. Negative where they overlap."""
        marks, reach = self.slam.marks, self.walls[new].reach
        x, y, facing = marks[new]
        reaches = np.array([wall.reach for wall in self.walls[:new]])
        along = abs((marks[:new, 1] - y) * cos(facing) - (marks[:new, 0] - x) * sin(facing))
        gaps: Array = np.maximum(along - reach - reaches, -2 * np.minimum(reach, reaches))
        return gaps

    def _tie(self, new: int, old: int, looseness: float) -> _Tie:
        (x, y, facing), (old_x, old_y, old_facing) = self.slam.marks[[new, old]].tolist()
        east, north = cos(old_facing), sin(old_facing)
        across = (x - old_x) * east + (y - old_y) * north
        along = (y - old_y) * east - (x - old_x) * north
        kink = _KINK / min(self.walls[new].reach, self.walls[old].reach) ** 2
        return _Tie(
            [*states_of(new), *states_of(old)],
            np.array([[east, north, 0, -east, -north, along], [0, 0, 1, 0, 0, -1]]),
            np.array([across, wrap_angle(facing - old_facing)]),
            np.array([hypot(_STEP, 0.05 * looseness), hypot(_BEND, 0.03 * looseness, kink)]),
        )

    def _tie_to_map(self, new: int, mapped: Wall) -> bool:
        x, y, facing = self.slam.marks[new].tolist()
        east, north = cos(mapped.facing), sin(mapped.facing)
        across = (x - mapped.x) * east + (y - mapped.y) * north
        slopes = np.array([[east, north, 0], [0, 0, 1]])
        error = np.array([across, wrap_angle(facing - mapped.facing)])
        return self._try(_Tie(states_of(new), slopes, error, np.array(mapped[4:])), _GATE)

    def _square(self, new: int) -> None:
        """Tie a wall to the building's direction, once it is clear that there is one."""
        fitted = np.flatnonzero([wall.skew < _WELL_FITTED for wall in self.walls])
        if new not in fitted:
            return
        mean, facings = self.slam.mean, self.slam.marks[fitted, 2]
        grain = mean[GRAIN] if self.has_grain else facings[-1]
        agreeing = fitted[abs(_off_square(facings - grain)) < _AGREEING].tolist()
        if len(agreeing) < max(_QUORUM, _SHARE * len(fitted)):
            return
        mean[GRAIN] = grain
        for wall in [new] if self.has_grain else reversed(agreeing):
            state = states_of(wall)[2]
            error = _off_square(mean[[state]] - mean[GRAIN])
            tie = _Tie([state, GRAIN], np.array([[1, -1]]), error, np.array([_OUT_OF_SQUARE]))
            self._try(tie, _SQUARE_GATE)
        self.has_grain = True
        error = _off_square(mean[[GRAIN]])
        if not self.is_on_axes and abs(error[0]) < _MOST_OFF_AXES:
            tie = _Tie([GRAIN], np.ones((1, 1)), error, np.array([_OFF_AXES]))
            self.is_on_axes = self._try(tie, _SQUARE_GATE)

    def _try(self, tie: _Tie, gate: float) -> bool:
        if fits := self.slam.surprise(*tie) < gate:
            self.slam.correct(*tie)
        return fits

    def _least_needed(self) -> int:
        """A short wall near another that faces the same way."""
        x, y, facing = self.slam.marks.T
        marks = np.column_stack([x, y, 2 * np.cos(facing), 2 * np.sin(facing)])
        squares = (marks**2).sum(axis=1)
        apart = squares + squares[:, None] - 2 * marks @ marks.T
        np.fill_diagonal(apart, np.inf)
        return int((apart.min(axis=1) * [wall.reach**2 for wall in self.walls]).argmin())

    def _forget(self, wall: int) -> None:
        self.slam.remove_mark(wall)
        del self.walls[wall]


def _off_square(angles: Array) -> Array:
    return (angles + pi / 4) % (pi / 2) - pi / 4
