"""Which components an engine builds, and in what order it updates them."""

from inspect import signature

import pytest

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.catalogue import section_specs
from drivetree.hal.robot_file import load_robot
from drivetree.trees import load_mission, simulate

ONLY_ROVER = {"route", "home", "bounds", "traction", "wind"}
ONLY_CREATE = {"map", "mapper", "locator", "dock", "contact"}


def board_of(robot):
    return Blackboard(load_robot(robot), 0.1, None, {})


@pytest.mark.parametrize("robot", ["cool_robot", "create1"])
def test_each_is_updated_after_those_that_it_needs(robot):
    components = board_of(robot).components
    order = list(components)
    for name, component in components.items():
        needs = signature(type(component)).parameters.keys() & components.keys()
        assert needs <= set(order[: order.index(name)]), name


@pytest.mark.parametrize(
    ("mission", "built", "unbuilt"),
    [("mascoma", ONLY_ROVER, ONLY_CREATE), ("redock", ONLY_CREATE, ONLY_ROVER)],
)
def test_a_run_builds_only_what_its_robot_can_feed(mission, built, unbuilt):
    boards = set()
    simulate(load_mission(mission), observers=[lambda engine: boards.add(engine.board)])
    (board,) = boards
    assert built <= board.components.keys()
    assert not unbuilt & board.components.keys()


@pytest.mark.parametrize("robot", ["cool_robot", "create1"])
def test_every_field_can_be_read_on_any_robot(robot):
    board = board_of(robot)
    for name, spec in section_specs(board.robot).items():
        for field in spec.kinds:
            getattr(getattr(board, name), field)
    assert (board.dock.tries, board.traction.stuck, board.compass.valid) == (0, False, False)


def test_no_sensor_can_take_a_name_that_the_blackboard_uses():
    board = board_of("cool_robot")
    used = {name for name in vars(board) if not name.startswith("_")}
    assert used - Blackboard.own_names() <= section_specs(None).keys()
    assert "pose" in Blackboard.own_names()
