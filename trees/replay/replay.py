"""A recording fed through its mission again, a tick at a time."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector

from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.hal.interface import Command
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import Mission
from drivetree.trees.replay.guard_trace import Verdict
from drivetree.trees.replay.playback import Playback
from drivetree.trees.storage.recording.reader import GapError, Recording
from drivetree.trees.storage.recording.sources import mission_from
from drivetree.world.faults import Fault, InputError, Where, refuse


class Moment(NamedTuple):
    """What a tree did on one tick, and why."""

    mode: str
    status: str
    """The root's."""
    path: tuple[str, ...]
    """The running nodes' names from the root down, or those that ended the mission."""
    message: str
    """The last of those nodes' own account."""
    command: Command
    error: str | None
    guards: list[Verdict]


class Replay:
    """A run's folder, played through the mission inside it, or through another `mission`.

    No Python that the recording holds or names is run without `run_code`. `nodes` are as for
    `load_mission`. Close it, or use it in a `with` block.
    """

    def __init__(
        self,
        folder: str | Path,
        *,
        mission: str | Path | None = None,
        settings: Mapping[str, object] | None = None,
        run_code: bool = False,
        nodes: Iterable[type[Behaviour]] = (),
    ) -> None:
        self.recording = Recording(folder)
        self._other, self._settings = mission, settings
        self._run_code, self._nodes = run_code, tuple(nodes)
        self._missions: dict[int, Mission] = {}
        self._playbacks: dict[int, Playback] = {}
        self.playback = self.open_part(0)
        """Of the file that is being played. A run has one more for each resume."""

    @property
    def engine(self) -> Engine:
        """As the last tick left it. Ask again after a `step` or a `seek`: it may be another."""
        return self.playback.engine

    @property
    def warnings(self) -> list[str]:
        return self.recording.release_notes()

    def step(self) -> bool:
        """Play the next tick, in the next file if need be. False at the end."""
        if self.playback.step(explained=True):
            return True
        here = self.recording.parts.index(self.playback.part)
        for index in (each for each in self._starts if each > here):
            self.open_part(index).seek(-float("inf"))
            return True
        return False

    def seek(self, time: float) -> None:
        """Go to the last tick at or before `time`. Where two files overlap, the later wins."""
        time += TIME_TOLERANCE
        begun = [index for index, start in self._starts.items() if start <= time]
        self.open_part(max(begun, default=min(self._starts, default=0))).seek(time)

    def moment(self) -> Moment:
        """The last tick, explained."""
        guards, engine, error = self.playback.verdicts(), self.engine, self.playback.error
        nodes = _active_path(engine)
        return Moment(
            engine.mode,
            engine.tree.root.status.name,
            tuple(node.name for node in nodes if node not in engine.tree.guards),
            str(nodes[-1].feedback_message),
            engine.command,
            None if error is None else str(error),
            guards,
        )

    def open_part(self, index: int) -> Playback:
        if index not in self._playbacks:
            self._playbacks[index] = Playback(
                self.recording.parts[index],
                self._mission(index),
                is_changed=self._other is not None or bool(self._settings),
            )
        self.playback = self._playbacks[index]
        return self.playback

    def close(self) -> None:
        while self._playbacks:
            self._playbacks.popitem()[1].close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @cached_property
    def _starts(self) -> dict[int, float]:
        """The first time in each file that has a tick to play."""
        starts = {}
        for index, part in enumerate(self.recording.parts):
            try:
                starts[index] = next(part.ticks(unfinished=True)).readings.time
            except (StopIteration, GapError):
                continue
        return starts

    def _mission(self, index: int) -> Mission:
        parts = self.recording.parts
        part, where = parts[index], Where(str(parts[index].path))
        first = next(number for number, each in enumerate(parts) if each.sources == part.sources)
        if first not in self._missions:
            try:
                self._missions[first] = mission_from(
                    part.sources,
                    where,
                    other=self._other,
                    settings=self._settings,
                    run_code=self._run_code,
                    nodes=self._nodes,
                )
            except InputError as error:
                notes = (Fault(where, warning) for warning in self.warnings)
                raise InputError(*error.faults, *notes) from None
        if self._missions[first].period != part.period:
            raise refuse(where, f"it ticks every {part.period:g} s, so no other rate can replay it")
        return self._missions[first]


def _active_path(engine: Engine) -> list[Behaviour]:
    nodes, ticked = [engine.tree.root], set(engine.tree.visited)
    while children := [child for child in nodes[-1].children if child in ticked]:
        running = [child for child in children if child.status is Status.RUNNING]
        # A selector has two running children only while the later stands in for the earlier.
        is_first = running and not isinstance(nodes[-1], Selector)
        nodes.append(running[0] if is_first else (running or children)[-1])
    return nodes
