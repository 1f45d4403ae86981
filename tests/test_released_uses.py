"""Things that users could do with the first release, and that channels and units must not spoil."""

import re
from unittest import mock

import pytest

from drivetree.behaviours import Leaf, Status, param
from drivetree.hal import Command, CompassSample, Driver, FakeHal
from drivetree.hal.robot_file import load_robot
from drivetree.trees import Engine, load_mission
from drivetree.world.files.models import Model


class Half(Leaf):
    def update(self):
        self.board.command.speed *= 0.5
        return Status.RUNNING


def test_a_reflex_fails_the_leaf_that_drives_and_not_one_that_adjusts_its_speed(rig):
    rig.robot = "create1"
    run = rig.tree("parallel: [{drive: 1 m}, half]", nodes=[Half])
    run.hal.at(2, contact_bump_left=True)
    assert run.advance(10) is Status.FAILURE


def test_a_test_may_spy_on_drive(rig):
    run = rig.leaf("stand")
    with mock.patch.object(run.board.command, "drive") as drive:
        run.board.command.drive(0.3)
    drive.assert_called_once_with(0.3)
    with pytest.raises(AttributeError, match="unknown output 'drive'"):
        run.board.command.drive = 0.3


@pytest.mark.parametrize("default", ["2 l", "3 N", "3 bar", "20 °C"])
def test_a_default_that_looks_like_a_newer_unit_may_be_text(default, write):
    text = f"version: 1\nrobot: cool_robot\nparams: {{what: {default}}}\ntree: {{report: a $what}}"
    mission = load_mission(write("m.yaml", text), settings={"what": "bottle"})
    with Engine(mission, FakeHal(mission.robot, mission.period)) as engine:
        engine.tick()
        assert engine.board.events[0].message == "a bottle"


def test_drift_is_counted_for_an_outdoor_robot_with_no_wind_sensor(rig, write):
    robot = "version: 1\nextends: cool_robot\nsensors: {wind: none}"
    rig.robot = str(write("robot.yaml", robot))
    run = rig.leaf("stand")
    run.advance(5)
    assert "wind" not in run.board.robot.sensors
    assert run.board.wind.drifted == pytest.approx(5)


def test_a_driver_can_be_tested_without_a_robot():
    class Compass(Driver):
        settings_model, provides = Model, ("compass",)

        def open(self, now):
            pass

        def step(self, now):
            self.publish(sample=CompassSample(now, 1.0))

    driver = Compass(Model(), None)
    assert not driver.has_answered()
    driver.step(0.0)
    assert driver.has_answered()


def test_a_command_compares_as_a_tuple_does():
    assert Command(0.5) == mock.ANY
    assert Command(0.5) == (0.5, 0.0, False, (), False)
    assert Command(0.5) != 0.5


@pytest.mark.filterwarnings("error")
def test_a_robot_can_be_dumped_and_built_again(write):
    text = "version: 1\nextends: cool_robot\nsensors: {rain: {fields: {rate: 0 mm/h}}}"
    robot = load_robot(write("robot.yaml", text))
    assert type(robot)(**robot.model_dump()) == robot
    assert '"mm/h"' in robot.model_dump_json()


class Ahead(Leaf):
    def update(self):
        self.board.command.drive(1.2)
        return Status.RUNNING


@pytest.mark.parametrize("rate", [0.5, 10])
def test_a_tilt_under_the_limit_or_an_echo_does_not_hold_a_leaf_of_your_own(rig, write, rate):
    robot = "version: 1\nextends: cool_robot\nbeams: [{reach: 4 m}]\nsensors: {range: {}}"
    rig.robot, rig.rate = write("robot.yaml", robot), rate
    run = rig.leaf(Ahead)
    run.hal.at(4, tilt_pitch=0.5, range_distances=(1.0,))
    run.advance(10)
    assert {command.speed for command in run.hal.commands[1:]} == {1.2}


def test_a_steady_tilt_under_the_limit_holds_a_mission_for_one_sample(rig):
    run = rig.mission("mascoma")
    run.advance(60)
    run.hal.set(tilt_pitch=0.5)
    run.advance(2)
    assert run.hal.command.speed == 1.2


def test_a_tilt_that_is_there_from_the_start_counts_at_once(rig):
    run = rig.mode("tilt_escape")
    run.hal.set(tilt_roll=0.9)
    assert run.tick() is Status.RUNNING


@pytest.mark.parametrize("name", ["Wriggle", "GaugeWind", "FaceWind"])
def test_a_leaf_of_your_own_does_not_spoil_a_shipped_mode(name):
    own = type(name, (Leaf,), {"update": Ahead.update})
    assert load_mission("plateau", nodes=[own]).name == "plateau"


def test_a_mode_of_your_own_need_not_have_a_shipped_ones_newer_parameters(rig, write):
    write("modes/high_centred.yaml", "params: {retry: 1 h}\ntree: {report: again in $retry}")
    mission = """
        version: 1
        robot: cool_robot
        params: {storm: {default: 20 m/s, live: yes}}
        tree: {selector: [{use: high_wind, with: {above: $storm}}, stand]}
    """
    run = rig.mission(write("m.yaml", mission))
    (own,) = (each for each in run.engine.mission.tree.walk() if each.name == "report")
    assert own.params["message"] == "again in 10 min"
    run.hal.say("$CRSET,storm,18 m/s")
    run.tick()
    assert "set storm to 18 m/s" in run.hal.messages


def test_a_setting_for_your_own_subtree_does_not_reach_a_shipped_mode(write):
    mission = """
        version: 1
        robot: cool_robot
        subtrees: {rest: {params: {reserve: 1 h}, tree: {wait: $reserve}}}
        tree: {selector: [{use: high_wind}, {use: rest}]}
    """
    loaded = load_mission(write("m.yaml", mission), settings={"reserve": "2 h"})
    assert list(loaded.tree.walk())[-1].params["duration"] == 7200


@pytest.mark.parametrize(("settings", "stays"), [({}, False), ({"hand_back": "never"}, True)])
def test_plateau_keeps_to_a_chosen_hand_back_in_a_storm(rig, settings, stays):
    run = rig.mission("plateau", settings=settings)
    run.hal.set(wind_speed=25)
    run.hal.say("$CRCMDMANDM")
    run.advance(320)
    assert run.board.operator.manual is stays


@pytest.mark.parametrize("name", ["Safety", "StandAside", "SendLine", "Afterwards", "CheckWind"])
def test_a_leaf_of_your_own_keeps_a_name_that_the_engine_has_taken_since(rig, name):
    key = re.sub("(?<=.)(?=[A-Z])", "_", name).lower()
    members = {"update": Ahead.update, "__annotations__": {"stand_aside": bool}}
    own = type(name, (Leaf,), members | {"stand_aside": param(False)})
    leaf = f"{{{key}: {{stand_aside: yes}}, when: not operator.paused}}"
    run = rig.tree(f"selector: [{{use: high_wind}}, {leaf}]", nodes=[own])
    run.advance(2)
    assert run.hal.command.speed == 1.2


@pytest.mark.parametrize("name", ["deadline", "afterwards", "safety", "doubts", "pause_after_stop"])
def test_a_parameter_or_variable_keeps_a_name_that_the_engine_has_taken_since(rig, write, name):
    for own, test in (("params", f"${name}"), ("variables", f"vars.{name}")):
        text = f"version: 1\nrobot: cool_robot\n{own}: {{{name}: 1 h}}\ntree:\n  condition: "
        path = write("m.yaml", f"{text}{test} > 90 min")
        assert rig.mission(path, settings={name: "2 h"}).tick() is Status.SUCCESS
