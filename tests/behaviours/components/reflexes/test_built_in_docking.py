import pytest
from py_trees.common import Status

from drivetree.behaviours import Leaf
from drivetree.hal import Command


class AskToDock(Leaf):
    is_asking, outcome = True, Status.RUNNING

    def update(self):
        if self.is_asking:
            self.board.command.seek_dock()
        return self.outcome


@pytest.fixture
def run(rig):
    rig.robot = "create1"
    run = rig.leaf(AskToDock)
    run.tick()
    assert run.hal.command._replace(messages=()) == Command(dock=True)
    return run


@pytest.mark.parametrize("change", [{"is_asking": False}, {"outcome": Status.SUCCESS}])
def test_it_ends_with_the_asking_or_the_tree(run, change):
    vars(run.node("ask_to_dock")).update(change)
    run.tick()
    assert run.hal.command.is_stop


def test_the_operator_s_stop_holds_it(run):
    run.board.operator.stopped = True
    run.advance(1)
    assert run.hal.command.is_stop


def test_the_last_to_ask_wins_and_a_halt_withdraws_it(run):
    command = run.board.command
    run.board.requests.update(None)
    run.board.requests.asker = "another"
    command.drive(0.1)
    run.node("ask_to_dock").tick_once()
    assert (command.dock, command.speed) == (True, 0)
    run.node("ask_to_dock").stop(Status.INVALID)
    assert (command.dock, command.speed) == (False, 0.1)
    command.seek_dock()
    command.drive(0.2)
    assert not command.dock


@pytest.mark.parametrize(
    ("readings", "reason"),
    [
        ({"contact_bump_left": True}, ""),
        ({"contact_wheel_drop": True}, "wheel drop"),
        ({"contact": False}, "no contact reading"),
    ],
)
def test_the_reflex_leaves_it_only_what_it_can_deal_with(run, readings, reason):
    run.hal.set(**readings)
    run.advance(1)
    assert (run.hal.command.dock, run.board.reflex.reason) == (not reason, reason)
