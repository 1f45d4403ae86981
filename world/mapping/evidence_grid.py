"""The robot's own map: an occupancy grid in integer log-odds (an evidence grid).

An echo adds to a cell and a ray through it subtracts. What bumpers and cliff sensors found is kept
in a second layer, `felt`, as range finders can miss those things and must not simply erase them.
"""

from collections.abc import Iterator
from math import ceil, cos, floor, pi, sin, tau

import numpy as np
from numpy.typing import NDArray

from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy

# Negative is free, positive occupied and 0 unknown. Clamping lets a cell change its state quickly.
MIN_LOG_ODDS, MAX_LOG_ODDS, _HIT = -4, 12, 5
# The values of `felt`. A bump is the direction of the push, from 1 to _DIRECTIONS.
CLIFF, _BEYOND_CLIFF, _DRIVEN, _DIRECTIONS = -1, -2, -3, 16
MAX_SIDE = 200.0
"""The longest side of a map, in metres."""
_GROWTH = 64
"""Cells added beyond what is needed, so that growing is rare."""
_CLEAR_BEYOND = 0.15
"""A ray must go on this many metres past a bump to count against it."""
_HOLE = 0.25
"""The radius, in metres, of the floor beyond a cliff's edge that is reset to unknown."""


class EvidenceGrid:
    """A grid that grows with the explored area. Positions are metres in the floor plan's frame."""

    def __init__(self, resolution: float = 0.05) -> None:
        self.resolution = resolution
        self.evidence: NDArray[np.int8] = np.zeros((0, 0), np.int8)
        self.felt: NDArray[np.int8] = np.zeros((0, 0), np.int8)
        self.corner = (0, 0)
        """The column and row of the first cell, counted from the frame's origin."""
        self.free_cells = 0

    def occupancy(self) -> Occupancy:
        """A copy of all that is known, with a margin of unknown. Cliffs are occupied."""
        if not self.evidence.size:
            return self.window(0.0, 0.0, 0.0)
        return self._as_occupancy(self.evidence, *self.corner)

    def window(self, x: float, y: float, half_side: float) -> Occupancy:
        """A copy of the square round a point."""
        half = ceil(half_side / self.resolution)
        left, bottom = floor(x / self.resolution) - half, floor(y / self.resolution) - half
        side = 2 * half + 1
        square = np.zeros((side, side), np.int8)
        column, row = left - self.corner[0], bottom - self.corner[1]
        part = self.evidence[
            max(row, 0) : max(row + side, 0), max(column, 0) : max(column + side, 0)
        ]
        square[max(-row, 0) :, max(-column, 0) :][: part.shape[0], : part.shape[1]] = part
        return self._as_occupancy(square, left, bottom)

    def patch(self, x: float, y: float, half_side: float) -> "EvidenceGrid":
        """A copy of the evidence round a point, for `restore`."""
        patch = EvidenceGrid(self.resolution)
        half = ceil(half_side / self.resolution)
        row, column = self._cell(x, y)
        patch.corner = self.corner[0] + column - half, self.corner[1] + row - half
        patch.evidence, patch.felt = np.zeros((2, 2 * half, 2 * half), np.int8)
        patch.restore(self)
        return patch

    def restore(self, patch: "EvidenceGrid") -> None:
        """Copy the cells of `patch` into this grid, wherever the two overlap."""
        here, there = [], []
        for axis in (0, 1):
            shift = patch.corner[1 - axis] - self.corner[1 - axis]
            start = max(shift, 0)
            stop = max(min(shift + patch.evidence.shape[axis], self.evidence.shape[axis]), start)
            here.append(slice(start, stop))
            there.append(slice(start - shift, stop - shift))
        old, new = self.evidence[tuple(here)], patch.evidence[tuple(there)]
        self.free_cells += int(np.count_nonzero(new < 0) - np.count_nonzero(old < 0))
        old[:], self.felt[tuple(here)] = new, patch.felt[tuple(there)]

    def state_at(self, x: float, y: float) -> int:
        row, column = self._cell(x, y)
        rows, columns = self.evidence.shape
        if not (0 <= row < rows and 0 <= column < columns):
            return UNKNOWN
        value = self.evidence.item(row, column)
        return FREE if value < 0 else OCCUPIED if value else UNKNOWN

    def add_ray(self, x: float, y: float, heading: float, length: float, *, echo: bool) -> None:
        """The inverse sensor model: free for `length`, then occupied if there was an `echo`."""
        self._grow_to(x, y, length)
        evidence, felt = self.evidence.data, self.felt.data
        end = self._cell(x + length * cos(heading), y + length * sin(heading))
        # The last cell's length is spared, or noise in the range would wear walls away.
        for cell, along in self._trace_ray(x, y, heading, length - self.resolution):
            value, contact = evidence[cell], felt[cell]
            if contact == CLIFF:
                break
            if value == MIN_LOG_ODDS or contact == _BEYOND_CLIFF or cell == end:
                continue
            if contact > 0:
                is_head_on = cos(heading - contact * tau / _DIRECTIONS) > cos(pi / 4)
                if not is_head_on or length - along < _CLEAR_BEYOND:
                    continue
                if value == 1:
                    felt[cell] = 0
            self._set(cell, value - 1 or -1)
        if echo:
            self._set(end, min(evidence[end] + _HIT, MAX_LOG_ODDS) or 1)

    def add_gap(self, x: float, y: float, heading: float, length: float) -> None:
        """Floor inferred between two rays. It fills unknown cells, and contradicts nothing."""
        self._grow_to(x, y, length)
        evidence, felt = self.evidence.data, self.felt.data
        for cell, _ in self._trace_ray(x, y, heading, length - self.resolution):
            value = evidence[cell]
            if value > 0:
                break
            if not value and not felt[cell]:
                self._set(cell, -1)

    def add_body(self, x: float, y: float, radius: float) -> None:
        """Mark the floor under the robot as free, but for any cliff that it overhangs."""
        covered = self._disc(x, y, radius)
        evidence, felt = self.evidence.data, self.felt.data
        for cell in covered:
            contact = felt[cell]
            if contact != CLIFF and (contact != _DRIVEN or evidence[cell] != MIN_LOG_ODDS):
                felt[cell] = _DRIVEN
                self._set(cell, MIN_LOG_ODDS)

    def add_bump(self, x: float, y: float, heading: float) -> None:
        """Mark a point as occupied: it stopped the bumper, which was pushing along `heading`."""
        self._grow_to(x, y, 0.0)
        cell = self._cell(x, y)
        if self.felt[cell] != CLIFF:
            self.felt[cell] = round(heading / tau * _DIRECTIONS) % _DIRECTIONS or _DIRECTIONS
            self._set(cell, MAX_LOG_ODDS)

    def add_cliff(self, x: float, y: float, heading: float) -> None:
        """Mark a permanent cliff edge, and discard what rays said of the floor beyond it."""
        for cell in self._disc(x + _HOLE * cos(heading), y + _HOLE * sin(heading), _HOLE):
            if not self.felt[cell] and self.evidence[cell] <= 0:
                self.felt[cell] = _BEYOND_CLIFF
                self._set(cell, 0)
        for cell in self._disc(x, y, self.resolution):
            self.felt[cell] = CLIFF
            self._set(cell, MAX_LOG_ODDS)

    def _set(self, cell: tuple[int, int], value: int) -> None:
        self.free_cells += (value < 0) - (self.evidence.item(cell) < 0)
        self.evidence[cell] = value

    def _cell(self, x: float, y: float) -> tuple[int, int]:
        size = self.resolution
        return floor(y / size) - self.corner[1], floor(x / size) - self.corner[0]

    def _trace_ray(
        self, x: float, y: float, heading: float, length: float
    ) -> Iterator[tuple[tuple[int, int], float]]:
        """A cell for each row or column that a ray crosses, and how far along it is."""
        across, up, size = cos(heading), sin(heading), self.resolution
        stride = 1 / max(abs(across), abs(up))
        column, row = x / size - self.corner[0], y / size - self.corner[1]
        for step in range(floor(length / size / stride) + 1):
            cells = step * stride
            yield (int(row + cells * up), int(column + cells * across)), cells * size

    def _disc(self, x: float, y: float, radius: float) -> list[tuple[int, int]]:
        """The cells whose middles are in a disc, which the grid grows to hold."""
        self._grow_to(x, y, radius)
        size = self.resolution
        column, row = x / size - self.corner[0] - 0.5, y / size - self.corner[1] - 0.5
        reach, cells = radius / size, []
        for each in range(ceil(row - reach), floor(row + reach) + 1):
            half = max(reach**2 - (each - row) ** 2, 0.0) ** 0.5
            cells += [(each, c) for c in range(ceil(column - half), floor(column + half) + 1)]
        return cells

    def _grow_to(self, x: float, y: float, radius: float) -> None:
        if not self.evidence.size:
            self.corner = floor(x / self.resolution), floor(y / self.resolution)
        (row, column), reach = self._cell(x, y), ceil(radius / self.resolution) + 2
        rows, columns = self.evidence.shape
        lacking = reach - row, row + reach - rows, reach - column, column + reach - columns
        if max(lacking) > 0:
            below, above, left, right = (each + _GROWTH if each > 0 else 0 for each in lacking)
            self.evidence = np.pad(self.evidence, ((below, above), (left, right)))
            self.felt = np.pad(self.felt, ((below, above), (left, right)))
            self.corner = self.corner[0] - left, self.corner[1] - below

    def _as_occupancy(self, evidence: NDArray[np.int8], column: int, row: int) -> Occupancy:
        cells = np.array([FREE, UNKNOWN, OCCUPIED], np.int8)[np.sign(evidence) + 1]
        size = self.resolution
        return Occupancy(cells, size, (round(column * size, 9), round(row * size, 9), 0.0))
