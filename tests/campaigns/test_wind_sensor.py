"""`plateau`'s wind sensor over whole storms: with each fault, and with none."""

from pathlib import Path
from random import Random

import pytest

from drivetree.behaviours import Status
from drivetree.trees import Engine, load_mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.environment.weather import BUILD_TIME

pytestmark = pytest.mark.campaign

ROUTE = Path(__file__).with_name("pole_30km.gpx")
SCENARIO = """
    version: 1
    extends: [plateau_summer, imperfect]
    errors: {{rime_chance: 0 %}}
    weather:
      storms: [{{at: {storm}, for: [6 h, 14 h], speed: [23 m/s, 30 m/s]}}]
      cloudy_spells: [{{at: {storm}, for: [12 h, 24 h], cloud: [65 %, 80 %]}}]
    timeline: [{timeline}]
"""
HALVES = {
    "cups frozen": "frozen: wind.speed",
    "cups at 0": "reads: {wind.speed: 0 m/s}",
    "cups railed": "railed_high: wind.speed",
    "cups low": "offset: wind.speed, by: -6 m/s",
    "cups high": "offset: wind.speed, by: 6 m/s",
    "cups noisy": "noisy: wind.speed",
    "vane frozen": "frozen: wind.angle",
    "vane railed": "railed_high: wind.angle",
    "vane askew": "offset: wind.angle, by: 90 deg",
    "vane noisy": "noisy: wind.angle",
}


def live(mission, seed, hours=None):
    """Until the storm is over, by default. Prints a line, and returns the disaster and alarms."""
    world = make_simulator(mission, seed)
    storm = next(spell for spell in world.weather.spells if spell.wind)
    end, strain, alarms = 3600 * hours if hours else storm.end + BUILD_TIME, 0, []
    with Engine(mission, world) as engine:
        while world.time < end and not world.disaster and engine.tick() is Status.RUNNING:
            strain = max(strain, world.exposure.strain)
            for event in engine.board.events:
                if event.kind == "alarm" and any(w in event.message for w in ("wind", "anemom")):
                    alarms.append(f"{event.time / 60:.0f} min: {event.message}")
        trying = engine.mode_seconds.get("check_wind", 0) / world.time
    print(
        f"  seed {seed}: {storm.wind:.0f} m/s, {world.time / 3600:.1f} h, strain {strain:.2f},",
        f"battery {world.battery.lowest:.0%}, trials {trying:.1%},",
        world.disaster or "safe",
        alarms,
        flush=True,
    )
    return world.disaster, alarms


@pytest.mark.parametrize("seed", range(5300, 5303))
def test_20_hours_with_a_sound_sensor_raise_no_alarm(write, seed):
    scenario = write("storm.yaml", SCENARIO.format(storm="[2 h, 8 h]", timeline=""))
    assert live(load_mission("plateau", scenario=scenario), seed, hours=20) == (None, [])


@pytest.mark.parametrize("run", range(5))
@pytest.mark.parametrize("fault", HALVES)
def test_half_a_sensor_sees_it_through_a_storm(write, fault, run):
    """The fault begins from 2 h before the storm to 2 h into it."""
    seed = 5400 + 10 * run + list(HALVES).index(fault)
    begins = Random(seed).randint(0, 240)
    print(f"\n{fault} from {begins} min")
    timeline = f"{{at: {begins} min, {HALVES[fault]}}}"
    scenario = write("storm.yaml", SCENARIO.format(storm="2 h", timeline=timeline))
    assert live(load_mission("plateau", scenario=scenario, route=ROUTE), seed)[0] is None
