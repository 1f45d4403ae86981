"""Finding straight stretches of wall among a few range hits."""

from collections.abc import Iterator, Sequence
from math import atan2, cos, hypot, radians, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivetree.world.geometry.plane import Place
from drivetree.world.mapping.occupancy import FREE, Occupancy

Array = NDArray[np.float64]

SHORTEST = 0.3
"""Anything shorter could be the side of a pillar."""
_FEWEST, _WIDEST_GAP = 6, 0.3
_ROUGHNESS, _GRAIN = 0.008, 0.05
"""How far a wall strays from its line, and over what length. Closer hits tell nothing new."""
_LEAST_SKEW = radians(0.15)
_ROUND = 1.0
"""Anything curved more than this, per metre, is no wall."""
_PROBE_DEPTH = 0.3


class Hit(NamedTuple):
    x: float
    y: float
    way: float
    """The heading of the beam."""
    noise: float


class Wall(NamedTuple):
    x: float
    y: float
    facing: float
    """The heading that looks squarely at it."""
    reach: float
    """From its middle to either end."""
    blur: float
    """The standard deviation of its place along `facing`."""
    skew: float
    """The standard deviation of `facing`."""

    def carried(self, source: Place, target: Place) -> "Wall":
        """The wall as it lies to `target`, given how it lies to `source`."""
        turn = target[2] - source[2]
        east, north = self.x - source[0], self.y - source[1]
        return self._replace(
            x=target[0] + east * cos(turn) - north * sin(turn),
            y=target[1] + east * sin(turn) + north * cos(turn),
            facing=self.facing + turn,
        )


def find_walls(hits: Sequence[Hit]) -> Iterator[Wall]:
    """Take out the line that most hits agree on, and look again among the rest."""
    rest = np.array(hits)
    while len(rest) >= _FEWEST:
        chosen = _longest_run(rest)
        if len(chosen) < _FEWEST:
            return
        if wall := _fit(rest[chosen]):
            yield wall
        rest = np.delete(rest, chosen, axis=0)


def mapped_wall(saved: Occupancy, seen: Wall) -> Wall | None:
    """The wall that a saved map has about where one was seen, if it has a straight one."""
    east, north = cos(seen.facing), sin(seen.facing)
    depths = np.arange(-_PROBE_DEPTH, _PROBE_DEPTH, 0.005)
    asides = np.linspace(-seen.reach, seen.reach, 14)[1:-1, None]
    x, y = seen.x + depths * east - asides * north, seen.y + depths * north + asides * east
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
    wall = _fit(np.array(hits)) if len(hits) > 0.7 * len(asides) else None
    return wall and wall._replace(blur=saved.resolution / 2)


def _longest_run(hits: Array) -> NDArray[np.intp]:
    count = len(hits)
    points, ways = hits[:, 0] + 1j * hits[:, 1], np.exp(1j * hits[:, 2])
    starts = np.tile(np.arange(count), 3)
    chords = points[(starts + np.repeat((3, count // 4, count // 2), count)) % count]
    chords -= points[starts]
    unturn = (chords.conj() / (abs(chords) + 1e-9))[:, None]
    local = (points - points[starts, None]) * unturn
    # The two faces of a thin wall are told apart by the side from which they were seen.
    sides = (ways * unturn).imag
    is_same_side = sides * sides[np.arange(len(starts)), starts, None] > 0
    misses = local.imag / (2.5 * np.hypot(hits[:, 3], _ROUGHNESS))
    votes = np.maximum(1 - misses**2, 0) * is_same_side
    best = votes.sum(axis=1).argmax()
    near = np.flatnonzero(votes[best])
    near = near[local[best, near].real.argsort()]
    gaps = np.flatnonzero(np.diff(local[best, near].real) > _WIDEST_GAP)
    return max(np.split(near, gaps + 1), key=len)


def _fit(hits: Array) -> Wall | None:
    """Hits are in order along the wall. Those at the ends may be round a corner, so are dropped."""
    points = hits[:, 0] + 1j * hits[:, 1]
    if abs(points[-1] - points[0]) < SHORTEST:
        return None
    points, hits = points[1:-1], hits[1:-1]
    middle = points.mean()
    along = np.exp(0.5j * np.angle(((points - middle) ** 2).sum()))
    local = (points - middle) / along
    count, length = len(points), float(np.ptp(local.real))
    scatter = sqrt((local.imag**2).sum() / (count - 2))
    # A range's noise lies along its beam, so a slanting beam puts less of it across the wall.
    noise = sqrt(((hits[:, 3] * (np.exp(1j * hits[:, 2]) / along).imag) ** 2).mean())
    if length < SHORTEST / 2 or scatter > 2 * hypot(noise, _ROUGHNESS):
        return None
    bow = local.real**2 - (local.real**2).mean()
    curvature = 2 * abs(bow @ local.imag) / (bow @ bow + 1e-12)
    if curvature > _ROUND and curvature * bow.std() * sqrt(count) > 4 * noise:
        return None
    rough = max(scatter**2 - noise**2 / 2, (_ROUGHNESS / 2) ** 2)
    blur = sqrt(noise**2 / count + rough / min(count, length / _GRAIN / 2))
    normal = 1j * along
    if (np.exp(1j * hits[:, 2]) / normal).real.sum() < 0:
        normal = -normal
    skew = hypot(blur / local.real.std(), _LEAST_SKEW)
    facing = atan2(normal.imag, normal.real)
    return Wall(float(middle.real), float(middle.imag), facing, length / 2 + _GRAIN, blur, skew)
