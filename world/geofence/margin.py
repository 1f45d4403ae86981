"""How far a route must keep from the fence and the keep-outs."""

from math import hypot
from typing import Protocol

USUAL_FENCE_MARGIN = 5.0
"""Metres, for a receiver of unknown accuracy."""
RTK_ACCURACY = 0.1
"""Metres. Fixes at least this good are those of an RTK receiver."""


class BodySize(Protocol):
    """A robot's size, in metres."""

    @property
    def length(self) -> float: ...
    @property
    def half_width(self) -> float: ...


def fence_margin(body: BodySize, accuracy: float) -> float:
    """Room to turn on the spot, and for a fix that is twice as far out as usual."""
    return hypot(body.length / 2, body.half_width) + 2 * accuracy
