"""What a report uses of a recording: its samples and events, but none of its ticks."""

import json
from array import array
from itertools import islice
from math import nan
from pathlib import Path

import numpy as np

from drivetree.behaviours.components.context import Event
from drivetree.tools.pages.decimation import Numbers
from drivetree.tools.positions.surfaces import EarthSurface, FloorSurface
from drivetree.tools.report.summary import Summary, parse_summary
from drivetree.tools.report.tables import TrackTable
from drivetree.trees.storage.recording.reader import Recording, RecordingFile

_CURVES = ("distance_m", "battery_percent", "wind_m_s", "solar_w", "sun_deg")
MOST_CURVES = 64
_ROUNDING = 0.0005
"""Of the times in track.csv."""
_TIMING = ("ticks", "tick_mean", "tick_worst", "overruns")


class RecordingData:
    """A recording's samples. Its events and summary are read only if they are asked for."""

    def __init__(self, folder: Path) -> None:
        self._recording = Recording(folder)
        self.first, self.last = self._recording.parts[0], self._recording.parts[-1]
        self.revisions: list[tuple[float, str]] = []
        """When each mission that the operator put in began to run, and its name."""
        for time, name, _ in (each for part in self._recording.parts for each in part.revisions()):
            if not self.revisions or self.revisions[-1][1] != name:
                self.revisions.append((time, name))
        self.resumes = len(self._recording.parts) - 1
        surface = EarthSurface if {"gps", "compass"} & set(self.first.sensors) else FloorSurface
        units = {name: unit for part in self._recording.parts for name, unit in part.units.items()}
        self.units = dict(islice(units.items(), MOST_CURVES))
        """Of each number and truth of the robot's own channels, such as `rain.rate`."""
        self.fields_left_out = len(units) - len(self.units)
        self.truths: set[str] = set()
        """Those of the `units` that are true or false."""
        self.samples = self._read_samples(surface.columns)
        """With the columns of track.csv, the tick timing, and the own channels in SI units."""

    def dates(self, times: Numbers) -> Numbers:
        """In seconds since 1970. A run's time stands still while the robot is off.

        The first UTC after each restart also dates the times since that restart.
        """
        epochs = np.full(len(times), nan)
        for part in self._recording.parts:
            if first := next(part.samples(), None):
                known = list(part.epochs())
                epochs[times >= first.time - _ROUNDING] = (
                    known[0][1] if known else _header_epoch(part)
                )
                for time, epoch in known[1:]:
                    epochs[times >= time - _ROUNDING] = epoch
        return epochs + times

    def events(self) -> list[Event]:
        return sorted(self._recording.events(), key=lambda each: each.time)

    def summary(self) -> Summary | None:
        last = self.last
        return parse_summary(json.dumps(last.summary), last.path) if last.summary else None

    def _read_samples(self, place: tuple[str, str]) -> TrackTable:
        names = ("t_s", *place, *_CURVES, *_TIMING, *self.units)
        values, mode = array("d"), array("q")
        modes: dict[str, int] = {}
        for sample in self._recording.samples():
            own = {k: v for k, v in (sample.channels or {}).items() if isinstance(v, int | float)}
            self.truths.update(name for name in own if isinstance(own[name], bool))
            known = {
                **own,
                **sample._asdict(),
                "t_s": sample.time,
                "x_m": sample.x,
                "y_m": sample.y,
                "distance_m": sample.distance,
                "battery_percent": sample.battery and 100 * sample.battery,
                "wind_m_s": sample.wind,
                "solar_w": sample.supply,
                **(sample.truth or {}),
            }
            values.extend([nan if each is None else each for each in map(known.get, names)])
            mode.append(modes.setdefault(sample.mode, len(modes)))
        return TrackTable.of(names, np.array(values).reshape(-1, len(names)), list(modes), mode)


def _header_epoch(part: RecordingFile) -> float:
    return part.epoch if isinstance(part.epoch, int | float) and part.epoch else nan
