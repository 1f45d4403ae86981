"""Which devices give a robot its sensors, and the robot file that points at them."""

from pathlib import Path
from typing import Any, NamedTuple

import yaml

from drivetree.hal.devices.ad7490 import emulator as ad7490
from drivetree.hal.devices.create.emulator import CreateEmulator
from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.devices.instrument.emulator import InstrumentEmulator
from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.kpc3.emulator import Kpc3Emulator
from drivetree.hal.devices.nmea.emulator import NmeaEmulator
from drivetree.hal.devices.sabertooth.emulator import SabertoothEmulator
from drivetree.hal.devices.spi.bus import EMULATED
from drivetree.hal.devices.switch import emulator as relay
from drivetree.hal.devices.vedirect.emulator import VeDirectEmulator
from drivetree.hal.robot import Robot
from drivetree.hal.robot_file import REMOVED
from drivetree.tools.emulation.links import Cable, FarEnd, Link

HEADING = "# Written by `drivetree emulate`. Its ports last as long as that command runs.\n"
OPERATOR = "operator"
"""The name of the base station's port."""
_BASE_NUMBER = "000"


class Harness(NamedTuple):
    """Each emulator has a port of its own name in `folder`, and most have an entry."""

    folder: Path
    emulators: dict[str, Emulator]
    entries: dict[str, dict[str, Any]]

    def add(self, name: str, emulator: Emulator, driver: str, **settings: object) -> None:
        self.emulators[name] = emulator
        self.entries[name] = {"driver": driver, "port": str(self.folder / name), **settings}


def wire(robot: Robot, link: str, folder: Path) -> Harness:
    wiring = Harness(folder, {}, {})
    if robot.frame == "map":
        create = CreateEmulator(robot)
        wiring.add("create", create, "create", model=create.model)
    else:
        _wire_rover(robot, wiring)
    if "link" in robot.sensors:
        _wire_link(robot, link, wiring)
    return wiring


def robot_file(robot: Robot, extends: str, wiring: Harness) -> str:
    """The robot's own devices are all taken away, so that no real one is ever opened."""
    devices: dict[str, object] = {str(name): REMOVED for name in robot.devices}
    for name, entry in wiring.entries.items():
        while name in devices:
            name = f"emulated_{name}"
        devices[name] = entry
    document = {"version": 1, "extends": extends, "devices": devices}
    return HEADING + yaml.safe_dump(document, sort_keys=False, allow_unicode=True)


def _wire_rover(robot: Robot, wiring: Harness) -> None:
    fitted, folder = robot.sensors, wiring.folder
    if spoken := [each for each in ("gps", "compass", "wind") if each in fitted]:
        wiring.add("gps", NmeaEmulator(robot), "nmea", sensors=spoken)
    # Before the motors, so that measured wheel speeds are preferred to those asked for.
    if "motors" in fitted or "tilt" in fitted:
        wheels = [{"current": current, "speed": speed} for current, speed in ad7490.WHEELS]
        wiring.add(
            "adc",
            ad7490.Ad7490Emulator(robot),
            "ad7490",
            port=f"{EMULATED}{folder / 'adc'}",
            left=wheels[:2],
            right=wheels[2:],
            roll=ad7490.ROLL,
            pitch=ad7490.PITCH,
        )
    wiring.add("motors", SabertoothEmulator(robot), "sabertooth")
    if "power" in fitted:
        wiring.emulators["charger"] = VeDirectEmulator(robot, "charger")
        charger = str(folder / "charger")
        wiring.add("battery", VeDirectEmulator(robot), "vedirect", charger_port=charger)
    if "payload" in fitted:
        switch = relay.RelayEmulator()
        wiring.add("relay", switch, "switch", by="text", on_text=relay.ON, off_text=relay.OFF)
        wiring.add("instrument", InstrumentEmulator(robot), "instrument", switched=True)


def _wire_link(robot: Robot, kind: str, wiring: Harness) -> None:
    link: Link
    if kind == "serial":
        wiring.add("link", link := Cable(), "serial_link")
    elif kind == "iridium_call":
        wiring.add("link", link := IridiumEmulator(robot), kind, number=_BASE_NUMBER)
    elif kind == "iridium_sbd":
        wiring.add("link", link := IridiumEmulator(robot), kind)
    else:
        wiring.add("link", link := Kpc3Emulator(robot), "kpc3", peer=link.base)
    wiring.emulators[OPERATOR] = FarEnd(link)
