"""Which cells of a survey's area the tool has passed over."""

import zlib
from base64 import b64decode, b64encode
from itertools import pairwise
from math import floor

import numpy as np

from drivetree.world.geometry.plane import Point
from drivetree.world.geometry.segments import lerp
from drivetree.world.mapping.occupancy import Mask
from drivetree.world.survey.survey import Survey

_SCRAPS = 0.2
"""The share of its swath that a line which has been driven may have missed, by straying."""
_PARTS = 10


class CoverageGrid:
    """A cell is covered once its centre has been within half the tool's width of the robot."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.cells: Mask = np.zeros_like(survey.area.mask)
        self._count = 0

    @property
    def share(self) -> float:
        return self._count / max(self.survey.area.cells, 1)

    def sweep(self, start: Point, end: Point) -> None:
        """Cover a straight move, in the area's plane."""
        window, swath = self._swath(start, end)
        self._count += int(np.count_nonzero(swath & ~self.cells[window]))
        self.cells[window] |= swath

    def has_covered(self, start: Point, end: Point) -> bool:
        """Whether that move would add next to nothing, in any part of it."""
        ends = [lerp(start, end, part / _PARTS) for part in range(_PARTS + 1)]
        swaths = (self._swath(*part) for part in pairwise(ends))
        return all((it & ~self.cells[window]).sum() <= _SCRAPS * it.sum() for window, it in swaths)

    def move_to(self, survey: Survey) -> None:
        """Keep what is covered, as far as it lies in this survey's area."""
        old, new, cells = self.survey.area, survey.area, self.cells
        self.survey = survey
        if new is old:
            return
        # Over one area, the two planes differ by a turn and a shift.
        first, last = complex(*new.corner), complex(new.xs[-1], new.ys[-1])
        start, end = (
            complex(*old.to_plane(new.to_latlon((it.real, it.imag)))) for it in (first, last)
        )
        points = start + (new.xs + 1j * new.ys[:, None] - first) * (end - start) / (last - first)
        points = (points - complex(*old.corner)) / old.cell
        rows, columns = (
            np.floor(it).clip(-1, size).astype(int) + 1
            for it, size in zip((points.imag, points.real), cells.shape, strict=True)
        )
        self._keep(np.pad(cells, 1)[rows, columns])

    def _keep(self, cells: Mask) -> None:
        self.cells = cells & self.survey.area.mask
        self._count = int(np.count_nonzero(self.cells))

    def _swath(self, start: Point, end: Point) -> tuple[tuple[slice, slice], Mask]:
        """A window of the grid, and the area's cells in it that a move passes over."""
        area = self.survey.area
        reach = area.width / 2
        columns, rows = (
            slice(
                max(floor((min(ends) - reach - corner) / area.cell), 0),
                max(floor((max(ends) + reach - corner) / area.cell) + 1, 0),
            )
            for *ends, corner in zip(start, end, area.corner, strict=True)
        )
        step = complex(*end) - complex(*start)
        cells = area.xs[columns] + 1j * area.ys[rows, None] - complex(*start)
        along = np.clip((cells / step).real, 0.0, 1.0) if step else 0.0
        return (rows, columns), (np.abs(cells - along * step) <= reach) & area.mask[rows, columns]

    def packed(self) -> str:
        """For a checkpoint."""
        return b64encode(zlib.compress(np.packbits(self.cells).tobytes(), 1)).decode()

    def unpack(self, text: str) -> None:
        """Take what `packed` gave, unless it was of another grid. `ValueError` if it is damaged."""
        size = (self.cells.size + 7) // 8
        try:
            bits = zlib.decompressobj().decompress(b64decode(text, validate=True), size + 1)
        except zlib.error:
            raise ValueError("what its survey covered is damaged") from None
        if len(bits) == size:
            cells = np.unpackbits(np.frombuffer(bits, np.uint8), count=self.cells.size)
            self._keep(cells.reshape(self.cells.shape).astype(bool))
