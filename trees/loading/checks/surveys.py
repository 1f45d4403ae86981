"""Warnings of a survey that the robot cannot drive, or that the tree wants and does not have."""

from collections.abc import Iterator, Sequence

from drivetree.hal.robot import Robot
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.faults import Fault, Where
from drivetree.world.routes.route import Route
from drivetree.world.survey.survey import Survey
from drivetree.world.units import DISTANCE

_LEAST_WIDTH = 3.0
"""In RMS errors of a fix. A narrower tool misses much of the ground that it seems to cover."""


def survey_warnings(
    tree: Blueprint, routes: Sequence[Route], robot: Robot, where: Where
) -> Iterator[Fault]:
    names = (name for node in tree.walk() for name in node.names_read())
    name = next((each for each in names if each.startswith("survey.")), None)
    if name and not any(isinstance(each, Survey) for each in routes):
        problem = f"the tree reads {name}, and no route is a survey"
        yield Fault(where, f"{problem}; write one as route: {{cover: FILE, spacing: 1 m}}")
    yield from coarse_fix_warnings(routes, robot.sensor("gps").accuracy, where)


def coarse_fix_warnings(
    routes: Sequence[Route], accuracy: float | None, where: Where
) -> Iterator[Fault]:
    widths = [each.area.width for each in routes if isinstance(each, Survey)]
    if accuracy and widths and min(widths) < _LEAST_WIDTH * accuracy:
        width, error = DISTANCE.show(min(widths)), DISTANCE.show(accuracy)
        problem = f"a survey's width is {width}, and the fixes err by {error}"
        yield Fault(where, f"{problem}, so it will cover less than it reports")
