"""Scales with round numbers on them."""

from math import ceil, floor, log10
from typing import NamedTuple

_TIME_UNITS = (("d", 86_400, 3), ("h", 3600, 3), ("min", 60, 3), ("s", 1, 0))


class Axis(NamedTuple):
    """A chart's range of values, and the labels at its ticks."""

    low: float
    high: float
    ticks: dict[float, str]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def round_step(least: float) -> float:
    """The first of ... 1, 2, 5, 10, 20 ... that is at least `least`."""
    power = 10.0 ** floor(log10(least))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= least * (1 - 1e-9))


def value_axis(low: float, high: float) -> Axis:
    step = round_step((high - low or 1.0) / 5)
    first = floor(low / step)
    values = [n * step for n in range(first, max(first + 1, ceil(high / step)) + 1)]
    return Axis(values[0], values[-1], {value: f"{value:g}" for value in values})


def time_axis(duration: float) -> Axis:
    duration = duration or 1.0
    unit, size = next((u, size) for u, size, least in _TIME_UNITS if duration >= least * size)
    step = round_step(duration / size / 7)
    amounts = (n * step for n in range(floor(duration / size / step) + 1))
    return Axis(0.0, duration, {each * size: f"{each:g} {unit}" for each in amounts})
