"""Faults and edges as the plateau mission meets them. The truth is read only to score it."""

import csv
from math import hypot

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

METRE = 1 / 111_660
"""In degrees of latitude, at 80 S."""
EXACT_FIXES = "errors: {gps_drift: 0 m}"
FENCED = """
version: 1
robot: cool_robot
rate: 1 Hz
route: [[-80, 0], [-79.999, 0]]
fence: [[{edge}, -0.01], [{edge}, 0.01], [-79.99, 0.01], [-79.99, -0.01]]
tree:
  selector: [{{use: tilt_escape}}, {{use: high_centred}}, {{use: waypoints_full}}]
"""


@pytest.fixture
def run(write, tmp_path):
    def drive(scenario, mission="plateau", seed=0):
        options = {"scenario": write("scenario.yaml", f"version: 1\ntime_limit: 2 h\n{scenario}")}
        if mission == "plateau":
            options["route"] = write("route.csv", "lat,lon\n-80,0\n-79.997,0\n")
            options["settings"] = {"stationary_data.duration": "1 min"}
        out = tmp_path / "run"
        summary = simulate(load_mission(mission, **options), seed=seed, out=out)
        assert summary["outcome"] == "success"
        return [
            list(csv.DictReader((out / name).read_text().splitlines()))
            for name in ("events.csv", "track.csv")
        ]

    return drive


def messages(events, kind):
    return [event["message"] for event in events if event["kind"] == kind]


@pytest.mark.parametrize("sensor", ["wind", "tilt", "power", "motors", "wheels"])
def test_a_dead_sensor_raises_one_alarm_and_its_return_is_noted(run, sensor):
    events, _ = run(f"timeline: [{{at: 20 s, for: 3 min, dead_sensor: {sensor}}}]")
    assert sum(f"the {sensor} sensor is silent" in m for m in messages(events, "alarm")) == 1
    assert f"the {sensor} sensor is back" in messages(events, "note")


def test_a_waypoint_is_reported_before_its_measurement(run):
    events, _ = run("")
    assert messages(events, "note") == ["reached waypoint 1 of 1", "made measurement 1: 1 record"]
    assert not messages(events, "alarm")


def test_the_operator_is_heard(run):
    events, _ = run("timeline: [{at: 20 s, say: $CRCMDPAUSE}, {at: 40 s, say: $CRCMDRESUME}]")
    assert any(message.startswith("paused: ") for message in messages(events, "mode"))


@pytest.mark.parametrize("seed", range(3))
def test_jumping_fixes_stop_it_and_do_not_lead_it_astray(run, seed):
    events, track = run("timeline: [{at: 30 s, for: 3 min, gps: jumping}]", seed=seed)
    modes = {message.split(":")[0] for message in messages(events, "mode")}
    assert "gps_lost" in modes
    assert "high_centred" not in modes
    off_line = max(abs(float(row["lon"])) for row in track) * 0.1736 / METRE
    assert off_line < 10
    last = track[-1]
    assert hypot(float(last["lat"]) + 79.997, float(last["lon"]) * 0.1736) < 8 * METRE


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("bearing", "timeline"),
    [
        (180, ""),
        (0, "{at: 1 s, stuck: face}"),
        (0, "{at: 1 s, stuck: tilt}"),
        (0, "{at: 1 s, stuck: high_centred}"),
    ],
    ids=["heading search", "face", "tilt", "high-centred"],
)
def test_short_moves_stay_inside_a_fence_close_behind(run, write, bearing, timeline, seed):
    edge = -80 - 5.5 * METRE
    start = f"start: {{lat: -80, lon: 0, bearing: {bearing} deg}}"
    mission = write("fenced.yaml", FENCED.format(edge=edge))
    _, track = run(f"{start}\n{EXACT_FIXES}\ntimeline: [{timeline}]", mission, seed)
    assert min(float(row["lat"]) for row in track) > edge + METRE
