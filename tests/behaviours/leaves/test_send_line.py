"""Lines for an instrument, from a leaf and from the operator."""

import json

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.tools.station.orders import read_order
from drivetree.trees import Recording, Replay, load_mission, simulate
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.replay.comparison import compare
from drivetree.world import InputError

ROBOT = """
version: 1
extends: cool_robot
devices:
  motors: {driver: sabertooth, port: /dev/null}
  radio: {driver: serial_link, port: /dev/null}
  logger: {driver: instrument, port: /dev/null}
  ozone: {driver: instrument, port: /dev/null, switched: true, warm_up: 5 s}
"""


@pytest.fixture
def two(rig, write):
    rig.robot = str(write("robot.yaml", ROBOT))
    return rig


class Nag(Leaf):
    def update(self):
        self.board.command.send_line("RUN 2")
        return Status.RUNNING


@pytest.mark.parametrize("tree", ["forever: {send_line: RUN 2}", "nag"])
def test_a_line_that_is_asked_for_on_every_tick_is_sent_once(rig, tree):
    run = rig.tree(tree, nodes=[Nag])
    run.advance(5)
    assert run.hal.lines == [("instrument", "RUN 2")]


def test_a_line_is_sent_again_when_its_turn_comes_again(rig):
    run = rig.tree("repeat: {times: 2, do: {sequence: [{send_line: A}, {send_line: B}]}}")
    assert run.advance(5) is Status.SUCCESS
    assert [text for _, text in run.hal.lines] == [*"ABAB"]


def test_the_leaf_powers_a_switched_instrument_and_lets_it_warm_up(two):
    run = two.leaf("send_line", line="GO", to="ozone")
    run.advance(4.5)
    assert (run.hal.command.payload, run.hal.lines) == (True, [])
    assert run.advance(1) is Status.SUCCESS
    assert run.hal.lines == [("ozone", "GO")]


@pytest.mark.parametrize(
    ("to", "fault", "why"),
    [
        ("logger", {"payload": False}, "unplugged"),
        ("ozone", {"payload_powered": False}, "no power"),
    ],
)
def test_a_line_that_cannot_be_written_is_a_failure_and_an_alarm(two, to, fault, why):
    run = two.leaf("send_line", line="GO", to=to)
    run.hal.set(**fault)
    assert run.advance(40) is Status.FAILURE
    assert run.hal.lines == []
    assert f"{why}): GO" in run.board.last_alarm


def test_a_restart_does_not_send_it_again_but_says_that_it_may_be_lost(rig):
    first, second = rig.leaf("send_line", line="GO"), rig.leaf("send_line", line="GO")
    first.tick()
    restore(second.engine, json.loads(json.dumps(capture(first.engine))))
    second.hal.say("$CRINS,,OTHER")
    assert second.advance(45) is Status.FAILURE
    assert (len(first.hal.lines), second.hal.lines) == (1, [("instrument", "OTHER")])
    assert "perhaps not sent" in second.board.last_alarm


def test_the_operators_text_stays_as_it_was_typed(two):
    run, text = two.leaf("stand"), "set a=1, b={x} $CRCMDSTOP %s"
    run.hal.say(read_order("tell:logger", text).line)
    run.advance(1)
    assert run.hal.lines == [("logger", text)]
    assert run.hal.messages == ["line queued for logger", f"line sent to logger: {text}"]


def test_the_operators_line_waits_for_the_next_measurement(two):
    run = two.tree("sequence: [{wait: 50 s}, {measure: 10 s}]")
    run.hal.say("$CRINS,ozone,GO")
    run.advance(54)
    assert run.hal.messages == ["line queued for ozone, until the payload has power"]
    run.advance(2)
    assert run.hal.lines == [("ozone", "GO")]


def test_a_line_that_still_waits_at_the_end_is_an_alarm(two):
    run = two.leaf("wait", duration="1 s")
    run.hal.say("$CRINS,ozone,GO")
    run.advance(2)
    assert run.hal.messages[-1].startswith("ALARM line not sent to ozone (the mission ended")


@pytest.mark.parametrize(
    ("order", "why"),
    [
        ("motors,GO", "unknown instrument 'motors'"),
        ("radio,ATH", "unknown instrument 'radio'"),
        (",GO", "say which instrument: logger or ozone"),
        ("logger,A\x03B", "printable ASCII"),
        ("logger,A\rB", "printable ASCII"),
        ("logger,5 °C", "printable ASCII"),
        ("logger,", "1 to 200 characters"),
        ("logger," + "x" * 201, "1 to 200 characters"),
    ],
)
def test_a_bad_order_is_refused(two, order, why):
    run = two.leaf("stand")
    run.hal.say(f"$CRINS,{order}")
    run.advance(0.3)
    [reply] = run.hal.messages
    assert (reply[:8], why in reply, run.hal.lines) == ("refused:", True, [])


def test_only_so_many_lines_may_wait(two):
    run = two.leaf("stand")
    for _ in range(21):
        run.hal.say("$CRINS,ozone,GO")
    run.tick()
    assert [reply[:7] for reply in run.hal.messages[-2:]] == ["line qu", "refused"]


@pytest.mark.parametrize(
    ("robot", "leaf", "why"),
    [
        ("create2", "GO", "has no instrument"),
        ("robot.yaml", "{line: GO, to: loger}", "did you mean 'logger'"),
        ("robot.yaml", "{line: GO, to: motors}", "unknown instrument 'motors'"),
        ("cool_robot", '"A\\nB"', "printable ASCII"),
    ],
)
def test_check_finds(write, robot, leaf, why):
    write("robot.yaml", ROBOT)
    with pytest.raises(InputError, match=f"m.yaml:3.*{why}"):
        load_mission(write("m.yaml", f"version: 1\nrobot: {robot}\ntree: {{send_line: {leaf}}}"))


def test_it_is_simulated_recorded_and_replayed(write, tmp_path):
    write("robot.yaml", ROBOT)
    write("s.yaml", "version: 1\ntimeline: [{at: 1 s, say: '$CRINS,logger,STOP'}]")
    text = "version: 1\nrobot: robot.yaml\nscenario: s.yaml\nroute: [[-75, 123], [-76, 123]]\n"
    mission = load_mission(write("m.yaml", text + "tree: {send_line: {line: GO, to: ozone}}"))
    out = tmp_path / "run"
    assert simulate(mission, out=out)["outcome"] == "success"
    lines = [line for tick in Recording(out).ticks() for line in tick.command.lines]
    assert lines == [("logger", "STOP"), ("ozone", "GO")]
    assert compare(Replay(out)).result == "identical"


def test_an_output_may_still_be_called_send_line(rig, write):
    robot = "version: 1\nextends: cool_robot\noutputs: {send_line: {fields: {high: false}}}"
    rig.robot = str(write("robot.yaml", robot))
    run = rig.tree("parallel: [{output: {send_line.high: true}}, {send_line: GO}]")
    run.tick()
    assert (run.hal.command.outputs["send_line"]["high"], len(run.hal.lines)) == (True, 1)


def test_a_quoted_value_that_cannot_be_sent_fails_the_leaf(rig):
    run = rig.tree("variables: {site: Zürich}\ntree: {send_line: AT $vars.site}")
    assert run.tick().name == "FAILURE"
    assert (run.hal.lines, run.board.last_alarm[:13]) == ([], "line not sent")
