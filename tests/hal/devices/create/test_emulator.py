import gc
import os
import select
import struct
import threading
import time
import tty

import pycreate2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal.devices.create.codec import Mode
from drivetree.hal.devices.create.emulator import CreateEmulator
from drivetree.hal.interface import STOP
from drivetree.hal.readings import BaseSample, ContactSample, PowerSample, Readings, WheelsSample
from drivetree.hal.sim.indoor.scenario import IndoorScenario
from drivetree.hal.sim.indoor.simulator import IndoorSimulator
from drivetree.trees.loading.mission import load_mission

ROBOTS = {model: load_mission("square", robot=f"create{model}").robot for model in (1, 2)}


def started(model=2, *more):
    emulator = CreateEmulator(ROBOTS[model], model)
    say(emulator, 128, *more)
    return emulator


def say(emulator, *data):
    emulator.receive(bytes(data), 0.0)
    return emulator.transmit(0.0)


def test_modes():
    emulator = CreateEmulator(ROBOTS[2])
    assert say(emulator, 131, 142, 35) == b""
    for opcode, mode in ((128, 1), (131, 2), (132, 3), (143, 1), (130, 2)):
        assert say(emulator, opcode, 142, 35) == bytes((mode,))
    assert say(emulator, 173, 142, 35) == b""
    assert say(started(1), 173, 142, 35) == b"\x01"


def test_it_drives_only_when_in_control_and_then_for_ever():
    emulator = started(2, 137, 255, 56, 1, 244)
    assert emulator.command == STOP
    say(emulator, 131, 137, 255, 56, 1, 244)
    emulator.sense(Readings(3600.0))
    emulator.transmit(3600.0)
    assert emulator.command[:2] == pytest.approx((-0.2, -0.4))


def test_a_short_command_swallows_the_next():
    emulator = started(2, 131, 145, 0, 100, 0, 128)
    assert emulator.mode is Mode.SAFE
    assert emulator.command.speed == pytest.approx(0.114)
    assert say(started(1), 136, 142, 35) == b""
    assert say(started(2), 136, 142, 35) == b"\x01"


@pytest.mark.parametrize(("opcode", "mode"), [(131, Mode.PASSIVE), (132, Mode.FULL)])
def test_only_safe_mode_stops_at_a_cliff(opcode, mode):
    emulator = started(2, opcode, 145, 0, 100, 0, 100)
    emulator.sense(Readings(0.0, contact=ContactSample(0.0, cliffs=(False, True, False, False))))
    assert (emulator.mode, emulator.command.is_stop) == (mode, mode is Mode.PASSIVE)


@pytest.mark.parametrize(("opcode", "state", "charge"), [(128, 2, 0.6), (131, 4, 0.5)])
def test_it_charges_only_in_passive_mode(opcode, state, charge):
    emulator, base = started(1, opcode), BaseSample(0.0, contact=True, charging=True)
    emulator.sense(Readings(860.0, base=base, power=PowerSample(860.0, 0.6, 18.0, 3.0)))
    reply = struct.unpack(">BHhbHH", say(emulator, 142, 3))
    assert (reply[0], reply[2] > 0) == (state, state == 2)
    assert reply[4] / reply[5] == pytest.approx(charge, abs=0.001)


@pytest.mark.parametrize(("model", "total"), [(1, 0), (2, 48)])
def test_a_create_1_loses_the_fraction_of_each_angle(model, total):
    emulator, angles = started(model), []
    for step in range(101):
        emulator.sense(Readings(0.0, wheels=WheelsSample(0.0, 0, 0, (-step / 1000, step / 1000))))
        angles += struct.unpack(">h", say(emulator, 142, 20))
    assert sum(angles) == total


def test_queries_and_streams():
    assert say(started(1), 149, 3, 17, 43, 35) == b"\xff\x01"
    assert [len(say(started(model), 142, 100)) for model in (1, 2)] == [0, 80]
    emulator = started(2, 148, 1, 35)
    sent = b"".join(emulator.transmit(step * 0.005) for step in range(200))
    assert sent == bytes.fromhex("13 02 23 01 C7") * 66
    say(emulator, 150, 0)
    assert emulator.transmit(2.0) == b""


@given(st.sampled_from([1, 2]), st.lists(st.binary(max_size=60), max_size=6))
def test_garbage_leaves_it_within_its_limits_and_able_to_answer(model, chunks):
    emulator = started(model, 132)
    for second, chunk in enumerate(chunks):
        emulator.receive(chunk, second)
        assert len(emulator.transmit(second + 0.5)) < 5000
        assert abs(emulator.command.speed) <= 0.5
    say(emulator, *bytes(520), 128)
    assert say(emulator, 142, 35) == b"\x01"


@pytest.mark.realtime
def test_pycreate2_drives_it_into_a_wall_and_reads_its_sensors():
    wall = {"at": 0, "obstacle": {"x": 0.8, "y": 0, "size": (1, 2)}}
    world = IndoorSimulator(
        ROBOTS[2], IndoorScenario(version=1, timeline=[wall], battery=0.5), 0.01, 0
    )
    emulator, done = CreateEmulator(ROBOTS[2], 2), threading.Event()
    near, far = os.openpty()
    tty.setraw(far)

    def serve():
        while not done.is_set():
            emulator.sense(world.read())
            if select.select([near], [], [], 0.002)[0]:
                emulator.receive(os.read(near, 4096), world.time)
            os.write(near, emulator.transmit(world.time))
            world.send(emulator.command)

    def until(bot, condition):
        deadline = time.monotonic() + 30
        while not condition(sensors := bot.get_sensors()):
            assert time.monotonic() < deadline
        return sensors

    server = threading.Thread(target=serve)
    server.start()
    bot = pycreate2.Create2(os.ttyname(far))
    try:
        bot.sleep_timer, bot.SCI.ser.timeout = 0.02, 20
        bot.start()
        bot.safe()
        before = until(bot, lambda sensors: sensors.open_interface_mode == 2)
        assert before.battery_charge / before.battery_capacity == pytest.approx(0.5, abs=0.01)
        assert before.current < 0
        bot.drive_direct(101, 100)
        after = until(bot, lambda sensors: sensors.bumps_wheeldrops.bump_left)
        assert (after.velocity_right, after.velocity_left) == (101, 100)
        assert after.light_bumper.center_left
        assert after.light_bumper_center_left > before.light_bumper_center_left
        counts = (after.encoder_counts_left - before.encoder_counts_left) % 65536
        assert 0.11 < counts * 0.000444565 <= world.body.left.rolled + 0.001
    finally:
        del bot  # It stops the robot and closes the port.
        gc.collect()
        done.set()
        server.join()
        os.close(near)
        os.close(far)
    assert (emulator.mode, emulator.command) == (Mode.OFF, STOP)
