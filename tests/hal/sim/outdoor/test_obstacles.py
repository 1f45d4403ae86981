"""Rocks and walls, and what the rover's bumpers and range finders make of them."""

from math import cos, hypot, pi, radians, sin

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal import Command
from drivetree.hal.sim.shapes import Box, Disc, nearest_in_cone
from drivetree.tools.report.page import report_page
from drivetree.tools.report.run_data import read_run
from drivetree.trees import load_mission, simulate
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world import InputError
from drivetree.world.state import stored

ROBOT = """
version: 1
drive: {track: 0.6 m, max_speed: 3 m/s, full_speed: 3 m/s, acceleration: 3 m/s2}
length: 1 m
width: 0.6 m
beams: [{reach: 4 m, cone: 30 deg}, {reach: 4 m}, {angle: 90 deg, reach: 4 m, nearest: 0.2 m}]
sensors: {gps: , wheels: , range: , contact: }
"""
EXACT = "heading_walk: 0, pull: 0, turn_scale: 0, range_noise: 0, missed_echoes: 0"
NORTH = "route: [[0, 0], [0.001, 0]]"


@pytest.fixture
def load(write):
    def load(scenario, errors=EXACT, route=NORTH, tree="{drive: -5 m}"):
        write("robot.yaml", ROBOT)
        start = "start: {lat: 0, lon: 0, bearing: 0}"
        write("world.yaml", f"version: 1\n{start}\nerrors: {{{errors}}}\n{scenario}")
        files = "robot: robot.yaml\nscenario: world.yaml"
        return load_mission(
            write("m.yaml", f"version: 1\n{files}\nrate: 1 Hz\n{route}\ntree: {tree}")
        )

    return load


@pytest.fixture
def world(load):
    return lambda scenario, seed=0, **keys: make_simulator(load(scenario, **keys), seed)


def drive(world, speed, turn_rate, ticks):
    for _ in range(ticks):
        world.read()
        world.send(Command(speed, turn_rate))
    return world.read()


@pytest.mark.parametrize(
    ("obstacle", "nose", "bumpers"),
    [
        ("{north: 8 m, radius: 50 cm}", 7.5, (True, True)),
        ("{north: 8 m, east: -0.6 m, radius: 50 cm}", 7.6, (True, False)),
        ("{north: 8 m, east: 0.6 m, radius: 50 cm}", 7.6, (False, True)),
        ("{north: 8 m, size: [2 cm, 2 cm]}", 7.99, (True, True)),
        ("{north: 8 m, size: [9 m, 2 cm]}", 7.99, (True, True)),
    ],
)
def test_an_obstacle_stops_a_fast_rover_whose_wheels_slip(world, obstacle, nose, bumpers):
    world = world(f"obstacles: [{obstacle}]")
    readings = drive(world, 3, 0, 6)
    assert world.body.y + 0.5 == pytest.approx(nose, abs=0.012)
    assert (readings.contact.bump_left, readings.contact.bump_right) == bumpers
    assert (readings.wheels.left, world.body.speed) == (3, 0)
    assert world.score()["touches"] == 1
    assert not any(drive(world, -1, 0, 3).contact[1:3])
    drive(world, 1, 0, 6)
    assert world.truth(world).touches == 2


def test_the_body_is_a_rectangle_whose_corners_swing(world):
    world = world("obstacles: [{north: 3 m, east: 0.85 m, radius: 50 cm}]")
    drive(world, 0.5, 0, 6)
    drive(world, 0, 0, 1)
    assert world.score()["touches"] == 0
    assert world.score()["least_clearance_m"] == 0.05
    drive(world, 0, 0.5, 5)
    assert world.score()["touches"] == 1
    assert world.body.heading < pi / 2 + 1


def test_a_cone_reads_the_nearest_thing_in_it_from_the_rim(world):
    rocks = "{north: 2.5 m, east: 0.5 m, radius: 20 cm}, {north: 4 m, radius: 50 cm}"
    readings = world(f"obstacles: [{rocks}, {{east: -2 m, radius: 50 cm}}]").read()
    assert readings.range.distances == pytest.approx((hypot(2, 0.5) - 0.2, 3.0, 1.2))


def test_echoes_are_noisy_missed_and_false(world):
    errors = "range_noise: 2 %, missed_echoes: 20 %, ghost_echoes: 10 %"
    world = world("obstacles: [{north: 4 m, radius: 50 cm}]", errors=errors)
    ahead, _, aside = zip(*(world.read().range.distances for _ in range(500)), strict=True)
    assert ahead.count(None) == pytest.approx(90, abs=25)
    assert 500 - aside.count(None) == pytest.approx(50, abs=20)
    assert 0.6 < sum(2.94 < each < 3.06 for each in ahead if each) / 360 < 0.8


def test_an_obstacle_of_the_timeline_waits_for_the_rover_and_leaves(world):
    scenario = "timeline: [{at: 1 s, for: 12 s, obstacle: {radius: 20 cm}}]"
    first, second = world(scenario), world(scenario)
    assert drive(first, 0, 0, 2).range.distances[0] is None
    assert drive(first, -0.5, 0, 3).range.distances[0] == pytest.approx(0.76, abs=0.02)
    stored.restore(second, stored.save(first))
    for each in (first, second):
        assert drive(each, 0.5, 0, 4).contact.bump_left
        assert not drive(each, 0.5, 0, 3).contact.bump_left
    assert stored.save(first) == stored.save(second)


def test_the_seed_scatters_rocks_along_the_route_or_over_an_area(world):
    text = "rocks: [{count: 20}, {count: 30, radius: 1 m, east: [-9 m, 9 m], north: [-9 m, 9 m]}]"
    rocks = world(text).obstacles.shapes
    assert rocks == world(text).obstacles.shapes != world(text, seed=1).obstacles.shapes
    assert len(rocks) == 50
    assert all(abs(x) <= 1 and 0 < y < 111 and 0.2 <= r <= 0.6 for x, y, r in rocks[:20])
    assert max(y for _, y, _ in rocks[:20]) > 80
    assert all(max(abs(x), abs(y)) <= 9 and hypot(x, y) > 4.5 for x, y, _ in rocks[20:])


@pytest.mark.parametrize(
    ("scenario", "problem"),
    [
        ("obstacles: [{north: 1 m, radius: 60 cm}]", "world.yaml:4.*where the robot starts"),
        ("obstacles: [{north: 9 m}]", "world.yaml:4.*either a radius or a size"),
        ("rocks: [{count: 2, east: [0 m, 1 m]}]", "world.yaml:4.*both east and north"),
        ("rocks: [{count: 2}]", "m.yaml:3.*the mission has none"),
    ],
)
def test_faults_name_their_line(load, scenario, problem):
    with pytest.raises(InputError, match=problem):
        load(scenario, route="")


def test_expectations_read_touches_and_the_report_draws_obstacles(load, tmp_path):
    scenario = "obstacles: [{north: -3 m, radius: 20 cm}]"
    mission = load(f"{scenario}\nexpect: [{{always: truth.touches == 0}}]")
    summary = simulate(mission, out=tmp_path / "run")
    assert (summary["outcome"], summary["world"]["touches"]) == ("failure", 1)
    assert 'class="obstacle"' in str(report_page(read_run(tmp_path / "run")))


PLACES, SIZES, ANGLES = st.floats(-3, 3), st.floats(0.01, 2), st.floats(-pi, pi)
BOXES = st.builds(Box, st.tuples(PLACES, PLACES, ANGLES), SIZES, SIZES)
SHAPES = BOXES | st.builds(Disc, PLACES, PLACES, SIZES)


def polygon(shape):
    if isinstance(shape, Disc):
        return shapely.Point(shape.x, shape.y).buffer(shape.radius, quad_segs=256)
    return shapely.Polygon(shape.outline)


@given(BOXES, SHAPES)
def test_gaps_agree_with_shapely(box, shape):
    assert box.nearest_to(shape)[0] == pytest.approx(
        polygon(box).distance(polygon(shape)), abs=1e-3
    )


@given(SHAPES, ANGLES)
def test_cones_agree_with_shapely(shape, heading):
    edges = [heading + side * radians(15) for side in (-1, 1)]
    cone = shapely.Polygon(
        [(0.123, 0.1), *((0.123 + 20 * cos(a), 0.1 + 20 * sin(a)) for a in edges)]
    )
    seen = cone.intersection(polygon(shape))
    expected = (
        None if seen.is_empty else pytest.approx(seen.distance(shapely.Point(0.123, 0.1)), abs=0.01)
    )
    assert nearest_in_cone(shape, (0.123, 0.1, heading), radians(30), 10.0) == expected
