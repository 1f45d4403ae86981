"""After long silence a stop becomes a pause, in a mission that asks for that."""

import pytest

from drivetree.trees import load_mission, simulate
from drivetree.world import InputError

MOWER = """
    pause_after_stop: 1 min
    tree:
      parallel:
        - output: {blade.power: 80 %}
        - selector:
            - use: manual
            - {safety: yes, mode: shelter, turn: 3600 deg, when: wind.speed > 20 m/s}
            - use: return_home
            - use: paused
            - use: waypoints_full
"""


@pytest.fixture(autouse=True)
def _mower(rig, write):
    robot = "version: 1\nextends: cool_robot\noutputs: {blade: {fields: {power: 0 %}}}"
    rig.robot, rig.rate, rig.route = write("robot.yaml", robot), 1, [(-80, 20), (-79.9, 20)]


def stopped(rig, *lines, tree=MOWER):
    run = rig.tree(tree)
    run.advance(30)
    for line in (*lines, "$CRCMDSTOP"):
        run.hal.say(line)
    run.tick()
    run.hal.commands.clear()
    return run


def is_idle(run):
    return all(each.is_stop and not each.outputs["blade"]["power"] for each in run.hal.commands)


@pytest.mark.parametrize("before", ["$CRSRQ", "$CRCMDMANDM", "$CRCMDHOME"])
def test_only_a_safety_mode_moves_it_and_outputs_stay_safe_until_resume(rig, before):
    run = stopped(rig, before)
    assert run.advance_until(lambda: run.board.operator.paused, within=70) == 60
    assert "the stop has become a pause" in run.board.last_alarm
    run.advance(20)
    assert is_idle(run)
    run.hal.set(wind_speed=25)
    run.advance(3)
    assert run.hal.command.turn_rate > 0
    assert run.hal.command.outputs["blade"]["power"] == 0
    run.hal.set(wind_speed=5)
    run.hal.say("$CRCMDRESUME")
    run.advance(3)
    assert not run.hal.command.is_stop
    assert run.hal.command.outputs["blade"]["power"] == 0.8


def test_a_stop_holds_while_the_operator_is_heard_and_can_be_given_again(rig):
    run = stopped(rig)
    run.hal.set(wind_speed=25)
    for _ in range(3):
        run.advance(50)
        run.hal.say("$CRSRQ")
    assert is_idle(run)
    run.advance_until(lambda: run.hal.command.turn_rate, within=70)
    run.hal.say("$CRCMDSTOP")
    run.tick()
    assert run.hal.command.is_stop


@pytest.mark.slow
def test_without_the_key_a_stop_is_for_good(rig):
    run = stopped(rig, tree=MOWER.replace("pause_after_stop: 1 min", ""))
    run.hal.set(wind_speed=25)
    run.advance(2000)
    assert is_idle(run)


@pytest.mark.parametrize("silence", [40, 80])
def test_the_silence_and_the_pause_survive_a_restart(rig, silence, carry_on):
    run, again = stopped(rig, "$CRCMDHOME"), rig.tree(MOWER)
    run.advance(silence)
    carry_on(run, again)
    again.advance(25)
    assert again.board.operator.paused
    assert not again.board.operator.stopped
    assert is_idle(again)


@pytest.mark.parametrize(("wind", "mode"), [(25, "high_wind"), (15, "manual")])
def test_plateau_leaves_manual_sooner_in_a_storm(rig, wind, mode):
    run = rig.mission("plateau")
    run.hal.set(wind_speed=wind)
    run.hal.say("$CRCMDMANDM")
    run.advance(290)
    assert run.mode == "manual"
    run.advance(20)
    assert run.mode == mode


def test_check_wants_a_paused_mode(rig):
    with pytest.raises(InputError, match=r":2: pause_after_stop needs a paused mode"):
        rig.tree(MOWER.replace("- use: paused", ""))


@pytest.mark.slow
def test_stop_then_a_lost_link_then_a_storm_does_not_lose_the_plateau_rover(write):
    scenario = """
        version: 1
        time_limit: 5 h
        weather: {wind: 5 m/s}
        timeline:
          - {at: 1 min, say: $CRCMDSTOP}
          - {at: 2 min, link: lost}
          - {at: 10 min, storm: 28 m/s}
    """
    summary = simulate(load_mission("plateau", scenario=write("storm.yaml", scenario)), seed=1)
    assert summary["world"]["disaster"] is None
    assert summary["mode_seconds"]["high_wind"] > 4 * 3600
    assert summary["mode_seconds"].get("waypoints_full") < 1900
    assert summary["distance_m"] < 150
