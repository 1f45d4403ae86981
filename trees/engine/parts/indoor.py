"""What an indoor robot keeps: its map, the walls that it steers by, and its base."""

import zlib
from base64 import b64decode, b64encode
from copy import deepcopy
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.parts.part import Count, Part, Plain, Size
from drivetree.world.geometry.plane import Place, Point
from drivetree.world.mapping.evidence_grid import EvidenceGrid

_Side = Annotated[int, Field(ge=0, le=10_000)]
_Positive = Annotated[float, Field(gt=0)]


class SavedMap(Part):
    """Each layer is a signed byte a cell, row by row, through zlib and then base64."""

    started: bool
    resolution: _Positive
    corner: tuple[int, int]
    rows: _Side
    columns: _Side
    evidence: str
    felt: str
    trouble: str
    holds: Count
    held_near: Point | None

    @classmethod
    def of(cls, engine: Engine) -> Self | None:
        made = engine.board.map
        grid, slip_detector = made.grid, made.slip_detector
        if not grid.evidence.size:
            return None
        return cls(
            started=made.is_started,
            resolution=grid.resolution,
            corner=grid.corner,
            rows=grid.evidence.shape[0],
            columns=grid.evidence.shape[1],
            evidence=b64encode(zlib.compress(grid.evidence.tobytes(), 1)).decode(),
            felt=b64encode(zlib.compress(grid.felt.tobytes(), 1)).decode(),
            trouble=slip_detector.trouble,
            holds=slip_detector.holds,
            held_near=slip_detector.held_near,
        )

    def restore(self, engine: Engine) -> None:
        made, grid = engine.board.map, EvidenceGrid(self.resolution)
        grid.corner = self.corner
        grid.evidence, grid.felt = self._layer(self.evidence), self._layer(self.felt)
        grid.free_cells = int(np.count_nonzero(grid.evidence < 0))
        made.grid, slip_detector = grid, made.slip_detector
        slip_detector.trouble, slip_detector.holds, slip_detector.held_near = (
            self.trouble,
            self.holds,
            self.held_near,
        )
        if self.started:
            made.start()

    def _layer(self, text: str) -> NDArray[np.int8]:
        size, inflater = self.rows * self.columns, zlib.decompressobj()
        try:
            cells = inflater.decompress(b64decode(text, validate=True), size + 1)
        except (zlib.error, ValueError):
            cells = b""
        if len(cells) != size or not inflater.eof:
            raise ValueError(f"a layer does not hold {self.rows} by {self.columns} cells")
        return np.frombuffer(cells, np.int8).reshape(self.rows, self.columns).copy()


class SavedWall(Plain):
    x: float
    y: float
    facing: float
    reach: _Positive
    blur: Size
    skew: Size


class SavedLocator(Part):
    mean: list[float]
    """x, y, heading, the wheels' three errors, the building's grain, and three for each wall."""
    covariance: str
    """Its lower triangle, row by row, as little-endian doubles in base64."""
    walls: list[SavedWall]
    has_grain: bool
    on_axes: bool

    @classmethod
    def of(cls, engine: Engine) -> Self | None:
        localiser = engine.board.locator.in_use(engine.board)
        if localiser is None:
            return None
        slam, landmarks = deepcopy(localiser.slam), localiser.landmarks
        slam.catch_up()
        triangle = slam.covariance[np.tri(len(slam.mean), dtype=bool)]
        return cls(
            mean=slam.mean.tolist(),
            covariance=b64encode(triangle.astype("<f8").tobytes()).decode(),
            walls=[SavedWall(**wall._asdict()) for wall in landmarks.walls],
            has_grain=landmarks.has_grain,
            on_axes=landmarks.is_on_axes,
        )

    def restore(self, engine: Engine) -> None:
        from drivetree.world.estimation.slam.walls import Wall

        localiser, size = engine.board.locator.carry_on(engine.board), len(self.mean)
        triangle = np.frombuffer(b64decode(self.covariance, validate=True), "<f8")
        expected = len(localiser.slam.mean) + 3 * len(self.walls)
        if size != expected or len(triangle) != size * (size + 1) // 2:
            raise ValueError(f"the mean and covariance are not those of {len(self.walls)} walls")
        if not np.isfinite(triangle).all():
            raise ValueError("the covariance is not finite")
        lower = np.zeros((size, size))
        lower[np.tri(size, dtype=bool)] = triangle
        localiser.slam.take_up(np.array(self.mean), lower + np.tril(lower, -1).T)
        landmarks = localiser.landmarks
        landmarks.walls = [Wall(**dict(wall)) for wall in self.walls]
        landmarks.has_grain, landmarks.is_on_axes = self.has_grain, self.on_axes


class SavedDrain(Plain):
    per_second: Size
    per_metre: Size
    sums: list[float] = Field(min_length=5, max_length=5)


class SavedDock(Part):
    pose: Place
    aim: Place | None
    last_side: Literal[-1, 0, 1] | None
    run_in: float
    way: float
    recharging: bool
    tries: Count
    trouble: str
    given_up: bool
    drain: SavedDrain | None

    @classmethod
    def of(cls, engine: Engine) -> Self | None:
        dock = engine.board.dock
        return cls.model_validate(dock, from_attributes=True) if dock.pose else None

    def restore(self, engine: Engine) -> None:
        dock = engine.board.dock
        for name, value in self:
            if name != "drain":
                setattr(dock, name, value)
        if dock.drain and self.drain:
            for name, value in self.drain:
                setattr(dock.drain, name, value)
        dock.carry_on(engine.board)
