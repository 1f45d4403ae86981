"""What it costs to record a run."""

from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from drivetree.tools.bench.figure import Figure
from drivetree.tools.bench.running import step_microseconds
from drivetree.tools.bench.tick import PLATEAU
from drivetree.trees.loading.mission import load_mission


def measure_recording(rounds: int = 8, ticks: int = 5000) -> list[Figure]:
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
