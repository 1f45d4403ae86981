import re

import pytest

TREE = """
selector:
  - use: manual
  - {stand: {}, mode: high_centred, when: operator.unstick}
  - use: paused
  - {stand: {}, mode: homing, when: operator.home}
  - {follow_route: {speed: 65 %}, mode: waypoints_partial, when: operator.partial}
  - {follow_route: {}, mode: waypoints_full}
"""
POINT = "4338.1000N07209.1200W"


def start(rig, tree=TREE):
    rig.route, rig.rate = [(43.0, -72.0), (43.03, -72.0), (43.03, -72.01)], 1
    run = rig.tree(tree)
    run.tick()
    return run


def ask(run, line):
    run.hal.say(line)
    run.tick()
    return [message.text for message in run.hal.command.messages if message.kind == "reply"]


def test_each_mode_can_be_chosen_and_has_its_number(rig):
    run = start(rig)
    for line, status in [
        ("$CRCMDWPFPT", ["DrMode=2;MotSpeedA=65B=65C=65D=65;"]),
        ("$CRCMDMANDM", ["DrMode=5;MotSpeedA=0B=0C=0D=0;"]),
        ("$CRCMDGOTST", ["DrMode=3;MotSpeedA=0B=0C=0D=0;"]),
        ("exit", ["DrMode=2;MotSpeedA=65B=65C=65D=65;"]),
        ("$CRCMDHOME", ["DrMode=0;MotSpeedA=0B=0C=0D=0;", "mode homing"]),
        ("$CRCMDWPFFL", ["DrMode=1;MotSpeedA=100B=100C=100D=100;"]),
        ("$CRCMDSTOP", ["DrMode=1;MotSpeedA=0B=0C=0D=0;", "mode waypoints_full, stopped"]),
    ]:
        ask(run, line)
        assert ask(run, "$CRSRQ") == status


def test_only_resume_ends_a_stop(rig):
    run = start(rig)
    ask(run, "$CRCMDSTOP")
    assert ask(run, "$CRCMDWPFPT") == ["partial speed, after $CRCMDRESUME"]
    assert run.board.operator.stopped
    assert ask(run, "$CRCMDRESUME") == ["resumed"]
    assert not run.board.operator.stopped


def test_what_the_tree_cannot_do_is_refused(rig):
    run = start(rig, "stand")
    for word in ("CMDMANDM", "CMDWPFP", "CMDGOTST", "CMDHOME", "CMDSKIP", f"WPT,1,{POINT}"):
        assert ask(run, f"$CR{word}")[0].startswith("refused: this mission")
    assert ask(run, "$CRCMDPAUSE") == ["stopped: this mission has no paused mode"]
    assert run.board.operator.stopped


def test_the_route_can_be_changed(rig):
    run = start(rig)
    route = run.board.route
    received, refused = ask(run, f"$CRWPT,2,{POINT},oops")
    assert (received, route.waypoints) == ("1 waypoints received", 3)
    assert refused.startswith("refused: waypoint 2 ")
    assert ask(run, "$CRCMDSKIP") == ["skipped waypoint 1"]
    assert route.distance == pytest.approx(3430, abs=20)
    assert ask(run, "$CRRTE,1,4300.1000N07200.0000W") == ["1 waypoints received"]
    assert route.remaining == pytest.approx(182, abs=5)


def test_data_is_passed_on_and_can_be_asked_for(rig):
    run = start(rig)
    assert ask(run, "$CRDRQ") == ["no data found"]
    run.hal.measure("-31 °C\r")
    run.tick()
    assert run.hal.command.messages == (("data", r"-31 \xb0C\r"),)
    assert ask(run, "$CRDRQ") == [r"-31 \xb0C\r"]


def test_an_alarm_has_the_position_and_a_parked_robot_says_no_more(rig):
    run = start(rig, "[{report: {message: stuck, alarm: yes}}, {report: fine}, stand]")
    run.advance(200)
    assert run.hal.messages == ["ALARM stuck at 4300.000000,N,07200.000000,W"]


def test_the_navigation_line(rig):
    run = start(rig)
    run.advance(130)
    _, line = run.hal.messages
    fields = dict(re.findall(r"(\w+):([^:]+)", line))
    assert list(fields) == ["aw", "bp", "cp", "dw", "bw", "dbp", "bbp", "cd", "cb"]
    assert fields["aw"] == "4301.800000,N,07200.000000,W"
    assert float(fields["bp"].split(",")[0]) == pytest.approx(4300.6, abs=1e-4)
    numbers = [float(value) for value in list(fields.values())[3:]]
    assert numbers == pytest.approx([3.189, 0, 0.967, 0, 0.072, 0], abs=0.003)


def test_gps_faults_are_told_once_each(rig):
    run = start(rig, "stand")
    run.hal.at(10, gps=False)
    run.hal.at(100, gps=True)
    run.hal.at(110, gps_position=(50.0, 0.0))
    run.advance(117)
    assert run.hal.messages == ["GPS sentence invalid", "GPS parsing error"]


def test_the_status_gives_no_more_than_a_wheel_can_be_sent(rig, write):
    mission = "version: 1\nrobot: cool_robot\ntree: {follow_route: {}}\nroute: [{lat: 1, lon: 1}]"
    board = rig.mission(write("m.yaml", mission)).engine.board
    board.command.drive(2.0, 2.0 / board.robot.drive.track)  # 1 m/s and 3 m/s
    assert board.telemetry._sides() == pytest.approx((1.33 / 1.2 / 3, 1.33 / 1.2))
