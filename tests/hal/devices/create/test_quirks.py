"""Faults that owners have reported of real robots."""

import time
from types import SimpleNamespace

import pytest

from drivetree.hal.devices.create import sensors
from drivetree.hal.devices.create.codec import BASE, Mode, Op, Packet
from drivetree.hal.interface import Command
from drivetree.hal.readings import PowerSample, Readings
from drivetree.hal.robot_file import load_robot

DOCKED = {"base": {"x": 0, "y": 0}, "battery": 0.5}


@pytest.mark.parametrize(
    ("charge", "capacity", "battery"),
    [(65_000, 2696, 0), (65_535, 2696, 0), (2700, 2696, 1), (674, 2696, 0.25), (9, 65_535, None)],
)
def test_a_count_that_has_underflowed_is_not_a_full_battery(charge, capacity, battery):
    packets = {Packet.CHARGE: charge, Packet.CAPACITY: capacity, Packet.SOURCES: BASE}
    packets |= {Packet.VOLTAGE: 12_000, Packet.CURRENT: 0, Packet.CHARGING: 4}
    sample = sensors.power(packets, load_robot("create2"), 0.0)
    assert (sample and sample.battery) == battery
    assert sensors.is_charging(packets) is (battery == 1)


def test_the_emulators_flat_battery_underflows_and_is_read_as_flat(bench):
    rig = bench()
    rig.emulator.sense(Readings(1.0, power=PowerSample(1.0, 0.0)))
    rig.driver.receive(rig.emulator.transmit(1.0), 1.0)
    assert rig.emulator._sensors.values[Packet.CHARGE] > 65_000
    assert rig.driver.samples["power"].battery == 0


@pytest.mark.parametrize("nudge", [False, True])
def test_nudges_keep_a_late_roomba_650_awake(bench, nudge):
    rig = bench(2, DOCKED, settings={"nudge": nudge}, sleeps_on_base=True)
    for now in (step / 4 for step in range(3, 600)):
        rig.driver.receive(rig.emulator.transmit(now), now)
        rig.emulator.receive(rig.driver.transmit(now), now)
    assert rig.emulator.is_asleep is not nudge
    assert ("set `nudge: yes`" in rig.driver.problem) is not nudge


@pytest.mark.parametrize("mode_offset", [0, 1])
@pytest.mark.parametrize("model", [1, 2])
def test_it_drives_though_a_start_after_safe_was_lost(bench, model, mode_offset):
    rig = bench(model, loses_start=True, mode_offset=mode_offset)
    assert Mode.SAFE in rig.modes
    rig.hold(1, Command(0.2))
    assert (rig.emulator.command.speed, rig.emulator.mode) == (0.2, Mode.SAFE)


def test_closing_leaves_such_a_robot_passive_so_that_it_charges(bench):
    rig = bench(loses_start=True)
    rig.hold(1, Command(0.2))
    rig.driver._port = SimpleNamespace(write=lambda b: rig.emulator.receive(b, time.monotonic()))
    rig.driver.halt()
    assert (rig.emulator.mode, rig.emulator.command.speed) == (Mode.PASSIVE, 0)


def test_a_robot_that_never_enters_safe_mode_is_reported(bench):
    rig = bench()
    rig.emulator.receive(bytes([Op.START]), rig.world.time)
    rig.to_robot = lambda data: data.replace(bytes([Op.SAFE]), b"")
    rig.hold(4, Command(0.2))
    assert "does not change its mode" in rig.driver.problem
    rig.to_robot = lambda data: data
    rig.hold(1, Command(0.2))
    assert (rig.driver.problem, rig.emulator.command.speed) == ("", 0.2)
