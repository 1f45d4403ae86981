"""A robot's own channels: taking in those that its drivers declare, and checking them all."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from drivetree.hal.channels.channel import (
    SHIPPED,
    SHIPPED_SAMPLES,
    Channel,
    Output,
    Sensor,
    declaration_of,
)
from drivetree.hal.channels.fields import Field
from drivetree.hal.devices.registry import Device
from drivetree.hal.readings import FIELD_SENSORS
from drivetree.hal.robot import Robot
from drivetree.world.faults import Faults, Where, refuse, unknown
from drivetree.world.files import archive
from drivetree.world.files.documents import Pairs
from drivetree.world.files.text import MEGABYTE, read_text

_GROUPS: dict[str, type[Channel]] = {"sensors": Sensor, "outputs": Output}


def with_drivers_channels(
    robot: Robot, path: Path, devices: Iterable[Device], faults: Faults
) -> Robot:
    """The robot of the file at `path`, with the channels that its drivers declare in Python.

    A recording cannot import the drivers, so it keeps their declarations as a file of data.
    """
    record = path.with_name(f"{path.name}#channels")
    if archive.sealed():
        declared = _from_data(record) if archive.exists(record) else []
    elif declared := _declared_by(devices, faults):
        archive.keep(record, json.dumps(list(map(_as_data, declared))).encode())
    groups: dict[str, dict[str, Any]] = {name: dict(getattr(robot, name)) for name in _GROUPS}
    for channel in declared:
        group = groups[_group_of(channel)]
        entry = group.get(channel.name)
        if entry and entry.fields and entry.fields.keys() != channel.fields.keys():
            problem = f"a driver declares {channel.name} too, with {', '.join(channel.fields)}"
            faults.add(Where(str(path), 1), f"{problem}; remove its fields from this file")
        group[channel.name] = channel.with_settings(entry) if entry else channel
    return robot.model_copy(update=groups) if declared else robot


def check_channels(robot: Robot, document: Pairs, faults: Faults) -> None:
    """Report a channel that has no fields, and names that clash."""
    fakes = {name: name for name in (*SHIPPED, *robot.sensors)}
    fakes |= {f"{k}_{f}": f"{k}.{f}" for k, sensor in SHIPPED.items() for f in sensor.fields}
    for name, sensor in robot.sensors.items():
        where = where_is(document, "sensors", name)
        if not sensor.fields:
            example = "{fields: {wet: false, rate: 0 mm/h}}"
            advice = f"To declare your own, give it fields, as in {example}"
            faults.add(where, f"{unknown('sensor', name, SHIPPED).rstrip('?')}. {advice}")
        elif name in FIELD_SENSORS and not sensor.is_shipped:
            faults.add(where, f"{name} is a shipped sensor, whose fields are fixed: rename yours")
        for key in ("accuracy", "antenna"):
            if getattr(sensor, key) is not None and name != "gps":
                faults.add(where_is(document, "sensors", name, key), f"only gps has an {key}")
        for field, plausible in sensor.plausible.items():
            try:
                if field not in sensor.fields:
                    raise ValueError(unknown("field", field, sensor.fields))
                plausible.limits(sensor.fields[field])
            except ValueError as error:
                at = where_is(document, "sensors", name, "plausible", field)
                faults.add(at, f"plausible {name}.{field}: {error}")
        for field in sensor.fields:
            dotted, fake = f"{name}.{field}", f"{name}_{field}"
            if (other := fakes.setdefault(fake, dotted)) != dotted or name != fakes[name]:
                other = fakes[name] if other == dotted else other
                faults.add(where, f"a test could not tell {dotted} from {other}: rename one")
    for name, output in robot.outputs.items():
        if not output.fields:
            problem = f"the output {name} needs fields, as in {{fields: {{power: 0 %}}}}"
            faults.add(where_is(document, "outputs", name), problem)


def where_is(document: Pairs, group: str, name: str, *keys: str) -> Where:
    """The line of a channel in a robot file, or of one of its keys; or else of the devices."""
    entries = document.get(group)
    if not isinstance(entries, Pairs) or name not in entries:
        return document.where_of_key("devices")
    where, entry = entries.where_of_key(name), entries[name]
    for key in keys:
        if isinstance(entry, Pairs) and key in entry:
            where, entry = entry.where_of(key), entry[key]
    return where


def _declared_by(devices: Iterable[Device], faults: Faults) -> list[Channel]:
    found: dict[tuple[str, str], Channel] = {}
    for device in devices:
        with faults.caught():
            for cls in device.declarations():
                if cls in SHIPPED_SAMPLES.values():
                    continue
                channel = declaration_of(cls).documented(cls)
                if found.setdefault((_group_of(channel), channel.name), channel) != channel:
                    raise refuse(
                        device.where, f"another driver declares {channel.name} differently"
                    )
    return list(found.values())


def _group_of(channel: Channel) -> str:
    return next(name for name, kind in _GROUPS.items() if isinstance(channel, kind))


def _as_data(channel: Channel) -> list[object]:
    settings = channel.model_dump(exclude={"fields"}) | {"fields": channel.fields}
    return [_group_of(channel), channel.name, settings]


def _from_data(record: Path) -> list[Channel]:
    try:
        return [
            _GROUPS[group](**settings | {"fields": _fields(settings["fields"])}).named(name)
            for group, name, settings in json.loads(read_text(record, MEGABYTE))
        ]
    except (ValueError, TypeError, LookupError, AttributeError):
        raise refuse(Where(str(record)), "the drivers' declarations are damaged") from None


def _fields(data: dict[str, Any]) -> dict[str, Field]:
    fields = {name: Field(*parts) for name, parts in data.items()}
    return {
        name: each if each.default is None else each._replace(default=each.checked(each.default))
        for name, each in fields.items()
    }
