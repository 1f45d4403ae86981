from math import inf, nan

import pytest
from py_trees import blackboard, display, visitors
from py_trees.behaviour import Behaviour
from py_trees.common import Access

from drivetree.behaviours import Leaf, Status, param
from drivetree.hal import Command
from drivetree.trees import NodeError


class Go(Leaf):
    """Drives, remembers its terminations, and tries to drive from those too."""

    ask = (0.5, 0.0)

    def setup(self):
        self.endings = []

    def update(self):
        self.board.command.drive(*self.ask)
        return Status.RUNNING

    def terminate(self, new_status):
        self.endings.append(new_status)
        self.board.command.drive(-1.0)


class Finish(Go):
    def update(self):
        return Status.SUCCESS


class Faulty(Leaf):
    step: str = param()

    def _reach(self, step):
        if step == self.step:
            raise OSError("broken")

    def setup(self):
        self._reach("setup")

    def initialise(self):
        self._reach("initialise")

    def update(self):
        self._reach("update")
        return {"forgetful": None, "terminate": Status.SUCCESS}.get(self.step, Status.RUNNING)

    def terminate(self, new_status):
        self._reach("terminate" if new_status is Status.SUCCESS else "halt")

    def shutdown(self):
        self._reach("shutdown")


class Tally(Behaviour):
    def __init__(self, name):
        super().__init__(name)
        self.keys = self.attach_blackboard_client()
        self.keys.register_key("count", Access.WRITE)
        self.keys.register_key("mission", Access.READ)
        self.keys.count = 0

    def update(self):
        self.keys.count += 1
        self.feedback_message = f"{self.keys.count} at {self.keys.mission.time:g} s"
        return Status.RUNNING


NODES = [Go, Finish, Faulty, Tally]


@pytest.mark.parametrize(
    ("tree", "speeds"),
    [
        ("selector: [{go: {}, when: mission.time < 1.5 s}, stand]", [0.5, 0.5, 0, 0]),
        ("selector: [{stand: {}, when: mission.time > 1.5 s}, go]", [0.5, 0.5, 0, 0]),
        ("selector: [{go: {}, when: mission.time > 1.5 s}, go]", [0.5] * 4),
        ("parallel: [go, finish]", [0.5] * 4),
        ("sequence: [finish, stand]", [0] * 4),
        ("selector: [{parallel: [go, fail]}, stand]", [0] * 4),
        ("parallel: [go, {selector: [{parallel: [go, fail]}, stand]}]", [0.5] * 4),
        ("parallel: {succeed_on: any, do: [go, {wait: {duration: 1 s}}]}", [0.5, 0]),
    ],
)
def test_only_the_update_of_a_leaf_that_was_not_halted_commands(rig, tree, speeds):
    rig.rate = 1
    run = rig.tree(tree, nodes=NODES)
    run.advance(3)
    assert [command.speed for command in run.hal.commands] == [0, *speeds]


def faulty_run(rig, step):
    tree = f"parallel: [go, [{{wait: {{duration: 1 s}}}}, {{faulty: {{step: {step}}}}}]]"
    return rig.tree(tree, nodes=NODES)


def assert_stopped(run):
    assert run.hal.commands[-1].is_stop
    assert run.node("go").endings == [Status.INVALID]
    assert all(node.status is not Status.RUNNING for node in run.engine.tree.root.iterate())


@pytest.mark.parametrize("step", ["initialise", "update", "terminate", "forgetful"])
def test_a_faulty_node_is_named_and_everything_stops(rig, step):
    run = faulty_run(rig, step)
    with pytest.raises(NodeError, match=r"^parallel/sequence/faulty: .*(broken|returned None)"):
        run.advance(2)
    assert not run.hal.commands[-2].is_stop
    assert_stopped(run)


def test_nothing_moves_after_a_faulty_setup(rig):
    run = faulty_run(rig, "setup")
    with pytest.raises(NodeError, match="parallel/sequence/faulty: OSError"):
        run.tick()
    assert set(run.hal.commands) == {Command()}
    assert run.node("go").endings == []


@pytest.mark.parametrize("step", ["halt", "shutdown"])
def test_closing_goes_on_past_a_faulty_node(rig, step):
    run = rig.tree(f"parallel: [{{faulty: {{step: {step}}}}}, go]", nodes=NODES)
    assert run.tick() is Status.RUNNING
    with pytest.raises(NodeError, match="parallel/faulty: OSError") as caught:
        run.engine.close()
    assert isinstance(caught.value.__cause__, OSError)
    assert_stopped(run)
    with pytest.raises(RuntimeError, match="closed"):
        run.tick()


@pytest.mark.parametrize("method", ["read", "send"])
def test_a_faulty_hal_is_still_told_to_stop(rig, method):
    run = rig.leaf(Go)
    run.tick()

    def fail_once(*_):
        delattr(run.hal, method)
        raise OSError("unplugged")

    setattr(run.hal, method, fail_once)
    with pytest.raises(OSError, match="unplugged"):
        run.tick()
    assert_stopped(run)


@pytest.mark.parametrize("ask", [(nan, 0), (0, nan), (inf, 0), (0, -inf), (None, 0), (10**400, 0)])
def test_a_command_that_is_not_finite_never_reaches_the_hal(rig, ask):
    run = rig.tree("parallel: [stand, go]", nodes=NODES)
    run.node("go").ask = ask
    with pytest.raises(NodeError, match=r"^parallel/go: "):
        run.tick()
    assert set(run.hal.commands) == {Command()}
    assert_stopped(run)


@pytest.mark.parametrize(("speed", "turn_rate"), [(5, 1), (-5, 1), (1, -2)])
def test_too_fast_a_command_is_slowed_along_the_same_curve(rig, speed, turn_rate):
    run = rig.leaf(Go)
    run.node("go").ask = speed, turn_rate
    run.tick()
    command, drive = run.hal.command, run.board.robot.drive
    assert max(map(abs, drive.wheel_speeds(*command[:2]))) == pytest.approx(drive.max_speed)
    assert command.turn_rate / command.speed == pytest.approx(turn_rate / speed)
    assert command.speed * speed > 0


def test_two_engines_never_meet_and_leave_nothing_behind(rig):
    stock = blackboard.Blackboard
    before = dict(stock.storage), set(stock.metadata), set(stock.clients)
    first, second = rig.leaf(Tally), rig.leaf(Tally)
    first.advance(1)
    second.tick()
    assert first.node("tally").feedback_message == "11 at 1 s"
    assert second.node("tally").feedback_message == "1 at 0 s"
    first.engine.close()
    assert second.tick() is Status.RUNNING
    second.engine.close()
    assert (stock.storage, set(stock.metadata), set(stock.clients)) == before


def test_stock_visitors_handlers_and_displays_work(rig):
    run = rig.tree("selector: [{stand: {}, when: mission.time > 9 s}, tally]", nodes=NODES)
    tree, snapshot, counts = run.engine.tree, visitors.SnapshotVisitor(), []
    tree.add_visitor(snapshot)
    tree.add_post_tick_handler(lambda tree: counts.append(tree.count))
    run.advance(0.1)
    assert counts == [0, 1]
    assert snapshot.visited == {
        "selector/stand:guard": Status.FAILURE,
        "selector/tally": Status.RUNNING,
        "selector": Status.RUNNING,
    }
    assert "2 at 0.1 s" in display.unicode_tree(tree.root, visited=snapshot.visited)
    assert "tally" in display.dot_tree(tree.root).to_string()
    assert f"{tree.namespace}/count" in display.unicode_blackboard()
