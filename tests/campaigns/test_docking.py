"""Short docking trials with a wrong pose: the figures of docs/results.md. Run with -s."""

from math import cos, radians, sin, sqrt, tau
from random import Random
from statistics import median

import pytest
from py_trees.common import Status

from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator

FLOORS = ["flat", "turtlebot3_world", "turtlebot3_house", "aws_small_house"]


def docking_mission(folder, robot, plan):
    path = folder / "dock.yaml"
    path.write_text("version: 1\nscenario: flat\ntree: {use: dock, with: {by: beams}}\n")
    return load_mission(path, robot=robot, map=plan)


def misplace(world, random):
    """Put the robot in sight of the floor before its base, and tell it a pose that is out."""
    body, room, (x, y, heading) = world.body, world.room, world.base.docked
    x, y = x - 0.6 * cos(heading), y - 0.6 * sin(heading)
    while True:
        way, far = random.uniform(0, tau), random.uniform(0.1, 1.5)
        line = [(x + far * n / 30 * cos(way), y + far * n / 30 * sin(way)) for n in range(31)]
        rim = [(line[-1][0] + 0.3 * cos(n), line[-1][1] + 0.3 * sin(n)) for n in range(7)]
        is_clear = all(room.clearance(*point) > body.radius + 0.01 for point in line)
        if is_clear and not any(room.is_cliff(*point) for point in line + rim):
            break
    (body.x, body.y), body.heading = line[-1], random.uniform(-3.14, 3.14)
    body.update_contacts()
    world.base.update_contacts(body.x, body.y, body.heading)
    way, far = random.uniform(0, tau), 0.5 * sqrt(random.random())
    askew = radians(random.uniform(-10, 10))
    world.start = body.x + far * cos(way), body.y + far * sin(way), body.heading + askew


def trial(mission, seed):
    """Whether it truly charges, the seconds taken, and what it reported."""
    world, reports = make_simulator(mission, seed), []
    misplace(world, Random(seed))
    with Engine(mission, world) as engine:
        while engine.tick() is Status.RUNNING and engine.board.time < 900 and not world.disaster:
            reports += [event.message for event in engine.board.events if "dock" in event.message]
        assert not world.disaster
        is_docked = engine.tree.root.status is Status.SUCCESS and world.base.is_live
        return is_docked, engine.board.time, reports


@pytest.mark.slow
@pytest.mark.parametrize(("floors", "trials"), [(["flat"], 40), (FLOORS, 152)], ids=["flat", "all"])
@pytest.mark.parametrize("robot", ["create1", "create2"])
def test_it_docks_from_a_wrong_pose(tmp_path, plan_of, robot, floors, trials):
    missions = [docking_mission(tmp_path, robot, plan_of(floor)) for floor in floors]
    first = {"create1": 10_000, "create2": 20_000}[robot]
    results = [trial(missions[seed % len(missions)], seed) for seed in range(first, first + trials)]
    times = sorted(time for is_docked, time, _ in results if is_docked)
    print(f"{robot}: {len(times)} of {len(results)}, {median(times):.0f} s, {times[-1]:.0f} s")
    assert len(times) >= 0.99 * len(results)
