"""Reading a robot file, with those that it extends and the settings of its devices."""

from pathlib import Path

from drivetree.hal.devices.registry import read_device
from drivetree.hal.robot import Robot
from drivetree.hal.robot_channels import check_channels, where_is, with_drivers_channels
from drivetree.world.faults import Faults, Where, unknown
from drivetree.world.files import archive
from drivetree.world.files.documents import Pairs
from drivetree.world.files.inheritance import Family
from drivetree.world.files.models import locate, validate

SHIPPED_ROBOTS = Path(__file__).parent / "robots"
REMOVED = "none"
"""In place of a sensor, an output or a device, it takes away the one that was inherited."""


def load_robot(name: str | Path, where: Where | None = None) -> Robot:
    """A robot file or a shipped robot, named at `where`. `InputError` lists every fault."""
    return read_robot(name, where)[0]


def read_robot(name: str | Path, where: Where | None = None) -> tuple[Robot, Pairs]:
    """The robot, and the document that it was read from, which knows each key's line."""
    path = locate(str(name), where or Where("ROBOT"), SHIPPED_ROBOTS, "robot")
    faults, devices, has_every_driver = Faults(), [], True
    with faults.caught():
        document = Family("robot", SHIPPED_ROBOTS, "version: and drive:", _merged).read(
            path, faults
        )
        entries = document.get("devices") if isinstance(document, Pairs) else None
        # A recorded robot opens no device, so its drivers are never imported.
        if isinstance(entries, Pairs) and not archive.sealed():
            for device, entry in entries.items():
                with faults.caught():
                    devices.append(read_device(device, entry))
            has_every_driver = len(devices) == len(entries)
        robot = validate(Robot, document, Where(str(path), 1))
        assert isinstance(document, Pairs)
        robot = with_drivers_channels(robot, path, devices, faults)
        if robot.drive.min_turn_radius and robot.frame == "map":
            problem = "a car-like robot needs a gps or a compass: indoors, cars are not supported"
            faults.add(where_is(document, "drive", "min_turn_radius"), problem)
        if has_every_driver:  # Or else the faulty one may declare what seems to be missing.
            check_channels(robot, document, faults)
            for each in devices:
                with faults.caught():
                    each.check(robot)
    faults.raise_any()
    assert isinstance(document, Pairs)
    return robot, document


def _merged(base: Pairs, own: Pairs, faults: Faults, group: str = "") -> Pairs:
    """Mappings merge key by key. Anything else replaces what was inherited."""
    # The heir's keys go in first, as they are the ones to know their place in its file.
    merged = Pairs(own, own.where)
    for key, value in own.items():
        inherited = base.get(key)
        if value == REMOVED and group in ("sensors", "outputs", "devices"):
            del merged[key]
            if key not in base:
                faults.add(own.where_of_key(key), unknown(f"inherited {group[:-1]}", key, base))
        elif isinstance(value, Pairs) and isinstance(inherited, Pairs):
            # One driver's settings mean nothing to another.
            is_alike = group != "devices" or value.get("driver") in (None, inherited.get("driver"))
            inner = f"{group}.{key}" if group else key
            merged[key] = _merged(inherited, value, faults, inner) if is_alike else value
    merged.update({key: value for key, value in base.items() if key not in own})
    return merged
