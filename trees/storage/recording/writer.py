"""Recording a run. The tick only packs its messages; a thread compresses and writes them."""

import json
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from itertools import count
from math import degrees, isfinite
from pathlib import Path
from struct import error as StructError  # noqa: N812
from typing import Any

import zstandard
from py_trees.behaviour import Behaviour
from py_trees.common import Status
from pydantic_core import to_json

from drivetree.behaviours.components.context import Event
from drivetree.hal.channels.fields import Field
from drivetree.hal.readings import FIELD_SENSORS
from drivetree.hal.robot import Robot
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.keyframes import Keyframes, build
from drivetree.trees.engine.pacing import Pacer, stopwatch
from drivetree.trees.storage.disk import Disk, Spool
from drivetree.trees.storage.recording.container import message
from drivetree.trees.storage.recording.framer import Framer
from drivetree.trees.storage.recording.packing import Packer
from drivetree.trees.storage.recording.schemas import (
    VERSION,
    Topic,
    declarations,
    log_time,
    part_path,
)
from drivetree.trees.storage.recording.sources import gather
from drivetree.trees.storage.run_folder import Track

KEYFRAME_TICKS = 3000
"""Between keyframes, and so about the most that a replay plays to reach any tick."""
_KEYFRAME_BYTES = 10
"""For each tick, once compressed. Larger keyframes, as with a map, are further apart."""
_SAMPLE_TICKS = 10
_TICK = int(Topic.TICK)
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Recorder:
    """An observer that writes the folder's next file. A run with no `seed` is on hardware."""

    def __init__(
        self,
        folder: Path,
        engine: Engine,
        disk: Disk,
        track: Track,
        *,
        sources: Mapping[str, object],
        seed: int | None,
        epoch: float | None = None,
        keyframes: Keyframes | None = None,
        pacer: Pacer | None = None,
        began_from: Mapping[str, object] | None = None,
    ) -> None:
        mission, release = engine.mission, version("drivetree")
        self._disk, self._track, self._pacer = disk, track, pacer
        self._is_simulated = seed is not None
        self._epoch, self._now = epoch, log_time(epoch, engine.board.time)
        self._packer = Packer(mission.robot)
        self._keyframes, self._next_keyframe = keyframes, KEYFRAME_TICKS
        self._own_fields = own_fields(mission.robot)
        self._number = self._lost = self._events = 0
        self._recorded = engine.readings
        self._visited: list[Behaviour] = []
        self._visited_statuses: list[Status] = []
        self._statuses = dict.fromkeys(engine.tree.blueprints, Status.INVALID)
        self._sample_every = max(_SAMPLE_TICKS, round(mission.rate))
        self._mode: str | None = None
        self._ticks, self._busy, self._worst = 0, 0.0, 0.0

        path = next(p for n in count(1) if not (p := part_path(folder, n)).exists())
        framer = Framer(f"drivetree {release}", declarations(self._packer.schema))
        self._spool = Spool(path, disk, "x", framer.frame, framer.ending)
        run = {
            "version": VERSION,
            "drivetree": release,
            "build": build(),
            "mission": mission.name,
            "period": mission.period,
            "hardware": not self._is_simulated,
            "unattended": bool(engine.containment) or None,
            "afterwards": mission.scenario.afterwards or None,
            "sensors": list(mission.robot.sensors),
            "seed": seed,
            "epoch": epoch,
            "units": {name: field.unit for name, field in self._own_fields.items()} or None,
            "sources": sources,
            "began_from": began_from,
        }
        self._add(Topic.RUN, {name: value for name, value in run.items() if value is not None})
        self._tree = engine.tree
        if engine.revisions.kept:
            self._add_revision(engine)
        self._spool.flush()
        self._began = stopwatch()

    def __call__(self, engine: Engine) -> None:
        busy = stopwatch() - (self._pacer.woke if self._pacer else self._began)
        self._ticks += 1
        self._busy += busy
        if busy > self._worst:
            self._worst = busy
        self._add_tick(engine, finished=True)
        board, visited = engine.board, engine.tree.visited
        if board.events:
            self._add_events(engine)
            if engine.tree is not self._tree:
                self._follow_new_tree(engine)
        # No node changes unless those that were ticked, or their answers, do.
        statuses = [node.status for node in visited]
        if statuses != self._visited_statuses or visited != self._visited:
            self._visited, self._visited_statuses = visited.copy(), statuses
            self._add_changes(engine)
        if self._ticks >= self._sample_every or board.mission.mode != self._mode:
            self._add_sample(engine)
        keyframes = self._keyframes
        if keyframes and (self._number >= self._next_keyframe or keyframes.is_unblocked()):
            self._add_keyframe(keyframes, board.time)
        self._began = stopwatch()

    def finish(self, engine: Engine, summary: Mapping[str, object] | None) -> None:
        """Add what followed the last whole tick, and close the file."""
        try:
            if engine.readings is not self._recorded:
                self._packer.restart()
                self._add_tick(engine, finished=False)
            self._add_events(engine)
            self._add_changes(engine)
            if self._ticks:
                self._add_sample(engine)
            if self._lost:
                self._mark_gap(engine.board.time)
            if summary:
                self._add(Topic.SUMMARY, summary, always=True)
        finally:
            self._spool.close()

    def _add(self, topic: Topic, document: object, *, always: bool = False) -> bool:
        data = message(topic, self._now, _encode(document).encode())
        return self._spool.put(data, always=always)

    def _follow_new_tree(self, engine: Engine) -> None:
        """Each path of the old tree ends as INVALID, before the new tree's statuses are given."""
        ended = [node for node, status in self._statuses.items() if status is not Status.INVALID]
        changes = [{"path": str(node.id), "status": Status.INVALID.name} for node in ended]
        self._add(Topic.STATUS, {"time": engine.board.time, "changes": changes})
        self._tree = engine.tree
        self._statuses = dict.fromkeys(engine.tree.blueprints, Status.INVALID)
        self._add_revision(engine)

    def _add_revision(self, engine: Engine) -> None:
        """For readers that do not replay. A replay takes a revision from the readings."""
        revision = {"time": engine.board.time, "revision": engine.revisions.running}
        self._add(Topic.RUN, revision | {"sources": gather(engine.mission)}, always=True)

    def _add_tick(self, engine: Engine, *, finished: bool) -> None:
        readings = engine.readings
        assert readings is not None
        try:
            self._now = log_time(self._epoch, readings.time)
            data = self._packer.pack(self._number, readings, engine.command, finished)
            wheels, rare = engine.command.wheels, self._packer.rare
            is_kept = (
                (not wheels or self._add(Topic.WHEELS, {"number": self._number, "speeds": wheels}))
                and (
                    not rare
                    or self._add(
                        Topic.RARE, {"number": self._number, "time": readings.time, **rare}
                    )
                )
                and self._spool.put(message(_TICK, self._now, data))
            )
        except (StructError, TypeError, AttributeError, IndexError) as error:
            self._disk.failed("a tick", f"a reading is not of its declared type: {error}")
            is_kept = False
        self._recorded, self._number, self._events = readings, self._number + 1, 0
        if not is_kept:
            self._packer.restart()
            self._lost += 1
        elif self._lost:
            self._mark_gap(readings.time)

    def _add_keyframe(self, keyframes: Keyframes, time: float) -> None:
        if (state := keyframes.take()) is None:
            self._next_keyframe = self._number + KEYFRAME_TICKS // 10
            return
        data = _encode({"number": self._number, "time": time, "state": state}).encode()
        self._spool.put(message(Topic.KEYFRAME, self._now, data))
        self._packer.restart()
        size = len(zstandard.compress(data, 1))
        self._next_keyframe = self._number + max(KEYFRAME_TICKS, size // _KEYFRAME_BYTES)

    def _mark_gap(self, time: float) -> None:
        gap = Event(time, "gap", f"{self._lost} ticks were not recorded")
        self._add(Topic.EVENT, gap._asdict(), always=True)
        self._lost, self._visited = 0, []
        self._disk.worked("a tick")

    def _add_events(self, engine: Engine) -> None:
        for time, kind, text in engine.board.events[self._events :]:
            self._add(Topic.EVENT, {"time": time, "kind": kind, "message": str(text)})
        self._events = len(engine.board.events)

    def _add_changes(self, engine: Engine) -> None:
        changed = [node for node, status in self._statuses.items() if node.status is not status]
        changes = [
            {"path": str(node.id), "status": node.status.name}
            | ({"message": str(node.feedback_message)} if node.feedback_message else {})
            for node in changed
        ]
        if changes and self._add(Topic.STATUS, {"time": engine.board.time, "changes": changes}):
            self._statuses.update((node, node.status) for node in changed)

    def _add_sample(self, engine: Engine) -> None:
        board, pose, track = engine.board, engine.board.pose, self._track
        position = pose.position
        lat, lon = position.degrees if position else (None, None)
        heading = pose.bearing if position else pose.heading
        figures = (
            *(("lat", lat, 1e7), ("lon", lon, 1e7), ("x", pose.x, 1e3), ("y", pose.y, 1e3)),
            ("heading", None if heading is None else degrees(heading), 10),
            *(("speed", pose.speed, 100), ("distance", track.distance, 100)),
            *(("battery", board.power.battery, 1e3), ("supply", board.power.supply, 10)),
            ("wind", board.wind.speed, 10),
            *(("tick_mean", self._busy / self._ticks, 1e6), ("tick_worst", self._worst, 1e6)),
        )
        mode = engine.mode.encode(errors="replace").decode()
        sample: dict[str, Any] = {"time": float(board.time), "mode": mode, "x": 0.0, "y": 0.0}
        sample |= {n: round(v * by) / by for n, v, by in figures if v is not None and isfinite(v)}
        sample |= {"ticks": self._ticks, "overruns": self._pacer.overruns if self._pacer else 0}
        if self._own_fields:
            sample["channels"] = own_values(engine, self._own_fields)
        if "lat" in sample:
            self._add_fix(Topic.POSITION, sample)
        if self._is_simulated:
            truth = dict(zip(track.track_columns, map(float, track.track_row()), strict=True))
            sample["truth"] = truth
            if "lat" in truth:
                self._add_fix(Topic.TRUE_POSITION, truth)
        self._spool.put(message(Topic.SAMPLE, self._now, to_json(sample, inf_nan_mode="null")))
        self._mode, self._ticks, self._busy, self._worst = engine.mode, 0, 0.0, 0.0

    def _add_fix(self, topic: Topic, place: Mapping[str, float]) -> None:
        sec, nsec = divmod(self._now, 1_000_000_000)
        fix = (
            f'{{"timestamp":{{"sec":{sec},"nsec":{nsec}}},'
            f'"latitude":{place["lat"]:.7f},"longitude":{place["lon"]:.7f}}}'
        )
        self._spool.put(message(topic, self._now, fix.encode()))


def own_fields(robot: Robot) -> dict[str, Field]:
    """The fields of the robot's own channels that a curve can show, named as in expressions."""
    sensors = {name: each for name, each in robot.sensors.items() if name not in FIELD_SENSORS}
    channels = {**sensors, **{f"command.{name}": each for name, each in robot.outputs.items()}}
    return {
        f"{name}.{key}": field
        for name, channel in channels.items()
        for key, field in channel.fields.items()
        if field.type in ("number", "whole", "truth")
    }


def own_values(engine: Engine, names: Iterable[str]) -> dict[str, Any]:
    """Sensors as the blackboard shows them, and outputs as they were sent."""
    shown = {name: vars(section) for name, section in engine.board.sensors.items()}
    sent = {f"command.{name}": values for name, values in engine.command.outputs.items()}
    found = ((name, name.rpartition(".")) for name in names)
    values = {name: (shown | sent)[channel][field] for name, (channel, _, field) in found}
    return {name: value for name, value in values.items() if value is not None}
