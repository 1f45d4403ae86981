"""The stop for what an outdoor robot's range finders see."""

import pytest

from drivetree.trees import load_mission, simulate

ROBOT = """
version: 1
drive: {track: 1 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
length: 2 m
width: 1 m
beams: [{reach: 4 m}, {angle: 20 deg, reach: 4 m}, {angle: -20 deg, cone: 30 deg, reach: 4 m}]
sensors: {gps: , wheels: , range: }
"""
TREE = "{selector: [{use: avoid}, {drive: {distance: 100 m, speed: 100 %}}]}"


@pytest.fixture
def run(rig, write):
    rig.robot = write("robot.yaml", ROBOT)
    run = rig.tree(TREE)
    run.advance(3)
    return run


@pytest.mark.parametrize(
    ("distances", "is_stopped"),
    [
        ((0.5, None, None), True),
        ((1.0, None, None), False),
        ((None, 0.3, None), True),
        ((None, 0.5, None), False),  # That is beside the body, though inside its length's circle.
        ((None, None, 0.5), True),  # The cone's inner edge is not.
    ],
)
def test_without_bumpers_it_stops_for_what_is_ahead_of_the_rectangle(run, distances, is_stopped):
    run.hal.set(range_distances=distances)
    run.tick()
    assert (run.hal.command.speed == 0) == is_stopped
    assert run.board.reflex.reason == "obstacle" * is_stopped


def test_a_sonar_that_misses_an_echo_does_not_let_it_go(run):
    run.hal.set(range_distances=(None, None, 0.2))
    run.tick()
    run.hal.set(range_distances=(None, None, None))
    assert [run.tick() and run.hal.command.speed > 0 for _ in range(3)] == [False, False, True]


def test_it_allows_for_the_latency_that_it_has_learnt(write):
    write("robot.yaml", ROBOT)
    write(
        "world.yaml",
        """
        version: 1
        start: {lat: 0, lon: 0, bearing: 0}
        time_limit: 25 s
        errors: {command_delay: 1 s, wheel_lag: 0.7 s, missed_echoes: 0, range_noise: 0}
        obstacles: [{north: 12 m, size: [20 m, 1 m]}]
        """,
    )
    text = f"version: 1\nrobot: robot.yaml\nscenario: world.yaml\ntree: {TREE}"
    world = simulate(load_mission(write("mission.yaml", text)))["world"]
    assert world["touches"] == 0
    assert world["least_clearance_m"] < 2.5
