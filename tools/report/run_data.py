"""Reading a run's folder, whether the run ended, was killed or was not recorded."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from pathlib import Path

import numpy as np

from drivetree.behaviours.components.context import Event
from drivetree.tools.pages.decimation import Numbers
from drivetree.tools.report.recording_data import RecordingData
from drivetree.tools.report.route_and_bounds import RouteAndBounds, read_route_and_bounds
from drivetree.tools.report.summary import Summary, parse_summary
from drivetree.tools.report.tables import (
    NO_TRACK,
    TrackTable,
    read_events,
    read_obstacles,
    read_track,
)
from drivetree.trees.storage.run_folder import COVERED, OBSTACLES
from drivetree.world.faults import InputError, Where, refuse
from drivetree.world.files.text import MEGABYTE, read_text
from drivetree.world.mapping.occupancy import Occupancy
from drivetree.world.mapping.ros_map import read_ros_map
from drivetree.world.routes.polygons import GeoPolygon, read_polygons


@dataclass
class RunData:
    """Everything that was read from a run's folder for its report."""

    name: str
    track: TrackTable
    events: list[Event] = field(default_factory=list)
    summary: Summary | None = None
    recorded: RecordingData | None = None
    made_map: Occupancy | None = None
    route_and_bounds: RouteAndBounds = field(default_factory=RouteAndBounds)
    obstacles: list[Numbers] = field(default_factory=list)
    covered: list[list[GeoPolygon]] = field(default_factory=list)
    """By each survey."""
    missing: list[str] = field(default_factory=list)
    """What the report lacks, and why."""

    @cached_property
    def duration(self) -> float:
        ended = self.summary.duration_s if self.summary else 0.0
        return float(max([ended, *self.track.time[-1:], *(e.time for e in self.events[-1:])]))

    @cached_property
    def alarms(self) -> list[Event]:
        return [each for each in self.events if each.kind == "alarm"]

    def dates(self, times: Numbers) -> Numbers:
        """The UTC of each time, in seconds since 1970. Not a number where it is unknown."""
        if self.recorded:
            return self.recorded.dates(times)
        track = self.track
        if "utc" not in track.columns or not len(track.time):
            return times * np.nan
        rows = np.maximum(np.searchsorted(track.time, times, side="right") - 1, 0)
        return (track.columns["utc"] - track.time)[rows] + times

    @property
    def is_hardware(self) -> bool | None:
        if self.recorded:
            return self.recorded.first.is_hardware
        return self.summary.hardware if self.summary else None


def read_run(folder: Path) -> RunData:
    """Only the track is needed. Any other file that is damaged is named in `missing`."""
    has_track, has_recording = (folder / "track.csv").is_file(), any(folder.glob("run*.mcap"))
    if not has_track and not has_recording:
        cause = "it has no track.csv or run.mcap" if folder.is_dir() else "there is no such folder"
        raise refuse(Where(str(folder)), f"not a run's folder: {cause}")
    track = read_track(folder / "track.csv") if has_track else NO_TRACK
    run = RunData(folder.resolve().name, track)
    if (folder / "events.csv").is_file():
        with _or_without(run, "The table of events"):
            run.events = read_events(folder / "events.csv")
    if (path := folder / "summary.json").is_file():
        with _or_without(run, "The summary"):
            _add_summary(run, parse_summary(read_text(path, 10 * MEGABYTE), path))
    if not has_recording:
        run.missing.append(
            "There is no recording, so no route, fence or tick timing. The charts come from "
            "track.csv, which has no rows while the robot stands still."
        )
    elif has_track:
        with _or_without(run, "The recording"):
            _add_recording(run, folder)
    else:
        _add_recording(run, folder)
    if (path := folder / OBSTACLES).is_file():
        with _or_without(run, "The table of obstacles"):
            run.obstacles = read_obstacles(path)
    if (path := folder / COVERED).is_file():
        with _or_without(run, "What was covered"):
            by_route = groupby(read_polygons(path), lambda polygon: polygon.name)
            run.covered = [list(polygons) for _, polygons in by_route]
    elif run.route_and_bounds.areas and not run.summary:
        run.missing.append("What is covered is not drawn, as that is written when the run ends.")
    if (folder / "map.yaml").is_file():
        with _or_without(run, "The robot's map"):
            run.made_map = read_ros_map(folder / "map.yaml")[0]
    return run


def _add_recording(run: RunData, folder: Path) -> None:
    """After a kill, the recording may go on further than the tables."""
    recorded = run.recorded = RecordingData(folder)
    run.name, run.track = recorded.first.mission, run.track.followed_by(recorded.samples)
    if not (run.summary and run.events):
        last = run.events[-1].time if run.events else -1.0
        run.events += [each for each in recorded.events() if each.time > last]
    if summary := run.summary or recorded.summary():
        _add_summary(run, summary)
    with _or_without(run, "The route, with any fence,"):
        run.route_and_bounds = read_route_and_bounds(
            recorded.last if recorded.revisions else recorded.first
        )


def _add_summary(run: RunData, summary: Summary) -> None:
    """Use the summary, unless the run was resumed after it was written."""
    run.name = summary.mission
    run.summary = None if np.any(run.track.time > summary.duration_s + 0.001) else summary


@contextmanager
def _or_without(run: RunData, what: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        where, cause = error.faults[0]
        run.missing.append(f"{what} could not be read. {Path(str(where)).name}: {cause}")
