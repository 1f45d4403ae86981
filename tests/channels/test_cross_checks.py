"""The cross-checks in worlds that the simulator lacks, on a fake HAL that is called physical."""

from math import cos, radians, sin

import pytest

from drivetree.hal.fake import FakeHal

MOWER = """
    version: 1
    drive: {{track: 0.5 m, max_speed: 2 m/s, full_speed: 2 m/s, acceleration: 2 m/s2}}
    power: {{battery: 100 Wh, resting: 10 W, driving: 100 W, driving_speed: 2 m/s}}
    tilt_limit: 25 deg
    sensors: {{gps: , wheels: , power: , compass: {compass}, tilt: {tilt}}}
"""
STRIPES = """
    version: 1
    robot: mower.yaml
    rate: 2 Hz
    route: [[0, 0], [0.0016, 0], [0.0016, 0.00002], [0, 0.00002], [0, 0.00004], [0.0016, 0.00004]]
    tree: {selector: [{use: tilt_escape}, {use: waypoints_full}]}
"""


@pytest.fixture
def start(write, rig, monkeypatch):
    monkeypatch.setattr(FakeHal, "is_physical", True)

    def begin(compass="", tilt=""):
        write("mower.yaml", MOWER.format(compass=compass, tilt=tilt))
        return rig.mission(write("stripes.yaml", STRIPES))

    return begin


def doubts(run):
    return [line for line in run.hal.messages if line.startswith("ALARM") and "doubted" in line]


def test_a_mower_that_turns_round_on_a_bank_is_not_stopped(start):
    run, bank = start(), radians(16)
    run.hal.set(
        tilt_roll=lambda _: round(bank * sin(run.hal._heading), 3),
        tilt_pitch=lambda _: round(-bank * cos(run.hal._heading), 3),
    )
    for _ in range(560):
        run.tick()
        assert run.board.traction.tilt < radians(20)
    assert run.board.route.remaining < 60
    assert not run.board.tilt.doubted
    assert len(doubts(run)) == 1  # Until the first turn, the bank might have been an offset.


def test_an_offset_is_still_allowed_for_after_a_turn(start):
    run = start()
    run.hal.set(tilt_roll=radians(16))
    run.advance(150)
    assert run.board.tilt.doubted
    run.hal.set(tilt_roll=radians(16 - 26))
    run.advance(3)
    assert run.mode == "tilt_escape"


def test_a_reading_that_the_user_rules_out_is_not_shown_and_is_told_once(start):
    run = start(tilt="{plausible: {roll: {at_most: 10 deg}}}")
    run.hal.set(tilt_roll=radians(15))
    run.advance(200)
    assert (run.board.tilt.roll, len(doubts(run))) == (None, 1)
    run.hal.set(tilt_roll=0)
    run.advance(20)
    assert run.board.tilt.roll == 0


def test_a_robot_whose_tilt_is_doubted_does_not_drive_on_blind(start):
    run = start(tilt="{plausible: {roll: {at_most: 3 deg}}}")
    run.advance(5)
    run.hal.set(tilt_roll=radians(4))
    run.advance(2)
    assert run.board.tilt.doubted
    assert run.hal.command.speed == 0


def test_a_bearing_that_crosses_north_does_not_leap(start):
    run = start(compass="{plausible: {bearing: {max_step: 90 deg}}}")
    run.hal.set(compass_bearing=lambda time: radians(359 if time % 1 else 1))
    run.advance(10)
    assert not doubts(run)


def test_the_operator_can_accept_a_battery_that_was_swapped_while_running(start):
    run = start()
    run.hal.set(power_battery=lambda time: 0.3 - time / 1e4 if time < 25 else 0.9, power_load=10)
    run.advance(35)
    assert run.board.power.battery == pytest.approx(0.3, abs=0.01)
    run.hal.say("$CRSEN,power,on")
    run.advance(35)
    assert (run.board.power.battery, len(doubts(run))) == (0.9, 1)


def load_alarms(run):
    said = (each.message.partition("doubted: ")[2] for each in run.events if each.kind == "alarm")
    return [each for each in said if each.startswith("the load")]


def test_a_frozen_load_is_found_when_the_robot_stops_but_one_without_the_motors_is_not(start):
    for load, alarms in (
        (100, ["the load stays at 100 W, where the robot file gives 10 W"]),
        (10, []),
    ):
        run = start()
        run.hal.set(power_battery=lambda time: 0.9 - time / 3600, power_load=load)
        run.advance(40)
        assert not doubts(run)
        run.hal.say("$CRCMDSTOP")
        run.advance(50)
        assert load_alarms(run) == alarms


@pytest.mark.parametrize(("load", "count"), [(40, 0), (50, 1)])
def test_a_load_far_over_its_rating_is_told_after_five_minutes(start, load, count):
    run = start()
    run.hal.say("$CRCMDSTOP")
    run.hal.set(power_battery=lambda time: 0.9 - time / 8000, power_load=load)
    run.advance(280)
    assert not load_alarms(run)
    run.advance(40)
    assert load_alarms(run) == [f"the load is {load} W, where the robot file gives 10 W"] * count
