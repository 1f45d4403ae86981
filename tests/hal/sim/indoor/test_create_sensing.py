from math import cos, pi, radians
from random import Random
from statistics import mean, stdev

import pytest

from drivetree.hal.sim.shapes import Box, Disc
from drivetree.world.geometry.plane import point_along

BASE = {"x": 0, "y": 0}


def wall(distance, radius=0.165):
    return [{"obstacle": {"x": radius + distance + 0.5, "y": 0, "size": (1, 10)}}]


@pytest.mark.parametrize(("distance", "read"), [(0.03, 0.1), (0.3, 0.3), (0.7, 0.7), (0.81, None)])
def test_the_range_finder_has_its_limits(create, distance, read):
    assert create(timeline=wall(distance)).first.range.distances == (
        pytest.approx(read, abs=0.007),
    )


def test_ranges_are_noisy_and_come_in_the_signals_steps(create, drive):
    ranges = [each.range.distances[0] for each in drive(create(errors={}, timeline=wall(0.6)), 100)]
    assert mean(ranges) == pytest.approx(0.6, abs=0.002)
    assert stdev(ranges) == pytest.approx(0.012, rel=0.1)
    assert len(set(ranges)) < 15


def test_light_bumpers_see_only_what_is_near(create):
    world = create("create2", timeline=wall(0.05, 0.17425))
    side, middle = (pytest.approx(0.22425 / cos(radians(angle)) - 0.17425) for angle in (35, 10))
    assert world.first.range.distances == (None, side, middle, middle, side, None)


@pytest.mark.parametrize("shape", [Disc(0.2, 0.1, 0.5), Box((0.2, 0.1, 0.7), 0.6, 0.3)])
def test_a_shapes_rays_agree_with_its_clearance(shape):
    random = Random(0)
    for _ in range(100):
        x, y = point_along(0, 0, random.uniform(-pi, pi), 1.5)
        nearest = shape.nearest_solid_direction(x, y)
        assert shape.clearance(*point_along(x, y, nearest, shape.clearance(x, y))) < 1e-9
        heading = nearest + random.uniform(-0.5, 0.5)
        if (hit := shape.ray(x, y, heading, 5)) is not None:
            assert shape.clearance(*point_along(x, y, heading, hit + 1e-9)) < 1e-8
            assert shape.clearance(*point_along(x, y, heading, hit - 1e-3)) > 0
        else:
            assert all(
                shape.clearance(*point_along(x, y, heading, step / 20)) for step in range(60)
            )
        assert shape.ray(x, y, nearest + pi, 5) is None


@pytest.mark.parametrize(
    ("x", "y", "seen"),
    [
        (-1, 0, {"red", "green"}),
        (-1, 0.3, {"green"}),
        (-1, -0.3, {"red"}),
        (-1, 0.6, set()),
        (-2, 0, set()),
        (-0.3, 0, {"red", "green", "field"}),
        (0, 0.4, {"field"}),
    ],
)
def test_facing_the_base_green_is_on_the_left(create, x, y, seen):
    beams = create(base=BASE, start={"x": x, "y": y}).first.base
    assert {name for name, value in beams._asdict().items() if value is True} == seen


def test_beams_are_blocked_and_one_reading_in_five_is_lost(create, drive):
    post = {"for": 10, "obstacle": {"x": -0.3, "y": 0, "radius": 0.05}}
    world = create(errors={}, base=BASE, start={"x": -1, "y": 0}, timeline=[post])
    assert not any(each.base.red for each in drive(world, 9.9))
    assert mean(each.base.red for each in drive(world, 300)) == pytest.approx(0.8, abs=0.025)


@pytest.mark.parametrize(
    ("aside", "askew", "contact"),
    [(0.029, 0, True), (0.031, 0, False), (0, 14, True), (0, 16, False)],
)
def test_contact_has_its_tolerance(create, aside, askew, contact):
    world = create(base=BASE, start={"x": 0, "y": aside, "heading": radians(askew)})
    assert world.first.base.contact is contact


def test_the_base_is_solid_and_one_contact_in_ten_is_dead(create, drive):
    live = []
    for seed in range(300):
        world = create(errors={}, seed=seed, base=BASE, start={"x": -0.03, "y": 0})
        *_, before, last = drive(world, 1, 0.1)
        assert last.base.contact
        assert last.base.charging == before.base.charging == (last.power.supply > 0)
        assert world.body.x == pytest.approx(0.015, abs=5e-4)
        live.append(last.base.charging)
    assert mean(live) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("size", [0.01, 0.05])
def test_the_battery_lasts_three_hours_times_its_size(create, drive, size):
    world = create(rate=1, battery_size=size)
    while not world.disaster:
        drive(world, 1, 0.25)
    assert world.disaster == "stranded: the battery is flat"
    assert world.time == pytest.approx(3 * 3600 * size, rel=0.02)


def test_it_starts_docked_and_charges(create, drive):
    world = create(base={"x": 1, "y": 2, "heading": 3}, battery=0.5, battery_size=0.01)
    assert world.first.start == pytest.approx((1, 2, 3))
    assert not world.first.contact.bump_left
    last = drive(world, 60)[-1]
    assert (last.power.battery, last.base.charging) == (1, True)


@pytest.mark.parametrize("rate", [1, 10, 50])
@pytest.mark.parametrize("start", [(-1.2, 0.3, -1.5), (-1, -0.7, 1.2), (-0.8, 0, 3), (-0.5, 0, 0)])
def test_seek_dock_docks_from_the_beams(create, drive, rate, start):
    start = dict(zip(("x", "y", "heading"), start, strict=True))
    world = create(errors={}, rate=rate, base=BASE, start=start)
    assert drive(world, 90, dock=True)[-1].base.charging


def test_seek_dock_tries_again_after_a_dead_contact(create, drive):
    world = create(errors={"dead_contact": 1}, base=BASE, start={"x": -0.5, "y": 0})
    contacts = "".join(str(int(each.base.contact)) for each in drive(world, 60, dock=True))
    assert contacts.count("01") >= 3


def test_seek_dock_knows_nothing_but_the_beams(create, drive):
    world = create(base=BASE, start={"x": -1, "y": 0.3}, timeline=[{"dead_sensor": "base"}])
    drive(world, 30, dock=True)
    assert world.body.x > 4
