"""What it costs to record a run."""

import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from mcap.reader import make_reader
from pydantic_core import to_json

from drivetree.tools.bench.figure import Figure
from drivetree.tools.bench.running import step_microseconds
from drivetree.tools.bench.tick import PLATEAU
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.storage.disk import FLUSH_INTERVAL
from drivetree.trees.storage.recording.container import message
from drivetree.trees.storage.recording.framer import Framer
from drivetree.trees.storage.recording.mcap_file import McapFile
from drivetree.trees.storage.recording.schemas import Topic, declarations, part_path

_TWO_WEEKS = 14 * 86_400
_MOST_MEGABYTES = 200


def measure_recording() -> list[Figure]:
    return [*measure_time(), *measure_size()]


def measure_time(rounds: int = 8, ticks: int = 5000) -> list[Figure]:
    """A run with a folder (recording, track and checkpoints) in turn with one that has none."""
    mission, pairs = load_mission(PLATEAU), []
    for _ in range(rounds):
        with TemporaryDirectory() as folder:
            recorded = step_microseconds(mission, ticks, Path(folder))
        pairs.append((recorded, step_microseconds(mission, ticks)))
    recorded, bare = map(fmean, zip(*pairs, strict=True))
    return [
        Figure("unrecorded_step_us", bare, "a step of a plateau run that writes nothing"),
        Figure("recorded_step_us", recorded, "with its recording, track and checkpoints"),
        Figure("recording_ratio", recorded / bare, "recorded over unrecorded", at_most=2),
    ]


def measure_size(ticks: int = 8000) -> list[Figure]:
    """The recording of the first `ticks` of `plateau`, all spent driving, scaled to two weeks."""
    mission = load_mission(PLATEAU)
    with TemporaryDirectory() as folder:
        step_microseconds(mission, ticks, Path(folder))
        path = part_path(Path(folder), 1)
        simulated, on_robot = path.stat().st_size, _size_on_a_robot(path)
    scale = _TWO_WEEKS / (ticks * mission.period) / 1e6
    return [
        Figure(name, size * scale, meaning, at_most=_MOST_MEGABYTES)
        for name, size, meaning in (
            ("two_weeks_simulated_mb", simulated, "plateau's recording, made at full speed"),
            ("two_weeks_on_robot_mb", on_robot, "written every 5 s, and without the truth"),
        )
    ]


def _size_on_a_robot(path: Path) -> int:
    """The bytes that a simulation's recording would take if it were written as a robot does."""
    framer = Framer("drivetree", declarations(McapFile(path).schema(Topic.TICK.label).decode()))
    interval = round(FLUSH_INTERVAL * 1e9)
    for _, batch in groupby(_without_truth(path), lambda each: each[0] // interval):
        framer.frame([record for _, record in batch])
    offset, ending = framer.ending()[-1]
    return (offset or 0) + len(ending)


def _without_truth(path: Path) -> Iterator[tuple[int, bytes]]:
    """Each message that a robot would have written too, with its log time."""
    with path.open("rb") as file:
        for _, channel, each in make_reader(file).iter_messages():
            data = each.data
            if channel.id == Topic.SAMPLE:
                data = to_json({k: v for k, v in json.loads(data).items() if k != "truth"})
            if channel.id != Topic.TRUE_POSITION:
                yield each.log_time, message(channel.id, each.log_time, data)
