"""Seeded snow terrain: sastrugi (ridges carved by wind), and features that stop a rover."""

from collections.abc import Iterable
from math import hypot, inf, sin, sqrt
from random import Random
from typing import ClassVar, Literal, NamedTuple, get_args

from drivetree.world.state.stored import Stateful

FeatureKind = Literal["high_centred", "tilt", "face"]

_RADII = (1.5, 3.0)
_CHANCE_IN_A_CELL = 0.5
_CLEAR_OF_START = 20.0
_HOLLOW = 0.9


class Feature(NamedTuple):
    """A round patch of snow that traps, tilts or blocks a rover."""

    kind: FeatureKind
    x: float
    y: float
    radius: float
    settles: float | None = None
    """How long a high-centred rover is held whatever it does. None leaves it to chance."""

    def depth(self, x: float, y: float) -> float:
        """How far inside it a point is; negative outside."""
        return self.radius - hypot(x - self.x, y - self.y)


class Terrain(Stateful):
    """Endless terrain, generated on demand: each square cell has one seeded feature or none."""

    stored: ClassVar = {"placed": list[Feature]}

    def __init__(
        self, seed: int, spacing: float | None, sastrugi: float, placed: Iterable[Feature] = ()
    ) -> None:
        """A straight line meets a feature every `spacing` metres on average."""
        self.placed = list(placed)
        self.sastrugi = sastrugi
        self._seed = seed
        mean_width = sum(_RADII)
        self._side = sqrt(spacing * mean_width * _CHANCE_IN_A_CELL) if spacing else 0.0
        random = Random(f"{seed}/terrain")
        self._offset = random.uniform(0, 1000), random.uniform(0, 1000)
        self._cell: tuple[float, float] | None = None
        self._in_cell: Feature | None = None
        self._clear_in_cell = (0.0, 0.0, 0.0, 0.0)
        """A square round the last point looked up, in which no seeded feature lies."""

    def feature_at(self, x: float, y: float) -> Feature | None:
        for feature in self.placed:
            if feature.depth(x, y) > 0:
                return feature
        if not (side := self._side):
            return None
        west, east, south, north = self._clear_in_cell
        if west < x < east and south < y < north:
            return None
        column, from_west = divmod(x + self._offset[0], side)
        row, from_south = divmod(y + self._offset[1], side)
        if (column, row) != self._cell:
            self._cell, self._in_cell = (column, row), self._draw(column, row)
        depth = self._in_cell.depth(x, y) if self._in_cell else -inf
        half = 0.7 * min(-depth, from_west, side - from_west, from_south, side - from_south)
        self._clear_in_cell = x - half, x + half, y - half, y + half
        return self._in_cell if depth > 0 else None

    def features_near(self, x: float, y: float, reach: float) -> list[Feature]:
        """All those of which any part is within `reach` of a point."""
        found: list[Feature | None] = list(self.placed)
        if side := self._side:
            columns, rows = (
                range(int((middle - reach) // side), int((middle + reach) // side) + 1)
                for middle in (x + self._offset[0], y + self._offset[1])
            )
            found += (self._draw(column, row) for column in columns for row in rows)
        return [each for each in found if each and each.depth(x, y) > -reach]

    def surface(self, x: float, y: float) -> tuple[float, float, int | None]:
        """The rise in metres across a body along x and along y, and any wheel over a hollow."""
        x, y = x + self._offset[0], y + self._offset[1]
        phase = 0.13 * x + 0.19 * y
        swell = sin(phase)
        height = self.sastrugi * (0.5 + 0.2 * swell)
        is_hollow = abs(swell) > _HOLLOW and swell * sin(0.23 * x - 0.11 * y) > _HOLLOW
        wheel = int(phase // 3.1416) % 4 if is_hollow else None
        return height * sin(1.3 * x + 0.7 * y), height * sin(0.6 * x - 1.7 * y), wheel

    def _draw(self, column: float, row: float) -> Feature | None:
        random = Random(f"{self._seed}/terrain/{int(column)}/{int(row)}")
        if random.random() >= _CHANCE_IN_A_CELL:
            return None
        radius, side = random.uniform(*_RADII), self._side
        x = column * side + random.uniform(radius, side - radius) - self._offset[0]
        y = row * side + random.uniform(radius, side - radius) - self._offset[1]
        if hypot(x, y) < _CLEAR_OF_START:
            return None
        return Feature(random.choice(get_args(FeatureKind)), x, y, radius)
