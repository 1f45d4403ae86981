"""Whole `explore` missions, scored on the floor plan: the figures of docs/results.md."""

from statistics import median

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

SEEDS = range(100, 120)
# The least median coverage, and the share of the runs that must end charging.
FLOORS = {
    "flat": (0.90, 19 / 20),
    "turtlebot3_world": (0.90, 19 / 20),
    "turtlebot3_house": (0.85, 18 / 20),
    "aws_small_house": (0.85, 18 / 20),
}


def campaign(title, sample, **choices):
    """Print a row. Returns the summaries, the median coverage and the share that end charging."""
    mission = load_mission("explore", **choices)
    runs = [simulate(mission, seed=seed) for seed in SEEDS[sample]]
    worlds = [run["world"] for run in runs]
    coverage = median(world["coverage"] for world in worlds)
    charging = sum(world["on_base"] and world["charging"] for world in worlds)
    false_free = max(world["false_free"] for world in worlds)
    print(
        f"{title}: coverage {coverage:.1%} (least {min(w['coverage'] for w in worlds):.1%}), "
        f"charging {charging} of {len(runs)}, false free at most {false_free:.2%}, "
        f"{median(run['mode_seconds']['discovery'] for run in runs) / 60:.0f} min of discovery, "
        f"{median(run['distance_m'] for run in runs):.0f} m, "
        f"{median(world['bumps'] for world in worlds):.0f} bumps, "
        f"{median(world['dockings'] for world in worlds):.0f} dockings"
    )
    for run in runs:
        if run["outcome"] != "success":
            print(f"  seed {run['seed']}: {run['reason']}")
    assert not [world["disaster"] for world in worlds if world["disaster"]]
    assert not [run["seed"] for run in runs if "time_limit" in run["reason"] or "traceback" in run]
    assert false_free <= 0.03
    return runs, coverage, charging / len(runs)


@pytest.mark.parametrize("floor", FLOORS)
def test_it_maps_the_floor_and_ends_charging(floor, plan_of, sample):
    _, coverage, charging = campaign(floor, sample, map=plan_of(floor))
    assert coverage >= FLOORS[floor][0]
    assert charging >= FLOORS[floor][1]


def test_it_finishes_on_a_battery_that_forces_three_recharges(write, sample):
    scenario = write("small.yaml", "version: 1\nmap: flat\nbattery_size: 2.5 %\n")
    runs, coverage, _ = campaign("small battery", sample, scenario=scenario)
    assert coverage >= 0.90
    # The last docking is not a recharge.
    finished = sum(run["outcome"] == "success" and run["world"]["dockings"] > 3 for run in runs)
    assert finished / len(runs) >= 19 / 20


@pytest.mark.parametrize("strategy", ["bounce", "height_map"])
@pytest.mark.parametrize("floor", ["flat", "turtlebot3_world"])
def test_the_other_strategies_end_on_the_same_seeds(floor, strategy, plan_of, sample):
    choices = {"map": plan_of(floor), "settings": {"strategy": strategy}}
    _, coverage, charging = campaign(f"{floor}, {strategy}", sample, **choices)
    assert coverage >= 0.5
    assert charging >= 16 / 20


def test_a_create_2_maps_the_flat_almost_by_touch(sample):
    _, coverage, charging = campaign("flat, create2", sample, robot="create2")
    assert coverage >= 0.8
    assert charging >= 18 / 20
