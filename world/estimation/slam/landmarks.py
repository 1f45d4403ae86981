"""Walls as the landmarks of EKF-SLAM: data association, and the constraints between them.

Every wall seen joins the state, correlated with the pose that it was seen from. A constraint then
corrects both: that it is a wall seen before, is on a saved map, or is square to the building.
"""

from math import cos, hypot, pi, radians, sin

import numpy as np

from drivetree.world.estimation.slam.ekf_slam import MANHATTAN, EkfSlam, Measurement, state_indices
from drivetree.world.estimation.slam.walls import Array, Wall
from drivetree.world.geometry.plane import wrap_angle

MAX_WALLS = 120
_GATE, _SQUARE_GATE = 10.0, 6.0
"""Limits on the squared Mahalanobis distance."""
_MAX_ANGLE, _MAX_GAP = radians(12), 0.4
_NEAR, _FAR = 0.2, 0.5
"""The largest offset, in metres, at which sightings may match: usually, and if both fit well."""
_DISTINCT = 0.07
"""Candidates more than this many metres apart are different walls, so a match is ambiguous."""
_OFFSET_SIGMA, _ANGLE_SIGMA = 0.012, radians(0.4)
"""Measurement noise: how much two stretches of one real wall may differ."""
_KINK = 0.0015
"""rad·m². Divided by the squared half-length, it is extra angular noise for short stretches."""
_WELL_FITTED, _ALIGNED = radians(2), radians(2)
_MIN_ALIGNED, _MIN_FRACTION = 4, 0.6
_SQUARE_SIGMA, _AXES_SIGMA, _MAX_OFF_AXES = radians(0.4), radians(0.15), radians(6)


class Landmarks:
    """Keeps the filter's walls: adds each sighting, matches it, and prunes the map."""

    def __init__(self, slam: EkfSlam) -> None:
        self.slam = slam
        self.walls: list[Wall] = []
        """As first seen. `slam.landmarks` has the present estimate of each."""
        self.has_grain = False
        """Whether most walls have proved parallel or square to one direction."""
        self.is_on_axes = False
        """Whether that direction has proved to be an axis of the plan, as it usually is."""

    def observe(self, wall: Wall, mapped: Wall | None = None) -> None:
        """Add a sighting of a wall. `mapped` is the wall that a saved map has there, if any."""
        new = len(self.walls)
        self.slam.add_landmark(wall[:3], wall.blur, wall.skew)
        self.walls.append(wall)
        if mapped and self._match_map(new, mapped):
            self._remove(new)
            return
        old = self._associate(new)
        if old is not None and self._gaps(new)[old] < -wall.reach:
            # Mostly the same stretch: keep the better sighting.
            is_better = wall.skew < 0.6 * self.walls[old].skew
            if is_better:
                self._align(new)
            self._remove(old if is_better else new)
        else:
            self._align(new)
            if new >= MAX_WALLS:
                self._remove(self._most_redundant())

    def _associate(self, new: int) -> int | None:
        """Update with the nearest old wall that passes the gate, and return its index, if any."""
        landmarks, gaps = self.slam.landmarks, self._gaps(new)
        x, y, facing = landmarks[new]
        across = (landmarks[:new, 0] - x) * cos(facing) + (landmarks[:new, 1] - y) * sin(facing)
        is_near = (gaps < _MAX_GAP) & (abs(across) < _FAR)
        is_parallel = np.cos(landmarks[:new, 2] - facing) > cos(_MAX_ANGLE)
        matches = []
        for old in np.flatnonzero(is_near & is_parallel).tolist():
            match = self._same_wall(new, old, max(gaps[old] + 0.2, 0.0))
            is_sure = max(self.walls[new].skew, self.walls[old].skew) < _WELL_FITTED / 2
            if (is_sure or abs(across[old]) < _NEAR) and self.slam.mahalanobis_sq(match) < _GATE:
                matches.append((gaps[old], old, match))
        if not matches:
            return None
        _, old, match = min(matches)
        if any(abs(other.residual[0] - match.residual[0]) > _DISTINCT for _, _, other in matches):
            return None
        self.slam.update(match)
        return int(old)

    def _gaps(self, new: int) -> Array:
        """Along the newest wall, from its end to each other's. Negative where they overlap."""
        landmarks, reach = self.slam.landmarks, self.walls[new].reach
        x, y, facing = landmarks[new]
        half_lengths = np.array([wall.reach for wall in self.walls[:new]])
        along = abs((landmarks[:new, 1] - y) * cos(facing) - (landmarks[:new, 0] - x) * sin(facing))
        gaps: Array = np.maximum(along - reach - half_lengths, -2 * np.minimum(reach, half_lengths))
        return gaps

    def _same_wall(self, new: int, old: int, gap: float) -> Measurement:
        (x, y, facing), (old_x, old_y, old_facing) = self.slam.landmarks[[new, old]].tolist()
        c, s = cos(old_facing), sin(old_facing)
        across = (x - old_x) * c + (y - old_y) * s
        along = (y - old_y) * c - (x - old_x) * s
        kink = _KINK / min(self.walls[new].reach, self.walls[old].reach) ** 2
        return Measurement(
            [*state_indices(new), *state_indices(old)],
            np.array([[c, s, 0, -c, -s, along], [0, 0, 1, 0, 0, -1]]),
            np.array([across, wrap_angle(facing - old_facing)]),
            np.array([hypot(_OFFSET_SIGMA, 0.05 * gap), hypot(_ANGLE_SIGMA, 0.03 * gap, kink)]),
        )

    def _match_map(self, new: int, mapped: Wall) -> bool:
        x, y, facing = self.slam.landmarks[new].tolist()
        c, s = cos(mapped.facing), sin(mapped.facing)
        across = (x - mapped.x) * c + (y - mapped.y) * s
        jacobian = np.array([[c, s, 0], [0, 0, 1]])
        residual = np.array([across, wrap_angle(facing - mapped.facing)])
        on_map = Measurement(state_indices(new), jacobian, residual, np.array(mapped[4:]))
        return self.slam.gated_update(on_map, _GATE)

    def _align(self, new: int) -> None:
        """Constrain a wall to be square to the dominant direction, once there clearly is one."""
        fitted = np.flatnonzero([wall.skew < _WELL_FITTED for wall in self.walls])
        if new not in fitted:
            return
        mean, facings = self.slam.mean, self.slam.landmarks[fitted, 2]
        direction = mean[MANHATTAN] if self.has_grain else facings[-1]
        aligned = fitted[abs(_off_square(facings - direction)) < _ALIGNED].tolist()
        if len(aligned) < max(_MIN_ALIGNED, _MIN_FRACTION * len(fitted)):
            return
        mean[MANHATTAN] = direction
        for wall in [new] if self.has_grain else reversed(aligned):
            state = state_indices(wall)[2]
            residual = _off_square(mean[[state]] - mean[MANHATTAN])
            sigma = np.array([_SQUARE_SIGMA])
            square = Measurement([state, MANHATTAN], np.array([[1, -1]]), residual, sigma)
            self.slam.gated_update(square, _SQUARE_GATE)
        self.has_grain = True
        residual = _off_square(mean[[MANHATTAN]])
        if not self.is_on_axes and abs(residual[0]) < _MAX_OFF_AXES:
            on_axes = Measurement([MANHATTAN], np.ones((1, 1)), residual, np.array([_AXES_SIGMA]))
            self.is_on_axes = self.slam.gated_update(on_axes, _SQUARE_GATE)

    def _most_redundant(self) -> int:
        """The index of a short wall that is near another with the same facing."""
        x, y, facing = self.slam.landmarks.T
        landmarks = np.column_stack([x, y, 2 * np.cos(facing), 2 * np.sin(facing)])
        squares = (landmarks**2).sum(axis=1)
        apart = squares + squares[:, None] - 2 * landmarks @ landmarks.T
        np.fill_diagonal(apart, np.inf)
        return int((apart.min(axis=1) * [wall.reach**2 for wall in self.walls]).argmin())

    def _remove(self, wall: int) -> None:
        self.slam.remove_landmark(wall)
        del self.walls[wall]


def _off_square(angles: Array) -> Array:
    return (angles + pi / 4) % (pi / 2) - pi / 4
