"""The truth about an emulated robot, written as it happens."""

import csv
import time
from typing import TextIO

from drivetree.hal.robot import Robot
from drivetree.hal.sim.simulator import Simulator

_LONGEST_GAP = 1.0


class TrueTrackWriter:
    """Writes a row every second, every `track_spacing`, and when the robot is told something new.

    That is for the wheels to start or stop, or for an output to change.
    """

    def __init__(self, file: TextIO, world: Simulator, robot: Robot) -> None:
        self._file, self._world = file, world
        self._rows = csv.writer(file, lineterminator="\n")
        self._fields = [
            (n, *each) for n, out in robot.outputs.items() for each in out.fields.items()
        ]
        outputs = (f"{name}.{key}" for name, key, _ in self._fields)
        self._rows.writerow(("t_s", "unix_s", "told", *outputs, *world.track_columns))
        self._told: tuple[str, ...] = ()
        self._next_time = self._next_distance = 0.0

    def update(self, now: float) -> None:
        world, command = self._world, self._world.command
        told = (
            "stop" if command.is_stop else "dock" if command.dock else "drive",
            *(field.show(command.outputs[name][key]) for name, key, field in self._fields),
        )
        if told != self._told or now >= self._next_time or world.distance >= self._next_distance:
            self._rows.writerow((f"{now:.3f}", f"{time.time():.3f}", *told, *world.track_row()))
            self._file.flush()
            self._told, self._next_time = told, now + _LONGEST_GAP
            self._next_distance = world.distance + world.track_spacing
