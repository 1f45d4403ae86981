"""Distance transforms and connected components of a mask whose border is False.

scipy has all three, and the tests compare with it, but `drivetree check` must start without it.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drivetree.world.mapping.occupancy import Mask


def chessboard_distances(mask: Mask) -> NDArray[np.int32]:
    """The Chebyshev distance from each cell to the nearest False one."""
    moves = _along_rows(mask)
    for rows in (moves, moves[::-1]):
        for before, row in pairwise(rows):
            nearest = np.minimum(np.minimum(before[:-2], before[2:]), before[1:-1])
            np.minimum(row[1:-1], nearest + 1, out=row[1:-1])
    return moves


def distances(mask: Mask, limit: int) -> NDArray[np.float64]:
    """The Euclidean distance from each cell to the nearest False one, capped at `limit`."""
    across = np.minimum(_along_rows(mask), limit) ** 2
    squares = across.copy()
    for up in range(1, min(limit, len(mask))):
        np.minimum(squares[up:], across[:-up] + up * up, out=squares[up:])
        np.minimum(squares[:-up], across[up:] + up * up, out=squares[:-up])
    return np.asarray(np.sqrt(squares), np.float64)


def regions(mask: Mask) -> NDArray[np.int32]:
    """Label the 8-connected components of any mask from 1, by union-find over runs of cells."""
    mask = np.pad(mask, 1)
    begins = mask & ~np.roll(mask, 1, axis=1)
    # Number each row's runs of cells. Where two runs touch, one begins beside the other.
    runs = np.cumsum(begins, dtype=np.int32).reshape(mask.shape) * mask
    parents = list(range(int(runs.max()) + 1))

    def root(run: int) -> int:
        while parents[run] != run:
            parents[run] = parents[parents[run]]
            run = parents[run]
        return run

    rows, columns = np.nonzero(begins)
    for up, right in ((-1, -1), (-1, 0), (1, -1), (1, 0)):
        for run, other in enumerate(runs[rows + up, columns + right].tolist(), 1):
            if other:
                first, second = sorted((root(run), root(other)))
                parents[second] = first
    _, numbers = np.unique([root(run) for run in range(len(parents))], return_inverse=True)
    return numbers.astype(np.int32)[runs[1:-1, 1:-1]]


def _along_rows(mask: Mask) -> NDArray[np.int32]:
    columns = np.arange(mask.shape[1], dtype=np.int32)
    left, right = (
        columns - np.maximum.accumulate(np.where(each, 0, columns), axis=1)
        for each in (mask, mask[:, ::-1])
    )
    nearest: NDArray[np.int32] = np.minimum(left, right[:, ::-1])
    return nearest
