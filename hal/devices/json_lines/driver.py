"""The `json` driver."""

import json
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from drivetree.hal.devices.generic.bindings import Binding, Bindings, Located, is_plain
from drivetree.hal.devices.generic.driver import TextDriver, TextSettings, Values
from drivetree.hal.interface import Command
from drivetree.world.faults import quote

_TOP = "."
_ABSENT = object()

KeyPath = tuple[str, ...]


def _as_mapping(given: object) -> object:
    """A name by itself is its own key."""
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
        return {name: name for name in names}
    return given


_Keys = Annotated[
    dict[Located, Located],
    BeforeValidator(_as_mapping, json_schema_input_type=str | list[str] | dict[str, str]),
]


class JsonSettings(TextSettings):
    """A device that speaks JSON, one value a line, such as `{"rain": {"wet": true}}`."""

    read: _Keys = Field(default_factory=dict)
    """Sensors or their fields: a list, or each with its key, as in `{rain.rate: weather.mm}`."""
    write: _Keys = Field(default_factory=dict)
    """Outputs or their fields, in the same way. All are sent together, as one object."""
    channels_from: tuple[Located, ...] = ()
    """Python drivers whose declared channels it takes over. `drivetree emulate` sets this."""


class JsonDriver(TextDriver[JsonSettings]):
    """Finds each field under its key, and writes the outputs as one object."""

    settings_model = JsonSettings

    def bind(self, bindings: Bindings) -> None:
        self._read = self._bound(bindings, "sensor", "read", self.settings.read)
        self._write = self._bound(bindings, "output", "write", self.settings.write)

    def parse(self, line: str) -> Values:
        try:
            document = json.loads(line)
        except ValueError:
            raise ValueError("it is not JSON") from None
        values = []
        for binding, path in self._read:
            if (sent := _found(document, path)) is not _ABSENT:
                try:
                    values.append((binding, binding.decode(sent)))
                except ValueError as error:
                    raise ValueError(f"{'.'.join(path)}: {error}") from None
        if not values:
            raise ValueError(f"it has no key such as {quote('.'.join(self._read[0][1]))}")
        return values

    def format(self, command: Command) -> list[str]:
        document: dict[str, Any] = {}
        for binding, (*parents, key) in self._write:
            inner = document
            for parent in parents:
                inner = inner.setdefault(parent, {})
            inner[key] = binding.encode(command)
        return [json.dumps(document, separators=(",", ":"))] if document else []

    def _bound(
        self, bindings: Bindings, group: str, setting: str, keys: Mapping[str, str]
    ) -> list[tuple[Binding, KeyPath]]:
        bound: list[tuple[Binding, KeyPath]] = []
        elsewhere = {*keys, *(self.settings.assume if group == "sensor" else ())}
        for name, key in keys.items():
            with bindings.reading(setting, name):
                path = () if key == _TOP and "." not in name else tuple(key.split("."))
                if not all(path):
                    raise ValueError(f"{quote(key)} is not a key, such as rate or weather.rate")
                paths = {name: path}
                if "." not in name:  # A whole channel, but for the fields that are named elsewhere.
                    channel = bindings.channel(group, name)
                    plain = [k for k, field in channel.fields.items() if is_plain(channel, field)]
                    paths = {f"{name}.{k}": (*path, k) for k in plain or channel.fields}
                    paths = {k: each for k, each in paths.items() if k not in elsewhere}
                for field, path in paths.items():
                    for other, taken in bound if group == "output" else ():
                        if path[: len(taken)] == taken[: len(path)]:
                            raise ValueError(f"the keys of {field} and {other.name} clash")
                    bound.append((bindings.bind(group, field), path))
        return bound


def _found(value: Any, path: KeyPath) -> Any:
    """What is at a path. A number picks an item of a list, and a key may itself hold dots."""
    for place, key in enumerate(path):
        if isinstance(value, dict) and (dotted := ".".join(path[place:])) in value:
            return value[dotted]
        if isinstance(value, dict) and key in value:
            value = value[key]
        elif isinstance(value, list) and key.isdecimal() and int(key) < len(value):
            value = value[int(key)]
        else:
            return None if value is None and place else _ABSENT
    return value
