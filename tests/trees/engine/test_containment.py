"""On a real robot, a node that raises costs one tick, and is set aside if it keeps raising."""

import json
from asyncio import CancelledError
from contextlib import ExitStack
from math import nan

import pytest
from py_trees.decorators import Decorator

from drivetree.behaviours import Leaf, Status
from drivetree.tools.console.content.capture import Capturer
from drivetree.tools.rig import Run
from drivetree.trees import Engine, NodeError, load_mission
from drivetree.trees.engine.containment import set_aside_news
from drivetree.trees.engine.keyframes import Keyframes
from drivetree.trees.loading.sending import pack_mission

HEAD = "version: 1\nrobot: cool_robot\nrate: 1 Hz\nvariables: {laps: 0}\ntree:\n  "
SHELTER = "{safety: yes, mode: shelter, turn: 3600 deg, when: wind.speed > 20 m/s}"
COUNT = "{set: {laps: vars.laps + 1}}"


def flaky(hook, times=10**9):
    """A leaf that drives for three ticks, and fails in this way so many times."""

    class Flaky(Leaf):
        calls, left = [], times

        def called(self, name):
            self.calls.append(name)
            if name == hook and Flaky.left:
                Flaky.left -= 1
                raise OSError("no such port")

        def setup(self):
            self.called("setup")

        def initialise(self):
            self.called("initialise")
            self.ticks = 0

        def update(self):
            self.board.command.drive(0.5)
            self.called("update")
            if hook in ("command", "status") and Flaky.left:
                Flaky.left -= 1
                self.board.command.drive(nan if hook == "command" else 0.5)
                return Status.RUNNING if hook == "command" else None
            self.ticks += 1
            return Status.SUCCESS if self.ticks == 3 else Status.RUNNING

        def terminate(self, new_status):
            self.called("terminate")

    return Flaky


@pytest.fixture
def start(write):
    def start(tree, *nodes, unattended=True):
        run = Run(load_mission(write("m.yaml", HEAD + tree), nodes=nodes))
        run.engine.close()
        run.engine = stack.enter_context(Engine(run.engine.mission, run.hal, unattended=unattended))
        run.board = run.engine.board
        return run

    with ExitStack() as stack:
        yield start


def alarms(run):
    return [event.message for event in run.events if event.kind == "alarm"]


def replies(run, line):
    run.hal.say(line)
    run.tick()
    return [text for kind, text in run.hal.command.messages if kind == "reply"]


WAYS = ["setup", "initialise", "update", "terminate", "command", "status"]


@pytest.mark.parametrize("way", WAYS)
def test_one_error_stops_the_motors_for_a_tick_and_the_tree_keeps_its_place(start, way):
    run = start(f"[{COUNT}, flaky, {{wait: 2 s}}]", flaky(way, 1))
    run.advance_until(lambda: alarms(run), within=5)
    assert run.hal.command.is_stop
    assert run.advance(20) is Status.SUCCESS
    (alarm,) = alarms(run)
    assert alarm.startswith("sequence/flaky raised")
    assert {"command": "not finite", "status": "returned None"}.get(way, "no such port") in alarm
    assert "Traceback" in run.engine.containment.tracebacks[0]
    assert any(command.speed == 0.5 for command in run.hal.commands)
    assert run.board.vars.laps == 1


@pytest.mark.parametrize("way", WAYS)
def test_an_engine_still_fails_loudly_by_default(start, way):
    with pytest.raises(NodeError, match="flaky"):
        start("flaky", flaky(way, 1), unattended=False).advance(5)


@pytest.mark.parametrize("way", WAYS)
def test_a_node_that_keeps_raising_is_set_aside_and_fails_without_being_run(start, way):
    leaf = flaky(way)
    run = start("selector: [{repeat: flaky}, {drive: 9 km, mode: other}]", leaf)
    run.advance_until(lambda: run.mode == "other", within=20)
    leaf.calls.clear()
    run.advance(20)
    assert not leaf.calls
    assert run.hal.command.speed > 0
    assert [each.rpartition("; ")[2] for each in alarms(run)] == [
        "trying it again",
        "set aside for 30 min",
    ]
    assert "set aside: selector/repeat/flaky: " in replies(run, "$CRSRQ")[-1]


@pytest.mark.parametrize(
    "tree",
    [
        "flaky",
        f"selector: [{SHELTER}, [{COUNT}, flaky]]",
        f"[{COUNT}, flaky, {{selector: [{SHELTER}, succeed]}}]",
        f"[{COUNT}, {{retry: flaky}}]\nafterwards: {{selector: [{SHELTER}, stand]}}",
        f"selector: [{SHELTER}, {{parallel: {{succeed_on: any, do: [flaky, {{drive: 1 km}}]}}}}]",
    ],
)
def test_a_tree_that_would_fail_for_it_waits_shelters_and_goes_on_when_it_is_cleared(start, tree):
    leaf = flaky("update")
    run = start(tree, leaf)
    run.advance(15)
    assert "cannot go on without" in alarms(run)[-1]
    assert len(alarms(run)) == 3
    assert all(command.is_stop for command in run.hal.commands)
    run.hal.set(wind_speed=25)
    assert run.advance(3) is Status.RUNNING
    assert (run.hal.command.turn_rate > 0) == ("shelter" in tree)
    run.hal.set(wind_speed=5)
    leaf.left = 0
    assert replies(run, "$CRCMDRETRY")[0].startswith("trying again: ")
    run.advance(5)
    assert run.status is Status.SUCCESS or run.board.mission.outcome == "success"
    # A shelter that outranks a sequence halts it, as ever.
    assert run.board.vars.laps == (COUNT in tree) * (1 + tree.startswith("selector"))
    assert replies(run, "$CRCMDRETRY") == ["refused: no node is set aside"]


def test_a_failure_that_is_not_its_fault_ends_the_mission(start):
    run = start("[{force_success: flaky}, {wait: 2 s}, fail]", flaky("update"))
    assert run.advance(20) is Status.FAILURE


@pytest.mark.slow
def test_it_stays_aside_through_a_restart_and_is_tried_again_after_half_an_hour(start, carry_on):
    tree, leaf = f"[{COUNT}, flaky]", flaky("setup", 5)
    run, again = start(tree, leaf), start(tree, leaf)
    run.advance(10)
    carry_on(run, again)
    leaf.calls.clear()
    assert again.advance_until(lambda: leaf.calls, within=1800) > 1780
    assert again.advance(5) is Status.SUCCESS
    assert (leaf.calls[0], again.board.vars.laps) == ("setup", 1)


def test_rare_errors_do_not_set_it_aside(start):
    faults = start("stand").board.mission.faults
    assert not any(faults.count("leaf", "", 200.0 * n).is_set_aside for n in range(20))


@pytest.mark.parametrize("rule", ["vars.laps > 1", "{test: vars.laps > 1, for: 3 s}"])
def test_a_guard_that_raises_is_named_and_the_branch_below_keeps_its_place(start, rule):
    run = start(f"selector: [{{stand: {{}}, when: {rule}}}, [{{report: off}}, {{drive: 1 km}}]]")
    run.advance(3)
    run.board.vars.laps = "text"
    run.hal.commands.clear()
    run.advance(10)
    assert list(run.board.mission.faults.set_aside) == ["selector/stand:guard"]
    assert [each.is_stop for each in run.hal.commands[:6]] == [True] * 5 + [False]
    assert sum(event.message == "off" for event in run.events) == 1


def test_an_error_in_halting_does_not_keep_a_safety_mode_waiting(start):
    run = start(f"selector: [{SHELTER}, {{parallel: [{{wait: 1 h}}, flaky]}}]", flaky("terminate"))
    run.tick()
    run.hal.set(wind_speed=25)
    run.advance(2)
    assert run.hal.command.turn_rate > 0
    assert run.node("wait").status is Status.INVALID
    assert "flaky raised in terminate" in alarms(run)[0]


def test_it_works_beneath_a_control_node_of_your_own(start):
    class Own(Decorator):
        def tick(self):
            yield from super().tick()

        def update(self):
            return self.decorated.status

    run = start("selector: [{own: flaky}, {drive: 1 km, mode: other}]", Own, flaky("update"))
    run.advance_until(lambda: run.mode == "other", within=10)


def test_news_sets_aside_a_node_that_has_never_run(start):
    leaf = flaky("none")
    run = start("selector: [flaky, {drive: 1 km}]", leaf)
    run.engine.news.append(set_aside_news("selector/flaky", "it hung"))
    run.advance(3)
    assert not leaf.calls
    assert run.hal.command.speed > 0
    assert alarms(run) == ["node selector/flaky: set aside: it hung"]
    shown = Capturer(run.engine).capture(run.engine).fields
    assert shown["set_aside"] == ["selector/flaky"]
    assert shown["devices"][-1]["detail"] == "set aside: it hung"


@pytest.mark.parametrize("hook", ["setup", "update", "terminate"])
def test_an_error_that_is_no_exception_is_contained_but_an_interrupt_is_not(start, hook):
    def raising(error):
        errors = [error]

        def called(self, name):
            if name == hook and errors:
                raise errors.pop()

        leaf = flaky(hook)
        leaf.called = called
        return leaf

    run = start("[flaky, stand]", raising(CancelledError))
    assert run.advance(4) is Status.RUNNING
    assert f"raised in {hook}: CancelledError" in alarms(run)[0]
    with pytest.raises(KeyboardInterrupt):
        start("[flaky, stand]", raising(KeyboardInterrupt)).advance(4)


def test_a_new_mission_clears_it_and_brings_a_robot_back_to_work(start, write):
    after = "\nafterwards: {stand: {}, mode: standby}"
    leaf = flaky("setup", 5)
    run = start(f"force_success: flaky{after}", leaf)
    run.advance_until(lambda: run.mode == "standby", within=10)
    assert run.board.mission.faults.set_aside
    mended = write("mended.yaml", f"{HEAD}force_success: [flaky, flaky]{after}")
    parts, _ = pack_mission(str(mended), run.engine.revisions.first)
    run.engine.revisions.rehearse([part.line for part in parts])
    run.advance_until(lambda: run.hal.command.speed, within=5)
    assert (run.board.mission.faults.records, run.board.mission.ended) == ({}, None)
    run.advance_until(lambda: run.mode == "standby", within=10)


@pytest.mark.parametrize("ticks", [2, 5, 6, 9])
def test_a_keyframe_holds_what_is_retried_and_set_aside(start, ticks):
    leaf = flaky("update")
    leaf.self_contained = True
    run, again = (
        start(f"[{COUNT}, flaky, {{selector: [{SHELTER}, succeed]}}]", leaf) for _ in "ab"
    )
    taker, giver = Keyframes(run.engine), Keyframes(again.engine)
    run.advance(ticks - 1)
    giver.restore(json.loads(json.dumps(taker.take())))
    again.hal._reads = run.hal._reads
    for each in (run, again):
        each.hal.commands.clear()
        each.hal.at(12, wind_speed=25)
        each.advance(12)
    assert again.hal.commands == run.hal.commands
    assert again.mode == "shelter"
