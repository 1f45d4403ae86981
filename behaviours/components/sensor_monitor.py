"""Noticing a sensor that has died, whether or not any mode misses it just now."""

from collections.abc import Mapping

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings

SILENT_AFTER = 30.0
"""Seconds without a valid sample. It is also how often the sensors are looked at."""
_FIRST = ("wind", "tilt", "power", "motors", "wheels", "compass")
"""When several fall silent together, these are told first, the gravest leading."""
_INDOORS = {"range": "only the bumpers will find obstacles", "base": "the robot cannot dock"}
"""What the silence of these costs an indoor robot."""


class SensorMonitor(Component):
    """Raises one alarm when a sensor falls silent, and makes a note when it is back."""

    gives = "sensor_monitor"

    def __init__(self, context: Context, sensors: Mapping[str, SensorSection]) -> None:
        self._context, self._sensors, fitted = context, sensors, context.robot.sensors
        extra = _INDOORS if context.is_physical and context.robot.frame == "map" else {}
        self._watched = {
            name: cost
            for name in dict.fromkeys((*_FIRST, *fitted))
            if name in fitted and not fitted[name].intermittent
            if (cost := fitted[name].if_silent or extra.get(name))
        }
        self._silent: set[str] = set()
        self._due = SILENT_AFTER

    def update(self, readings: Readings) -> None:
        context = self._context
        if context.time < self._due:
            return
        self._due = context.time + SILENT_AFTER
        for name, cost in self._watched.items():
            sensor = self._sensors[name]
            patience = max(SILENT_AFTER, context.robot.sensors[name].stale_after)
            if name in self._silent:
                if sensor.valid:
                    self._silent.remove(name)
                    context.report(f"the {name} sensor is back")
            elif sensor.switched_off or (sensor.doubted and _is_heard(readings, name, patience)):
                continue  # The operator knows why it shows nothing.
            elif not sensor.valid and sensor.age >= patience:
                self._silent.add(name)
                context.report(f"the {name} sensor is silent: {cost}", alarm=True)


def _is_heard(readings: Readings, sensor: str, within: float) -> bool:
    sample = readings.sample(sensor)
    return sample is not None and readings.time - sample.time < within
