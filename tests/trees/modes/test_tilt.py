from math import cos, exp, radians, sin
from random import Random

import pytest

TREE = "selector: [{use: tilt_escape}, {drive: 5 km}]"


@pytest.fixture(params=[1, 10], ids="{} Hz".format, autouse=True)
def _rates(rig, request):
    rig.rate = request.param


def under_way(rig, tree=TREE):
    run = rig.tree(tree)
    run.advance(10)
    return run


def alarms(run):
    return [event.message for event in run.events if event.kind == "alarm"]


@pytest.mark.parametrize("hill", [0, 25])
def test_one_shock_causes_only_a_hesitation(rig, hill):
    run = rig.tree(TREE)
    run.hal.set(tilt_pitch=radians(hill))
    run.advance(10)
    run.hal.set(tilt_roll=radians(70))
    run.tick()
    assert run.hal.command.is_stop
    run.hal.set(tilt_roll=0.0)
    run.advance(1)
    assert run.hal.command.speed == 0.6
    assert min(command.speed for command in run.hal.commands) == 0
    assert [event for event in run.events if "tilt" in event.message] == []
    assert run.board.traction.slope is None


def test_it_brakes_well_under_the_limit_and_goes_on_if_that_is_all(rig):
    run = under_way(rig)
    run.hal.set(tilt_pitch=lambda time: radians(25 + time / 1000))
    run.advance(1)
    assert run.hal.command.is_stop
    assert not run.board.reflex.stopped
    run.advance(7)
    assert (run.hal.command.speed, alarms(run)) == (0.6, [])


@pytest.mark.parametrize(("tree", "brakes"), [(TREE, True), ("drive: 5 km", False)])
def test_without_a_tilt_limit_it_brakes_only_if_the_mission_escapes(rig, write, tree, brakes):
    rig.robot = write("robot.yaml", "version: 1\nextends: cool_robot\ntilt_limit:")
    run = under_way(rig, tree)
    run.hal.set(tilt_pitch=radians(50))
    run.tick()
    assert run.hal.command.is_stop is brakes


def test_a_sensor_that_is_catching_up_does_not_mean_that_going_back_is_worse(rig):
    run, gauss = under_way(rig), Random(0).gauss
    run.hal.set(tilt_pitch=lambda time: radians(59 * (1 - exp(10 - time)) + gauss(0, 0.5)))
    run.advance(20)
    assert (run.hal.command.speed < 0, alarms(run)) == (True, [])
    assert not any(command.turn_rate for command in run.hal.commands[-18 * rig.rate :])


@pytest.mark.parametrize("scale", [0.5, 1, 2])
def test_it_turns_downhill_whatever_its_true_turn_rate(rig, scale):
    """It is on a plane whose top is 100 degrees to its left, so that going back climbs."""
    run = under_way(rig)
    pose, true = run.board.pose, {"tilt": radians(46), "uphill": radians(100)}

    def part(trig):
        across, along = sin(true["uphill"]), cos(true["uphill"])
        return true["tilt"] * trig(true["uphill"]) / max(abs(across), abs(along))

    run.hal.set(tilt_roll=lambda _: part(sin), tilt_pitch=lambda _: part(cos))
    while true["tilt"] > radians(30):
        run.tick()
        command = run.hal.command
        true["uphill"] -= scale * command.turn_rate / rig.rate
        true["tilt"] += radians(10) * cos(true["uphill"]) * command.speed / rig.rate
        assert true["tilt"] < radians(51)
        assert run.board.time < 80
    assert (pose.speed < 0, alarms(run)) == (True, [])
    assert abs(true["uphill"]) < radians(30)


def test_a_turn_made_just_before_the_slope_is_not_undone(rig):
    run = rig.tree("selector: [{use: tilt_escape}, [{drive: 1 m}, {turn: 140 deg}, {drive: 9 m}]]")
    run.advance_until(lambda: run.board.pose.turned > 2 and run.hal.command.speed > 0, within=30)
    run.hal.set(tilt_pitch=radians(50), tilt_roll=radians(20))
    before = len(run.hal.commands)
    run.advance_until(lambda: run.hal.command.speed < 0, within=15)
    assert not any(command.turn_rate for command in run.hal.commands[before:])
