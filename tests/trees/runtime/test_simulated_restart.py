"""A scenario's `restart`."""

import csv

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app
from drivetree.trees import load_mission, simulate

MISSION = """version: 1
robot: cool_robot
scenario: world.yaml
rate: 1 Hz
route: [[-75, 123], [-75.002, 123]]
tree: {selector: [{use: paused}, {use: waypoints_full}]}
"""


@pytest.fixture
def mission(tmp_path):
    def load(keys):
        (tmp_path / "world.yaml").write_text(f"version: 1\n{keys}")
        (tmp_path / "mission.yaml").write_text(MISSION)
        return load_mission(tmp_path / "mission.yaml")

    return load


def test_it_stands_while_down_and_comes_back_from_the_last_checkpoint(mission, tmp_path):
    restarted, seen = mission("timeline: [{at: 80 s, restart: 2 min}]"), {}

    def note(engine):
        seen[engine.board.time] = engine.hal.distance

    summary = simulate(restarted, observers=[note])
    assert summary["outcome"] == "success"
    assert [time for time in seen if 79 < time < 201] == [80, 200]
    assert seen[200] - seen[80] < 1.5
    assert simulate(restarted, out=tmp_path / "run") == summary
    with (tmp_path / "run/events.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if "resumed" in row["message"])
    assert (row["t_s"], row["kind"]) == ("200.000", "alarm")
    assert 50 <= float(row["message"].split()[-2]) < 80


def test_an_order_outlasts_it_and_one_sent_meanwhile_is_lost(mission):
    events = (
        "{at: 50 s, say: $CRCMDPAUSE}, {at: 51 s, restart: 1 min}, {at: 70 s, say: $CRCMDRESUME}"
    )
    summary = simulate(mission(f"time_limit: 5 min\ntimeline: [{events}]"))
    assert summary["mode_seconds"]["paused"] > 180


def test_the_world_can_end_the_run_while_it_is_down(mission):
    keys = "battery: 1 %\nweather: {cloud: 100 %}\ntimeline: [{at: 5 s, restart: 10 h}]"
    summary = simulate(mission(keys))
    assert summary["reason"] == "stranded: the battery is flat"
    assert summary["duration_s"] < 3600


@pytest.mark.slow
def test_its_recording_replays(mission, tmp_path):
    simulate(mission("timeline: [{at: 40 s, restart: 1 min}]"), out=tmp_path / "run")
    done = CliRunner().invoke(app, ["replay", str(tmp_path / "run")])
    assert done.exit_code == 0, done.output
