"""A mode that has given up lets the safety modes below it act, and nothing else."""

from math import radians
from random import Random

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.world import InputError
from drivetree.world.geometry.geodesy import LocalFrame

OWN = """
    selector:
      - mode: dig
        when: power.valid
        forever: [{drive: -1 m}, {stand_aside: 60 s}]
      - {mode: errand, drive: 5 m, when: mission.time > 10 s}
      - {mode: shelter, safety: yes, turn: 3600 deg, when: wind.speed > 20 m/s}
      - drive: 1 km
"""


@pytest.fixture(autouse=True)
def _northwards(rig):
    rig.rate, rig.route = 1, [(-80, 20), (-79.9, 20)]


def alarms(run, words):
    return [each for each in run.events if each.kind == "alarm" and words in each.message]


def stick(run):
    here, gauss = LocalFrame(run.board.gps.position), Random(1).gauss
    run.hal.set(gps_position=lambda _: here.to_latlon(gauss(0, 0.3), gauss(0, 0.3)))


def test_a_mode_of_your_own_rests_lets_a_safety_mode_act_and_tries_again(rig):
    run = rig.tree(OWN)
    run.advance(20)
    assert (run.mode, run.hal.command.is_stop) == ("dig", True)
    run.hal.set(wind_speed=25)
    run.advance(5)
    assert run.mode == "shelter"
    assert run.hal.command.turn_rate > 0
    assert "wind.speed > 20 m/s" in run.events[-1].message
    assert 30 < run.advance_until(lambda: run.hal.command.speed < 0, within=60) < 50
    assert (run.mode, run.node("turn").status) == ("dig", Status.INVALID)
    run.advance(15)
    assert run.mode == "shelter"
    run.hal.set(wind_speed=5)
    run.advance(2)
    assert (run.mode, run.hal.command.is_stop) == ("dig", True)
    assert not any(command.speed > 0 for command in run.hal.commands)


def test_the_safety_mode_goes_on_unbroken_when_the_trouble_ends(rig):
    run = rig.tree("""
        selector:
          - {stand_aside: {}, when: mission.time < 5 s}
          - {safety: yes, wait: 10 s}
    """)
    assert run.advance(30) is Status.SUCCESS
    assert run.board.time == 10


def test_a_safety_mode_that_gives_up_gives_way_in_turn_and_after_a_restart(rig, carry_on):
    tree = """
        selector:
          - stand_aside: 10 s
          - {safety: yes, mode: second, stand_aside: {}}
          - {safety: yes, mode: third, drive: 1 km}
    """
    run, again = rig.tree(tree), rig.tree(tree)
    run.advance(3)
    carry_on(run, again)
    again.tick()
    assert run.mode == again.mode == "third"
    assert again.hal.command.speed > 0


def test_the_outputs_of_a_resting_branch_go_off_while_another_acts(rig):
    class Powered(Leaf):
        def update(self):
            self.board.command.payload = True
            self.stand_aside()
            return Status.RUNNING

    tree = "selector: [powered, {safety: yes, stand: {}, when: mission.time > 2 s}]"
    run = rig.tree(tree, nodes=[Powered])
    run.advance(4)
    assert [each.payload for each in run.hal.commands[1:]] == [True] * 3 + [False] * 2


def test_nothing_stands_in_while_a_leaf_beside_the_resting_one_drives(rig):
    run = rig.tree("""
        selector:
          - parallel: [stand_aside, {drive: 1 km}]
          - {safety: yes, turn: 90 deg}
    """)
    run.advance(5)
    assert not any(command.turn_rate for command in run.hal.commands)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trouble", "mode"), [({"wind_speed": 25}, "high_wind"), ({"power_battery": 0.2}, "charge")]
)
def test_tilt_escape_gives_way_to_shelter_and_charge_and_tries_again(rig, trouble, mode):
    run = rig.mission("plateau")
    run.advance(20)
    run.hal.set(tilt_roll=radians(50))
    run.advance_until(lambda: alarms(run, "cannot get off"), within=200)
    run.advance(30)
    assert (run.mode, run.hal.command.is_stop) == ("tilt_escape", True)
    run.hal.set(**trouble)
    run.advance_until(lambda: run.mode == mode, within=15)
    run.advance_until(lambda: len(alarms(run, "cannot get off")) == 2, within=1400)


def in_a_storm_and_stuck(rig):
    run = rig.mission("plateau")
    run.advance(20)
    stick(run)
    run.advance_until(lambda: run.board.traction.stuck, within=60)
    run.hal.set(wind_speed=25, wind_angle=radians(90))
    return run


@pytest.mark.slow
@pytest.mark.parametrize(("battery", "tries"), [(0.9, 2), (0.3, 1)])
def test_stuck_in_a_storm_it_faces_the_wind_between_tries_and_spares_its_battery(
    rig, battery, tries
):
    run = in_a_storm_and_stuck(rig)
    run.hal.set(power_battery=battery)
    run.advance_until(lambda: alarms(run, "cannot get free"), within=400)
    run.advance_until(lambda: run.mode == "high_wind" and run.hal.command.turn_rate, within=30)
    run.advance(1000)
    assert len(alarms(run, "cannot get free")) == tries


def test_stuck_in_a_storm_with_fixes_that_it_cannot_believe_it_faces_the_wind(rig):
    run = in_a_storm_and_stuck(rig)
    run.advance(15)
    leap = Random(2).uniform
    run.hal.set(gps_position=lambda _: (leap(-81, -79), 20))
    run.advance_until(lambda: run.mode == "high_wind" and run.hal.command.turn_rate, within=90)
    assert run.board.gps.valid


def test_a_route_that_is_blocked_gives_way(rig):
    run = rig.tree("""
        fence: [[-80.01, 19.9], [-80.01, 20.1], [-79.8, 20.1], [-79.8, 19.9]]
        tree:
          selector:
            - {use: waypoints_full, when: not operator.home}
            - use: high_wind
            - drive: 1 km
    """)
    run.hal.set(gps_position=(-80.1, 20))
    run.advance_until(lambda: run.board.route.blocked, within=60)
    run.advance(5)
    assert (run.mode, run.hal.command.is_stop) == ("waypoints_full", True)
    run.hal.set(wind_speed=25)
    run.advance_until(lambda: run.mode == "high_wind", within=15)


@pytest.mark.slow
def test_a_route_that_has_stalled_gives_way_while_it_rests(rig):
    run = rig.tree("selector: [{use: waypoints_full, when: not operator.home}, {use: charge}]")
    run.advance(20)
    stick(run)
    run.hal.set(power_battery=0.2)
    run.advance_until(lambda: run.mode == "charge", within=900)
    assert "resting" in alarms(run, "no nearer")[-1].message
    run.advance_until(lambda: run.hal.command.speed, within=610)


@pytest.mark.slow
def test_recharge_gives_way_once_it_has_given_up(rig):
    rig.robot, rig.route = "create1", None
    run = rig.tree("selector: [{use: recharge}, {use: manual}, {drive: 1 m}]")
    run.hal.set(power_battery=0.01)
    run.board.dock.given_up = True
    run.advance(3)
    assert (run.mode, run.hal.command.is_stop) == ("recharge", True)
    run.hal.say("$CRCMDMANDM")
    run.hal.say("www")
    run.advance(2)
    assert run.mode == "manual"
    assert run.hal.command.speed > 0


def test_safety_is_yes_or_no_and_may_still_name_a_leaf_of_your_own(rig):
    class Safety(Leaf):
        def update(self):
            return Status.SUCCESS

    assert rig.tree("{safety: {}, name: mine}", nodes=[Safety]).tick() is Status.SUCCESS
    with pytest.raises(InputError, match=r":1: 'safety' is yes or no"):
        rig.tree("{safety: perhaps, stand: {}}")
