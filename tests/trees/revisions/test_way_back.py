"""However a sent mission ends, a real robot still shelters, and takes the next one."""

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.hal.link.mission_orders import WITHDRAW

PATROL = """
version: 1
robot: cool_robot
rate: 1 Hz
route: [[43.5, -72.0], [43.502, -72.0]]
tree:
  selector:
    - {safety: yes, mode: shelter, turn: 3600 deg, when: wind.speed > 20 m/s}
    - use: paused
    - use: waypoints_full
"""
WORK = "use: waypoints_full"
ENDINGS = {
    "fails": ("fail: a slip", "failure"),
    "succeeds": ("succeed", "success"),
    "afterwards fails": ("succeed\nafterwards: fail", "success"),
    "afterwards succeeds": ("fail\nafterwards: {wait: 1 s}", "failure"),
}


@pytest.mark.parametrize(("ending", "outcome"), ENDINGS.values(), ids=ENDINGS)
def test_it_stands_by_through_a_restart_until_it_is_rolled_back(rover, ending, outcome):
    run = rover(PATROL, unattended=True)
    run.mend(WORK, ending)
    run.tick(5)
    run.restart()
    assert (run.status, run.engine.mode) == (Status.RUNNING, "standby")
    assert any(f"the mission ended in {outcome}" in line for line in run.say("$CRSRQ"))
    assert run.say("$CRCMDPAUSE", "$CRCMDRESUME") == ["paused", "resumed"]
    run.hal.set(wind_speed=25)
    run.tick(2)
    assert (run.engine.mode, bool(run.engine.command.turn_rate)) == ("shelter", True)
    run.say("$CRCMDSTOP")
    assert run.engine.command.is_stop
    run.hal.set(wind_speed=5)
    run.say("$CRCMDRESUME", "$CRMIS,BACK")
    run.tick(3)
    assert (run.engine.mode, run.engine.command.is_stop) == ("waypoints_full", False)


def test_a_rollback_to_a_mission_that_is_done_leaves_the_end_to_the_operator(rover):
    run = rover("version: 1\nrobot: create2\nrate: 1 Hz\ntree: {wait: 9 s}\n", unattended=True)
    run.mend("9 s", "1 h")
    run.say("$CRMIS,BACK")
    run.restart()
    run.tick(20)
    assert (run.status, run.engine.mode) == (Status.RUNNING, "standby")
    assert run.say("$CRCMDEND") == ["ending the run"]
    run.tick(2)
    assert run.status is Status.SUCCESS


def test_in_a_simulation_a_sent_mission_ends_the_run(rover):
    run = rover(PATROL)
    run.mend(WORK, "fail")
    assert run.status is Status.FAILURE


def test_a_withdrawn_revision_gives_way_to_the_one_before_which_waits_for_an_order(rover):
    run = rover(PATROL, unattended=True)
    run.mend("20 m/s", "21 m/s")
    good = run.engine.revisions.running
    run.mend("20 m/s", "22 m/s")
    bad, heard_at = run.engine.revisions.running, run.board.operator.heard_at
    run.engine.revisions.rehearse([WITHDRAW])
    assert run.tick() == [f"revision {good} runs in place of {bad}"]
    assert run.board.last_alarm.endswith(f"revision {bad} kept bringing the run down")
    assert run.board.operator.heard_at == heard_at
    run.restart()
    assert run.say("$CRSRQ")[-1] == f"revision {good} runs; revision {bad} was withdrawn"
    assert run.engine.command.is_stop
    run.say("$CRCMDWPFFL")
    assert run.engine.command.speed > 0


def test_no_check_begins_until_a_crash_in_it_would_be_counted(rover):
    run, is_stored = rover(PATROL, unattended=True), False
    run.engine.revisions.may_check = lambda: is_stored
    assert run.mend("20 m/s", "21 m/s").endswith("is being checked")
    is_stored = True
    assert "runs in place of" in run.tick()[0]


def test_a_leaf_whose_device_has_died_keeps_no_mission_out_unless_it_is_new(rover):
    class Probe(Leaf):
        is_dead = False

        def setup(self):
            if self.is_dead:
                raise OSError("no such port")

        def update(self):
            return Status.FAILURE

    text = PATROL.replace(WORK, f"probe\n    - {WORK}")
    run, Probe.is_dead = rover(text, nodes=[Probe], unattended=True), True
    assert "selector/second: OSError: no such port" in run.mend(
        "probe", "{probe: {}, name: second}"
    )
    assert "runs in place of" in run.mend("20 m/s", "21 m/s")
    run.tick(6)
    assert list(run.board.mission.faults.set_aside) == ["selector/probe"]
    assert run.engine.mode == "waypoints_full"
    assert "runs in place of" in run.say("$CRMIS,BACK")[-1]
