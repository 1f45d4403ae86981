"""The route type, which every format is read into."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from drivetree.world.faults import Fault
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.tuples import EMPTY


class PointDetails(NamedTuple):
    """What a file says of one point, beside where it is."""

    columns: Mapping[str, str] = EMPTY
    """By their headings, as written. Its name is one of them."""
    hold: float = 0.0
    """Seconds to stand there."""
    speed: float | None = None
    """The most on the way there, in m/s."""
    radius: float | None = None
    """It is reached within so many metres."""
    is_home: bool = False
    """Whether it stands for wherever the robot was switched on."""


NO_DETAILS = PointDetails()


@dataclass(frozen=True)
class Route:
    """The points to drive through, in order."""

    points: tuple[LatLon, ...]
    name: str = ""
    warnings: tuple[Fault, ...] = ()
    """Notes on what its file held that is not driven."""
    details: tuple[PointDetails, ...] = field(default=(), repr=False, compare=False)
    """One for each point, or none at all."""
    loop_from: int | None = None
    """After the last point it goes on from this one, for ever."""
    listed: tuple[LatLon, ...] = field(default=(), repr=False, compare=False)
    """The points as its file lists them, if they are not driven just so."""

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        """Of its legs, in metres."""
        return tuple(distance(*leg) for leg in pairwise(self.points))

    def details_of(self, index: int) -> PointDetails:
        return self.details[index] if 0 <= index < len(self.details) else NO_DETAILS
