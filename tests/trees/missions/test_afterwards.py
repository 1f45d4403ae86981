"""What a mission runs after it has ended."""

import pytest
from typer.testing import CliRunner

from drivetree.behaviours import Status
from drivetree.tools.cli import app
from drivetree.trees import Replay, load_mission, simulate
from drivetree.trees.replay.comparison import compare
from drivetree.world import InputError

NORTH = "$CRWPT,1,7959.9400S00000.0000E"


@pytest.fixture
def options(write):
    def options(scenario="afterwards: 1 h"):
        return {
            "route": write("route.csv", "lat,lon\n-80,0\n-79.9995,0\n"),
            "scenario": write("world.yaml", f"version: 1\n{scenario}"),
            "settings": {"measure_for": "10 s"},
        }

    return options


@pytest.fixture
def arrived(rig, options):
    run = rig.mission("plateau", **options())
    run.advance_until(lambda: run.mode == "standby", within=200)
    return run


def replies(run, line):
    run.hal.say(line)
    run.tick()
    return [text for kind, text in run.hal.command.messages if kind == "reply"]


def test_a_rover_that_has_arrived_says_so_answers_shelters_and_charges(arrived):
    run, news = arrived, "the mission ended in success: reached the last waypoint"
    assert sum(("reply", news) in each.messages for each in run.hal.commands) == 1
    assert news in replies(run, "$CRSRQ")
    assert replies(run, "$CRCMDWPFFL") == ["carrying on at full speed"]
    run.hal.set(power_battery=0.2)
    run.advance_until(lambda: run.mode == "charge", within=10)
    run.hal.set(wind_speed=25, wind_angle=1.5)
    run.advance_until(lambda: run.mode == "high_wind" and run.hal.command.turn_rate, within=40)


def test_it_goes_home_and_then_to_new_waypoints_when_asked(arrived):
    run = arrived
    assert replies(run, "$CRCMDHOME") == ["back to work", "return home"]
    assert replies(run, "$CRCMDEND")[0].startswith("refused: the mission has not ended")
    run.advance_until(lambda: run.mode == "standby", within=200)
    assert run.board.mission.ended.reason == "reached home"
    assert replies(run, NORTH) == ["back to work", "1 waypoints received"]
    run.advance_until(lambda: run.mode == "standby", within=400)
    assert run.board.route.reached == 2
    assert replies(run, "$CRCMDEND") == ["ending the run"]
    assert run.advance(5) is Status.SUCCESS


def test_a_failure_is_an_alarm_and_is_the_outcome_when_afterwards_ends(rig, options):
    run = rig.tree(f"""
        scenario: {options()["scenario"]}
        tree: {{parallel: [{{drive: 1 m}}, {{fail: no luck}}]}}
        afterwards: [{{condition: mission.outcome == "failure"}}, {{wait: 1 s}}]
    """)
    assert run.tick() is Status.RUNNING
    assert run.board.last_alarm == "the mission ended in failure: parallel/fail: no luck"
    assert run.advance(5) is Status.FAILURE
    assert run.board.time > 1


def test_a_checkpoint_from_before_the_mission_had_an_afterwards_keeps_its_place(
    rig, options, carry_on
):
    text = f"scenario: {options()['scenario']}\ntree: [{{report: off}}, {{drive: 9 m}}]"
    run, again = rig.tree(text), rig.tree(f"{text}\nafterwards: stand")
    run.advance(1)
    carry_on(run, again)
    again.tick()
    assert "off" not in [event.message for event in again.events]


@pytest.mark.slow
def test_a_simulation_ends_at_arrival_unless_its_scenario_asks_for_more(options, tmp_path):
    usual = simulate(load_mission("plateau", **options("")))
    assert not usual.keys() & {"afterwards", "staying_on"}
    more = "afterwards: 5 min\ntimeline: [{at: 3 min, restart: 10 s}]"
    longer = simulate(load_mission("plateau", **options(more)), out=tmp_path / "run")
    assert (longer["outcome"], longer["reason"]) == ("success", usual["reason"])
    assert longer["afterwards"]["since_s"] == usual["duration_s"] == longer["duration_s"] - 300
    assert longer["mode_seconds"]["standby"] > 250
    with Replay(tmp_path / "run") as replay:
        assert compare(replay).result == "identical"


@pytest.mark.slow
def test_check_and_show_know_of_it(rig):
    with pytest.raises(InputError, match=r":2: 'wait' can never run"):
        rig.tree("tree: succeed\nafterwards: [stand, {wait: 1 s}]")
    with pytest.raises(InputError, match=r"'afterwards/follow_route' needs a route"):
        rig.tree("tree: succeed\nafterwards: follow_route")
    assert "tree, then afterwards" in CliRunner().invoke(app, ["show", "plateau"]).stdout
