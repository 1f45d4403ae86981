"""A route: the points to drive through, in order."""

from dataclasses import dataclass

from drivetree.world.faults import Fault
from drivetree.world.geometry.geodesy import LatLon


@dataclass(frozen=True)
class Route:
    points: tuple[LatLon, ...]
    name: str = ""
    warnings: tuple[Fault, ...] = ()
    """What its file held that is not driven."""
