"""The driver against the emulator against the simulated Create."""

from math import degrees, hypot
from random import Random

import pytest
from py_trees.common import Status

from drivetree.hal.devices.create import codec
from drivetree.hal.devices.create.codec import Mode
from drivetree.hal.devices.create.driver import CreateDriver, CreateSettings
from drivetree.hal.interface import STOP, Command
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import load_mission

both = pytest.mark.parametrize("model", [1, 2])
DOCKED = {"base": {"x": 0, "y": 0}, "battery": 0.5}
BEFORE_BASE = {**DOCKED, "start": {"x": -0.7, "y": 0}}
DOCK = Command(dock=True)


def fly(bench, name, model, **options):
    mission = load_mission(name, robot=f"create{model}")
    rig = bench(model, mission.scenario, **options)
    with Engine(mission, rig) as engine:
        while (status := engine.tick()) is Status.RUNNING:
            assert rig.world.time < 200
    assert status is Status.SUCCESS
    return rig


def seeks(rig):
    return sum(data.startswith(codec.drive_direct(0, 0) + b"\x8f") for data in rig.written)


@both
def test_square(bench, model):
    rig = fly(bench, "square", model)
    assert rig.world.distance == pytest.approx(4, abs=0.2)
    assert hypot(rig.world.body.x, rig.world.body.y) < 0.05
    assert abs(degrees(rig.world.body.heading)) < 3


ODD = {"mode_offset": 1, "counts_header": False, "base_ends_safe_mode": True}


@pytest.mark.parametrize(("model", "habits"), [(1, {}), (2, {}), (2, ODD)])
def test_redock(bench, model, habits):
    rig = fly(bench, "redock", model, **habits)
    assert rig.world.dockings == 1
    assert rig.hold(1).base.charging
    assert rig.emulator.mode is Mode.PASSIVE
    assert (Mode.FULL in rig.modes) == bool(habits)


@pytest.mark.parametrize("true_drive", [{}, {"acceleration": 2.0, "lag": 0.03}])
@pytest.mark.parametrize("command", [Command(0, 0.3), Command(0.03, 0), Command(-0.3, -0.5)])
@both
def test_odometry_holds_through_lost_fractions_and_wrapping(bench, model, command, true_drive):
    rig = bench(model, true_drive=true_drive)
    moving = rig.hold(5, command).wheels
    truth = rig.truth.wheels
    assert (moving.left, moving.right) == pytest.approx((truth.left, truth.right), abs=0.01)
    assert rig.hold(2).wheels.rolled == pytest.approx(rig.truth.wheels.rolled, abs=0.005)


def test_a_create_1_notices_wheels_that_do_not_do_as_told(bench):
    rig = bench(1, true_drive={"min_speed": 0.045})
    rig.hold(5, Command(0, 0.3))
    assert rig.truth.wheels.rolled == (0, 0)
    assert rig.hold(1).wheels.rolled == pytest.approx((0, 0), abs=0.015)  # Told 0.19 m.


@both
def test_odometry_survives_a_noisy_line(bench, model):
    rig, random = bench(model), Random(1)
    rig.to_host = lambda data: data[:-3] + b"key-wakeup\r\n" if random.random() < 0.2 else data
    rig.hold(8, Command(0.2, 0.4))
    assert rig.hold(2).wheels.rolled == pytest.approx(rig.truth.wheels.rolled, abs=0.015)


def test_an_idle_wheel_pushed_by_hand_is_no_motion(bench):
    rig = bench(2)
    rig.hold(3)
    rig.world.body.left.rolled += 0.05
    assert rig.hold(1).wheels.rolled == (0, 0)


@both
def test_sensors(bench, model):
    wall = {"at": 0, "obstacle": {"x": 0.8, "y": 0, "size": (1, 2)}}
    rig = bench(model, {"timeline": [wall], "battery": 0.5})
    readings = rig.hold(0.5)
    assert readings.range.distances == pytest.approx(rig.truth.range.distances, abs=0.002)
    assert any(readings.range.distances)
    assert readings.power[1:] == pytest.approx((0.5, 0, 3), abs=0.02)
    assert rig.hold(2, Command(0.1)).contact[1:3] == (True, True)
    assert not any(bench(model).hold(0.2).range.distances)


@both
def test_at_a_cliff_it_only_backs_away(bench, model):
    rig = bench(model, {"cliffs": [{"x": 1, "y": 0, "size": (1, 2)}]})
    assert any(rig.hold(5, Command(0.15)).contact.cliffs)
    edge = rig.world.body.x
    rig.hold(5, Command(0.15))
    assert rig.world.body.x == edge
    assert "cliff" in rig.driver.problem
    rig.hold(2, Command(-0.1))
    assert rig.world.body.x < edge - 0.1
    assert Mode.FULL not in rig.modes
    assert not rig.driver.problem


@both
def test_it_drives_again_once_put_down(bench, model):
    rig = bench(model, {"timeline": [{"at": 1, "lifted": "wheels", "for": 2}]})
    assert rig.hold(2, Command(0.1)).contact.wheel_drop
    assert (rig.emulator.mode, rig.emulator.command) == (Mode.PASSIVE, STOP)
    rig.hold(1, Command(0.1))
    assert rig.emulator.command.speed == pytest.approx(0.1)


@both
def test_built_in_docking_is_asked_for_once_and_left_again(bench, model):
    rig = bench(model, BEFORE_BASE)
    readings = rig.hold(15, DOCK)
    assert readings.base.charging
    assert readings.power.supply == pytest.approx(18, abs=0.1)
    assert readings.wheels.rolled == pytest.approx(rig.truth.wheels.rolled, abs=0.03)
    assert seeks(rig) == 1
    assert not rig.hold(2, Command(-0.1)).base.contact


def test_a_lost_request_to_dock_is_made_again_and_a_stop_calls_it_off(bench):
    rig = bench(2, BEFORE_BASE)
    rig.to_robot = lambda data: data if seeks(rig) > 1 else data.replace(b"\x8f", b"")
    rig.hold(2, DOCK)
    assert (seeks(rig), rig.emulator.command) == (2, DOCK)
    rig.hold(0.1)
    assert rig.emulator.command == STOP


@pytest.mark.parametrize("doing", [(132, 145, 0, 99, 0, 99), (143,)])
@both
def test_stop_bytes_work_after_any_half_written_command(bench, model, doing):
    rig = bench(model)
    emulator, stop = rig.emulator, rig.driver.stop_bytes()
    rig.hold(1, Command(0.3))
    for command in set(rig.written):
        for cut in range(len(command)):
            emulator.receive(bytes(doing), 0.0)
            assert not emulator.command.is_stop
            emulator.receive(command[:cut] + stop, 0.0)
            assert (emulator.mode, emulator.command) == (Mode.PASSIVE, STOP)


@both
def test_the_driver_does_not_undo_the_watchdog(bench, model):
    rig = bench(model)
    rig.hold(1, Command(0.2))
    rig.emulator.receive(rig.driver.stop_bytes(), rig.world.time)
    for _ in range(100):
        rig.run(0.01)
        assert rig.emulator.command == STOP


@both
def test_it_recovers_from_a_reset(bench, model):
    rig = bench(model)
    rig.hold(1, Command(0.2))
    rig.emulator.receive(b"\x07", rig.world.time)
    rig.hold(1.1, Command(0.2))
    assert "no sensor stream" in rig.driver.problem
    rig.hold(1, Command(0.2))
    assert (rig.emulator.command.speed, rig.driver.problem) == (0.2, "")


@pytest.mark.parametrize("nudge", [False, True])
def test_it_is_kept_awake_on_the_base(bench, nudge):
    rig, pulses = bench(2, DOCKED, settings={"nudge": nudge}), []
    rig.hold(1)
    rig.modes.clear()
    for now in (step / 4 for step in range(8, 1000)):
        rig.driver.receive(rig.emulator.transmit(now), now)
        rig.emulator.receive(rig.driver.transmit(now), now)
        rig.modes.add(rig.emulator.mode)
        pulses += [now] * rig.driver.control_lines
    assert (len(pulses), pulses[::4]) == (16, [60, 120, 180, 240])
    assert (Mode.SAFE in rig.modes, rig.emulator.mode) == (nudge, Mode.PASSIVE)


def test_settings():
    assert CreateSettings(port="", model=1).baud == 57_600
    assert CreateSettings(port="").baud == 115_200
    assert CreateSettings(port="", model=1, baud=19_200).baud == 19_200
    with pytest.raises(ValueError, match="is 'model' right"):
        CreateDriver(CreateSettings(port=""), load_mission("square", robot="create1").robot)
