"""Reading a run's recording. Nothing in it is ever run or imported."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib.metadata import version
from itertools import dropwhile, islice
from math import inf
from pathlib import Path
from struct import error as StructError  # noqa: N812
from typing import Any, TypeVar

from pydantic import TypeAdapter

from drivetree.behaviours.components.context import Event
from drivetree.trees.storage.recording.mcap_file import McapFile, damaged
from drivetree.trees.storage.recording.packing import Tick as Tick
from drivetree.trees.storage.recording.packing import Unpacker
from drivetree.trees.storage.recording.rare import read_clock
from drivetree.trees.storage.recording.schemas import VERSION, Topic, log_time
from drivetree.trees.storage.recording.schemas import Sample as Sample
from drivetree.trees.storage.recording.schemas import StatusChange as StatusChange
from drivetree.world.faults import InputError, Where, quote, refuse

_Timed = TypeVar("_Timed", Event, Sample, StatusChange)
_NAME = re.compile(r"run(?:\.([0-9]+))?\.mcap")
_SAMPLE, _EVENT, _CHANGE = TypeAdapter(Sample), TypeAdapter(Event), TypeAdapter(StatusChange)
_CENTURY = 3.2e9
_READ_AHEAD = 1000
_UNKNOWN = dict.fromkeys(Sample._fields)


class GapError(InputError):
    """Ticks are missing, because the disk could not take them."""


class RecordingFile:
    """One file: the run from its start, or from a resume, until it ended or was cut short."""

    def __init__(self, mcap: McapFile, header: bytes) -> None:
        self.mcap, self.path = mcap, mcap.path
        with self.decoding():
            run = json.loads(header)
            if run["version"] not in range(1, VERSION + 1):
                problem = f"it is in format {run['version']}, and this drivetree reads up to"
                raise refuse(Where(str(self.path)), f"{problem} {VERSION}; upgrade drivetree")
            self.drivetree = str(run["drivetree"])
            """The version that wrote it."""
            self.build = str(run.get("build", ""))
            """That version with a digest of its code. Only the same code can use its keyframes."""
            self.mission = str(run["mission"])
            self.period = float(run["period"])
            self.is_hardware = bool(run["hardware"])
            self.is_unattended = bool(run.get("unattended"))
            """Whether the run went on after a node's error, and after its mission's end."""
            self.afterwards = float(run.get("afterwards") or 0)
            """For how long a simulation was to go on after it, which an option may have set."""
            self.sensors = tuple(map(str, run["sensors"]))
            """Those that the robot ran with: on hardware, maybe fewer than its file lists."""
            self.seed: int | None = run.get("seed")
            self.epoch: float | None = run.get("epoch")
            """The UTC of time 0, in seconds since 1970, if that was known at the start."""
            self.units = {str(k): str(unit) for k, unit in dict(run.get("units", {})).items()}
            """The unit in which to show each of the `channels` of its samples."""
            self.sources: dict[str, Any] = dict(run["sources"])
            self.began_from: dict[str, Any] | None = run.get("began_from")

    def log_time(self, time: float) -> int:
        """The log time that this file gives to a time in mission seconds."""
        with self.decoding():
            return log_time(self.epoch, time)

    def unpacker(self, *, whole: bool = False) -> Unpacker:
        """For its ticks, by the schema inside it."""
        with self.decoding():
            schema = self.mcap.schema(Topic.TICK.label).decode()
            wheels, rare = _SideTopic(self, Topic.WHEELS), _SideTopic(self, Topic.RARE)
            return Unpacker(
                schema,
                lambda *tick: tuple(map(float, wheels.at(*tick)["speeds"])),
                rare.at,
                whole=whole,
            )

    def epochs(self) -> Iterator[tuple[float, float]]:
        """Each time at which the readings set UTC, with the UTC of time 0 from then on."""
        with self.decoding():
            for parts in self._documents(Topic.RARE, -inf):
                if clock := read_clock(parts, None):
                    yield float(parts["time"]), clock.epoch

    def packed_ticks(self, since: float = -inf) -> Iterator[bytes]:
        return self.mcap.messages(Topic.TICK.label, self.log_time(since))

    def keyframes_before(self, time: float) -> Iterator[tuple[int, float, Any]]:
        """The latest first: each with the number of the tick that follows it, and its time."""
        with self.decoding():
            until = self.log_time(min(time, _CENTURY))
            for found in map(json.loads, self.mcap.before(Topic.KEYFRAME.label, until)):
                yield int(found["number"]), float(found["time"]), found["state"]

    def tick_span(self) -> tuple[float, float] | None:
        """The times of the first and the last tick, finished or not. None if there is none."""
        ends = self.mcap.messages(Topic.TICK.label), self.mcap.before(Topic.TICK.label)
        with self.decoding():
            found = [data for each in ends if (data := next(each, None))]
            times = [self.unpacker().unpack(data)[2].readings.time for data in found]
        return (times[0], times[-1]) if times else None

    def ticks(self, *, across_gaps: bool = False, unfinished: bool = False) -> Iterator[Tick]:
        """With `unfinished`, also a last tick that an error or a signal broke off."""
        unpacker, expected = self.unpacker(), 0
        with self.decoding():
            for data in self.packed_ticks():
                number, finished, tick = unpacker.unpack(data)
                if number > expected and not across_gaps:
                    problem = f"{number - expected} ticks before {tick.readings.time:.1f} s"
                    raise GapError(*refuse(Where(str(self.path)), f"{problem} were lost").faults)
                if number >= expected and (finished or unfinished):
                    yield tick
                expected = number + 1

    def events(self, since: float = -inf) -> Iterator[Event]:
        """Those from `since`, in mission seconds. So too `status_changes` and `samples`."""
        with self.decoding():
            yield from map(_EVENT.validate_python, self._documents(Topic.EVENT, since))

    def status_changes(self, since: float = -inf) -> Iterator[StatusChange]:
        with self.decoding():
            for tick in self._documents(Topic.STATUS, since):
                for change in tick["changes"]:
                    yield _CHANGE.validate_python({"time": tick["time"], "message": "", **change})

    def samples(self, since: float = -inf) -> Iterator[Sample]:
        with self.decoding():
            for sample in self._documents(Topic.SAMPLE, since):
                yield _SAMPLE.validate_python(_UNKNOWN | sample)

    def revisions(self) -> list[tuple[float, str, dict[str, Any]]]:
        """Each mission that the operator put in: from when it ran, its name and its sources."""
        with self.decoding():
            later = map(json.loads, islice(self.mcap.messages(Topic.RUN.label), 1, None))
            return [(float(it["time"]), str(it["revision"]), dict(it["sources"])) for it in later]

    @cached_property
    def summary(self) -> dict[str, Any] | None:
        """As summary.json. None if the run was cut short."""
        with self.decoding():
            data = self.mcap.final(Topic.SUMMARY.label)
            return dict(json.loads(data)) if data else None

    def _documents(self, topic: Topic, since: float) -> Iterator[Any]:
        # Log times are rounded, so the documents' own times have the last word.
        found = map(json.loads, self.mcap.messages(topic.label, self.log_time(since)))
        return dropwhile(lambda document: document["time"] < since, found)

    @contextmanager
    def decoding(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError, StructError):
            raise damaged(self.path, "a message does not fit its schema") from None


class _SideTopic:
    """Reads a file's /wheels or /rare in step with its ticks, and seeks only when they skip."""

    def __init__(self, part: RecordingFile, topic: Topic) -> None:
        self._part, self._topic = part, topic
        self._ahead: list[Any] = []
        """The next messages, the soonest last."""

    def at(self, number: int, time: float) -> Any:
        if not self._ahead or self._ahead[-1]["number"] != number:
            found = self._part.mcap.messages(self._topic.label, self._part.log_time(time))
            later = dropwhile(lambda each: each["number"] != number, map(json.loads, found))
            self._ahead = list(islice(later, _READ_AHEAD))[::-1]
        return self._ahead.pop()


class Recording:
    """A run's folder, with its files read as one; or a single file."""

    def __init__(self, folder: str | Path) -> None:
        self.parts = [
            RecordingFile(mcap, header)
            for mcap in map(McapFile, _files(Path(folder)))
            if (header := next(mcap.messages(Topic.RUN.label), None))
        ]
        if not self.parts:
            raise refuse(Where(str(folder)), "the recording was cut short before its first tick")

    @property
    def summary(self) -> dict[str, Any] | None:
        return self.parts[-1].summary

    def release_notes(self) -> list[str]:
        """A warning for each other release that wrote a part of it."""
        own = version("drivetree")
        return [
            f"recorded by drivetree {quote(other)}, and this is {own}: a difference may be theirs"
            for other in sorted({part.drivetree for part in self.parts} - {own})
        ]

    def ticks(self) -> Iterator[Tick]:
        """Every tick. After a resume, time steps back to the checkpoint's."""
        for part in self.parts:
            yield from part.ticks()

    def events(self) -> Iterator[Event]:
        return self._joined(RecordingFile.events)

    def status_changes(self) -> Iterator[StatusChange]:
        return self._joined(RecordingFile.status_changes)

    def samples(self) -> Iterator[Sample]:
        return self._joined(RecordingFile.samples)

    def _joined(self, read: Callable[[RecordingFile], Iterator[_Timed]]) -> Iterator[_Timed]:
        """A resumed simulation undoes what followed its checkpoint. The real world does not."""
        starts = [next((s.time for s in part.samples()), inf) for part in self.parts[1:]]
        for index, part in enumerate(self.parts):
            until = inf if part.is_hardware else min(starts[index:], default=inf)
            yield from (each for each in read(part) if each.time < until)


def _files(folder: Path) -> list[Path]:
    try:
        if folder.is_file():
            return [folder]
        named = [(_NAME.fullmatch(path.name), path) for path in folder.iterdir()]
    except OSError as error:
        raise refuse(Where(str(folder)), f"cannot read it: {error.strerror}") from None
    if found := sorted((int(m[1] or 1), path) for m, path in named if m and path.is_file()):
        return [path for _, path in found]
    raise refuse(Where(str(folder)), "there is no run.mcap here; was it run with --no-record?")
