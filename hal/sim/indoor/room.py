"""The room's geometry: walls, obstacles and cliffs, with distance and ray queries."""

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING

from drivetree.hal.sim.shapes import Shape

if TYPE_CHECKING:
    from drivetree.world.mapping.floor.plan import FloorPlan


class Room:
    """A floor plan, or an endless floor, with shapes on it."""

    def __init__(self, plan: "FloorPlan | None", cliffs: Iterable[Shape]) -> None:
        self.plan = plan
        self.cliffs = tuple(cliffs)
        self.has_cliffs = bool(self.cliffs or (plan and plan.cliffs))
        self.solids: list[FloorPlan | Shape] = [plan] if plan else []

    def clearance(self, x: float, y: float) -> float:
        nearest = inf
        for solid in self.solids:
            nearest = min(nearest, solid.clearance(x, y))
        return nearest

    def nearest_solid_direction(self, x: float, y: float) -> float:
        nearest = min(self.solids, key=lambda solid: solid.clearance(x, y))
        return nearest.nearest_solid_direction(x, y)

    def ray(self, x: float, y: float, heading: float, reach: float) -> float | None:
        nearest = None
        for solid in self.solids:
            if (distance := solid.ray(x, y, heading, reach)) is not None:
                nearest = reach = distance
        return nearest

    def is_cliff(self, x: float, y: float) -> bool:
        if self.plan and self.plan.is_cliff(x, y):
            return True
        return bool(self.cliffs) and any(not cliff.clearance(x, y) for cliff in self.cliffs)
