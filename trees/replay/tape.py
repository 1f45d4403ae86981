"""A recording's ticks as a HAL."""

from collections import deque
from collections.abc import Iterator
from copy import copy
from math import inf
from typing import NamedTuple

from drivetree.hal.interface import Command, Hal
from drivetree.hal.readings import Readings
from drivetree.trees.storage.recording.packing import Tick, tick_number
from drivetree.trees.storage.recording.reader import RecordingFile


class TapePosition(NamedTuple):
    """A place between two ticks, from which a tape can be read."""

    number: int = 0
    """Of the next tick to unpack."""
    time: float = -inf
    """No later than that tick's."""
    ahead: tuple[tuple[Tick, bool], ...] = ()
    """Those before it that were unpacked and not yet played."""
    repeats: list[object] | None = None
    """The inputs that later ticks may repeat."""


class Tape(Hal):
    """Gives one file's ticks in turn. It looks two ahead, to tell the last before some time."""

    is_physical, timing = True, "recorded"

    def __init__(self, part: RecordingFile, start: TapePosition) -> None:
        self.ahead = deque(start.ahead)
        """Each with whether it finished."""
        self.tick: Tick | None = None
        self.is_finished = True
        self.has_gap = False
        self._part, self._number, self._unpacker = part, start.number, part.unpacker()
        if start.repeats:
            self._unpacker.last = copy(start.repeats)
        self._messages: Iterator[bytes] = part.packed_ticks(start.time)
        self.fill()

    def position(self) -> TapePosition:
        time = self.ahead[0][0].readings.time
        return TapePosition(self._number, time, tuple(self.ahead), copy(self._unpacker.last))

    def advance(self) -> Tick:
        self.tick, self.is_finished = self.ahead.popleft()
        return self.tick

    def fill(self) -> None:
        with self._part.decoding():
            while len(self.ahead) < 2 and not self.has_gap and (data := next(self._messages, None)):
                number = tick_number(data)
                self.has_gap = number > self._number
                # A signal can make a run write its last tick twice.
                if number == self._number:
                    _, is_finished, tick = self._unpacker.unpack(data)
                    self.ahead.append((tick, is_finished))
                    self._number += 1

    def read(self) -> Readings:
        assert self.tick
        return self.tick.readings

    def send(self, command: Command) -> None:
        pass
