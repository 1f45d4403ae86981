"""How far a rectangular body can move before it comes too near some points, and how fast."""

from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from drivetree.world.avoidance.echo_memory import Points
from drivetree.world.geometry.footprint import Footprint

_STEP = 0.08
"""Metres that a corner moves between the poses that are tested."""
_MOST_POSES = 48


class Sweeps:
    """Moves from one pose. The body keeps `pad` from every point, or else comes no nearer."""

    def __init__(self, footprint: Footprint, pad: float, points: Points, roll: float) -> None:
        """The points are in the body's frame. It would `roll` so far if it braked."""
        self._footprint, self._pad, self._points, self._roll = footprint, pad, points, roll

    def room(self, distance: float, curvature: float = 0.0, pad: float | None = None) -> float:
        """The free length of an arc, backwards if `distance` is negative; inf if all is free."""
        return abs(distance) * self._free_share(
            self._points, distance, distance * curvature, pad or self._pad
        )

    def can_pivot(self, turn: float) -> bool:
        places = (0.0, self._roll) if abs(self._roll) > _STEP else (0.0,)
        return all(
            self._free_share(self._points - at, 0.0, turn, self._pad) == inf for at in places
        )

    def _free_share(self, points: Points, distance: float, turn: float, pad: float) -> float:
        footprint = self._footprint
        points = points[np.abs(points) < abs(distance) + footprint.swing + pad]
        if not len(points):
            return inf
        count = min(ceil((abs(distance) + abs(turn) * footprint.swing) / _STEP) + 1, _MOST_POSES)
        shares = np.arange(count + 1)[:, None] / count
        places = distance * shares * np.sinc(turn * shares / (2 * np.pi))
        halfway = np.exp(-0.5j * turn * shares)
        spans = gaps(footprint, (points * halfway - places) * halfway)
        is_hit = (spans < np.minimum(pad, spans[0] - 1e-3)).any(axis=1)
        return (int(is_hit.argmax()) - 1) / count if is_hit.any() else inf


def gaps(footprint: Footprint, points: Points) -> NDArray[np.float64]:
    """From the body to points in its frame. Inside, it is negative, and least at the middle."""
    points = points - footprint.middle
    ahead = np.maximum(np.abs(points.real) - footprint.half_length, 0.0)
    outside = np.hypot(ahead, np.maximum(np.abs(points.imag) - footprint.half_width, 0.0))
    return np.where(outside > 0, outside, np.abs(points) - footprint.swing)


def chord_gaps(start: complex, ends: Points, points: Points) -> NDArray[np.float64]:
    """For each line from `start` to an end, the distance to the nearest point not behind it."""
    lines = ends[:, None] - start
    lengths = np.abs(lines) + 1e-9
    offsets = (points - start) * (lines.conjugate() / lengths)
    spans = np.hypot(np.maximum(offsets.real - lengths, 0.0), offsets.imag)
    return np.where(offsets.real > 0, spans, inf).min(axis=1, initial=inf)  # type: ignore[no-any-return]
