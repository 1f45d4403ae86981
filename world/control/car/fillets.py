"""Rounding the gentle corners of a path of straight legs, so that a car need not stop at them."""

from cmath import phase, rect
from collections.abc import Sequence
from itertools import pairwise
from math import copysign, cos, inf, pi, sin, sqrt, tan
from typing import NamedTuple

from drivetree.world.control.car.arcs import Arc, Stretch

_SHARP = 0.55 * pi
"""No corner of more than this is rounded."""


class Cuts(NamedTuple):
    """How far a fillet may pass from its corner, in metres, by each of the two rules of arrival."""

    nearest: float
    level: float
    """To one side, on drawing level with the corner."""
    top_speed: float
    """Any faster, the car might pass the corner between two ticks."""


def fillet(turn: float, room: float, radius: float, cuts: Cuts) -> tuple[float, float] | None:
    """The radius and top speed for a corner, or None if it is too sharp for a car of this `radius`.

    `room` is how much of the leg on either side it may use.
    """
    turn = abs(turn)
    if turn > _SHARP:
        return None
    if turn < 1e-6:
        return inf, inf
    slope, bulge = tan(turn / 2), 1 / cos(turn / 2) - 1
    level, fitting = 1 - sqrt(max(1 - slope * slope, 0.0)), room / slope
    if fitting < radius:  # The car will turn late, and swing wide by this much.
        is_slight = (radius - fitting) * sin(turn) * slope + fitting * level <= cuts.level
        return (fitting, inf) if is_slight and fitting * 2 > radius * min(turn, 1.0) else None
    chosen = min(fitting, max(radius, cuts.nearest / 2 / max(bulge, 1e-15)))
    if slope < 1 and chosen * level <= cuts.level:
        return chosen, inf
    return (chosen, cuts.top_speed) if chosen * bulge <= cuts.nearest else None


def round_corners(
    points: Sequence[complex], first: int, radius: float, cuts: Cuts
) -> tuple[Stretch, int]:
    """The path through the leg that begins at `points[first]`, as far as its corners are gentle.

    It reaches both ways from that leg. Also returns the index of the point at which it begins.
    """
    legs = [end - start for start, end in pairwise(points)]
    turns = [phase(after / before) for before, after in pairwise(legs)]
    # A leg is shared between its two corners in proportion to what each needs.
    needs = [0.0, *(tan(min(abs(turn), pi / 2) / 2) + 1e-9 for turn in turns), 0.0]
    fillets = [
        fillet(turn, min(_share(legs, needs, n, 0), _share(legs, needs, n, 1)), radius, cuts)
        for n, turn in enumerate(turns)
    ]
    begin = end = first
    while begin and fillets[begin - 1]:
        begin -= 1
    while end < len(fillets) and fillets[end]:
        end += 1
    arcs, here = list[Arc](), points[begin]
    for n in range(begin, end + 1):
        heading, found = phase(legs[n]), fillets[n] if n < end else None
        if arcs:  # Headings must not wrap, as the tracker takes their differences.
            heading = arcs[-1].end[1]
        size, top_speed = found or (inf, inf)
        tangent = size * tan(abs(turns[n]) / 2) if size < inf else 0.0
        entry = points[n + 1] - rect(tangent, heading)
        arcs.append(Arc(here, heading, 0.0, abs(entry - here)))
        if tangent:
            turn = turns[n]
            arcs.append(Arc(entry, heading, copysign(1 / size, turn), size * abs(turn), top_speed))
        here = arcs[-1].end[0]
    return Stretch(arcs), begin


def _share(legs: Sequence[complex], needs: Sequence[float], corner: int, side: int) -> float:
    """The metres of the leg before a corner, or with `side` 1 after it, that its fillet may use."""
    own, other = needs[corner + 1], needs[corner + 2 * side]
    return abs(legs[corner + side]) * own / (own + other)
