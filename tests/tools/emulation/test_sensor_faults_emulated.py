"""The emulated devices carry whatever a faulty sensor reads."""

from dataclasses import replace

import pytest

from drivetree.tools.campaign.matrix.catalogue import single_faults
from drivetree.tools.emulation.devices import wire
from drivetree.trees import load_mission
from drivetree.trees.loading.world_changes import WorldChanges
from drivetree.trees.runtime.simulation import make_simulator


def spoken(mission, events, folder):
    world = make_simulator(WorldChanges(events, False, None).applied_to(mission), 0)
    devices, said = wire(mission.robot, "serial", folder).emulators, b""
    for _ in range(4):
        readings = world.read()
        for device in devices.values():
            device.sense(readings)
            # A Create is told to stream all that it senses, and a converter to read channels.
            device.receive(bytes([128, 142, 6]), world.time)
            said += device.transmit(world.time)
    return said


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mascoma", "square"])
def test_no_fault_breaks_an_emulator(name, tmp_path):
    mission = replace(load_mission(name), rate=1)
    for fault in single_faults(mission):
        if fault.target:
            events = [f"{{{each}}}" for seed in (0, 1) for each in fault.events(0, seed, (0, 0))]
            assert spoken(mission, events[:1], tmp_path)
            assert fault.event != "offset" or spoken(mission, events[1:], tmp_path)


def test_a_railed_anemometer_is_on_the_wire(tmp_path):
    said = spoken(load_mission("mascoma"), ["{railed_high: wind.speed}"], tmp_path)
    assert b",R,120.0" in said
