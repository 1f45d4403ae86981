"""A run's track as a file for a map program."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from math import copysign
from pathlib import Path

import numpy as np

from drivetree.tools.pages.decimation import Numbers, simplified
from drivetree.tools.positions.projection import Projection
from drivetree.tools.report.run_data import RunData
from drivetree.tools.report.tables import TrackTable
from drivetree.world.environment.dates import show_utc
from drivetree.world.faults import Where, refuse, unknown
from drivetree.world.routes.figures import plain_name
from drivetree.world.routes.writing import write_new

TOLERANCE = 0.25
"""Metres by which the exported line may miss a row of the track."""
_LONGEST_STEP = 1.0
"""Degrees of longitude. Map programs join points in degrees, which curves near a pole."""


def export_track(run: RunData, path: Path) -> None:
    track = run.track
    where, form = Where(str(path)), path.suffix.lower().removeprefix(".")
    if form not in _FORMATS:
        raise refuse(where, unknown("format", form or path.name, _FORMATS))
    if "lat" not in track.surface.columns:
        raise refuse(where, "an indoor track has no latitude or longitude; track.csv has x and y")
    if not track.is_placed.any():
        raise refuse(where, "there is no track: the robot never knew its position")
    write_new(_FORMATS[form](run, plain_name(run.name)).encode(), path)


def _mode_segments(track: TrackTable) -> Iterator[tuple[str, Numbers, Numbers]]:
    """The mode, times and places of each stretch in one mode, with the line simplified."""
    places = track.places
    is_known = track.is_placed
    projection = Projection(places[is_known])
    for mode, rows in track.stretches():
        time, line = track.time[rows][is_known[rows]], places[rows][is_known[rows]]
        if len(line):
            crossings = np.flatnonzero(np.diff(line[:, 1] // _LONGEST_STEP))
            needed = simplified(projection.points(line), TOLERANCE)
            kept = np.union1d(needed, [crossings, crossings + 1])
            yield track.modes[mode], time[kept], line[kept]


def _gpx(run: RunData, name: str) -> str:
    from gpxpy.gpx import GPX, GPXTrack, GPXTrackPoint, GPXTrackSegment

    spells = enumerate(_mode_segments(run.track))
    rows = np.vstack([np.column_stack([line, time])[min(n, 1) :] for n, (_, time, line) in spells])
    dates = run.dates(rows[:, 2])
    # As in the tables, a clock that was set back gives no time until it has caught up.
    rows[:, 2] = np.where(dates >= np.fmax.accumulate(dates), dates, np.nan)
    # GPX allows -180 but not 180.
    points = [
        GPXTrackPoint(lat, -180.0 if lon == 180 else lon, time=_moment(date))
        for lat, lon, date in rows.tolist()
    ]
    document = GPX()
    document.creator = "drivetree"
    document.tracks.append(GPXTrack(name=name))
    document.tracks[0].segments.append(GPXTrackSegment(points))
    return document.to_xml("1.1") + "\n"


def _moment(date: float) -> datetime | None:
    try:
        return datetime.fromtimestamp(round(date, 3), UTC)
    except (ValueError, OverflowError, OSError):  # The date is not known, or is nonsense.
        return None


def _geojson(run: RunData, name: str) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {
                "name": name,
                "mode": mode,
                "start_s": time[0],
                "end_s": time[-1],
                **_utc_span(run, time),
            },
            "geometry": {"type": "MultiLineString", "coordinates": _cut_at_180(line)},
        }
        for mode, time, line in _mode_segments(run.track)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _utc_span(run: RunData, time: Numbers) -> dict[str, str]:
    dates = zip(("start_utc", "end_utc"), run.dates(time[[0, -1]]).tolist(), strict=True)
    return {key: text for key, date in dates if (text := show_utc(date))}


def _cut_at_180(line: Numbers) -> list[list[list[float]]]:
    """As RFC 7946 asks, or the track would be drawn round the world."""
    positions = line[:, ::-1].tolist()
    parts = [[positions[0]]]
    for (lon, lat), after in pairwise(positions if positions[1:] else positions * 2):
        if abs(after[0] - lon) > 180:
            edge = copysign(180.0, lon)
            share = (edge - lon) / (after[0] + 2 * edge - lon or 1.0)
            crossing = round(lat + share * (after[1] - lat), 8)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append(after)
    return parts


_FORMATS = {"gpx": _gpx, "geojson": _geojson, "json": _geojson}
