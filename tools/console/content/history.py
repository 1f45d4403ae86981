"""What has happened so far, in bounded memory however long the run."""

from bisect import bisect_right
from itertools import islice
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from drivetree.behaviours.components.context import Event
from drivetree.hal.readings import DeviceHealth
from drivetree.hal.robot import Robot
from drivetree.hal.sim.simulator import TrueBody
from drivetree.tools.positions.surfaces import Surface
from drivetree.trees.engine.engine import Engine
from drivetree.trees.storage.recording.reader import Recording
from drivetree.trees.storage.recording.writer import own_fields, own_values

MOST_ROWS = 2000
MOST_PLOTS = 64
Row = tuple[Any, ...]
"""Its first value is the time."""


class Excerpt(NamedTuple):
    """The start of a list that only ever grows, so another thread can read it without a copy."""

    rows: list[Row]
    length: int


class DecimatedSeries:
    """Rows that span a whole run. When it is full, it drops every other and doubles its spacing."""

    def __init__(self, spacing: float) -> None:
        self.rows: list[Row] = []
        self._spacing, self._last = spacing, -inf

    def is_due(self, progress: float) -> bool:
        return abs(progress - self._last) >= self._spacing

    def add(self, progress: float, row: Row) -> None:
        if len(self.rows) >= MOST_ROWS:
            self.rows, self._spacing = self.rows[::2], 2 * self._spacing
        self._last = progress
        self.rows.append(row)


class Log:
    """Keeps the newest rows: when it is full, it drops the older half."""

    def __init__(self) -> None:
        self.rows: list[Row] = []

    def add(self, row: Row) -> None:
        if len(self.rows) >= MOST_ROWS:
            self.rows = self.rows[MOST_ROWS // 2 :]
        self.rows.append(row)


class History:
    """The tracks, plots, modes and log of a run, followed live or read from a recording."""

    def __init__(self, surface: Surface, robot: Robot) -> None:
        self._surface = surface
        self.plotted = dict(islice(own_fields(robot).items(), MOST_PLOTS))
        """The robot's own numbers and truths. In the series they follow battery, wind and speed."""
        spacing = surface.least_view / 20
        self._track, self._truth, self._series = map(DecimatedSeries, (spacing, spacing, 0.5))
        self._modes, self._log = Log(), Log()
        self.devices: dict[str, DeviceHealth] = {}

    def follow(self, engine: Engine, truth: TrueBody | None) -> None:
        """After every tick of a run."""
        board = engine.board
        time, pose = board.time, board.pose
        for event in board.events:
            self._note(event)
        for health in engine.readings.devices if engine.readings else ():
            self.devices[health.name] = health
        if self._series.is_due(time):
            own = own_values(engine, self.plotted)
            self._measure(time, own, board.power.battery, board.wind.speed, pose.speed)
        for curve, body in ((self._track, pose), (self._truth, truth)):
            if body and curve.is_due(pose.odometer) and (place := self._surface.pose(body)):
                curve.add(pose.odometer, (time, round(place[0], 3), round(place[1], 3)))

    def read(self, recording: Recording) -> float:
        """Take in a whole recording, and return the time of its last sample."""
        time = 0.0
        for event in sorted(recording.events(), key=itemgetter(0)):
            self._note(event)
        for sample in recording.samples():
            time = sample.time
            if self._series.is_due(time):
                self._measure(
                    time, sample.channels or {}, sample.battery, sample.wind, sample.speed
                )
            believed = {"x_m": sample.x, "y_m": sample.y, "lat": sample.lat, "lon": sample.lon}
            for curve, where in ((self._track, believed), (self._truth, sample.truth)):
                if where and curve.is_due(sample.distance) and (point := self._point(where)):
                    curve.add(sample.distance, (time, *point))
        return time

    def until(self, time: float) -> dict[str, Excerpt]:
        names = ("track", "truth", "series", "modes", "log")
        parts = {name: getattr(self, f"_{name}").rows for name in names}
        return {k: Excerpt(v, bisect_right(v, time, key=itemgetter(0))) for k, v in parts.items()}

    def _point(self, row: dict[str, Any]) -> list[float]:
        """Empty if the row has no position."""
        place = np.array([[row.get(name) for name in self._surface.columns]], dtype=float)
        is_known = self._surface.is_possible(place)[0]
        return self._surface.points(place)[0].round(3).tolist() if is_known else []

    def _measure(self, time: float, own: dict[str, Any], *shipped: float | None) -> None:
        row = [each and round(each, 4) for each in shipped]
        for name, field in self.plotted.items():
            value = own.get(name)
            row.append(field.dimension.from_si(value) if isinstance(value, int | float) else None)
        self._series.add(time, (time, *row))

    def _note(self, event: Event) -> None:
        text = event.message[:500]
        if event.kind == "mode":
            mode, _, cause = text.partition(": ")
            self._modes.add((event.time, mode, cause))
        self._log.add((event.time, event.kind, text))
