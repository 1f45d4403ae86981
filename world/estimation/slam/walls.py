"""Line extraction: finding straight stretches of wall among a few range hits."""

from collections.abc import Iterator, Sequence
from math import atan2, cos, hypot, radians, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Pose2D
from drivetree.world.mapping.occupancy import FREE, Occupancy

Array = NDArray[np.float64]

MIN_LENGTH = 0.3
"""Metres. Anything shorter could be the side of a pillar."""
_MIN_HITS, _MAX_GAP = 6, 0.3
_ROUGHNESS, _ROUGH_LENGTH = 0.008, 0.05
"""Metres by which a real wall strays from its line, and the correlation length of that."""
_MIN_ANGLE_SIGMA = radians(0.15)
_MAX_CURVATURE = 1.0
"""1/m. Anything more curved is not a wall."""
_PROBE_DEPTH = 0.3


class Hit(NamedTuple):
    """A point at which a range finder's beam met a surface."""

    x: float
    y: float
    heading: float
    """The heading of the beam."""
    sigma: float
    """The standard deviation of the range, in metres."""


class Wall(NamedTuple):
    """A fitted line segment with its middle at x, y. The fields' names are keys in checkpoints."""

    x: float
    y: float
    facing: float
    """The heading of its normal, pointing into the wall."""
    reach: float
    """Half its length."""
    blur: float
    """The standard deviation of its position along the normal."""
    skew: float
    """The standard deviation of `facing`."""

    def transformed(self, source: Pose2D, target: Pose2D) -> "Wall":
        """The wall, moved by the rigid motion that takes the pose `source` to `target`."""
        turn = target[2] - source[2]
        dx, dy = self.x - source[0], self.y - source[1]
        return self._replace(
            x=target[0] + dx * cos(turn) - dy * sin(turn),
            y=target[1] + dx * sin(turn) + dy * cos(turn),
            facing=self.facing + turn,
        )


def find_walls(hits: Sequence[Hit]) -> Iterator[Wall]:
    """Like sequential RANSAC: fit the line with the most support, remove its hits, and repeat."""
    rest = np.array(hits)
    while len(rest) >= _MIN_HITS:
        chosen = _inliers(rest)
        if len(chosen) < _MIN_HITS:
            return
        if wall := _fit(rest[chosen]):
            yield wall
        rest = np.delete(rest, chosen, axis=0)


def mapped_wall(saved: Occupancy, seen: Wall) -> Wall | None:
    """The straight wall that a saved map has near a wall that was seen, if there is one."""
    c, s = cos(seen.facing), sin(seen.facing)
    depths = np.arange(-_PROBE_DEPTH, _PROBE_DEPTH, 0.005)
    laterals = np.linspace(-seen.reach, seen.reach, 14)[1:-1, None]
    x, y = seen.x + depths * c - laterals * s, seen.y + depths * s + laterals * c
    left, bottom, yaw = saved.origin
    columns = ((x - left) * cos(yaw) + (y - bottom) * sin(yaw)) // saved.resolution
    rows = ((y - bottom) * cos(yaw) - (x - left) * sin(yaw)) // saved.resolution
    height, width = saved.cells.shape
    cells = saved.cells[
        rows.clip(0, height - 1).astype(int), columns.clip(0, width - 1).astype(int)
    ]
    is_free = (cells == FREE) & (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    faces = is_free[:, :-1] & (cells[:, 1:] > FREE)
    hits = [
        Hit(x[probe, depth + 1], y[probe, depth + 1], seen.facing, saved.resolution / 2)
        for probe, depth in np.argwhere(faces & (faces.sum(axis=1) == 1)[:, None])
    ]
    wall = _fit(np.array(hits)) if len(hits) > 0.7 * len(laterals) else None
    return wall and wall._replace(blur=saved.resolution / 2)


def _inliers(hits: Array) -> NDArray[np.intp]:
    """Score a fixed set of chords as lines. Returns the best one's longest run of inliers."""
    count = len(hits)
    points, beams = hits[:, 0] + 1j * hits[:, 1], np.exp(1j * hits[:, 2])
    starts = np.tile(np.arange(count), 3)
    chords = points[(starts + np.repeat((3, count // 4, count // 2), count)) % count]
    chords -= points[starts]
    to_local = (chords.conj() / (abs(chords) + 1e-9))[:, None]
    local = (points - points[starts, None]) * to_local
    # The two faces of a thin wall are told apart by the side from which they were seen.
    sides = (beams * to_local).imag
    is_same_side = sides * sides[np.arange(len(starts)), starts, None] > 0
    residuals = local.imag / (2.5 * np.hypot(hits[:, 3], _ROUGHNESS))
    scores = np.maximum(1 - residuals**2, 0) * is_same_side
    best = scores.sum(axis=1).argmax()
    inliers = np.flatnonzero(scores[best])
    inliers = inliers[local[best, inliers].real.argsort()]
    gaps = np.flatnonzero(np.diff(local[best, inliers].real) > _MAX_GAP)
    return max(np.split(inliers, gaps + 1), key=len)


def _fit(hits: Array) -> Wall | None:
    """Total least squares on hits in order along a wall, less the ends, which may be corners."""
    points = hits[:, 0] + 1j * hits[:, 1]
    if abs(points[-1] - points[0]) < MIN_LENGTH:
        return None
    points, hits = points[1:-1], hits[1:-1]
    middle = points.mean()
    along = np.exp(0.5j * np.angle(((points - middle) ** 2).sum()))
    local = (points - middle) / along
    count, length = len(points), float(np.ptp(local.real))
    scatter = sqrt((local.imag**2).sum() / (count - 2))
    # A range's noise lies along its beam, so a slanting beam puts less of it across the wall.
    noise = sqrt(((hits[:, 3] * (np.exp(1j * hits[:, 2]) / along).imag) ** 2).mean())
    if length < MIN_LENGTH / 2 or scatter > 2 * hypot(noise, _ROUGHNESS):
        return None
    quadratic = local.real**2 - (local.real**2).mean()
    curvature = 2 * abs(quadratic @ local.imag) / (quadratic @ quadratic + 1e-12)
    if curvature > _MAX_CURVATURE and curvature * quadratic.std() * sqrt(count) > 4 * noise:
        return None
    rough = max(scatter**2 - noise**2 / 2, (_ROUGHNESS / 2) ** 2)
    offset_sigma = sqrt(noise**2 / count + rough / min(count, length / _ROUGH_LENGTH / 2))
    normal = 1j * along
    if (np.exp(1j * hits[:, 2]) / normal).real.sum() < 0:
        normal = -normal
    angle_sigma = hypot(offset_sigma / local.real.std(), _MIN_ANGLE_SIGMA)
    facing = atan2(normal.imag, normal.real)
    x, y = float(middle.real), float(middle.imag)
    return Wall(x, y, facing, length / 2 + _ROUGH_LENGTH, offset_sigma, angle_sigma)
