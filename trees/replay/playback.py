"""One file of a recording, played through one mission, forwards and back."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from py_trees.blackboard import Blackboard as StockBlackboard
from pydantic import BaseModel

from drivetree.behaviours.expressions.expression import Expression
from drivetree.hal.interface import Command, Hal
from drivetree.hal.readings import Readings
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.state import restore
from drivetree.trees.loading.blueprint import Blueprint
from drivetree.trees.loading.mission import Mission
from drivetree.trees.replay.guard_trace import GuardTrace, Verdict
from drivetree.trees.replay.snapshot import Snapshot, take_snapshot
from drivetree.trees.storage.recording.packing import Tick, Unpacker
from drivetree.trees.storage.recording.reader import RecordingFile
from drivetree.trees.storage.recording.schemas import Topic
from drivetree.world.faults import InputError, Where, refuse
from drivetree.world.routes.route import Route

FIRST_SPACING = 1000
"""Ticks between bookmarks. It doubles whenever there are too many."""
_MOST_BOOKMARKS = 128
_CONSTANT = (Mission, Blueprint, Route, Expression, BaseModel)


class _Tape(Hal):
    """A file's ticks as a HAL. It looks two ahead, to tell which is the last before some time."""

    def __init__(self) -> None:
        self.ahead: deque[tuple[Tick, bool]] = deque()
        """Each with whether it finished."""
        self.tick: Tick | None = None
        self.is_finished = True
        self.unpacked = 0
        self.has_gap = False
        self.parted_at: float | None = None
        self._unpacker = Unpacker()

    def fill(self, messages: Iterator[bytes]) -> None:
        while len(self.ahead) < 2 and not self.has_gap and (data := next(messages, None)):
            number, is_finished, tick = self._unpacker.unpack(data)
            self.has_gap = number > self.unpacked
            # A signal can make a run write its last tick twice.
            if number == self.unpacked:
                self.ahead.append((tick, is_finished))
                self.unpacked += 1

    def read(self) -> Readings:
        assert self.tick
        return self.tick.readings

    def send(self, command: Command) -> None:
        pass


class _Bookmark(NamedTuple):
    played: int
    time: float
    snapshot: Snapshot
    stock_keys: dict[str, object]


class Playback:
    engine: Engine
    count: int
    """How many ticks have been played."""
    error: BaseException | None
    """What the last tick raised."""
    _tape: _Tape
    _guard_trace: GuardTrace
    _next_bookmark: int

    def __init__(self, part: RecordingFile, mission: Mission) -> None:
        self.part = part
        self._mission = mission
        # A user's node may keep its state anywhere, so only a fresh start is sure to rewind it.
        modules = {node.kind.cls.__module__ for node in mission.tree.walk()}
        self._can_bookmark = all(name.startswith(("drivetree.", "py_trees.")) for name in modules)
        self._begin()

    @property
    def tick(self) -> Tick | None:
        """The recorded tick that was played last."""
        return self._tape.tick

    @property
    def is_tick_finished(self) -> bool:
        """False if an error or a signal broke that tick off, in the run."""
        return self._tape.is_finished

    @property
    def has_more(self) -> bool:
        return bool(self._tape.ahead)

    @property
    def first_difference(self) -> float | None:
        """When the tree first failed to give the recorded command, among the ticks so far."""
        return self._tape.parted_at

    @property
    def has_gap(self) -> bool:
        """Whether playing has come to ticks that were lost."""
        return self._tape.has_gap and not self._tape.ahead

    def step(self, *, explained: bool = False) -> bool:
        """Play a tick. False if there is none, or the tree has raised."""
        tape = self._tape
        if not tape.ahead or self.error:
            return False
        if self._can_bookmark and self.count >= self._next_bookmark:
            self._bookmark()
        tape.tick, tape.is_finished = tape.ahead.popleft()
        self.count += 1
        self._guard_trace.begin(is_watching=explained)
        try:
            self.engine.tick()
        except (Exception, SystemExit) as error:
            self.error = error
        if not tape.is_finished:
            return True
        if tape.parted_at is None and (self.error or self.engine.command != tape.tick.command):
            tape.parted_at = tape.tick.readings.time
        self._fill()
        return True

    def seek(self, time: float) -> None:
        """Go to the last tick at or before `time`, or else to the first."""
        mark = self._latest(lambda each: each.time <= time)
        if (self.tick and self.tick.readings.time > time) or (mark and mark.played > self.count):
            self._return_to(mark)
        ahead = self._tape.ahead
        while ahead and (self.count == 0 or ahead[0][0].readings.time <= time):
            if not self.step(explained=len(ahead) == 1 or ahead[1][0].readings.time > time):
                break

    def verdicts(self) -> list[Verdict]:
        """What each guard made of the last tick, which is played again if nobody was watching."""
        if (count := self.count) and not self._guard_trace.is_watching:
            self._return_to(self._latest(lambda each: each.played < count))
            while self.count < count and self.step(explained=self.count == count - 1):
                pass
        return self._guard_trace.verdicts()

    def close(self) -> None:
        self.engine.tree.halt()
        self.engine.tree.close()

    def _begin(self) -> None:
        self.count, self.error = 0, None
        self._bookmarks: list[_Bookmark] = []
        self._spacing, self._next_bookmark = FIRST_SPACING, 0
        self._tape = _Tape()
        self.engine = Engine(self._mission, self._tape)
        self._guard_trace = GuardTrace(self.engine)
        try:
            if self.part.began_from is not None:
                restore(self.engine, self.part.began_from)
            self._wind()
        except (ValueError, InputError) as error:
            self.close()
            if isinstance(error, InputError):
                raise
            raise refuse(Where(str(self.part.path)), str(error)) from None

    def _wind(self) -> None:
        self._messages = islice(
            self.part.mcap.messages(Topic.TICK.label), self._tape.unpacked, None
        )
        self._fill()

    def _fill(self) -> None:
        with self.part.decoding():
            self._tape.fill(self._messages)

    def _stock_keys(self) -> dict[str, object]:
        own = f"{self.engine.tree.namespace}/"
        return {key: value for key, value in StockBlackboard.storage.items() if key.startswith(own)}

    def _bookmark(self) -> None:
        keys = self._stock_keys()
        snapshot = take_snapshot([self.engine, *keys.values()], _CONSTANT)
        # There is none to be had in the middle of a plan, so try again soon.
        self._next_bookmark = self.count + (self._spacing if snapshot else self._spacing // 10)
        if snapshot:
            time = self._tape.ahead[0][0].readings.time
            self._bookmarks.append(_Bookmark(self.count, time, snapshot, keys))
        if len(self._bookmarks) > _MOST_BOOKMARKS:
            self._bookmarks, self._spacing = self._bookmarks[::2], 2 * self._spacing

    def _latest(self, is_early: Callable[[_Bookmark], bool]) -> _Bookmark | None:
        return next((m for m in reversed(self._bookmarks) if is_early(m) or not m.played), None)

    def _return_to(self, mark: _Bookmark | None) -> None:
        if mark is None:
            self.close()
            self._begin()
            return
        for key in self._stock_keys():
            del StockBlackboard.storage[key]
        StockBlackboard.storage.update(mark.stock_keys)
        mark.snapshot.restore()
        self.count, self.error = mark.played, None
        self._wind()
