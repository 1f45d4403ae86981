"""What the world does to a rover that is driven by hand."""

import pickle
from math import degrees, inf
from pathlib import Path
from random import Random

import pytest

from drivetree import hal
from drivetree.hal.interface import STOP, Command, Message
from drivetree.hal.robot import Robot
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.outdoor.events import OutdoorEvent
from drivetree.hal.sim.outdoor.ground import Perch
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.outdoor.simulator import OutdoorSimulator
from drivetree.world.environment.weather import BUILD_TIME
from drivetree.world.faults import InputError
from drivetree.world.files.models import load_model
from drivetree.world.geometry.geodesy import LatLon, distance

SHIPPED = Path(hal.__file__).parent
ROBOT = load_model(Robot, SHIPPED / "robots" / "cool_robot.yaml")
POLE = LatLon.from_degrees(-90, 0)
AHEAD, BACK, SPIN = Command(1.2), Command(-1.2), Command(0, 0.5)
both_rates = pytest.mark.parametrize("period", [1.0, 0.1])


def rover(period=1.0, seed=0, **scenario):
    """It faces north and steers true."""
    start = {"lat": -90, "lon": 0, "bearing": 0}
    errors = {"heading_walk": 0, "pull": 0, "turn_scale": 0}
    scenario = OutdoorScenario(version=1, start=start, errors=errors, **scenario)
    world = OutdoorSimulator(ROBOT, scenario, POLE, period, seed)
    world.read()
    return world


def run(world, command, seconds):
    world.send(command)
    return [world.read() for _ in range(round(seconds / world.period))]


def ahead(kind, north=10.0, **more):
    return {"features": [{"kind": kind, "north": north, **more}]}


def gale(speed, bearing):
    """At its height, and with the rover as yet unharmed."""
    world = rover(timeline=[{"storm": speed, "wind_from": f"{bearing} deg"}])
    world.weather.spells = [world.weather.spells[0]._replace(start=-BUILD_TIME)]
    return world


def rock(world, times):
    for command in [BACK, AHEAD] * times:
        for _ in range(round(4 / world.period)):
            if world.ground.perch:
                run(world, command, world.period)


def test_power_follows_the_sun_the_speed_and_the_payload():
    world = rover(date="2026-12-21", battery="50 %")
    assert run(world, STOP, 1)[-1].power[2:] == pytest.approx((231, 15), abs=0.5)
    assert run(world, Command(0.78), 5)[-1].power.load == pytest.approx(160)
    readings = run(world, Command(payload=True), 180)
    assert readings[-1].power.load == 35
    assert readings[-1].power.battery == pytest.approx(0.51, abs=0.001)
    assert sum(len(each.records) for each in readings) == 3


def test_a_flat_battery_strands_it():
    world = rover(date="2026-06-21", battery="1 %")
    run(world, AHEAD, 200)
    assert world.disaster == "stranded: the battery is flat"
    assert world.distance == pytest.approx(1.2 * 36_000 / 238, abs=2)


def test_the_wind_is_felt_from_the_nose():
    world = rover(weather={"wind": "5 m/s", "wind_from": "270 deg"})
    assert degrees(run(world, STOP, 20)[-1].wind.angle) == pytest.approx(90, abs=15)
    assert run(rover(), AHEAD, 5)[-1].wind[1:] == (1.2, 0)


@pytest.mark.parametrize("command", [STOP, AHEAD])
def test_side_on_to_a_storm_it_tips_within_minutes(command):
    world = gale(25, 90)
    run(world, command, 90)
    assert not world.disaster
    run(world, command, 240)
    assert "side-on" in world.disaster


@pytest.mark.parametrize("bearing", [0, 45, 135, 315])
def test_a_corner_or_the_nose_to_a_storm_is_safe_and_so_is_turning(bearing):
    world = gale(30, bearing)
    run(world, STOP, 1800)
    run(world, Command(0, 0.25), 25)
    assert not world.disaster


@pytest.mark.parametrize(("shuffle", "is_buried"), [(0, True), (2, False)])
def test_drift_buries_it_unless_it_moves(shuffle, is_buried):
    world = gale(25, 0)
    for _ in range(2):
        assert not world.disaster
        run(world, AHEAD, shuffle)
        run(world, STOP, 6000)
    assert world.disaster == ("buried: it stood too long in drifting snow" if is_buried else None)


@both_rates
@pytest.mark.parametrize("east", [0, 1.5])
def test_a_prompt_stop_on_a_tilt_is_survivable_and_carrying_on_is_not(period, east):
    for north in range(100, 114):
        world = rover(period, terrain=ahead("tilt", north / 10, east=east))
        while degrees(max(map(abs, run(world, Command(1.33), period)[0].tilt[1:]))) < 45:
            assert world.time < 20
        run(world, STOP, 3)
        assert run(world, BACK, 6)[-1].tilt[1:] == (0, 0)
        assert not world.disaster
        run(world, AHEAD, 15)
        assert "tilt limit" in world.disaster
        assert world.ground.met["tilt"] == 2


@both_rates
def test_a_face_stops_it_and_shows_in_neither_current_nor_speed(period):
    world = rover(period, terrain=ahead("face"))
    motors = run(world, AHEAD, 60)[-1].motors
    assert world.body.y == pytest.approx(8)
    assert motors.speeds == (1.2,) * 4
    assert motors.currents == pytest.approx((0.42,) * 4, abs=0.04)
    run(world, BACK, 8)
    assert world.body.y < 3
    run(world, AHEAD, 20)
    assert (world.body.y, world.ground.met["face"]) == (pytest.approx(8), 2)


@both_rates
def test_only_working_the_wheels_frees_a_high_centred_rover(period):
    freed_by_rocking = []
    for seed in range(8):
        world = rover(period, seed, terrain=ahead("high_centred"))
        motors = run(world, AHEAD, 60)[-1].motors
        assert world.body.y < 9.3
        assert sorted(motors.currents)[1] < 0.3
        rock(world, 4)
        freed_by_rocking.append(not world.ground.perch)
        run(world, SPIN, 15)
        assert not world.ground.perch
    assert set(freed_by_rocking) == {True, False}


def test_some_perches_hold_until_the_snow_settles_and_a_few_for_good():
    random = Random(0)
    waits = [Perch(random, 0, None).settled_at for _ in range(9000)]
    assert waits.count(inf) == pytest.approx(30, abs=15)
    assert sum(3600 <= wait < inf for wait in waits) == pytest.approx(900, rel=0.1)
    world = rover(timeline=[{"stuck": "high_centred", "for": "200 s"}])
    for is_held in (True, False):
        run(world, SPIN, 60)
        rock(world, 15)
        assert bool(world.ground.perch) is is_held


def test_sastrugi_rock_it_and_now_and_then_lift_one_wheel():
    readings = run(rover(terrain={"sastrugi": "25 cm"}), AHEAD, 3000)
    lifted = [sum(current < 0.3 for current in each.motors.currents) for each in readings]
    assert max(lifted) == 1
    assert 10 < sum(lifted) < 200
    assert 5 < degrees(max(each.tilt.pitch for each in readings)) < 12


@both_rates
def test_timed_faults_begin_and_end(period):
    faults = [
        {"gps": "lost"},
        {"dead_sensor": "tilt"},
        {"dead_motor": "rear_left"},
        {"link": "lost"},
    ]
    timeline = [{"at": 10, "for": 10, **fault} for fault in faults]
    timeline += [{"at": 15, "say": "unheard"}, {"at": 25, "say": "$CRCMDMANDM"}]
    world = rover(period, timeline=timeline)
    readings = run(world, AHEAD, 30)
    for each in readings[round(3 / period) :]:
        broken = (not each.gps, not each.tilt, not each.motors.speeds[1], not each.link.connected)
        assert broken == (10 <= round(each.time, 3) < 20,) * 4
    assert [(each.time, each.orders) for each in readings if each.orders] == [
        (25, ("$CRCMDMANDM",))
    ]
    assert degrees(world.body.heading) == pytest.approx(105, abs=1)


def test_injected_faults_take_effect_at_once():
    world = rover()
    world.inject(OutdoorEvent(gps="jumping", **{"for": 100}))
    assert max(distance(each.gps.position, POLE) for each in run(world, STOP, 100)) > 25
    world.inject(OutdoorEvent(gps="frozen"))
    world.inject(ScenarioEvent(link="lost"))
    readings = run(world, AHEAD._replace(messages=(Message("alarm", "help"),)), 20)
    assert len({each.gps.position for each in readings}) == 1
    assert readings[-1].gps.time == world.time
    assert not world.heard


def test_a_copy_of_the_world_carries_on_alike():
    scenario = load_model(OutdoorScenario, SHIPPED / "scenarios" / "plateau_summer.yaml")
    world = OutdoorSimulator(ROBOT, scenario, POLE, 1.0, 3)
    run(world, AHEAD, 100)
    copy = pickle.loads(pickle.dumps(world))
    assert run(copy, AHEAD, 100) == run(world, AHEAD, 100)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("date: soon", "'soon' is not a date"),
        ("timeline: [{at: 1 s}]", "exactly one of"),
        ("timeline: [{say: hello, for: 1 s}]", "no duration"),
        ("weather: {storms: [{at: 1 h, for: 1 h, speed: 25}]}", "needs a unit"),
        ("weather: {file: weather.csv, wind: 1 m/s}", "remove wind"),
        ("date: 2020-01-01\nweather: {file: weather.csv}", "runs from 2006-01-01T00:00Z"),
        ("weather: {file: absent.csv}", "absent.csv"),
    ],
)
def test_a_faulty_scenario_is_refused(write, text, fault):
    write("weather.csv", "time,wind,wind_from,sunlight\n2006-01-01,1,0,\n2006-01-02,1,0,")
    with pytest.raises(InputError, match=fault):
        load_model(OutdoorScenario, write("scenario.yaml", f"version: 1\n{text}"))
