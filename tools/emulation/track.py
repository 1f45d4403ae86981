"""The truth about an emulated robot, written as it happens."""

import csv
import time
from typing import TextIO

from drivetree.hal.sim.simulator import Simulator

_LONGEST_GAP = 1.0


class TrueTrackWriter:
    """A row every second, every `track_spacing`, and as the wheels are told to start or stop."""

    def __init__(self, file: TextIO, world: Simulator) -> None:
        self._file, self._world = file, world
        self._rows = csv.writer(file, lineterminator="\n")
        self._rows.writerow(("t_s", "unix_s", "told", *world.track_columns))
        self._told = ""
        self._next_time = self._next_distance = 0.0

    def update(self, now: float) -> None:
        world = self._world
        told = "stop" if world.command.is_stop else "dock" if world.command.dock else "drive"
        if told != self._told or now >= self._next_time or world.distance >= self._next_distance:
            self._rows.writerow((f"{now:.3f}", f"{time.time():.3f}", told, *world.track_row()))
            self._file.flush()
            self._told, self._next_time = told, now + _LONGEST_GAP
            self._next_distance = world.distance + world.track_spacing
