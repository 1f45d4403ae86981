"""Frozen, railed, offset and noisy sensors, and dead motors, in every simulator."""

import json
from math import degrees, radians, remainder, tau
from statistics import fmean, pstdev

import pytest

from drivetree.hal.interface import Command
from drivetree.hal.sim.sensor_faults.targets import item_count, target_of
from drivetree.trees import load_mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world import InputError
from drivetree.world.geometry.geodesy import distance
from drivetree.world.state import stored

ROBOT = """version: 1
extends: cool_robot
sensors:
  mast:
    fields: {wet: false, rate: 2 mm/h, state: idle, heat: [-20 °C, 5 °C], depth: 2 m}
    plausible: {depth: {at_least: 1 m, at_most: 11 m}}
"""
WINDY = "weather: {wind: 8 m/s}\nbattery: 50 %\n"


@pytest.fixture
def world(tmp_path):
    def make(*events, indoors=False, seed=0):
        (tmp_path / "robot.yaml").write_text(ROBOT)
        keys = "extends: flat\n" if indoors else WINDY
        timeline = "".join(f"  - {{{each}}}\n" for each in events)
        text = f"version: 1\n{keys}" + (f"timeline:\n{timeline}" if events else "")
        (tmp_path / "world.yaml").write_text(text)
        name, robot = ("redock", None) if indoors else ("mascoma", tmp_path / "robot.yaml")
        return make_simulator(
            load_mission(name, robot=robot, scenario=tmp_path / "world.yaml"), seed
        )

    return make


def drive(world, ticks, speed=1.0):
    readings = []
    for _ in range(ticks):
        readings.append(world.read())
        world.send(Command(speed, 0.0))
    return readings


def test_a_field_freezes_in_fresh_samples_and_thaws(world):
    sound, got = drive(world(), 12), drive(world("at: 3 s, for: 5 s, frozen: wind.speed"), 12)
    assert {each.wind.speed for each in got[3:8]} == {sound[3].wind.speed}
    assert [each.wind[::2] for each in got] == [each.wind[::2] for each in sound]
    assert got[:4] + got[8:] == sound[:4] + sound[8:]


def test_a_whole_sample_freezes(world):
    got = drive(world("at: 3 s, frozen: gps"), 9)
    assert [each.gps for each in got[3:]] == [(time, *got[3].gps[1:]) for time in range(3, 9)]


def test_the_usual_offsets_are_large_enough_to_matter(world):
    names = "power.battery", "wind.angle", "tilt.roll", "gps.position", "motors.currents.2"
    sound, got = drive(world(), 5)[-1], drive(world(*(f"offset: {n}" for n in names)), 5)[-1]
    assert got.power.battery - sound.power.battery == pytest.approx(0.3)
    assert degrees(remainder(got.wind.angle - sound.wind.angle, tau)) == pytest.approx(90)
    assert got.tilt.roll - sound.tilt.roll == pytest.approx(radians(20))
    assert distance(got.gps.position, sound.gps.position) == pytest.approx(200, abs=0.1)
    gaps = [a - b for a, b in zip(got.motors.currents, sound.motors.currents, strict=True)]
    assert gaps == pytest.approx([0, 0, 0.3, 0])


def test_a_users_own_fields_of_every_type(world):
    events = "offset: mast.wet", "offset: mast.rate, by: -1 mm/h", "railed_low: mast.state"
    got = drive(world(*events, "offset: mast.heat.1, by: 5 K"), 1)[0].channels["mast"]
    assert got[1:5] == (True, pytest.approx(1e-3 / 3600), "", (-20, 10))


def test_a_users_field_is_scaled_by_its_range_or_else_its_unit(world):
    got = drive(world("railed_high: mast.rate", "railed_low: mast.depth"), 1)[0].channels["mast"]
    assert (got.rate * 3.6e6, got.depth) == pytest.approx((6, 1))
    assert drive(world("offset: mast.depth"), 1)[0].channels["mast"].depth == pytest.approx(5)


def test_noise_has_its_size_and_its_own_stream(world):
    sound = drive(world(), 400)
    got = drive(world("noisy: wheels.left, by: 10 cm/s", "noisy: mast.wet, by: 25 %"), 400)
    errors = [a.wheels.left - b.wheels.left for a, b in zip(got, sound, strict=True)]
    assert (fmean(errors), pstdev(errors)) == pytest.approx((0, 0.1), abs=0.015)
    assert fmean(each.channels["mast"].wet for each in got) == pytest.approx(0.25, abs=0.07)
    assert [(each.gps, each.wind) for each in got] == [(each.gps, each.wind) for each in sound]


@pytest.mark.slow
@pytest.mark.parametrize("indoors", [False, True])
def test_every_fault_of_every_field_survives_a_checkpoint(world, indoors):
    robot = world(indoors=indoors)._robot
    targets = [target_of(robot, n, key) for n, each in robot.sensors.items() for key in each.fields]
    for kind in ("frozen", "railed_high", "railed_low", "offset", "noisy"):
        names = [each.name for each in targets if kind in each.kinds]
        names += [f"{each.name}.0" for each in targets if each.is_list and item_count(robot, each)]
        events = [f"at: 0.2 s, {kind}: {name}" for name in names]
        first, second = world(*events, indoors=indoors), world(*events, indoors=indoors)
        drive(first, 6, -0.2)
        stored.restore(second, json.loads(json.dumps(stored.save(first), allow_nan=False)))
        assert drive(second, 6) == drive(first, 6)


def test_rails_are_the_ends_of_the_range(world):
    made = world("railed_high: tilt.roll", "railed_low: wind.speed", "railed_high: gps.fix")
    got = drive(made, 1)[0]
    assert got.tilt.roll >= radians(90)
    assert (got.wind.speed, got.gps.fix) == (0, "rtk_fixed")


def test_a_dead_side_stands(world):
    assert drive(world("dead_side: left"), 6)[-1].motors.speeds == pytest.approx((0, 0, 1, 1))
    wheels = drive(world("dead_side: right", indoors=True), 30, -0.2)[-1].wheels
    assert (wheels.left, wheels.right) == pytest.approx((-0.2, 0), abs=1e-3)


@pytest.mark.parametrize(
    ("event", "problem"),
    [
        ("frozen: wnd", "no such sensor"),
        ("offset: wind", "name one field: wind.speed, wind.angle"),
        ("noisy: wind.sped", "wind.speed"),
        ("offset: wind.speed, by: 3 deg", "speed"),
        ("noisy: wind.speed, by: -3 m/s", "more than 0"),
        ("frozen: wind.speed, by: 3 m/s", "only with offset or noisy"),
        ("frozen: wind.speed.0", "not a list"),
        ("frozen: motors.speeds.4", "has 4 items"),
        ("offset: mast.state", "is text"),
        ("offset: mast.wet, by: 3 %", "has no size"),
        ("restart: 1 min, for: 1 min", "no duration"),
    ],
)
def test_a_faulty_event_is_refused_with_its_line(world, event, problem):
    with pytest.raises(InputError, match=rf"world.yaml:5.*{problem}"):
        world(event)
