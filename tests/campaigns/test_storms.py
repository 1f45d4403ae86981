"""`plateau`'s storms, one at a time, over the drawn imperfections."""

from collections import Counter
from random import Random

import pytest

from drivetree.trees import Engine, load_mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.environment.weather import BUILD_TIME

SCENARIO = """
    version: 1
    extends: [plateau_summer, imperfect]
    weather:
      storms: [{{at: [5 min, 1 h], for: [6 h, 14 h], speed: [23 m/s, 30 m/s]}}]
    timeline: [{timeline}]
"""


def sit_out(scenario, seed):
    """Run until the storm has died away. Returns the disaster, and how near one came."""
    mission = load_mission("plateau", scenario=scenario)
    world = make_simulator(mission, seed)
    end = next(spell.end for spell in world.weather.spells if spell.wind) + BUILD_TIME
    strain = drift = 0
    frozen = "sound"
    with Engine(mission, world) as engine:
        exposure, wind = world.exposure, engine.board.wind
        while world.time < end and not world.disaster:
            engine.tick()
            strain, drift = max(strain, exposure.strain), max(drift, exposure.drift)
            if wind.vane_frozen or wind.speed_frozen:
                frozen = "vane frozen" if wind.vane_frozen else "anemometer frozen"
    print(f"  seed {seed}: {frozen}, strain {strain:.2f}, {world.disaster or 'safe'}", flush=True)
    return world.disaster, frozen, strain, drift, world.battery.lowest


def judge(title, runs):
    lost = {seed: run[:2] for seed, run in runs.items() if run[0]}
    print(f"\n{title}: {len(lost)} of {len(runs)} storms lost {lost or ''}")
    for state, count in Counter(run[1] for run in runs.values()).items():
        strain, drift, battery = zip(
            *(run[2:] for run in runs.values() if run[1] == state), strict=True
        )
        print(
            f"  {state}: {count} storms, at worst {max(strain):.0%} of the way to tipping,",
            f"{max(drift):.0%} to burial, and the battery down to {min(battery):.0%}",
        )
    assert not lost


def test_it_is_never_tipped_or_buried(write, sample):
    scenario = write("storm.yaml", SCENARIO.format(timeline=""))
    judge("imperfect", {seed: sit_out(scenario, seed) for seed in range(5000, 5200)[sample]})


@pytest.mark.campaign
@pytest.mark.parametrize("part", ["speed", "direction"])
def test_nor_when_rime_always_comes_and_outlasts_the_storm(write, part):
    def scenario(seed):
        rime = f"{{at: {Random(seed).randint(3, 120)} min, rime: {part}}}"
        return write("storm.yaml", SCENARIO.format(timeline=rime))

    judge(f"frozen {part}", {seed: sit_out(scenario(seed), seed) for seed in range(5200, 5220)})
