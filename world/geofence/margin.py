"""How far a route must keep from the fence and the keep-outs."""

from typing import Protocol

from drivetree.world.geometry.footprint import Footprint

USUAL_FENCE_MARGIN = 5.0
"""Metres, for a receiver of unknown accuracy."""
RTK_ACCURACY = 0.1
"""Metres. Fixes at least this good are those of an RTK receiver."""
_STEERING = 0.1


class BodySize(Protocol):
    """A robot's size, in metres."""

    @property
    def length(self) -> float: ...
    @property
    def half_width(self) -> float: ...
    @property
    def footprint(self) -> Footprint: ...


def fence_margin(body: BodySize, accuracy: float) -> float:
    """Room for the body whichever way it faces, to stray, and for twice a fix's usual error."""
    return _STEERING + body.footprint.swing + 2 * accuracy
