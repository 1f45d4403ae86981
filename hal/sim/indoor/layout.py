"""Places the room, the base and the robot at the start of a run."""

from math import dist, tau

from drivetree.hal.robot import Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.indoor.base import HomeBase
from drivetree.hal.sim.indoor.room import Room
from drivetree.hal.sim.indoor.scenario import IndoorScenario
from drivetree.world.faults import Where, refuse
from drivetree.world.geometry.plane import Pose2D, point_along

_TRIES = 50
_CLEARANCE = 0.5
"""Metres behind a robot on a randomly placed base that must be free of cliffs and obstacles."""


def lay_out(
    robot: Robot, scenario: IndoorScenario, seed: int
) -> tuple[Room, HomeBase | None, Pose2D]:
    """The room, the base and the starting pose. An error's `Where` is the scenario key at fault."""
    radius = robot.length / 2
    room = Room(scenario.plan, (cliff.shape for cliff in scenario.cliffs))
    docked = scenario.base.place if scenario.base else _seeded_base(scenario, radius, seed)
    base = docked and HomeBase(docked, radius, scenario.errors, seed)
    if base:
        room.solids.append(base.shape)
    for key, spot in (("base", scenario.base), ("start", scenario.start)):
        if spot and room.clearance(spot.x, spot.y) < radius:
            raise refuse(Where(key), "the robot would overlap something solid, or be off the map")
        if spot and _overhangs(room, spot.x, spot.y, radius):
            raise refuse(Where(key), "the robot would be over a cliff")
    return room, base, scenario.start.place if scenario.start else docked or (0.0, 0.0, 0.0)


def _overhangs(room: Room, x: float, y: float, radius: float) -> bool:
    rim = (point_along(x, y, tau * step / 16, radius) for step in range(16))
    return any(room.is_cliff(*point) for point in ((x, y), *rim))


def _seeded_base(scenario: IndoorScenario, radius: float, seed: int) -> Pose2D | None:
    if scenario.plan is None:
        return None
    from drivetree.world.mapping.floor.base import place_base

    obstacles = (event.obstacle for event in scenario.timeline if event.obstacle and not event.at)
    shapes = [patch.shape for patch in (*scenario.cliffs, *obstacles)]
    random, start = random_stream(seed, "base"), scenario.start
    for _ in range(_TRIES):
        x, y, heading = place_base(scenario.plan, radius, random, source="map")
        behind = point_along(x, y, heading, -_CLEARANCE / 2)
        is_clear = all(shape.clearance(*behind) > radius + _CLEARANCE / 2 for shape in shapes)
        if is_clear and not (start and dist((x, y), (start.x, start.y)) < 3 * radius):
            return x, y, heading
    raise refuse(Where("map"), "found no clear place for the base; give the scenario a 'base'")
