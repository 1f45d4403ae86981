"""`dock`, `recharge` and `undock`, over the fake HAL and then in the simulator."""

from math import dist

import pytest
from py_trees.common import Status

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

ON_BASE = {"base_contact": True, "base_charging": True}
WORKING = """
selector:
  - use: recharge
  - {stand: {}, mode: work}
"""


@pytest.fixture(autouse=True)
def _create(rig):
    rig.robot = "create1"


def before_base(run, live=True):
    """The base is 0.6 m ahead, and its beams and contacts answer to where the robot is."""
    pose, run.hal.docked = run.board.pose, (0.6, 0.0, 0.0)
    run.hal.set(
        base_red=lambda _: pose.y < 0.02,
        base_green=lambda _: pose.y > -0.02,
        base_contact=lambda _: pose.x >= 0.6,
        base_charging=lambda time: pose.x >= 0.6 and (live(time) if callable(live) else live),
    )
    return run


def alarms(run):
    return [event.message for event in run.events if event.kind == "alarm"]


def test_undock_does_nothing_off_the_base(rig):
    run = rig.leaf("undock")
    assert run.tick() is Status.SUCCESS
    assert run.board.dock.pose is None


def test_undock_backs_off_and_remembers_the_base(rig):
    run = rig.leaf("undock")
    run.hal.set(base_contact=lambda time: time < 0.5)
    assert run.advance(10) is Status.SUCCESS
    assert run.board.pose.x == pytest.approx(-0.45, abs=0.03)
    assert run.board.dock.pose == (0, 0, 0)


def test_undock_fails_if_it_stays_on_the_contacts(rig):
    run = rig.leaf("undock")
    run.hal.set(**ON_BASE)
    assert run.advance(20) is Status.FAILURE


def test_a_dead_contact_is_tried_again(rig):
    run = before_base(rig.mode("dock"), live=lambda time: time > 12)
    assert run.advance(60) is Status.SUCCESS
    assert any("try 1 failed: the contacts gave no current" in e.message for e in run.events)
    assert min(command.speed for command in run.hal.commands) < 0
    assert not alarms(run)


def test_after_the_last_try_it_stands_before_the_base_and_says_why(rig):
    run = before_base(rig.mode("dock", tries=2), live=False)
    assert run.advance(100) is Status.FAILURE
    assert alarms(run) == [
        "cannot dock after 2 tries, and stands before its base: the contacts gave no current"
    ]
    assert dist((run.board.pose.x, run.board.pose.y), (0, 0)) < 0.3


def test_without_beams_it_searches_both_sides(rig):
    run = rig.leaf("find_beams")
    run.hal.docked, sides = (0.6, 0.0, 0.0), []
    while run.tick() is Status.RUNNING:
        sides.append(run.board.pose.y)
    assert min(sides) < -0.7 < 0.7 < max(sides)
    assert "no beams" in run.board.dock.trouble


def test_without_a_base_it_says_so(rig):
    run = rig.mode("dock")
    assert run.advance(10) is Status.FAILURE
    assert "does not know where its base is" in alarms(run)[0]


def test_built_in_docking_takes_over_in_the_beams(rig):
    run = before_base(rig.mode("dock", by="built_in"))
    run.advance_until(lambda: run.hal.command.dock, within=5)
    run.hal.set(**ON_BASE)
    assert run.advance(2) is Status.SUCCESS
    assert run.hal.command.is_stop


def test_a_recharge_docks_stands_still_and_hands_back(rig):
    run = before_base(rig.tree(WORKING))
    run.hal.set(power_battery=0.0501)
    run.advance(1)
    assert run.mode == "work"
    run.hal.set(power_battery=0.0499)
    run.advance_until(lambda: run.board.base.charging, within=20)
    docked = len(run.hal.commands)
    run.hal.set(power_battery=0.9)
    run.advance(20)
    assert run.mode == "recharge"
    assert all(command.is_stop for command in run.hal.commands[docked:])
    run.hal.set(power_battery=0.96)
    run.advance_until(lambda: run.mode == "work", within=10)
    assert not run.board.base.contact


def test_a_silent_gauge_sends_it_home_to_stay(rig):
    run = before_base(rig.tree(WORKING))
    run.hal.set(power=False)
    run.advance(120)
    assert run.board.base.charging
    assert run.hal.command.is_stop


def shuttle(tmp_path, size):
    """Drives to and fro before the base for as long as `recharge` lets it."""
    (tmp_path / "room.yaml").write_text(
        f"version: 1\nbase: {{x: 0 m, y: 0 m}}\nbattery_size: {size} %\ntime_limit: 1 h\n"
    )
    (tmp_path / "shuttle.yaml").write_text("""
version: 1
robot: create2
scenario: room.yaml
tree:
  until: dock.given_up
  selector:
    - {use: recharge, with: {patience: 1}}
    - forever: [undock, {turn: 180 deg}, {drive: 2 m}, {turn: 180 deg}, {drive: 2 m}]
""")
    return simulate(load_mission(tmp_path / "shuttle.yaml"), seed=1)


@pytest.mark.parametrize("size", [0.5, 0.9])
def test_a_tiny_battery_ends_on_the_base_and_not_in_a_loop(tmp_path, size):
    summary = shuttle(tmp_path, size)
    assert summary["outcome"] == "success"
    assert summary["world"]["charging"]


@pytest.mark.parametrize("robot", ["create1", "create2"])
def test_redock(robot):
    summary = simulate(load_mission("redock", robot=robot))
    assert (summary["outcome"], summary["world"]["dockings"]) == ("success", 1)
    assert summary["duration_s"] < 30


def test_it_turns_for_home_sooner_from_further_away(rig):
    def level_on_turning(metres):
        run = rig.tree(WORKING)
        run.hal.docked = (metres, 0.0, 0.0)
        run.hal.set(power_battery=lambda time: 0.5 - time / 2000)
        run.advance_until(lambda: run.board.dock.needed, within=1000)
        return run.board.power.battery

    rig.rate = 2
    assert level_on_turning(8) > level_on_turning(1) + 0.1


def test_a_blocked_crossing_moves_the_next_try_beyond_the_obstacle(rig):
    run = rig.leaf("line_up")
    run.hal.docked = (0.6, 0.0, 0.0)
    run.hal.set(base_green=True, contact_bump_left=lambda time: 3 < time < 3.3)
    assert run.advance(10) is Status.SUCCESS
    assert run.board.dock.spot()[1] < run.board.pose.y - 0.4
