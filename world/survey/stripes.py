"""Boustrophedon decomposition: stripes along x, grouped into cells that are swept to and fro."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest
from math import ceil
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from drivetree.world.geometry.plane import Point

MAX_STRIPES = 5000
_LONGEST_EDGES = 200
_SLIVER = 0.02
"""Ground of under this many square spacings is not worth a stripe."""

Track = list[Point]


class Stripe(NamedTuple):
    """A straight line along x."""

    y: float
    left: float
    right: float

    def overlaps(self, other: "Stripe") -> bool:
        return self.left <= other.right and other.left <= self.right


class SweptCell(NamedTuple):
    """Neighbouring stripes, from the bottom up, with no obstacle between them.

    A robot that needs room to turn goes on to a stripe at least `skip` away, where there is one.
    """

    stripes: list[Stripe]
    skip: int

    def entries(self) -> list[Point]:
        """Where it may be begun: at the bottom or the top, from the left or the right."""
        first = _order(len(self.stripes), self.skip)[0]
        return [(x, y) for y, *ends in (self.stripes[first], self.stripes[~first]) for x in ends]

    def tracks(self, entry: int) -> list[Track]:
        stripes = self.stripes[:: -1 if entry > 1 else 1]
        return [
            [(x, stripes[index].y) for x in stripes[index][1:][:: -1 if turns % 2 else 1]]
            for turns, index in enumerate(_order(len(stripes), self.skip), entry)
        ]


def _order(count: int, skip: int) -> list[int]:
    """With a skip, it takes the stripes in blocks, from each half of a block in turn."""
    if skip <= 1:
        return list(range(count))
    blocks = np.array_split(np.arange(count), max(count // (2 * skip), 1))
    pairs = (zip_longest(block[len(block) // 2 :], block[: len(block) // 2]) for block in blocks)
    return [int(index) for block in pairs for pair in block for index in pair if index is not None]


def stripe_counts(shape: BaseGeometry, headings: Sequence[float], spacing: float) -> list[float]:
    """About how many stripes it takes at each heading, since each ends on two edges."""
    edges = _edges(shape)
    return [float(np.abs((edges * np.exp(-1j * it)).imag).sum()) / 2 / spacing for it in headings]


def best_heading(shape: BaseGeometry) -> float:
    """That of the edge along which it takes the fewest stripes, and so the fewest turns."""
    edges = _edges(shape)
    headings = np.angle(edges[np.argsort(-np.abs(edges), kind="stable")[:_LONGEST_EDGES]]).tolist()
    return float(headings[np.argmin(np.round(stripe_counts(shape, headings, 1.0), 2))])


def _edges(shape: BaseGeometry) -> NDArray[np.complex128]:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return np.concatenate([np.diff(shapely.get_coordinates(ring) @ (1, 1j)) for ring in rings])


def stripes_over(
    wanted: BaseGeometry, ground: BaseGeometry, spacing: float, shortest: float
) -> list[list[Stripe]]:
    """Row by row, the stripes that keep to the `ground`, and cover what is `wanted`.

    They are made up to the `shortest` length, where there is room.
    """
    if wanted.is_empty or ground.is_empty:
        return []
    left, bottom, right, top = wanted.bounds
    count = max(ceil((top - bottom) / spacing - _SLIVER), 1)
    rows = []
    for y in ((bottom + top) / 2 + (np.arange(count) - (count - 1) / 2) * spacing).tolist():
        line = shapely.LineString([(left - 1, y), (right + 1, y)])
        parts = shapely.get_parts(shapely.line_merge(ground.intersection(line)))
        spans = sorted(Stripe(y, *part.bounds[::2]) for part in parts if part.length)
        rows.append([it for span in spans for it in _trimmed(span, wanted, spacing, shortest)])
    return rows


def _trimmed(
    stripe: Stripe, wanted: BaseGeometry, spacing: float, shortest: float
) -> Iterator[Stripe]:
    y, left, right = stripe
    band = wanted.intersection(shapely.box(left, y - spacing / 2, right, y + spacing / 2))
    if band.area > _SLIVER * spacing * min(spacing, right - left):
        first, last = band.bounds[::2]
        more = max(shortest - (last - first), 0.0) / 2
        yield Stripe(y, max(first - more, left), min(last + more, right))


def cells_of(rows: Sequence[Sequence[Stripe]], skip: int) -> list[SweptCell]:
    """A cell ends wherever a stripe forks in the next row, or two stripes merge."""
    cells: list[SweptCell] = []
    owners: dict[Stripe, SweptCell] = {}
    for below, row in pairwise([(), *rows]):
        for stripe in row:
            under = [each for each in below if each.overlaps(stripe)]
            if len(under) == 1 and sum(map(under[0].overlaps, row)) == 1:
                owners[stripe] = owners[under[0]]
            else:
                cells.append(owners.setdefault(stripe, SweptCell([], skip)))
            owners[stripe].stripes.append(stripe)
    return cells
