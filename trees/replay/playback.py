"""One file of a recording, played through one mission, forwards and back."""

from collections.abc import Iterator
from dataclasses import replace
from heapq import merge
from operator import attrgetter
from typing import Any, NamedTuple

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.keyframes import Keyframes, build, can_keyframe
from drivetree.trees.engine.state import restore
from drivetree.trees.loading.mission import Mission
from drivetree.trees.replay.guard_trace import GuardTrace, Verdict
from drivetree.trees.replay.recorded_errors import RecordedErrors
from drivetree.trees.replay.tape import Tape, TapePosition
from drivetree.trees.storage.recording.packing import Tick
from drivetree.trees.storage.recording.reader import RecordingFile
from drivetree.trees.storage.recording.sources import origin_from
from drivetree.world.faults import InputError, Where, refuse

FIRST_SPACING = 1000
"""Ticks between the keyframes that are taken while playing. It doubles when there are too many."""
_MOST_BOOKMARKS = 128
_ORDER = attrgetter("played")


class _Bookmark(NamedTuple):
    """A keyframe, with the place in the file from which to go on."""

    played: int
    time: float
    """Of the last tick played."""
    position: TapePosition
    keyframe: Any


class Playback:
    """Plays a file's ticks through an engine, and jumps about in them by keyframes.

    The file's own keyframes serve if this very code recorded this very mission. It also takes
    its own as it plays.
    """

    engine: Engine
    count: int
    """How many ticks have been played."""
    error: BaseException | None
    """What the last tick raised."""
    _tape: Tape
    _guard_trace: GuardTrace
    _keyframes: Keyframes | None

    def __init__(self, part: RecordingFile, mission: Mission, *, is_changed: bool = False) -> None:
        self.part = part
        if part.afterwards:
            scenario = mission.scenario.model_copy(update={"afterwards": part.afterwards})
            mission = replace(mission, scenario=scenario)
        # What the operator sent are changes to the recorded files, whichever mission is played.
        self._origin = mission.origin or origin_from(part.sources, Where(str(part.path)))
        self._mission, self._can_keyframe = mission, can_keyframe(mission)
        self._trusts_file = self._can_keyframe and not is_changed and part.build == build()
        self._errors = RecordedErrors(
            part.events() if part.is_unattended and not is_changed else ()
        )
        self._bookmarks: dict[int, _Bookmark] = {}
        """At most one for each stretch of `_spacing` ticks, by that stretch's number."""
        self._spacing = FIRST_SPACING
        self._parted_at: float | None = None
        self._begin(None)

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
        """When the tree first failed to give the recorded command, if that is before now."""
        parted_at, tick = self._parted_at, self.tick
        return (
            parted_at
            if parted_at is not None and tick and parted_at <= tick.readings.time
            else None
        )

    @property
    def has_gap(self) -> bool:
        """Whether playing has come to ticks that were lost."""
        return self._tape.has_gap and not self._tape.ahead

    def step(self, *, explained: bool = False) -> bool:
        """Play a tick. False if there is none, or the tree has raised."""
        tape = self._tape
        if not tape.ahead or self.error:
            return False
        # There is no keyframe to be had in the middle of a plan, so each stretch has ten tries.
        stretch, into = divmod(self.count, self._spacing)
        is_due = stretch and not into % (self._spacing // 10) and stretch not in self._bookmarks
        if self._keyframes and is_due:
            self._add_bookmark(self._keyframes)
        readings, command = tape.advance()
        self.count += 1
        self._guard_trace.begin(is_watching=explained)
        try:
            with self._errors.raised(self.engine, readings.time):
                self.engine.tick()
        except (Exception, SystemExit) as error:
            self.error = error
        if tape.is_finished:
            if self._parted_at is None and (self.error or self.engine.command != command):
                self._parted_at = readings.time
            tape.fill()
        return True

    def seek(self, time: float) -> None:
        """Go to the last tick at or before `time`, or else to the first."""
        is_past = self.tick is not None and self.tick.readings.time > time
        for mark in self._bookmarks_before(time):
            if not is_past and mark.played <= self.count:
                break
            if self._jump(mark) and self._tape.ahead[0][0].readings.time <= time:
                break
            is_past = True
        else:
            if is_past:
                self._jump(None)
        self._play_until(time)
        if self._trusts_file and self._has_jumped and self.first_difference is not None:
            # A keyframe may be to blame, so only playing from the start can tell when they parted.
            self._trusts_file, self._parted_at, self._bookmarks = False, None, {}
            self._jump(None)
            self._play_until(time)

    def verdicts(self) -> list[Verdict]:
        """What each guard made of the last tick, which is played again if nobody was watching."""
        if (count := self.count) and self.tick and not self._guard_trace.is_watching:
            earlier = (
                m for m in self._bookmarks_before(self.tick.readings.time) if m.played < count
            )
            if not any(map(self._jump, earlier)):
                self._jump(None)
            while self.count < count and self.step(explained=self.count == count - 1):
                pass
        return self._guard_trace.verdicts()

    def close(self) -> None:
        self.engine.tree.halt()
        self.engine.tree.close()

    def _play_until(self, time: float) -> None:
        ahead = self._tape.ahead
        while ahead and (self.tick is None or ahead[0][0].readings.time <= time):
            if not self.step(explained=len(ahead) == 1 or ahead[1][0].readings.time > time):
                break

    def _bookmarks_before(self, time: float) -> Iterator[_Bookmark]:
        """Its own and the file's, the latest first."""
        own = sorted(self._bookmarks.values(), key=_ORDER, reverse=True)
        stored = self.part.keyframes_before(time) if self._trusts_file else ()
        files = (_Bookmark(n, at, TapePosition(n, at), state) for n, at, state in stored)
        return (mark for mark in merge(own, files, key=_ORDER, reverse=True) if mark.time < time)

    def _jump(self, mark: _Bookmark | None) -> bool:
        """Go on from a bookmark, or from the start. False if it is of no use."""
        self.close()
        try:
            self._begin(mark)
        except ValueError:
            self._begin(None)
            return False
        return self.has_more

    def _begin(self, mark: _Bookmark | None) -> None:
        self.count, self.error = mark.played if mark else 0, None
        self._has_jumped = mark is not None
        self._tape = Tape(self.part, mark.position if mark else TapePosition())
        self.engine = Engine(self._mission, self._tape, unattended=self.part.is_unattended)
        self.engine.revisions.first = replace(self._mission, origin=self._origin)
        self.engine.revisions.checking = "as recorded"
        self._keyframes = Keyframes(self.engine) if self._can_keyframe else None
        try:
            if mark and self._keyframes:
                self._keyframes.restore(mark.keyframe)
            elif self.part.began_from is not None:
                restore(self.engine, self.part.began_from)
        except (ValueError, InputError) as error:
            self.close()
            if mark or isinstance(error, InputError):
                raise
            raise refuse(Where(str(self.part.path)), str(error)) from None
        self._guard_trace = GuardTrace(self.engine)

    def _add_bookmark(self, keyframes: Keyframes) -> None:
        if (keyframe := keyframes.take()) is None:
            return
        mark = _Bookmark(self.count, self.engine.board.time, self._tape.position(), keyframe)
        self._bookmarks[self.count // self._spacing] = mark
        if len(self._bookmarks) > _MOST_BOOKMARKS:
            self._spacing *= 2
            latest_first = sorted(self._bookmarks.values(), key=_ORDER, reverse=True)
            self._bookmarks = {each.played // self._spacing: each for each in latest_first}
