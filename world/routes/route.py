"""The route type, which every format is read into."""

from dataclasses import dataclass

from drivetree.world.faults import Fault
from drivetree.world.geometry.geodesy import LatLon


@dataclass(frozen=True)
class Route:
    """The points to drive through, in order."""

    points: tuple[LatLon, ...]
    name: str = ""
    warnings: tuple[Fault, ...] = ()
    """Notes on what its file held that is not driven."""
