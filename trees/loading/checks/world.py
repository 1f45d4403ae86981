"""Warnings of a scenario that does not suit its mission."""

from collections.abc import Iterator, Mapping, Sequence

from drivetree.behaviours.control.interrupts import Interrupt
from drivetree.behaviours.leaves.navigation.avoid import GoRoundObstacles
from drivetree.behaviours.leaves.navigation.gps_navigator import GpsNavigator
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.faults import Fault, Where
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.far_start import far_start
from drivetree.world.planning.tolerances import Navigation
from drivetree.world.routes.route import Route

_HAZARDS = {
    "storms": ("wind", "high_wind"),
    "steep slopes": ("traction.tilt", "tilt_escape"),
    "places to get stuck": ("traction.stuck", "high_centred"),
    "obstacles": ("range", "avoid"),
}
"""For each, how the name of a field that shows it begins, and the shipped mode that meets it."""


def far_warnings(
    start: LatLon,
    routes: Sequence[Route],
    places: Mapping[str, tuple[float, float]],
    navigation: Navigation,
    where: Where,
) -> Iterator[Fault]:
    if problem := far_start(start, routes, places, navigation):
        yield Fault(where, f"{problem}; check the signs of its coordinates")


def world_warnings(scenario: BaseScenario, tree: Blueprint, where: Where) -> Iterator[Fault]:
    nodes = list(tree.walk())
    read = {name for node in nodes for name in node.names_read()}
    is_timed = any(node.kind.cls is Interrupt and node.params["at"] for node in nodes)
    if scenario.start_date is None and (is_timed or _begins(read, "clock.", "sun.")):
        yield Fault(where, "the mission needs the time of day, and the scenario has no date")
    if not any(issubclass(node.kind.cls, GpsNavigator) for node in nodes):
        return
    # A user's leaf may meet a hazard by itself, if it says that it needs that sensor.
    own = (node.kind.cls for node in nodes if not node.kind.cls.__module__.startswith("drivetree."))
    read |= {need for cls in own for need in getattr(cls, "needs", ())}
    read |= {"range" for node in nodes if node.kind.cls is GoRoundObstacles}
    read |= {"traction.tilt" for name in read if name.startswith("tilt")}
    for hazard in scenario.hazards:
        sign, mode = _HAZARDS[hazard]
        if not _begins(read, sign):
            problem = f"the scenario has {hazard}, and no mode meets them"
            yield Fault(where, f"{problem}; add 'use: {mode}' above the modes that drive")


def _begins(names: set[str], *beginnings: str) -> bool:
    return any(name.startswith(beginnings) for name in names)
