"""Which cells of a survey's area the tool has passed over."""

import zlib
from base64 import b64decode, b64encode
from math import floor

import numpy as np

from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.occupancy import Mask
from drivetree.world.survey.survey import Survey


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
        fresh = (np.abs(cells - along * step) <= reach) & area.mask[rows, columns]
        fresh &= ~self.cells[rows, columns]
        self.cells[rows, columns] |= fresh
        self._count += int(np.count_nonzero(fresh))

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
            self.cells = cells.reshape(self.cells.shape).astype(bool) & self.survey.area.mask
            self._count = int(np.count_nonzero(self.cells))
