"""Making a sensor's samples from fields that arrive one by one."""

from math import inf
from typing import Any

from drivetree.hal.devices.driver import Driver
from drivetree.hal.devices.generic.bindings import Bindings


class SampleMerger:
    """Merges the newest value of each field of one sensor, for as long as it is fresh.

    In a user's sensor, a field that is not fresh is unknown. A shipped sensor's sample must be
    whole, so it is as old as its oldest field.
    """

    def __init__(self, driver: Driver[Any], bindings: Bindings, name: str) -> None:
        self._driver, self._sensor = driver, bindings.robot.sensors[name]
        self._keys, self._constants = tuple(bindings.sensors[name]), bindings.constants[name]
        self._fresh: dict[str, tuple[float, Any]] = {}
        self._unheard, self._first_heard = list(self._keys), inf
        self._has_changed = False

    def take(self, key: str, value: Any, now: float) -> None:
        """Note a field's value. None means that the device does not know it."""
        self._first_heard, self._has_changed = min(self._first_heard, now), True
        if key in self._unheard:
            self._unheard.remove(key)
        if value is None:
            self._fresh.pop(key, None)
        else:
            self._fresh[key] = now, value

    def publish(self, now: float) -> None:
        """Publish a sample, if a field has arrived or gone stale since the last."""
        sensor = self._sensor
        fresh = {k: each for k, each in self._fresh.items() if now - each[0] <= sensor.stale_after}
        is_new = self._has_changed or len(fresh) < len(self._fresh)
        self._fresh, self._has_changed = fresh, False
        if is_new and fresh and (len(fresh) == len(self._keys) or not sensor.is_shipped):
            time = (min if sensor.is_shipped else max)(time for time, _ in fresh.values())
            values = {key: value for key, (_, value) in fresh.items()}
            self._driver.publish(sensor.name, time, **self._constants, **values)

    def unheard(self, now: float) -> list[str]:
        """The fields that have never come, though the sensor's others have for some time."""
        sensor = self._sensor
        is_overdue = not sensor.intermittent and now - self._first_heard > sensor.stale_after
        return [f"{sensor.name}.{key}" for key in self._unheard] if is_overdue else []
