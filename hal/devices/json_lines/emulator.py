"""An emulated device that speaks JSON, under the keys and in the units that are the defaults."""

import json
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from drivetree.hal.channels.fields import Field
from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.devices.generic.driver import LONGEST_LINE
from drivetree.hal.link.frames import LineReader
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Robot

_MOST_SENT = 1024
"""Bytes at a time, since a pseudo-terminal loses what it has no room for."""


class JsonEmulator(Emulator):
    """Sends a line for each of its sensors, and works every output of the robot.

    It has no time-out: an output keeps the value that it was last sent.
    """

    def __init__(self, robot: Robot, sensors: Collection[str]) -> None:
        self.command = robot.safe_command()
        self._robot, self._sensors = robot, sensors
        self._lines, self._unsent = LineReader(LONGEST_LINE), b""

    def sense(self, readings: Readings) -> None:
        for name in () if self._unsent else self._sensors:
            if sample := readings.sample(name):
                values = {
                    key: _converted(getattr(sample, key), field, field.dimension.from_si)
                    for key, field in self._robot.sensors[name].fields.items()
                }
                self._unsent += json.dumps({name: values}).encode() + b"\r\n"

    def receive(self, data: bytes, now: float) -> None:
        for line in self._lines.feed(data):
            with suppress(ValueError, LookupError, TypeError):  # Half a line, say.
                sent = json.loads(line)
                outputs = {
                    name: {
                        key: each.checked(_converted(sent[name][key], each, each.dimension.to_si))
                        for key, each in output.fields.items()
                    }
                    for name, output in self._robot.outputs.items()
                }
                self.command = self._robot.safe_command()._replace(outputs=outputs)

    def transmit(self, now: float) -> bytes:
        data, self._unsent = self._unsent[:_MOST_SENT], self._unsent[_MOST_SENT:]
        return data


def _converted(value: Any, field: Field, convert: Callable[[float], float]) -> Any:
    if value is None or field.type not in ("number", "list"):
        return value
    return convert(value) if field.type == "number" else list(map(convert, value))
