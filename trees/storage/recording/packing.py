"""A tick's readings and command, bit for bit.

The schema is derived from the HAL's types and the robot's channels, and is stored in the file.
Ticks are decoded by that stored schema, so a new channel or field never breaks an old recording.
A sample's time is absent if it is the tick's, which saves a tenth of the file.
"""

from collections.abc import Callable, Mapping
from struct import Struct
from typing import Any, NamedTuple, get_type_hints

from drivetree.hal.channels.channel import SHIPPED, SHIPPED_SAMPLES, Channel, Sensor, sample_class
from drivetree.hal.interface import BaseCommand, Command
from drivetree.hal.readings import FIELD_SENSORS, ClockReading, Readings
from drivetree.hal.robot import Robot
from drivetree.trees.storage.recording import rare, ros1
from drivetree.trees.storage.recording.ros1 import NONE, ONE, Definitions, Unpack
from drivetree.world.tuples import FrozenDict

_OF_NOW, _OF_THEN = ONE + NONE, ONE + ONE
_TIME = Struct("<d")
_HEAD = Struct("<Id?I")
_HEAD_FIELDS = [
    *(("uint32", "number"), ("float64", "time")),
    *(("bool", "finished"), ("uint32", "repeated")),
]
_HAS_WHEELS = 1
"""The bit of `repeated` that no input uses. It says that /wheels has the rest of the command."""
_HAS_RARE = 1 << 31
"""The bit that says that /rare has more of the tick."""
_SAMPLE_TIME = ("float64[]", "time")
_HINTS = {"number": float, "whole": int, "truth": bool, "text": str, "list": tuple[float, ...]}
_OWN = "Own_"
"""Begins the name of a user's channel's message, which no shipped one can then have."""


class Tick(NamedTuple):
    """What the engine was given on one tick, and what it sent."""

    readings: Readings
    command: Command


class Packer:
    """Packs one robot's ticks. An input that is the very object last given is only flagged."""

    def __init__(self, robot: Robot) -> None:
        definitions: Definitions = {}
        self._definitions, top = definitions, list(_HEAD_FIELDS)
        self._inputs = []
        for index, (name, hint) in enumerate(get_type_hints(Readings).items()):
            if name not in ("time", "channels", *rare.RARE_INPUTS):
                is_sample = name in FIELD_SENSORS
                packing = (
                    self._sample(SHIPPED[name]) if is_sample else ros1.packing(hint, definitions)
                )
                top.append((packing.type, name))
                self._inputs.append((index, is_sample, packing.pack))
        others = {k: self._sample(v) for k, v in robot.sensors.items() if k not in FIELD_SENSORS}
        self._others = [(name, packing.pack) for name, packing in others.items()]
        if others:
            definitions["Channels"] = [(packing.type, name) for name, packing in others.items()]
            top.append(("Channels", "channels"))
        hints = get_type_hints(BaseCommand)
        self._command = ros1.message_packing("Command", hints, definitions).pack
        self._outputs = [
            (name, ros1.message_packing(_OWN + f"output_{name}", _hints(each), definitions).pack)
            for name, each in robot.outputs.items()
        ]
        if robot.outputs:
            definitions["Outputs"] = [(_OWN + f"output_{name}", name) for name in robot.outputs]
            definitions["Command"].append(("Outputs", "outputs"))
        self.schema = ros1.as_text({"": [*top, ("Command", "command")], **definitions})
        self.restart()

    def restart(self) -> None:
        """Give the next tick in full, so that reading can begin at it."""
        self._last: list[object] = [None] * len(Readings._fields)
        self._clock: ClockReading | None = None
        self.rare: dict[str, Any] = {}
        """What the last tick's bytes leave out, for /rare."""

    def pack(self, number: int, readings: Readings, command: Command, finished: bool) -> bytes:
        last, now, repeated, parts = self._last, readings.time, 0, [b""]
        for index, is_sample, pack in self._inputs:
            value: Any = readings[index]
            if not value:
                parts.append(NONE)
            elif value is last[index]:
                repeated |= 1 << index
                parts.append(NONE)
            else:
                last[index] = value
                if is_sample:
                    parts.append(_stamp(value[0], now))
                parts.append(pack(value))
        for name, pack in self._others:
            sample = readings.channels.get(name)
            parts.append(_stamp(sample[0], now) + pack(sample) if sample else NONE)
        if command.wheels:
            repeated |= _HAS_WHEELS
        is_rare = readings.receipts or readings.results or command.lines
        if is_rare or self.rare or readings.clock is not self._clock:
            self.rare, self._clock = rare.rare_parts(readings, command, self._clock), readings.clock
            repeated |= _HAS_RARE if self.rare else 0
        parts[0] = _HEAD.pack(number, now, finished, repeated)
        parts.append(self._command(command))
        for name, pack in self._outputs:
            parts.append(pack(tuple(command.outputs[name].values())))
        return b"".join(parts)

    def _sample(self, sensor: Sensor) -> ros1.Packing:
        """The caller packs whether there is a sample, and its time."""
        cls = sensor.sample_class
        if sensor.is_shipped:
            name, hints = cls.__name__, dict(list(get_type_hints(cls).items())[1:])
        else:
            name, hints = (
                _OWN + f"sensor_{sensor.name}",
                {k: v | None for k, v in _hints(sensor).items()},
            )
        pack = ros1.message_packing(name, hints, self._definitions, first=1).pack
        self._definitions[name].insert(0, _SAMPLE_TIME)
        return ros1.Packing(f"{name}[]", pack)


def _hints(channel: Channel) -> dict[str, Any]:
    return {name: _HINTS[field.type] for name, field in channel.fields.items()}


def _stamp(taken: float, now: float) -> bytes:
    # 0.0 and -0.0 are equal, but not the same.
    return _OF_NOW if taken == now != 0 else _OF_THEN + _TIME.pack(taken)


_UnpackInput = Callable[[bytes, int, float], tuple[Any, int]]
"""As `Unpack`, and given the tick's time."""


class Unpacker:
    """Unpacks the ticks of one file, in order, by the schema inside it.

    With `whole`, each value has exactly the recorded fields, even those that this release lacks.
    Such ticks are to be shown, and not to be given to an engine. `wheels_at` finds each wheel's
    speed, by the number and time of a tick that has them, and `rare_at` its message on /rare.
    """

    def __init__(
        self,
        schema: str,
        wheels_at: Callable[[int, float], tuple[float, ...]] = lambda number, time: (),
        rare_at: Callable[[int, float], Mapping[str, Any]] = lambda number, time: {},
        *,
        whole: bool = False,
    ) -> None:
        self._wheels_at, self._rare_at = wheels_at, rare_at
        self._definitions, self._whole = ros1.from_text(schema), whole
        top, hints = self._definitions[""], get_type_hints(Readings)
        fields, (command, _) = top[len(_HEAD_FIELDS) : -1], top[-1]
        if top[: len(_HEAD_FIELDS)] != _HEAD_FIELDS:
            raise ValueError("this is not the schema of a tick")
        self._inputs = [
            (place, self._input(kind, name, hints.get(name)))
            for place, (kind, name) in enumerate(fields, 1)
        ]
        names = ["time", *(name for _, name in fields)]
        self._make = ros1.maker(
            "Readings", [*names, *rare.RARE_INPUTS], None if whole else Readings
        )
        self._command = self._command_unpacker(self._definitions[command])
        self.last: list[Any] = [None] * (len(names) + 1)
        """Each input as it was last given, and then the clock, for the ticks that repeat it."""

    def unpack(self, data: bytes) -> tuple[int, bool, Tick]:
        """The tick's number, whether it finished, and the tick."""
        number, time, finished, repeated = _HEAD.unpack_from(data)
        last, at, values = self.last, _HEAD.size, [time]
        for place, unpack in self._inputs:
            value, at = unpack(data, at, time)
            if value:
                last[place] = value
            values.append(last[place] if repeated >> place & 1 else value)
        command, extras = self._command(data, at), dict[str, Any]()
        answers: tuple[Any, Any] = (), ()
        if repeated & _HAS_RARE:
            parts = self._rare_at(number, time)
            last[-1] = rare.read_clock(parts, last[-1])
            answers = rare.read_receipts(parts), rare.read_results(parts)
            extras = {"lines": lines} if (lines := rare.read_lines(parts)) else {}
        values += last[-1], *answers
        if repeated & _HAS_WHEELS:
            extras["wheels"] = self._wheels_at(number, time)
        if extras:
            fields = command._asdict() | extras
            whole = ros1.maker("Command", list(fields), None) if self._whole else None
            command = whole(list(fields.values())) if whole else Command(**fields)
        return number, finished, Tick(self._make(values), command)

    def _command_unpacker(self, fields: ros1.Fields) -> Callable[[bytes, int], Any]:
        keys, whole = [key for _, key in fields], self._whole
        read = ros1.fields_unpacker(
            fields, get_type_hints(BaseCommand), self._definitions, whole=whole
        )
        make = ros1.maker("Command", keys, None if whole else Command)
        if "outputs" not in keys:
            return lambda data, at: make(read(data, at)[0])

        def unpack(data: bytes, at: int) -> Any:
            values = read(data, at)[0]
            outputs = {k: v._asdict() for k, v in values[keys.index("outputs")]._asdict().items()}
            return make(values)._replace(outputs=outputs)

        return unpack

    def _input(self, kind: str, name: str, hint: Any) -> _UnpackInput:
        if name == "channels":
            return self._channels(self._definitions[kind])
        if self._definitions.get(kind.removesuffix("[]"), [None])[0] == _SAMPLE_TIME:
            return self._sample(kind, name)
        unpack: Unpack = ros1.unpacker(kind, hint, self._definitions, whole=self._whole)
        return lambda data, at, now: unpack(data, at)

    def _sample(self, kind: str, name: str) -> _UnpackInput:
        kind = kind.removesuffix("[]")
        fields = self._definitions[kind][1:]
        keys, hints = [key for _, key in fields], dict[str, Any]()
        if kind.startswith(_OWN):
            cls, hints = sample_class(name, tuple(keys)), dict.fromkeys(keys, object | None)
        elif cls := SHIPPED_SAMPLES.get(name):
            hints = get_type_hints(cls)
        read = ros1.fields_unpacker(fields, hints, self._definitions, whole=self._whole)
        make = ros1.maker(kind, ["time", *keys], None if self._whole else cls)

        def unpack(data: bytes, at: int, now: float) -> tuple[Any, int]:
            if not data[at]:
                return None, at + 4
            taken = _TIME.unpack_from(data, at + 8)[0] if data[at + 4] else now
            values, at = read(data, at + (16 if data[at + 4] else 8))
            return make([taken, *values]), at

        return unpack

    def _channels(self, fields: ros1.Fields) -> _UnpackInput:
        sensors = [(name, self._sample(kind, name)) for kind, name in fields]

        def unpack(data: bytes, at: int, now: float) -> tuple[Mapping[str, Any], int]:
            samples = {}
            for name, unpack_sample in sensors:
                sample, at = unpack_sample(data, at, now)
                if sample:
                    samples[name] = sample
            return FrozenDict(samples), at

        return unpack


def tick_number(data: bytes) -> int:
    """A packed tick's number, without unpacking it."""
    return int(_HEAD.unpack_from(data)[0])
