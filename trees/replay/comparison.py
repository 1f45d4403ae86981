"""Whether a replay does what its run did, and where it first does not."""

from typing import Literal, NamedTuple

from py_trees.common import Status

from drivetree.hal.interface import Command
from drivetree.trees.replay.guard_trace import Verdict, deciders
from drivetree.trees.replay.playback import Playback
from drivetree.trees.replay.replay import Moment, Replay


class Difference(NamedTuple):
    """The first tick on which a replay did not give the recorded command."""

    file: str
    tick: int
    """Within that file, from 1."""
    time: float
    what: str
    recorded: Command
    replayed: Moment
    """By the recorded mission."""
    changed: Moment | None
    """By the changed one. None if the recorded mission itself is what differs."""
    deciders: list[tuple[Verdict | None, ...]]


class Comparison(NamedTuple):
    """Whether a whole replay gave the recorded commands."""

    result: Literal["identical", "different", "incomplete"]
    ticks: int
    """How many were compared and found identical."""
    notes: list[str]
    difference: Difference | None = None


def compare(replay: Replay, changed: Replay | None = None) -> Comparison:
    """Play a fresh `replay` to its end, with the `changed` one beside it, if there is one."""
    ticks, notes, is_whole = 0, replay.warnings, True
    for index, part in enumerate(replay.recording.parts):
        own, other = replay.open_part(index), changed and changed.open_part(index)
        while own.step():
            if what := _against_run(own):
                return Comparison("different", ticks, notes, _difference(what, replay, None))
            if other and other.step() and (what := _against_replay(other, own)):
                return Comparison("different", ticks, notes, _difference(what, replay, changed))
            ticks += own.is_tick_finished
        has_gap = own.has_gap or any(event.kind == "gap" for event in part.events())
        is_whole &= not has_gap
        notes.append(f"{part.path.name}: {_ending(own, has_gap=has_gap)}")
    return Comparison("identical" if is_whole and ticks else "incomplete", ticks, notes)


def _against_run(own: Playback) -> str | None:
    assert own.tick
    if not own.is_tick_finished:
        return _against_broken_tick(own)
    if own.error:
        return "the replay raised an error, and the run did not"
    if own.engine.command != own.tick.command:
        return "the recorded mission does not give the recorded command"
    if own.engine.tree.root.status is not Status.RUNNING and own.has_more:
        return "the replay ended, and the run went on"
    return None


def _against_broken_tick(own: Playback) -> str | None:
    """A signal or a device may have broken it off. Only a node's error must come again."""
    summary = own.part.summary or {}
    reason = str(summary.get("reason")) if summary.get("traceback") else ""
    culprit = reason.partition(": ")[0]
    is_nodes = any(node.path == culprit for node in own.engine.mission.tree.walk())
    if is_nodes and getattr(own.error, "path", None) != culprit:
        return f"the run ended in an error that the replay does not raise ({reason})"
    return None


def _against_replay(other: Playback, own: Playback) -> str | None:
    if bool(other.error) != bool(own.error):
        return f"only the {'changed' if other.error else 'recorded'} mission raises an error"
    if own.is_tick_finished and other.engine.command != own.engine.command:
        return "the changed mission gives another command"
    if other.engine.tree.root.status is not own.engine.tree.root.status:
        return "the two missions do not end alike"
    return None


def _difference(what: str, replay: Replay, changed: Replay | None) -> Difference:
    name, count, tick = replay.playback.part.path.name, replay.playback.count, replay.playback.tick
    assert tick
    own, other = replay.moment(), changed.moment() if changed else None
    guards = deciders(own.guards, other.guards) if other else []
    return Difference(name, count, tick.readings.time, what, tick.command, own, other, guards)


def _ending(own: Playback, *, has_gap: bool) -> str:
    when = f"at {own.tick.readings.time:.1f} s" if own.tick else "before its first tick"
    summary = own.part.summary
    if has_gap:
        return f"ticks were lost {when}, so the rest of this file cannot be replayed"
    if summary is None:
        return f"cut short {when}, as by a kill or a power cut; what followed was not recorded"
    ending = f"the run ended {when}: {summary.get('outcome')}, {summary.get('reason')}"
    if own.error:
        return f"{ending}; the replay raises there too"
    return ending if own.is_tick_finished else f"{ending}; its last tick was broken off"
