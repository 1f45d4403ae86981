"""How a simulator reads all of its sensors on each tick."""

from collections.abc import Callable, Mapping
from typing import Any

from drivetree.hal.readings import FIELD_SENSORS, Readings, other_channels
from drivetree.world.codegen import compile_function
from drivetree.world.tuples import EMPTY, build

Sources = Mapping[str, Callable[[], Any]]


class SensorSuite:
    """The source of each sensor's samples, by name, and a function that calls them all."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.read = _compile_read(sources)
        """`read(time, dead, start, orders, records, docked, clock)` asks no dead sensor."""

    def __reduce__(self) -> tuple[Any, ...]:
        return SensorSuite, (self.sources,)  # A generated function cannot be pickled.


def _compile_read(sources: Sources) -> Callable[..., Readings]:
    """Written out for these sensors, as a loop and a dict add 7 % to a whole simulated step."""
    names = {f"source{number}": source for number, source in enumerate(sources.values())}
    calls = {
        sensor: f"None if {sensor!r} in dead else {name}()"
        for sensor, name in zip(sources, names, strict=True)
    }
    fields = ", ".join(calls.pop(sensor, "None") for sensor in FIELD_SENSORS)
    others = ", ".join(f"{sensor!r}: {call}" for sensor, call in calls.items())
    channels = f"other_channels({{{others}}})" if others else "EMPTY"
    source = f"""def read(time, dead, start, orders, records, docked, clock):
        return build(Readings, (
            time, {fields}, start, orders, records, docked, (), {channels}, clock, (), ()))"""
    return compile_function(
        source, build=build, Readings=Readings, other_channels=other_channels, EMPTY=EMPTY, **names
    )
