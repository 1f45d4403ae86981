"""Reading a robot file, with those that it extends and the settings of its devices."""

from pathlib import Path

from drivetree.hal.devices.registry import read_device
from drivetree.hal.robot import Robot
from drivetree.hal.robot_channels import check_channels, with_drivers_channels
from drivetree.world.faults import Faults, Where, refuse, unknown
from drivetree.world.files import archive
from drivetree.world.files.documents import Pairs, Text, Value, read_yaml
from drivetree.world.files.models import locate, validate

SHIPPED_ROBOTS = Path(__file__).parent / "robots"
REMOVED = "none"
"""In place of a sensor, an output or a device, it takes away the one that was inherited."""
_MOST_FILES = 10


def load_robot(name: str | Path, where: Where | None = None) -> Robot:
    """A robot file or a shipped robot, named at `where`. `InputError` lists every fault."""
    return read_robot(name, where)[0]


def read_robot(name: str | Path, where: Where | None = None) -> tuple[Robot, Pairs]:
    """The robot, and the document that it was read from, which knows each key's line."""
    path = locate(str(name), where or Where("ROBOT"), SHIPPED_ROBOTS, "robot")
    faults, devices, has_every_driver = Faults(), [], True
    with faults.caught():
        document = _read(path, (), faults)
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
        if has_every_driver:  # Or else the faulty one may declare what seems to be missing.
            check_channels(robot, document, faults)
            for each in devices:
                with faults.caught():
                    each.check(robot)
    faults.raise_any()
    assert isinstance(document, Pairs)
    return robot, document


def _read(path: Path, heirs: tuple[Path, ...], faults: Faults) -> Value:
    own = read_yaml(path, faults)
    if not isinstance(own, Pairs) or own.get("extends") is None:
        return own
    name, where = own["extends"], own.where_of("extends")
    if not isinstance(name, Text):
        raise refuse(where, "extends: expected one robot, a shipped name or a file")
    parent, heirs = locate(name, where, SHIPPED_ROBOTS, "robot"), (*heirs, path.resolve())
    if parent.resolve() in heirs:
        raise refuse(where, f"extends: {parent.name} would extend itself")
    if len(heirs) >= _MOST_FILES:
        raise refuse(where, f"extends: too long a chain: the limit is {_MOST_FILES} files")
    base = _read(parent, heirs, faults)
    if not isinstance(base, Pairs):
        raise refuse(Where(str(parent), 1), "a robot is a mapping, with version: and drive:")
    if base.get("version") != "1":
        validate(Robot, base, Where(str(parent), 1))
    del base["version"]  # Each file states its own.
    return _merged(base, own, faults)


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
