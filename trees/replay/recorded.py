"""What a recording itself says of one moment. This needs no mission, so any release can show it."""

from math import inf
from typing import Any, NamedTuple

from drivetree.behaviours.components.context import TIME_TOLERANCE, Event
from drivetree.trees.storage.recording.packing import tick_number
from drivetree.trees.storage.recording.reader import Recording, RecordingFile

_LAST_EVENTS = 5


class RecordedMoment(NamedTuple):
    """One tick as the run recorded it, with every field that its release had."""

    time: float
    readings: Any
    command: Any
    mode: str
    running: tuple[str, ...]
    """The paths of the running nodes."""
    events: tuple[Event, ...]
    """The last few, up to then."""


def recorded_moment(recording: Recording, time: float) -> RecordedMoment | None:
    """Of the last tick at or before `time`, or else the first. None if the run ended before it."""
    time += TIME_TOLERANCE
    spans = {part: span for part in recording.parts if (span := part.tick_span())}
    begun = [part for part, (first, _) in spans.items() if first <= time]
    part = begun[-1] if begun else next(iter(spans), None)
    if part is None or time >= spans[part][1] + max(part.period, 1):
        return None
    readings, command = _tick_at(part, time)
    statuses, events, mode = dict[str, str](), list[Event](), ""
    for change in part.status_changes():
        if change.time > readings.time:
            break
        statuses[change.path] = change.status
    for event in part.events():
        if event.time > readings.time:
            break
        events = [*events[1 - _LAST_EVENTS :], event]
    for sample in part.samples(readings.time - 60 * max(part.period, 1)):
        if sample.time > readings.time:
            break
        mode = sample.mode
    running = tuple(sorted(path for path, status in statuses.items() if status == "RUNNING"))
    return RecordedMoment(readings.time, readings, command, mode, running, tuple(events))


def _tick_at(part: RecordingFile, time: float) -> Any:
    """A tick may repeat an earlier one's samples, but never those from before a keyframe."""
    marks = ((number, at) for number, at, _ in part.keyframes_before(time - part.period * 2))
    first, since = next(marks, (0, -inf))
    unpacker, found = part.unpacker(whole=True), None
    with part.decoding():
        for data in part.packed_ticks(since):
            if tick_number(data) >= first:
                tick = unpacker.unpack(data)[2]
                if found and tick.readings.time > time:
                    break
                found = tick
    return found or unpacker.unpack(next(part.mcap.before("/tick")))[2]
