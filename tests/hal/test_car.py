"""A car-like robot's file, and the limits on its commands."""

from math import atan

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.hal import Command
from drivetree.hal.robot_file import load_robot
from drivetree.trees import load_mission
from drivetree.world.faults import InputError

CAR = "{track: 1 m, wheelbase: 0.8 m, min_turn_radius: 2 m}"


@pytest.fixture
def car(rig, write):
    rig.robot = write("car.yaml", f"version: 1\nextends: cool_robot\ndrive: {CAR}")
    return rig


@pytest.mark.parametrize(
    ("base", "drive", "fault"),
    [
        ("cool_robot", "{min_turn_radius: 2 m}", r"car\.yaml:3: .*needs a wheelbase"),
        ("create2", CAR, r"car\.yaml:3: .*needs a gps or a compass"),
    ],
)
def test_a_car_that_cannot_be_driven_is_refused(write, base, drive, fault):
    with pytest.raises(InputError, match=fault):
        load_robot(write("car.yaml", f"version: 1\nextends: {base}\ndrive: {drive}"))


def test_the_steering_angle_is_the_bicycle_models(car):
    drive = load_robot(car.robot).drive
    assert drive.steering_angle(Command(1.0, 0.25)) == pytest.approx(atan(0.2))
    assert drive.steering_angle(Command(-1.0, 9.0)) == pytest.approx(-atan(0.4))
    assert drive.steering_angle(Command(0.0, 0.0)) is None


@pytest.mark.parametrize(
    ("asked", "sent"),
    [((1, 0.2), (1, 0.2)), ((0.4, 1), (0.4, 0.2)), ((-0.4, 1), (-0.4, 0.2)), ((0, 1), (0, 0))],
)
def test_no_leaf_can_turn_it_tighter_than_it_can_steer(car, asked, sent):
    class Swerve(Leaf):
        def update(self):
            self.board.command.drive(*asked)
            return Status.RUNNING

    run = car.leaf(Swerve)
    run.advance(1)
    assert run.hal.command[:2] == sent
    alarms = [event.message for event in run.events if event.kind == "alarm"]
    assert alarms == ["standing still: a car cannot turn on the spot"] * (not asked[0])


def test_the_fake_does_not_turn_on_the_spot(car):
    hal = car.leaf("stand").hal
    hal.read()
    hal.send(Command(0.0, 1.0))
    assert hal.read().wheels[1:3] == (0, 0)


@pytest.mark.parametrize("keys", ["aaa", "wwwaaaaaa", "sssdddddd"])
def test_nor_can_the_operator(car, keys):
    run = car.tree("selector: [use: manual, stand]")
    run.hal.say("$CRCMDMANDM")
    run.hal.say(keys)
    run.advance(3)
    speed, turn_rate = run.hal.command[:2]
    assert abs(turn_rate) == pytest.approx(abs(speed) / 2)
    assert bool(speed) == (keys != "aaa")


def test_twist_rocks_on_full_lock(car):
    run = car.leaf("twist", times=1)
    run.advance(7)
    assert {round(each.turn_rate / each.speed, 6) for each in run.hal.commands if each.speed} == {
        0.5
    }


def test_a_leaf_that_must_turn_on_the_spot_is_refused(car):
    with pytest.raises(InputError, match=r"rotate' needs a robot that can turn on the spot"):
        car.tree("path: [{rotate: 90 deg}]")


@pytest.mark.parametrize("mission", ["mascoma", "plateau"])
def test_the_shipped_outdoor_missions_load(car, mission):
    assert load_mission(mission, robot=car.robot).robot.drive.min_turn_radius == 2


@pytest.mark.parametrize("rate", [1, pytest.param(10, marks=pytest.mark.slow)])
def test_it_follows_a_route_over_the_fake(car, rate):
    car.route, car.rate = [(0, 0), (0, 0.0001), (0.0001, 0)], rate
    assert car.mode("waypoints_full").advance(120) is Status.SUCCESS
