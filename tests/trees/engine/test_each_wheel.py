"""A command that gives each wheel its own speed, from the leaf to the HAL and the recording."""

import json
from math import inf, nan, radians

import pytest
from mcap.reader import make_reader

from drivetree.behaviours import Leaf, Status
from drivetree.hal import Command
from drivetree.hal.robot_file import load_robot
from drivetree.tools.views.replay import _command
from drivetree.trees import NodeError, Recording, Replay, load_mission, simulate
from drivetree.trees.replay.comparison import compare
from drivetree.trees.replay.recorded import _tick_at
from drivetree.trees.storage.recording.packing import Packer

OPPOSED = (0.5, -0.5, -0.5, 0.5)  # Each side's mean is 0, so only `wheels` shows that it moves.


class Churn(Leaf):
    wheels = OPPOSED

    def update(self):
        self.board.command.drive_wheels(*self.wheels)
        return Status.RUNNING


@pytest.fixture
def run(rig):
    run = rig.leaf(Churn)
    run.advance(0.2)
    assert run.hal.command.wheels == OPPOSED
    return run


def ask(run, *wheels):
    run.node("churn").wheels = wheels
    run.tick()
    return run.hal.command


def test_the_hal_gets_each_wheel_and_the_means(run):
    assert not run.hal.command.is_stop
    speed, turn_rate, *_ = command = ask(run, 1.0, 0.0, 0.4, 1.0)
    assert (len(command), speed, turn_rate) == (5, 0.6, pytest.approx(0.2 / 2.29))
    run.tick()
    assert run.board.motors.speeds == command.wheels == (1.0, 0.0, 0.4, 1.0)
    assert ask(run, 0.5, 0.5, 0.5, 0.5) == Command(0.5)
    assert ask(run, 0, 0, 0, 0).is_stop


def test_all_slow_in_proportion_if_one_is_too_fast(run):
    assert ask(run, 2.66, -1.0, -2.66, 1.0).wheels == pytest.approx((1.33, -0.5, -1.33, 0.5))


def test_replacing_the_motion_drops_the_wheels():
    command = Command(wheels=OPPOSED)
    assert command != Command()
    assert command._replace(payload=True).wheels == OPPOSED
    assert command._replace(speed=0.0, turn_rate=0.0).is_stop


@pytest.mark.parametrize("bad", [nan, inf, "fast", None])
def test_a_bad_speed_is_an_error_and_stops(run, bad):
    with pytest.raises(NodeError, match="churn"):
        ask(run, 0.5, bad, 0, 0)
    assert run.hal.command.is_stop


@pytest.mark.parametrize(
    "trouble",
    [
        lambda run: run.hal.say("$CRCMDSTOP"),
        lambda run: run.hal.set(tilt_roll=radians(50)),
        lambda run: run.hal.set(tilt=False),
    ],
    ids=["stop", "steep", "no tilt"],
)
def test_it_is_stopped_by(run, trouble):
    trouble(run)
    run.advance(3)
    assert run.hal.command.is_stop


def test_it_ends_with_the_leaf_and_the_engine(rig, run):
    run.engine.close()
    assert run.hal.command.is_stop
    brief = rig.tree("[{churn: {}, until: mission.time >= 1 s}, stand]", nodes=[Churn])
    brief.advance(1.2)
    assert brief.hal.command.is_stop


@pytest.mark.parametrize("contact", ["bump_left", "wheel_drop"])
def test_a_contact_stops_it(rig, write, contact):
    rig.robot = write("four.yaml", "version: 1\nextends: create1\ndrive: {independent_wheels: yes}")
    run = rig.leaf(Churn)
    run.advance(0.2)
    assert 0 < run.hal.command.wheels[0] <= run.board.reflex.speed_limit + 1e-9
    run.hal.set(**{f"contact_{contact}": True})
    run.advance(0.2)
    assert run.hal.command.is_stop


def test_a_robot_with_only_sides_refuses(rig):
    rig.robot = "create1"
    with pytest.raises(NodeError, match="independent_wheels"):
        rig.leaf(Churn).tick()


def test_it_is_recorded_and_replayed(write, tmp_path):
    tree = "[{wait: 1 s}, {churn: {}, until: mission.time >= 2 s}, {wait: 1 s}]"
    path = write("m.yaml", f"version: 1\nrobot: cool_robot\ntree: {tree}")
    sent, folder = [], tmp_path / "run"
    simulate(
        load_mission(path, nodes=[Churn]), out=folder, observers=[lambda e: sent.append(e.command)]
    )
    recording = Recording(folder)
    assert [tick.command for tick in recording.ticks()] == sent
    shown = _command(_tick_at(recording.parts[0], 1.5).command, None)
    assert shown.startswith("wheels at 0.500, -0.500, -0.500, 0.500 m/s")
    with (folder / "run.mcap").open("rb") as file:
        found = [json.loads(m.data) for *_, m in make_reader(file).iter_messages(["/wheels"])]
    assert [each["number"] for each in found] == [n for n, c in enumerate(sent) if c.wheels] != []

    with Replay(folder, run_code=True, nodes=[Churn]) as replay:
        assert compare(replay).result == "identical"
    mirrored = type("Churn", (Churn,), {"wheels": OPPOSED[1:] + OPPOSED[:1], "__doc__": "Not."})
    with Replay(folder, run_code=True, nodes=[mirrored]) as replay:
        assert compare(replay).difference.time == pytest.approx(1, abs=0.11)


def test_other_ticks_are_no_bigger(run):
    robot = load_robot("cool_robot")
    plain = robot.model_copy(
        update={"drive": robot.drive.model_copy(update={"independent_wheels": False})}
    )
    tick = 0, run.engine.readings, Command(0.5), True
    assert Packer(robot).pack(*tick) == Packer(plain).pack(*tick)
