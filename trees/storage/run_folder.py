"""The files that a run leaves: its summary, track, events, payload records and map."""

import csv
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from math import inf
from pathlib import Path
from typing import Any, Protocol

from drivetree.trees.engine.engine import Engine
from drivetree.trees.storage.disk import Disk, Spool
from drivetree.trees.storage.reserve import Reserve
from drivetree.trees.storage.tables import has_column, truncate_to_whole_rows
from drivetree.world.environment.dates import show_utc
from drivetree.world.faults import Where, refuse
from drivetree.world.files.writing import write_atomically
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.survey.coverage import CoverageGrid
from drivetree.world.survey.writing import coverage_geojson

TABLES = ("track.csv", "events.csv", "payload.csv")
OBSTACLES, COVERED = "obstacles.csv", "covered.geojson"
_FILES = (
    *(*TABLES, OBSTACLES, COVERED, "summary.json", "map.yaml", "map.pgm"),
    *("run*.mcap", "checkpoint*.json.gz"),
)


def files_of_a_run(folder: Path) -> list[Path]:
    return [path for pattern in _FILES for path in folder.glob(pattern)]


def is_finished(summary: Mapping[str, Any]) -> bool:
    """Whether a run with this summary is over for good, and is not to be resumed."""
    goes_on = summary.get("crashed") or summary.get("staying_on")
    return summary.get("outcome") in ("success", "failure") and not goes_on


class Track(Protocol):
    """The source of `track.csv`: the true position in a simulation, or else the estimate."""

    track_columns: tuple[str, ...]
    track_spacing: float
    distance: float

    def track_row(self) -> tuple[str, ...]: ...


class RunFolder:
    """An observer that writes the run's tables as it goes, so that its memory stays bounded."""

    def __init__(
        self,
        folder: Path,
        source: Track,
        disk: Disk | None = None,
        resumed: Mapping[str, int] | None = None,
    ) -> None:
        """To append to a run's tables, give `resumed`: the size to cut each back to, if any."""
        self._disk = disk or Disk()
        self._folder = folder
        self._source = source
        self._files = ExitStack()
        self._last_row = (-1.0, "")
        self._next_distance = 0.0
        self._events_written = (-1.0, 0)
        self._payload: Any = None
        self._spools: dict[str, Spool] = {}
        self._kept = dict.fromkeys(TABLES, 0)
        try:
            if resumed is None:
                # Created at once, not by the thread, so that an unwritable folder is refused.
                (folder / "track.csv").touch(exist_ok=False)
            else:
                self._resume_tables(resumed)
            self._track = self._table("track.csv", ("t_s", "mode", *source.track_columns))
            self._events = self._table("events.csv", ("t_s", "kind", "message"))
        except OSError as error:
            self._files.close()
            raise refuse(Where(str(folder)), f"cannot write here: {error.strerror}") from None

    def __call__(self, engine: Engine) -> None:
        board = engine.board
        if board.events:
            self._add_events(engine)
        if board.payload.fresh:
            self._add_records(engine)
        if self._source.distance >= self._next_distance or board.mission.mode != self._last_row[1]:
            self._add_row(engine)

    def sizes(self, engine: Engine) -> dict[str, int]:
        """The bytes in each table, once all that has happened so far is written."""
        self._add_events(engine)
        added = {name: spool.queued for name, spool in self._spools.items()}
        return {name: kept + added.get(name, 0) for name, kept in self._kept.items()}

    def finish(self, engine: Engine, summary: dict[str, Any]) -> None:
        """Close the tables and write the summary, adding any disk errors to it."""
        with self._files:
            # What a tick reported before it raised, and what nodes reported as they were halted.
            self._add_events(engine)
            if engine.board.time != self._last_row[0]:
                self._add_row(engine)
        if is_finished(summary):  # On a full disk, this makes room for the summary.
            Reserve(self._folder).release()
        faults = {"disk_faults": self._disk.faults}
        text = json.dumps(summary | faults if self._disk.faults else summary, indent=2) + "\n"
        with self._disk.trying("summary.json"):
            write_atomically(self._folder / "summary.json", text.encode())
        if self._disk.faults:
            summary |= faults

    def save_obstacles(self, outlines: Sequence[Sequence[LatLon]]) -> None:
        rows = (
            f"{number},{lat:.8f},{lon:.8f}\n"
            for number, outline in enumerate(outlines, 1)
            for lat, lon in (corner.degrees for corner in outline)
        )
        with self._disk.trying(OBSTACLES):
            text = "obstacle,lat,lon\n" + "".join(rows)
            write_atomically(self._folder / OBSTACLES, text.encode())

    def save_coverage(self, grids: Sequence[tuple[str, CoverageGrid]]) -> None:
        with self._disk.trying(COVERED):
            write_atomically(self._folder / COVERED, coverage_geojson(grids).encode())

    def save_map(self, grid: EvidenceGrid) -> None:
        from drivetree.world.mapping.saved_map import save_map

        with self._disk.trying("map.yaml"):
            save_map(grid, self._folder / "map.yaml")

    def _resume_tables(self, sizes: Mapping[str, int]) -> None:
        for name in TABLES:
            with self._disk.trying(name):
                self._kept[name] = truncate_to_whole_rows(self._folder / name, sizes.get(name, inf))
        with self._disk.trying("summary.json"):
            (self._folder / "summary.json").unlink(missing_ok=True)

    def _add_events(self, engine: Engine) -> None:
        board, (written_at, count) = engine.board, self._events_written
        for time, kind, message in board.events[count if board.time == written_at else 0 :]:
            self._events(engine, time, kind, escape_formula(message))
        self._events_written = board.time, len(board.events)

    def _add_records(self, engine: Engine) -> None:
        """Payload records carry the robot's estimated position, even in a simulation."""
        self._payload = self._payload or self._table("payload.csv", ("t_s", "lat", "lon", "record"))
        position = engine.board.pose.position
        place = [f"{angle:.8f}" for angle in position.degrees] if position else ["", ""]
        for time, text in engine.board.payload.fresh:
            self._payload(engine, time, *place, escape_formula(text))

    def _add_row(self, engine: Engine) -> None:
        time, mode = self._last_row = engine.board.time, engine.mode
        self._track(engine, time, escape_formula(mode), *self._source.track_row())
        # A little short, so that a step just under the spacing does not halve the rows.
        self._next_distance = self._source.distance + 0.75 * self._source.track_spacing

    def _table(self, name: str, header: Sequence[str]) -> Callable[..., None]:
        """The function that adds a row, given the engine, the time and the other cells."""
        is_dated = not self._kept[name] or has_column(self._folder / name, "utc")
        file = self._spools[name] = Spool(self._folder / name, self._disk, "a")
        self._files.callback(file.close)
        writer = csv.writer(file, lineterminator="\n")
        if not self._kept[name]:
            writer.writerow((*header, "utc"))

        def add_row(engine: Engine, time: float, *cells: str) -> None:
            # A table that an older release began keeps its columns.
            utc = [show_utc(engine.board.mission.clock.at(time), "milliseconds")] * is_dated
            writer.writerow((f"{time:.3f}", *cells, *utc))

        return add_row


def escape_formula(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
