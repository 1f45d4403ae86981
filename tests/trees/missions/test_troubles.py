"""The plateau mission in the simulator, on short scenarios in which troubles coincide."""

import csv
import gc
import sys
from math import hypot

import pytest

from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator, simulate

STORM = "{at: 0 s, for: 6 h, storm: 30 m/s, wind_from: 90 deg}"
DARK = "{at: 0 s, cloud: 100 %}"


@pytest.fixture
def plateau(write):
    def load(*timeline, battery="100 %", end=-79.5, by_time="0 s", measure="1 min"):
        text = f"version: 1\nbattery: {battery}\ntimeline: [{', '.join(timeline)}]\n"
        return load_mission(
            "plateau",
            scenario=write("scenario.yaml", text),
            route=write("route.csv", f"lat,lon\n-80,0\n{end},0\n"),
            settings={"stationary_data.duration": measure, "stationary_data.interval": by_time},
        )

    return load


def live(engine, seconds):
    for _ in range(seconds):
        engine.tick()
    assert engine.hal.disaster is None


@pytest.fixture
def start():
    engines = []

    def begin(mission, seed=0):
        engines.append(Engine(mission, make_simulator(mission, seed)))
        return engines[-1]

    yield begin
    for engine in engines:
        engine.close()


@pytest.mark.parametrize("hours", [0.6, pytest.param(5, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("troubles", "battery"),
    [
        ([DARK], "12 %"),
        (["{at: 70 min, dead_sensor: wind}"], "100 %"),
        (["{at: 5 min, gps: lost}"], "100 %"),
        (["{at: 70 min, stuck: high_centred}"], "100 %"),
    ],
    ids=["flat battery", "dead sensor", "no GPS", "stuck"],
)
def test_it_sits_out_a_storm_on_the_spot(plateau, start, troubles, battery, hours):
    engine = start(plateau(STORM, *troubles, battery=battery))
    world = engine.hal
    live(engine, 4000)
    assert engine.mode == "high_wind"
    x, y = world.body.x, world.body.y
    live(engine, round(3600 * hours))
    assert world.exposure.drift < 0.3
    assert world.ground.perch is None
    assert hypot(world.body.x - x, world.body.y - y) < 15


@pytest.mark.parametrize(
    ("mode", "troubles", "options"),
    [
        ("charge", [DARK], {"battery": "30 %"}),
        ("stationary_data", [], {"measure": "3 h", "by_time": "1 min"}),
        ("gps_lost", ["{at: 2 min, gps: lost}"], {}),
    ],
)
def test_standing_in_drift_short_of_a_storm_does_not_bury(plateau, start, mode, troubles, options):
    engine = start(plateau("{at: 0 s, storm: 15 m/s}", *troubles, **options))
    live(engine, 4000)
    assert engine.mode_seconds[mode] > 3500
    cleared = False
    for _ in range(1300):
        before = engine.hal.exposure.drift
        engine.tick()
        cleared |= engine.hal.exposure.drift < before / 2
    assert cleared


def test_the_last_waypoint_is_measured_and_logged(plateau, tmp_path):
    summary = simulate(plateau(end=-79.999, measure="3 min"), out=tmp_path / "run")
    assert summary["outcome"] == "success"
    assert summary["mode_seconds"]["waypoints_partial"] == pytest.approx(100 / 0.78, abs=15)
    rows = csv.DictReader((tmp_path / "run" / "payload.csv").read_text().splitlines())
    latitudes = [float(row["lat"]) for row in rows]
    assert latitudes == pytest.approx([-79.999] * 3, abs=1e-4)
    assert "made measurement 1: 3 records" in (tmp_path / "run" / "events.csv").read_text()


@pytest.mark.slow
def test_memory_does_not_grow_with_the_length_of_a_run(plateau, start):
    snags = [f"{{at: {minute} min, stuck: face}}" for minute in range(5, 120, 20)]
    engine = start(plateau(*snags, "{at: 30 min, for: 1 h, storm: 25 m/s}"))

    def blocks_after(seconds):
        live(engine, seconds)
        gc.collect()
        return sys.getallocatedblocks()

    early = blocks_after(2000)
    assert blocks_after(5000) - early < 1000


def test_a_gale_parks_the_rover(rig):
    run = rig.mission("plateau")
    run.hal.set(wind_speed=25.0)
    run.advance(seconds=120)
    assert run.mode == "high_wind"
    assert run.hal.command.is_stop
