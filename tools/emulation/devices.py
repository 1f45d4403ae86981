"""Which devices give a robot its sensors, and the robot file that points at them."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from drivetree.hal.devices.ad7490 import emulator as ad7490
from drivetree.hal.devices.create.codec import CLIFFS
from drivetree.hal.devices.create.emulator import CreateEmulator
from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.devices.generic.bindings import can_bind
from drivetree.hal.devices.instrument.emulator import InstrumentEmulator
from drivetree.hal.devices.iridium.emulator import IridiumEmulator
from drivetree.hal.devices.json_lines.emulator import JsonEmulator
from drivetree.hal.devices.kpc3.emulator import Kpc3Emulator
from drivetree.hal.devices.nmea.emulator import NmeaEmulator
from drivetree.hal.devices.registry import read_devices
from drivetree.hal.devices.sabertooth.emulator import SabertoothEmulator
from drivetree.hal.devices.spi.bus import EMULATED
from drivetree.hal.devices.switch import emulator as relay
from drivetree.hal.devices.tlv5614 import emulator as tlv5614
from drivetree.hal.devices.vedirect.emulator import VeDirectEmulator
from drivetree.hal.instruments import UNNAMED, instruments_of
from drivetree.hal.robot import Robot
from drivetree.hal.robot_file import REMOVED
from drivetree.tools.emulation.links import Cable, FarEnd, Link
from drivetree.world.files.documents import Text
from drivetree.world.files.models import resolve_path

HEADING = "# Written by `drivetree emulate`. Its ports last as long as that command runs.\n"
OPERATOR = "operator"
"""The name of the base station's port."""
_BASE_NUMBER = "000"
_NMEA = ("gps", "compass", "wind")
_FAST_BAUD = 921_600


class Harness(NamedTuple):
    """The emulators, each on a port of its own name in `folder`, and their `devices` entries."""

    folder: Path
    emulators: dict[str, Emulator]
    entries: dict[str, dict[str, Any]]
    instruments: dict[str, str]
    """For each entry that stands in for one of the robot's instruments, that one's name."""

    def add(self, name: str, emulator: Emulator, driver: str, **settings: object) -> None:
        self.emulators[name] = emulator
        self.entries[name] = {"driver": driver, "port": str(self.folder / name), **settings}


def wire(robot: Robot, link: str, folder: Path, date: float | None = None) -> Harness:
    """Emulated devices for the robot's motors, sensors and outputs. The `date` defaults to now."""
    wiring, left = Harness(folder, {}, {}, {}), set(robot.sensors)
    if len(robot.cliff_sensors) == len(CLIFFS) and left & {"contact", "range", "base"}:
        create = CreateEmulator(robot)
        wiring.add("create", create, "create", model=create.model)
        left -= {"wheels", "contact", "range", "base", "power"}
    else:
        _wire_rover(robot, wiring)
        left -= {"wheels", "motors", "tilt", "power"}
    if spoken := [each for each in _NMEA if each in left]:
        start = datetime.now(UTC) if date is None else datetime.fromtimestamp(date, UTC)
        wiring.add("gps", NmeaEmulator(robot, start=start), "nmea", sensors=spoken)
    if "payload" in left:
        switch = relay.RelayEmulator()
        wiring.add("relay", switch, "switch", by="text", on_text=relay.ON, off_text=relay.OFF)
    _wire_channels(robot, left - {*_NMEA, "payload", "link"}, wiring)
    if "link" in left:
        _wire_link(robot, link, wiring)
    _wire_instruments(robot, wiring)
    return wiring


def robot_file(robot: Robot, extends: str, wiring: Harness) -> str:
    """The robot's own devices are all taken away, so that no real one is ever opened."""
    devices: dict[str, object] = {str(name): REMOVED for name in robot.devices}
    for name, entry in wiring.entries.items():
        kept = wiring.instruments.get(name)
        while name in devices:
            name = f"emulated_{name}"
        devices[kept or name] = entry
    document = {"version": 1, "extends": extends, "devices": devices}
    return HEADING + yaml.safe_dump(document, sort_keys=False, allow_unicode=True)


def _wire_rover(robot: Robot, wiring: Harness) -> None:
    fitted, folder = robot.sensors, wiring.folder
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
    has_dac = any(entry["driver"] == "tlv5614" for entry in robot.devices.values())
    if has_dac and robot.drive.drives_each_wheel and "adc" in wiring.entries:
        port, dac = f"{EMULATED}{folder / 'motors'}", tlv5614.Tlv5614Emulator(robot)
        wiring.add("motors", dac, "tlv5614", port=port, left=tlv5614.LEFT, right=tlv5614.RIGHT)
    else:
        wiring.add("motors", SabertoothEmulator(robot), "sabertooth")
    if "power" in fitted:
        wiring.emulators["charger"] = VeDirectEmulator(robot, "charger")
        charger = str(folder / "charger")
        wiring.add("battery", VeDirectEmulator(robot), "vedirect", charger_port=charger)


def _wire_instruments(robot: Robot, wiring: Harness) -> None:
    """Each keeps its name, by which lines are sent to it. The first gives the payload's records."""
    named = instruments_of(robot) if robot.devices else {}
    if not named and "payload" in robot.sensors:
        wiring.add(UNNAMED, InstrumentEmulator(robot), "instrument", switched=True)
    for number, (name, power) in enumerate(named.items()):
        is_free = name.isidentifier() and name not in wiring.emulators
        wiring.instruments[port := name if is_free else f"instrument-{number + 1}"] = name
        emulator = InstrumentEmulator(robot, measures=not number)
        settings = {"switched": power.switched, "warm_up": f"{power.warm_up} s", "poll": None}
        wiring.add(port, emulator, "instrument", **settings)


def _wire_channels(robot: Robot, left: set[str], wiring: Harness) -> None:
    """One JSON device works every output, and gives those of the sensors `left` that it can."""
    sensors = [str(name) for name in robot.sensors if name in left and can_bind(robot, name)]
    if not (sensors or robot.outputs):
        return
    outputs = list(map(str, robot.outputs))
    emulator = JsonEmulator(robot, sensors)
    wiring.add("channels", emulator, "json", baud=_FAST_BAUD, read=sensors, write=outputs)
    # The robot's own devices are taken away, but not the channels that their drivers declare.
    entries = [robot.devices[each.name] for each in read_devices(robot) if each.declarations()]
    if names := [name for e in entries for name in e.get("channels_from") or [e["driver"]]]:
        wiring.entries["channels"]["channels_from"] = list(map(_from_anywhere, names))


def _from_anywhere(driver: Text) -> str:
    """A driver's name, with the whole path of its file if it has one."""
    source, _, member = driver.rpartition(":")
    path = resolve_path(f"{source.removesuffix('.py')}.py", driver.where)
    return f"{path.resolve()}:{member}" if source and path.is_file() else str(driver)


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
