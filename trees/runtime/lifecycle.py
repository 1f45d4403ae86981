"""A run from its first tick to its summary, whether the robot is simulated or real."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from drivetree.behaviours.components.mission import MissionState
from drivetree.hal.interface import Hal
from drivetree.hal.readings import DeviceHealth
from drivetree.trees.engine.afterwards import waypoint_totals
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.keyframes import Keyframes, can_keyframe
from drivetree.trees.engine.pacing import Pacer
from drivetree.trees.engine.runner import Ending, Observer, StopSignals, run_to_end
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.loading.mission import Mission
from drivetree.trees.storage.checkpoint.checkpointer import Checkpointer
from drivetree.trees.storage.checkpoint.files import NEWEST, set_aside_damage
from drivetree.trees.storage.checkpoint.resume import RunStart
from drivetree.trees.storage.disk import Disk
from drivetree.trees.storage.early_summary import EarlySummary
from drivetree.trees.storage.run_folder import RunFolder, Track
from drivetree.trees.storage.tracebacks import TracebackLog
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.mapping.occupancy import Occupancy
from drivetree.world.state import stored
from drivetree.world.state.stored import Stateful
from drivetree.world.survey.coverage import CoverageGrid
from drivetree.world.survey.writing import coverage_facts

if TYPE_CHECKING:
    from drivetree.trees.storage.recording.writer import Recorder

SUMMARY_VERSION = 1


class Backend(Stateful, ABC):
    """What stands behind a run's HAL: all that differs between a simulator and a real robot."""

    hal: Hal
    track: Track
    pacer: Pacer | None
    seed: int | None = None
    """None on a real robot."""
    is_recorded = True
    epoch: float | None = None
    """The UTC of time 0, as far as that is known before the first tick."""

    @property
    def overruns(self) -> int:
        """How many ticks ended after the next should have begun."""
        return self.pacer.overruns if self.pacer else 0

    @overruns.setter
    def overruns(self, count: int) -> None:
        if self.pacer:
            self.pacer.overruns = count

    @abstractmethod
    def begin(self, engine: Engine) -> None:
        """The engine is ready, and has taken up its checkpoint. The backend is about to."""

    @abstractmethod
    def observe(self, engine: Engine) -> Ending | None:
        """The first observer of every tick."""

    @abstractmethod
    def facts(self, made: Occupancy | None) -> dict[str, Any]:
        """Its part of the summary, given the map that the robot made."""

    def outlines(self) -> list[tuple[LatLon, ...]]:
        """Of the true obstacles, if they are known."""
        return []

    def conclude(self, engine: Engine, ending: Ending) -> Ending:
        """The last word on how the run went."""
        return ending

    def keep(self, checkpointer: Checkpointer) -> Observer:
        """What takes the checkpoints, after each tick."""
        return checkpointer


class Attendant(Protocol):
    """An operator's link that is no device of the robot's, such as the console."""

    def attend(self, backend: Backend) -> Hal:
        """The venue's HAL, with the link added to its readings. It may also replace the pacer."""

    def observe(self, engine: Engine) -> None:
        """The last observer of every tick."""


def run_mission(
    mission: Mission,
    backend: Backend,
    start: RunStart,
    observers: Sequence[Observer],
    attendant: Attendant | None = None,
) -> dict[str, Any]:
    """Run a mission to its end, and return what `summary.json` holds."""
    signals, out, checkpoint = StopSignals(), start.folder, start.checkpoint
    hal = attendant.attend(backend) if attendant else backend.hal
    observers = [*observers, attendant.observe] if attendant else observers
    with signals.caught(), Engine(mission, hal, unattended=backend.seed is None) as engine:
        disk = Disk(engine.news, may_wait=backend.seed is not None)
        has_keyframes = out and backend.is_recorded and can_keyframe(mission)
        keyframes = Keyframes(engine) if has_keyframes else None
        sizes = _restore(engine, backend, disk, start)
        folder = RunFolder(out, backend.track, disk, sizes) if out else None
        if folder and (outlines := backend.outlines()):
            folder.save_obstacles(outlines)
        recorder = None
        if out and backend.is_recorded:
            recorder = _recorder(out, engine, disk, backend, keyframes, checkpoint)
        checkpointer = _checkpointer(engine, backend, disk, start, folder) if folder else None
        wanted = (recorder, folder, backend.keep(checkpointer) if checkpointer else None)
        ours: list[Observer] = [each for each in wanted if each]
        logs: list[TracebackLog | EarlySummary] = []
        if out and engine.stays_on:
            logs = [
                TracebackLog(out, disk),
                EarlySummary(out, disk, partial(_summary, engine, backend)),
            ]
        watchers = [backend.observe, *ours, *logs, *observers]
        keep_place = checkpointer.take_last if checkpointer else None
        ending = run_to_end(engine, backend.pacer, watchers, signals, keep_place)
        ending = backend.conclude(engine, ending)
        is_over = ending.outcome != "interrupted" and not ending.is_crash
        if (
            (ended := engine.board.mission.ended)
            and ending.outcome == "interrupted"
            and engine.containment
        ):
            ending = Ending(ended.outcome, ended.reason)  # A signal does not undo the mission.
        for log in logs:
            log.close()
        if checkpointer:
            checkpointer.close()
        made = engine.board.map.grid.occupancy() if engine.board.map.is_started else None
        if folder and made:
            folder.save_map(engine.board.map.grid)
        if folder and (coverage := [each for each in _coverage(engine) if each[1].share]):
            folder.save_coverage(coverage)
        summary = _summary(engine, backend, ending, made, is_over=is_over)
        if recorder:
            recorder.finish(engine, summary)
        if folder:
            folder.finish(engine, summary)
    return summary


def _summary(
    engine: Engine,
    backend: Backend,
    ending: Ending,
    made: Occupancy | None = None,
    *,
    is_over: bool = False,
) -> dict[str, Any]:
    surveys = [coverage_facts(*each) for each in _coverage(engine)]
    return {
        "version": SUMMARY_VERSION,
        "mission": engine.mission.name,
        **({"revision": engine.revisions.running} if engine.revisions.kept else {}),
        "outcome": ending.outcome,
        "reason": ending.reason,
        "duration_s": round(engine.board.time, 3),
        **engine.board.mission.clock.facts(),
        "ticks": engine.tree.count,
        "distance_m": round(backend.track.distance, 3),
        **({"waypoints": totals} if (totals := waypoint_totals(engine.board)) else {}),
        **({"surveys": surveys} if surveys else {}),
        "mode_seconds": {mode: round(time, 3) for mode, time in engine.mode_seconds.items()},
        **backend.facts(made),
        "overruns": backend.overruns,
        **_mission_facts(engine.board.mission, is_over=is_over),
        **({"crashed": True} if ending.is_crash and backend.seed is None else {}),
        **({"traceback": ending.traceback} if ending.traceback else {}),
    }


def _coverage(engine: Engine) -> list[tuple[str, CoverageGrid]]:
    return engine.board.route.laps.coverage() if "route" in engine.board.components else []


def _mission_facts(state: MissionState, *, is_over: bool) -> dict[str, Any]:
    """Nothing, unless its `afterwards` has begun or a node has raised."""
    facts: dict[str, Any] = {}
    if ended := state.ended:
        since = round(ended.time, 3)
        facts["afterwards"] = {"outcome": ended.outcome, "reason": ended.reason, "since_s": since}
        facts |= {} if is_over else {"staying_on": True}
    if records := state.faults.records:
        facts["node_errors"] = [
            {"node": path, "error": it.error, "count": it.raises, "set_aside": it.is_set_aside}
            for path, it in records.items()
        ]
    return facts


def _restore(
    engine: Engine, backend: Backend, disk: Disk, start: RunStart
) -> dict[str, int] | None:
    """Carry on from the checkpoint, if any, and return the sizes that its tables go back to."""
    if start.checkpoint is None:
        backend.begin(engine)
        return None
    with start.restoring():
        restore(engine, start.checkpoint["board"])
        backend.begin(engine)
        stored.restore(backend, start.checkpoint["venue"], "venue")
        sizes = {name: int(size) for name, size in start.checkpoint["tables"].items()}
    if start.folder:
        with disk.trying(NEWEST):
            set_aside_damage(start.folder)
    engine.news.append(DeviceHealth("restart", False, "; ".join(start.notes)))
    # A simulation lives the time since the checkpoint again. What a real robot did stays done.
    return {} if backend.seed is None else sizes


def _checkpointer(
    engine: Engine, backend: Backend, disk: Disk, start: RunStart, folder: RunFolder
) -> Checkpointer:
    def checkpoint() -> dict[str, Any]:
        return {
            "time": float(engine.board.time),
            "run": start.identity,
            "board": capture(engine),
            "venue": stored.save(backend),
            "tables": folder.sizes(engine),
        }

    assert start.folder
    return Checkpointer(start.folder, disk, checkpoint, is_simulated=backend.seed is not None)


def _recorder(
    out: Path,
    engine: Engine,
    disk: Disk,
    backend: Backend,
    keyframes: Keyframes | None,
    checkpoint: dict[str, Any] | None,
) -> "Recorder":
    from drivetree.trees.storage.recording.sources import gather
    from drivetree.trees.storage.recording.writer import Recorder

    return Recorder(
        out,
        engine,
        disk,
        backend.track,
        sources=gather(engine.revisions.first),
        seed=backend.seed,
        epoch=backend.epoch,
        pacer=backend.pacer,
        keyframes=keyframes,
        began_from=checkpoint["board"] if checkpoint else None,
    )
