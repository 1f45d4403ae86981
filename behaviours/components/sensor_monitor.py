"""Noticing a sensor that has died, whether or not any mode misses it just now."""

from typing import TYPE_CHECKING

from drivetree.hal.robot import Robot

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard

SILENT_AFTER = 30.0
"""Seconds without a valid sample. It is also how often the sensors are looked at."""
LOSSES = {
    "wind": "storms will go unnoticed",
    "tilt": "slopes will go unnoticed",
    "power": "the battery's charge is unknown",
    "motors": "dead motors and wheels in the air will go unnoticed",
    "wheels": "the robot cannot navigate",
    "compass": "the heading must come from the fixes",
}
"""Lost GPS and a silent payload have alarms of their own."""


class SilenceWatch:
    """One alarm when a sensor falls silent, and a note when it is back."""

    def __init__(self, robot: Robot) -> None:
        self._names = [name for name in LOSSES if name in robot.sensors]
        self._silent: set[str] = set()
        self.due = SILENT_AFTER
        """When to call `look` next."""

    def look(self, board: "Blackboard") -> None:
        self.due = board.time + SILENT_AFTER
        for name in self._names:
            sensor = getattr(board, name)
            if name in self._silent:
                if sensor.valid:
                    self._silent.remove(name)
                    board.report(f"the {name} sensor is back")
            elif not sensor.valid and sensor.age >= SILENT_AFTER:
                self._silent.add(name)
                board.report(f"the {name} sensor is silent: {LOSSES[name]}", alarm=True)
