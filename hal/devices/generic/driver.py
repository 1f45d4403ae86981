"""The base class of the `lines` and `json` drivers: all but the format of a line."""

from abc import abstractmethod
from math import inf
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from drivetree.hal.devices.generic.bindings import Binding, Bindings, BindingSettings, Located
from drivetree.hal.devices.generic.samples import SampleMerger
from drivetree.hal.devices.instrument.driver import LONGEST_RECORD
from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.instruments import LINE_ENDS, LineSettings
from drivetree.hal.interface import Command
from drivetree.hal.link.frames import LineReader
from drivetree.hal.readings import Record
from drivetree.hal.robot import Robot
from drivetree.world.faults import quote
from drivetree.world.units import Duration

LONGEST_LINE = 100_000
"""Bytes. The longest list that a field can hold fits."""
_REPLY_WITHIN = 10.0
"""Seconds after a line from a leaf or the operator in which what is no reading is its reply."""
_SETTLING = 0.1
"""Seconds after opening the port in which bytes may be the tail of a line."""
_LINE_TIMEOUT = 2.0
"""Seconds in which a line that has begun should end."""
_BITS_A_BYTE = 10
_LEAD = 0.01
"""Seconds of bytes that may be waiting for the wire when another line is written."""

Values = list[tuple[Binding, Any]]


class TextSettings(LineSettings, BindingSettings, SerialSettings):
    """The settings of any device that speaks in lines of UTF-8 text."""

    read: Any
    """What the device sends."""
    write: Any
    """What it is sent."""
    units: dict[Located, Located] = Field(default_factory=dict)
    """What 1 on the wire stands for, if not the field's own unit: `{blade.power: 100/255 %}`."""
    line_end: Literal["lf", "cr", "crlf"] = "lf"
    """What ends each line that is sent. Any of the three is understood."""
    repeat_every: Annotated[Duration, Field(ge=0.02)] = 0.2
    """How often the outputs are sent though they have not changed, as a keep-alive."""
    poll: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """A line to send, as it is written, to a device that speaks only when asked."""
    poll_every: Annotated[Duration, Field(ge=0.02)] = 1.0
    """The time between polls."""

    @model_validator(mode="after")
    def _has_a_use(self) -> Self:
        if not (self.read or self.write):
            raise ValueError("the device needs read, write or both")
        if self.takes_lines and self.write:
            raise ValueError("a device that works outputs cannot take lines, which could work them")
        return self


TextSettingsT = TypeVar("TextSettingsT", bound=TextSettings)


class TextDriver(SerialDriver[TextSettingsT]):
    """Reads lines into sensors' fields, and writes outputs' fields as lines."""

    def __init__(self, settings: TextSettingsT, robot: Robot) -> None:
        super().__init__(settings, robot)
        bindings = Bindings(robot, settings.assume, settings.units)
        self.bind(bindings)
        bindings.check()
        self.provides, self.actuates = tuple(bindings.sensors), tuple(bindings.outputs)
        self._mergers = {name: SampleMerger(self, bindings, name) for name in bindings.sensors}
        self._patience = max((robot.sensors[each].stale_after for each in self.provides), default=0)
        self._reader, self._end = LineReader(LONGEST_LINE), LINE_ENDS[settings.line_end]
        self._wanted = self._safe = self.format(robot.safe_command())
        self._nonsense, self._understood_at = "", -inf
        self._told_at = -inf
        self.connected(-inf)

    @abstractmethod
    def bind(self, bindings: Bindings) -> None:
        """Bind every field that the settings name."""

    @abstractmethod
    def parse(self, line: str) -> Values:
        """The fields in a line, with their values. `ValueError` says why it makes no sense."""

    @abstractmethod
    def format(self, command: Command) -> list[str]:
        """The lines that give every output its values, always in the same order."""

    @classmethod
    def check_channels(cls, settings: Any, robot: Robot) -> None:
        cls(settings, robot)

    def connected(self, now: float) -> None:
        self._reader.reset()
        self._settled_at, self._is_mid_line = now + _SETTLING, False
        self._heard_at, self._line_began = -inf, inf
        self._sent = [("", -inf)] * len(self._safe)
        self._polled_at = self._wire_free_at = -inf

    def obey(self, command: Command, now: float) -> None:
        self._wanted = self.format(command)

    def write_line(self, text: str, now: float) -> None:
        self._told_at = now
        super().write_line(text, now)

    def stop_bytes(self) -> bytes:
        # The empty line ends whatever half of a line the device was last sent.
        return self._encoded(["", *self._safe]) if self._safe else b""

    def receive(self, data: bytes, now: float) -> None:
        if not self._mergers:
            return
        self._is_mid_line |= self._heard_at == -inf and now < self._settled_at
        self._heard_at, self._line_began = now, min(self._line_began, now)
        if b"\n" in data or b"\r" in data:
            self._line_began = inf
        elif now - self._line_began > _LINE_TIMEOUT:
            self._complain("what arrives has no line ends; is the baud rate right?", now)
        if self._is_mid_line:
            _, end, data = data.replace(b"\n", b"\r").partition(b"\r")
            self._is_mid_line = not end
        for line in self._reader.feed(data):
            self._take(line.encode("latin-1"), now)

    def transmit(self, now: float) -> bytes:
        if now - self._heard_at > _LINE_TIMEOUT:  # The device was reset halfway through a line.
            self._reader.reset()
            self._is_mid_line = False
        unheard = []
        for merger in self._mergers.values():
            merger.publish(now)
            unheard += merger.unheard(now)
        self.problem = self._nonsense or (f"it never sends {', '.join(unheard)}" if unheard else "")
        data = b""
        # Lines must not queue in the port, or a stop would have to wait behind them.
        while self._wire_free_at <= now + _LEAD and (line := self._next_line(now)) is not None:
            encoded = self._encoded([line])
            seconds = len(encoded) * _BITS_A_BYTE / self.settings.baud
            data, self._wire_free_at = data + encoded, max(self._wire_free_at, now) + seconds
        return data

    def _take(self, line: bytes, now: float) -> None:
        try:
            values = self.parse(line.decode())
        except UnicodeDecodeError:
            self._complain("what arrives is not text; is the baud rate right?", now)
        except (ValueError, RecursionError) as error:
            if now - self._told_at <= _REPLY_WITHIN:
                self.records.append(Record(now, line.decode()[:LONGEST_RECORD]))
                return
            self._complain(f"cannot read {quote(line.decode())}: {error}", now)
        else:
            self._nonsense, self._understood_at = "", now
            for binding, value in values:
                self._mergers[binding.channel].take(binding.key, value, now)

    def _complain(self, problem: str, now: float) -> None:
        """Noise between good lines is no problem."""
        if now - self._understood_at > self._patience:
            self._nonsense = problem

    def _next_line(self, now: float) -> str | None:
        """Of the lines that are due, the one that has waited longest. It is noted as sent."""
        settings = self.settings
        due = [
            (sent_at, place)
            for place, (line, sent_at) in enumerate(self._sent)
            if line != self._wanted[place] or now - sent_at >= settings.repeat_every
        ]
        may_poll = now >= max(self._settled_at, self._polled_at + settings.poll_every)
        if settings.poll and may_poll and all(self._polled_at < sent_at for sent_at, _ in due):
            self._polled_at = now
            return settings.poll.rstrip("\r\n")
        if not due:
            return None
        _, place = min(due)
        self._sent[place] = self._wanted[place], now
        return self._wanted[place]

    def _encoded(self, lines: list[str]) -> bytes:
        return "".join(line + self._end for line in lines).encode(errors="replace")
