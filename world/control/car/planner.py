"""Choosing a car's manoeuvre: the cheapest Dubins or Reeds-Shepp path that there is room for.

It goes forwards if it can. If no such path fits, it first backs out, or shunts to and fro as in a
many-point turn. A search is a generator that yields its work, so that it can span several ticks.
"""

from cmath import phase, rect
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from itertools import pairwise, product
from math import copysign, pi, tau
from typing import NamedTuple, Protocol

from drivetree.world.control.car.arcs import Arc, Placing, arcs_of
from drivetree.world.control.car.reeds_shepp import Word, dubins, reeds_shepp

_REVERSE_COST, _CUSP_COST = 1.5, 1.0
"""In lengths driven forwards: a length in reverse, and a stop to change gear, in turning radii."""
_STEP = 0.05
"""The least spacing of the checks for room along a path, in turning radii."""
_MOST_SHUNTS, _BACKING = 12, (1.0, 2.0, 4.0)
_FREE_HEADINGS = 12

Paths = Callable[[complex, float], Iterator[Word]]


class FreeSpace(Protocol):
    """The ground that a manoeuvre may use."""

    def spare(self, position: complex, heading: float, curvature: float) -> float:
        """How far a car that is here can surely drive. Negative if it may not be here."""


class Join(NamedTuple):
    """Where a manoeuvre may end."""

    position: complex
    heading: float
    cost: float = 0.0
    """Of the rest of the journey from there, in metres."""
    run_out: float = 0.0
    """The straight length that follows."""


Plan = tuple[list[Arc], Join]
Planning = Generator[int, None, Plan | None]


def goals_at(point: complex, start: complex, run_in: float) -> Iterator[Join]:
    """Ways to drive straight for `run_in` onto a point, from any direction."""
    for number in range(_FREE_HEADINGS):
        heading = phase(point - start) + tau * number / _FREE_HEADINGS
        yield Join(point - rect(run_in, heading), heading, run_in, run_in)


def candidates(
    start: Placing, goals: Iterable[Join], radius: float, paths: Paths
) -> Iterator[Plan]:
    """Every path to every goal, the cheapest first."""
    found = []
    for goal in goals:
        relative = (goal.position - start[0]) * rect(1 / radius, -start[1])
        for word in paths(relative, goal.heading - start[1]):
            found.append((goal.cost + radius * _cost(word), word, goal))
    found.sort(key=lambda each: each[0])
    return ((arcs_of(word, start, radius), goal) for _, word, goal in found)


def plan(
    start: Placing, goals: Sequence[Join], radius: float, rooms: Sequence[FreeSpace]
) -> Planning:
    """The best manoeuvre in the first of the `rooms` that has one."""
    for room in rooms:
        usable = [goal for goal in goals if room.spare(goal.position, goal.heading, 0.0) >= 0]
        for opening in _openings(start, radius, room) if usable else ():
            here = opening[-1].end if opening else start
            for paths in (dubins, reeds_shepp):
                yield len(usable)
                ways = candidates(here, usable, radius, paths)
                if found := (yield from _first_clear(ways, radius, room)):
                    return opening + found[0], found[1]
    return None


def _cost(word: Word) -> float:
    length = sum(each if each > 0 else -_REVERSE_COST * each for _, each in word)
    return length + _CUSP_COST * sum(a * b < 0 for (_, a), (_, b) in pairwise(word))


def _first_clear(ways: Iterable[Plan], radius: float, room: FreeSpace) -> Planning:
    reaches: dict[tuple[float, bool], float] = {}
    """Where the first arcs were found to be blocked. Most paths begin alike."""
    for arcs, goal in ways:
        for number, arc in enumerate(arcs):
            key = arc.curvature, arc.length < 0
            if not number and abs(arc.length) > reaches.get(key, abs(arc.length)):
                break
            yield 1
            if (reach := _reach(arc, radius, room)) < abs(arc.length):
                if not number:
                    reaches[key] = reach
                break
        else:
            return arcs, goal
    return None


def _reach(arc: Arc, radius: float, room: FreeSpace) -> float:
    """How much of an arc can be driven."""
    length, clear, distance = abs(arc.length), 0.0, 0.0
    while (spare := room.spare(*arc.at(copysign(distance, arc.length)), arc.curvature)) >= 0:
        if distance >= length or distance + spare >= length:
            return length
        clear, distance = distance, min(length, distance + max(spare, _STEP * radius))
    return clear


def _openings(start: Placing, radius: float, room: FreeSpace) -> Iterator[list[Arc]]:
    """No move at first. Then those that may lead to more room: shunts, and backing straight out."""
    yield []
    turns = [_shunts(start, radius, room, *each) for each in product((1, -1), (1, -1))]
    for _ in range(_MOST_SHUNTS):
        yield from filter(None, (next(turn, None) for turn in turns))
    for radii in _BACKING:
        arc = Arc(*start, 0.0, -radii * radius)
        if _reach(arc, radius, room) >= radii * radius:
            yield [arc]


def _shunts(
    start: Placing, radius: float, room: FreeSpace, sense: int, gear: int
) -> Iterator[list[Arc]]:
    """Ever more strokes of a many-point turn, each on full lock for as far as there is room."""
    arcs: list[Arc] = []
    while True:
        arc = Arc(*start, sense * gear / radius, gear * radius * pi / 3)
        if (reach := _reach(arc, radius, room)) < 2 * _STEP * radius:
            return
        arcs = [*arcs, arc._replace(length=gear * reach)]
        start, gear = arcs[-1].end, -gear
        yield arcs
