import pickle
from math import degrees, radians
from statistics import stdev

import pytest

from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.indoor.scenario import IndoorEvent
from drivetree.hal.sim.outdoor.events import OutdoorEvent
from drivetree.world.estimation.odometry import Corrections, Odometry

RADIUS = 0.165
WALL = {"obstacle": {"x": 1.005, "y": 0, "size": (0.01, 40)}}
RATES = [1, 10, 100]


@pytest.mark.parametrize("rate", RATES)
def test_wheels_ramp_and_lag_alike_at_any_rate(create, drive, rate):
    world = create(rate=rate)
    drive(world, 4, 0.3)
    coast = 0.3**2 / (2 * 0.5) + 0.3 * 0.1
    assert world.body.x == pytest.approx(1.2 - coast, abs=1e-5)
    drive(world, 3)
    assert world.body.x == pytest.approx(1.2, abs=1e-5)


def test_slow_speeds_are_held_poorly_and_the_slowest_stall(create, drive):
    def speeds(speed):
        return [each.wheels.left for each in drive(create(errors={}), 60, speed)[20:]]

    assert stdev(speeds(0.025)) > 0.002
    assert stdev(speeds(0.05)) < 1e-6
    assert not any(speeds(0.015))


def test_odometry_errors_have_their_stated_sizes(create):
    drawn = zip(*(create(errors={}, seed=seed).body.truth for seed in range(400)), strict=True)
    assert [stdev(each) for each in drawn] == pytest.approx([0.01, 0.003, 0.0003], rel=0.12)


@pytest.mark.parametrize("rate", [1, 50])
def test_the_heading_walks_by_distance(create, drive, rate):
    worlds = [create(errors={"wheel_mismatch": 0}, rate=rate, seed=seed) for seed in range(100)]
    for world in worlds:
        drive(world, 5, 0.45)
    assert degrees(stdev(each.body.heading for each in worlds)) == pytest.approx(
        0.2 * 2**0.5, rel=0.2
    )


def test_fixed_wheel_errors_are_what_the_same_calibration_cancels(create, drive):
    wheels = {"distance_scale": 1.03, "turn_scale": 0.98, "wheel_mismatch": 0.02}
    world, odometry, before = create(wheels=wheels), Odometry(0.258, Corrections(**wheels)), (0, 0)
    for each in drive(world, 10, 0.2):
        odometry.roll(each.wheels.rolled[0] - before[0], each.wheels.rolled[1] - before[1])
        before = each.wheels.rolled
    assert world.body.y > 0.1
    assert (odometry.x, odometry.y) == pytest.approx((world.body.x, world.body.y))


@pytest.mark.parametrize("rate", RATES)
def test_a_thin_wall_stops_the_body_but_not_the_encoders(create, drive, rate):
    world = create(rate=rate, timeline=[WALL])
    last = drive(world, 6, 0.5)[-1]
    assert world.body.x == world.distance == pytest.approx(1 - RADIUS, abs=5e-4)
    assert last.wheels.rolled[0] == pytest.approx(2.7, abs=0.01)
    assert last.contact.bump_left
    assert last.contact.bump_right
    assert not drive(world, 3, -0.2)[-1].contact.bump_left
    assert world.score()["bumps"] == 1


@pytest.mark.parametrize(
    ("heading", "speed", "pressed"),
    [(-45, 0.2, (True, False)), (45, 0.2, (False, True)), (180, -0.2, (False, False))],
)
def test_the_bumper_on_the_touching_side_is_pressed(create, drive, heading, speed, pressed):
    world = create(timeline=[WALL], start={"x": 0, "y": 0, "heading": radians(heading)})
    contact = drive(world, 8, speed)[-1].contact
    assert world.body.x == pytest.approx(1 - RADIUS, abs=5e-4)
    assert (contact.bump_left, contact.bump_right) == pressed


def test_the_body_slides_along_a_wall_that_it_grazes(create, drive):
    world = create(timeline=[WALL], start={"x": 0.8, "y": 0, "heading": radians(85)})
    drive(world, 10, 0.2)
    assert (world.body.x, world.body.y) == pytest.approx((1 - RADIUS, 1.93), abs=0.01)


def test_an_obstacle_waits_for_the_robot_to_leave_and_later_vanishes(create, drive):
    world = create(timeline=[{"at": 1, "for": 20, "obstacle": {"x": 0, "y": 0, "radius": 0.1}}])
    drive(world, 2)
    drive(world, 4, -0.2)
    drive(world, 14, 0.2)
    assert world.body.x == pytest.approx(-0.1 - RADIUS, abs=5e-4)
    assert not drive(world, 4, 0.2)[-1].contact.bump_left
    assert world.body.x > 0.2


@pytest.mark.parametrize("rate", [10, 100])
def test_a_cliff_is_seen_and_then_fatal(create, drive, rate):
    world = create(rate=rate, cliffs=[{"x": 2, "y": 0, "size": (2, 2)}])
    while not any(cliffs := drive(world, 1 / rate, 0.1)[-1].contact.cliffs):
        assert not world.disaster
    assert cliffs == (False, True, True, False)
    assert world.body.x == pytest.approx(0.845, abs=0.01)
    assert drive(world, 5, 0.1)[-1].contact.wheel_drop
    assert world.disaster == "fell: it drove over a cliff"
    assert world.body.x == pytest.approx(1, abs=0.011)


def test_injected_events(create, drive):
    world = create()
    world.inject(IndoorEvent(lifted="wheels", **{"for": 2}))
    world.inject(ScenarioEvent(dead_sensor="range"))
    world.inject(ScenarioEvent(say="heard"))
    world.inject(ScenarioEvent(link="lost"))
    world.inject(ScenarioEvent(say="unheard"))
    first, *_, last = drive(world, 1.5, 0.2)
    assert (first.orders, first.range, first.link.connected) == (("heard",), None, False)
    assert (last.contact.wheel_drop, last.wheels.left, world.body.x) == (
        True,
        pytest.approx(0.2, 1e-3),
        0,
    )
    assert not drive(world, 1, 0.2)[-1].contact.wheel_drop
    with pytest.raises(ValueError, match="storm cannot happen"):
        world.inject(OutdoorEvent(storm=20))


def test_a_pickled_world_carries_on_alike(create, drive):
    world = create(errors={}, map="flat")
    drive(world, 4, -0.2)
    copy = pickle.loads(pickle.dumps(world))
    assert drive(copy, 30, dock=True) == drive(world, 30, dock=True)


@pytest.mark.parametrize("seed", range(3))
def test_blind_driving_never_enters_the_furniture_nor_sticks_without_a_bump(create, drive, seed):
    world = create(errors={}, map="flat", seed=seed)
    for leg in range(25):
        drive(world, 1 + leg % 3, 0, 1)
        for _ in range(80):
            contact = drive(world, 0.1, 0.3, 0.05)[-1].contact
            assert world.room.clearance(world.body.x, world.body.y) > RADIUS - 0.001
        assert world.disaster or world.body.speed > 0 or contact.bump_left or contact.bump_right
    assert world.body.bumps
