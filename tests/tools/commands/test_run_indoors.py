import csv
import json
from itertools import pairwise
from math import dist

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator

BACK_OUT = "version: 1\nrobot: create1\ntree:\n  drive: {distance: -0.4 m}\n"


@pytest.fixture
def back_out(write):
    return write("back_out.yaml", BACK_OUT)


def test_a_run_on_a_map_starts_docked_and_leaves_a_track(cli, back_out, tmp_path):
    result = cli("run", back_out, "--map", "flat", "--json", "--watch", "--out", "run")
    world = json.loads(result.stdout)["world"]
    assert (world["bumps"], world["on_base"], world["charging"]) == (0, False, False)
    rows = csv.DictReader((tmp_path / "run/track.csv").read_text().splitlines())
    track = [(float(row["x_m"]), float(row["y_m"])) for row in rows]
    assert track[0] == (world["start"]["x_m"], world["start"]["y_m"])
    assert track[-1] == (world["end"]["x_m"], world["end"]["y_m"])
    assert dist(track[0], track[-1]) == pytest.approx(0.4, abs=0.02)
    assert max(dist(*step) for step in pairwise(track)) < 0.11
    assert "battery 100%  charging" in result.stderr
    assert "traction" not in result.stderr


def test_the_seed_places_the_base(back_out):
    mission = load_mission(back_out, scenario="flat")
    first = [make_simulator(mission, seed).read() for seed in (0, 1, 2, 3, 0)]
    assert all(each.base.charging and not each.contact.bump_left for each in first)
    assert len({each.start for each in first}) == 4


@pytest.mark.parametrize(
    ("robot", "line", "fault"),
    [
        ("create1", "weather: {wind: 5 m/s}", "'weather' is for an outdoor robot"),
        ("cool_robot", "cliffs: []", "'cliffs' is for an indoor robot"),
        ("create1", "timeline: [{gps: lost}]", "'gps' cannot happen to an indoor robot"),
        ("create1", "timeline: [{dead_sensor: wind}]", "has no 'wind' sensor"),
        ("create1", "errors: {gps_noise: 1 m}", "unknown key 'gps_noise'"),
        ("create1", "cliffs: [{x: 1 m, y: 0}]", "either a radius or a size"),
        ("create1", "scale: 1 cm", "scale goes only with a map"),
        ("create1", "map: flta", "did you mean 'flat'"),
        ("create1", "base: {x: 99 m, y: 0}\nmap: flat", "base: the robot would overlap"),
        ("create1", "start: {x: 0, y: 0}\ncliffs: [{x: 0, y: 0, radius: 1 m}]", "over a cliff"),
    ],
)
def test_a_scenario_must_make_sense_for_the_robot(cli, write, back_out, robot, line, fault):
    scenario = write("s.yaml", f"version: 1\n{line}\n")
    result = cli("check", back_out, "--robot", robot, "--scenario", scenario)
    assert result.exit_code == 1
    assert "s.yaml:2: " in result.stderr
    assert fault in result.stderr


@pytest.mark.parametrize(
    "words", [("--map", "none.yaml"), ("--map", "flat", "--robot", "cool_robot")]
)
def test_a_wrong_map_option_is_the_command_lines_fault(cli, back_out, words):
    result = cli("check", back_out, *words)
    assert result.exit_code == 2
    assert result.stderr.startswith("--map: ")
