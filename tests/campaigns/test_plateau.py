"""500 km across the plateau, the same without each safety mode, and 200 km in real weather."""

import re
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from statistics import median

import pytest

from drivetree.trees.loading.mission import SHIPPED_MISSIONS, load_mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.geometry.geodesy import LatLon, destination

SEEDS = range(20)
DAY = 86_400
RECORDS = {
    "domec_2005-06_hourly.csv": (-75.097, 123.305),
    "eastgrip_2018_hourly.csv": (75.62, -35.98),
}


def run(mission, seed, options):
    measurements = 0

    def count(engine):
        nonlocal measurements
        measurements = engine.board.payload.measurements

    summary = simulate(load_mission(mission, **options), seed=seed, observers=[count])
    return summary | {"measurements": measurements}


def campaign(title, mission, seeds, **options):
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        pending = [pool.submit(run, mission, seed, options) for seed in seeds]
        runs = [each.result() for each in pending]
    print(f"\n{title}: {len(arrivals(runs))} of {len(runs)} arrive")
    for each in runs:
        print(
            f"  seed {each['seed']}: {each['duration_s'] / DAY:.2f} days,",
            f"{each['distance_m'] / 1000:.1f} km, {each['measurements']} measurements,",
            f"battery down to {each['world']['lowest_battery_percent']} %: {each['reason']}",
        )
    if days := [each["duration_s"] / DAY for each in arrivals(runs)]:
        print(f"  median {median(days):.2f} days, longest {max(days):.2f}")
    print(f"  disasters: {dict(disasters(runs))}")
    return runs


def arrivals(runs):
    return [run for run in runs if run["outcome"] == "success" and run["duration_s"] <= 14 * DAY]


def disasters(runs):
    return Counter(run["reason"].split(":")[0] for run in runs if run["world"]["disaster"])


@cache
def shipped(seeds):
    return campaign("plateau", "plateau", seeds)


def test_it_arrives_within_two_weeks_unharmed_and_measures_once_at_each_waypoint(sample):
    runs = shipped(SEEDS[sample])
    assert not disasters(runs)
    assert len(arrivals(runs)) / len(runs) >= 19 / 20
    assert {each["measurements"] for each in arrivals(runs)} == {10}


@pytest.mark.campaign
@pytest.mark.parametrize("mode", ["high_wind", "charge", "high_centred"])
def test_it_ends_worse_without(mode, write):
    text = (SHIPPED_MISSIONS / "plateau.yaml").read_text()
    text, removed = re.subn(rf"^    - use: {mode}\b.*\n(      .*\n)*", "", text, flags=re.M)
    assert removed == 1
    text = text.replace("pole_500km.gpx", str(SHIPPED_MISSIONS / "pole_500km.gpx"))
    runs = campaign(f"without {mode}", write("ablated.yaml", text), SEEDS)
    assert not any("traceback" in each for each in runs)
    assert len(arrivals(runs)) < len(arrivals(shipped(SEEDS)))


@pytest.mark.parametrize("record", RECORDS)
def test_200_km_in_real_weather(record, shared_data, write, sample):
    start = LatLon.from_degrees(*RECORDS[record])
    points = [destination(start, 1.0, 50_000 * leg).degrees for leg in range(5)]
    route = write("route.csv", "lat,lon\n" + "".join(f"{lat},{lon}\n" for lat, lon in points))
    text = f"""
        version: 1
        time_limit: 14 days
        weather: {{file: {shared_data / "weather" / record}}}
        terrain: {{sastrugi: 25 cm, event_every: 20 km}}
    """
    scenario = write("real.yaml", text)
    runs = campaign(record, "plateau", range(2)[sample], route=route, scenario=scenario)
    assert arrivals(runs) == runs
    assert {each["measurements"] for each in runs} == {4}
