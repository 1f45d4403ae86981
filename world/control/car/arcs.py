"""A car's path, as arcs of circles and straight lines. A point is x + iy."""

from bisect import bisect_right
from cmath import rect
from collections.abc import Sequence
from itertools import accumulate, groupby
from math import inf, sin
from typing import NamedTuple

from drivetree.world.control.car.reeds_shepp import Word

Placing = tuple[complex, float]
"""The middle of the rear axle, and the heading of the nose."""


class Arc(NamedTuple):
    """What a car drives with its steering held still."""

    start: complex
    heading: float
    curvature: float
    """Positive with the steering to the left, in either gear."""
    length: float
    """Negative in reverse."""
    top_speed: float = inf

    def at(self, distance: float) -> Placing:
        half = self.curvature * distance / 2
        chord = distance * sin(half) / half if half else distance
        return self.start + rect(chord, self.heading + half), self.heading + 2 * half

    @property
    def end(self) -> Placing:
        return self.at(self.length)


def arcs_of(word: Word, start: Placing, radius: float) -> list[Arc]:
    arcs = []
    for steer, length in word:
        arcs.append(arc := Arc(*start, steer / radius, length * radius))
        start = arc.end
    return arcs


class Stretch:
    """Arcs that are driven in one gear, without a stop. It runs on straight past either end."""

    def __init__(self, arcs: Sequence[Arc]) -> None:
        self.arcs, self.gear = list(arcs), -1 if arcs[0].length < 0 else 1
        *self.starts, self.length = accumulate((abs(arc.length) for arc in arcs), initial=0.0)

    def index_at(self, along: float) -> int:
        return max(bisect_right(self.starts, along) - 1, 0)

    def at(self, along: float) -> Placing:
        within = min(max(along, 0.0), self.length)
        index = self.index_at(within)
        position, heading = self.arcs[index].at(self.gear * (within - self.starts[index]))
        return position + rect(self.gear * (along - within), heading), heading

    def locate(self, position: complex, along: float) -> tuple[float, float, float]:
        """The distance along, the offset to the nose's left, and the heading, near `along`.

        A path may cross itself, so only the nearest point in that neighbourhood will do.
        """
        for _ in range(4):
            foot, heading = self.at(along)
            offset = (position - foot) * rect(1.0, -heading)
            along += self.gear * offset.real
            if abs(offset.real) < 1e-3:
                break
        return along, offset.imag, heading


def stretches_of(arcs: Sequence[Arc]) -> list[Stretch]:
    """A path, cut at its cusps."""
    return [Stretch(list(run)) for _, run in groupby(arcs, lambda arc: arc.length < 0)]
