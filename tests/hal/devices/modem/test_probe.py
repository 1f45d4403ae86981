import time

import pytest

from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.kpc3.emulator import Kpc3Emulator


@pytest.mark.parametrize(
    ("device", "emulator", "item", "reply"),
    [
        ("kpc3", Kpc3Emulator(None, autobaud=False), "link", "Link state is: DISCONNECTED"),
        ("iridium", IridiumEmulator(None), "signal, 0 to 5", "5"),
    ],
)
def test_a_modems_state(probe, serving, device, emulator, item, reply):
    def answer(data):
        if data:
            emulator.receive(data, 10 * time.monotonic())
        return emulator.transmit(10 * time.monotonic())

    with serving(answer) as port:
        found = {row["item"]: row["reply"] for row in probe(device, port)[0]}
    assert found[item] == reply
