"""Slopes and false alarms over the drawn imperfections. The truth is read only to score them."""

from collections import Counter
from random import Random

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

MISSION = """
version: 1
robot: robot.yaml
scenario: ground.yaml
rate: {rate} Hz
route: [[-85, 0], [{end}, 0]]
tree:
  selector: [{{use: tilt_escape}}, {{use: high_centred}}, {{use: waypoints_full}}]
"""
GROUND = """
version: 1
extends: imperfect
time_limit: {limit} s
start: {{lat: -85, lon: 0, bearing: 0 deg}}
errors: {{{errors}}}
terrain: {{sastrugi: 25 cm, features: [{features}]}}
"""
WORST = "command_delay: 1 s, wheel_lag: 0.7 s, slip: 0 %, tilt_noise: 5 deg, shock_every: 1 min"
ERRORS = {
    "drawn": "",
    "late sensor": "command_delay: 0 s, wheel_lag: 0 s, slip: 0 %, tilt_lag: 1 s",
    "pure delay": "tilt_lag: 0 s, tilt_delay: 1 s",
    "worst": f"{WORST}, tilt_lag: 1 s",
}
FIRST = 5000
ROVERS = {
    "cool robot": "",
    "slow": "drive: {track: 0.5 m, max_speed: 0.35 m/s, full_speed: 0.3 m/s, min_speed: 0 m/s}",
    "fast": "drive: {track: 1 m, max_speed: 3.3 m/s, full_speed: 3 m/s, acceleration: 1 m/s2}",
}


@pytest.fixture
def mission(write):
    def load(metres, rate=1, errors="", features="", robot=""):
        write("robot.yaml", f"version: 1\nextends: cool_robot\n{robot}")
        limit = 900 + 10 * metres
        write("ground.yaml", GROUND.format(limit=limit, errors=errors, features=features))
        text = MISSION.format(rate=rate, end=-85 + metres / 111_700)
        return load_mission(write("mission.yaml", text))

    return load


def drive(mission, seed):
    """The summary, the alarms, and the seconds for which it braked on suspicion."""
    alarms, braked = [], [0.0]

    def watch(engine):
        board = engine.board
        alarms.extend(event.message for event in board.events if event.kind == "alarm")
        braked[0] += board.traction.monitor.is_suspect * board.period

    return simulate(mission, seed=seed, observers=[watch]), alarms, braked[0]


def meet_slopes(mission, rate, errors, seeds):
    tally = Counter()
    for seed in seeds:
        east, north = Random(seed).uniform(-2, 2), Random(f"{seed}").uniform(20, 25)
        slope = f"{{kind: tilt, east: {east:.2f} m, north: {north:.2f} m, radius: 3 m}}"
        summary, alarms, _ = drive(mission(60, rate, ERRORS[errors], slope), seed)
        tally["met"] += summary["world"]["terrain_events"]["tilt"]
        tally["tipped"] += bool(summary["world"]["disaster"])
        tally["arrived"] += summary["outcome"] == "success"
        tally["alarms"] += len(alarms)
        if alarms or summary["outcome"] != "success":
            print(seed, summary["reason"], alarms[:2])
    return tally


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("rate", [0.5, 1])
def test_a_slope_is_met_in_time(mission, rate, errors):
    tally = meet_slopes(mission, rate, errors, range(3))
    assert tally["met"] >= 2
    assert (tally["tipped"], tally["arrived"], tally["alarms"]) == (0, 3, 0)


@pytest.mark.campaign
@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize(("rate", "runs"), [(0.5, 50), (1, 200), (10, 10), (100, 2)])
def test_no_slope_tips_it(mission, rate, runs, errors):
    tally = meet_slopes(mission, rate, errors, range(FIRST, FIRST + runs))
    print(f"\n{rate} Hz, {errors}, {runs} runs: {dict(tally)}")
    assert tally["met"] >= runs / 2
    assert not tally["tipped"]
    assert tally["arrived"] >= 0.99 * runs


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("rover", "rate", "errors", "runs", "metres"),
    [
        ("cool robot", 1, "drawn", 100, 1000),
        ("cool robot", 1, "worst", 20, 1000),
        ("cool robot", 10, "drawn", 30, 300),
        ("slow", 1, "drawn", 50, 300),
        ("fast", 1, "drawn", 100, 1000),
        ("fast", 10, "drawn", 30, 500),
    ],
)
def test_open_snow_raises_no_alarm(mission, rover, rate, errors, runs, metres):
    snow, tally = mission(metres, rate, ERRORS[errors], robot=ROVERS[rover]), Counter()
    shares = []
    for seed in range(FIRST, FIRST + runs):
        summary, alarms, braked = drive(snow, seed)
        tally.update({"km": summary["distance_m"] / 1000, "alarms": len(alarms)})
        tally.update(summary["mode_seconds"].keys() & {"tilt_escape", "high_centred"})
        shares.append(braked / summary["duration_s"])
        if alarms or set(summary["mode_seconds"]) & {"tilt_escape", "high_centred"}:
            print(seed, summary["mode_seconds"], alarms[:2], summary["world"]["drawn"])
    braking = f"braking {sum(shares) / runs:.2%} of the time, {max(shares):.2%} at most"
    print(f"\n{rover}, {rate} Hz, {errors}: {dict(tally)}, {braking}")
    assert tally["alarms"] == tally["tilt_escape"] == tally["high_centred"] == 0
    assert max(shares) < 0.05
