"""The Sharp GP2D12 range finder's curve, as measured by the emss project on a Create."""

from bisect import bisect
from collections.abc import Sequence

_TABLE = (  # Signal, and millimetres from the sensor.
    *((542, 75), (534, 95), (466, 115), (429, 125), (396, 135), (354, 155), (320, 175)),
    *((254, 225), (212, 275), (183, 325), (162, 375), (146, 425), (126, 475), (110, 575)),
    *((98, 675), (90, 775), (82, 875), (78, 975), (75, 1075)),
)
_SIGNALS = tuple(signal for signal, _ in _TABLE)
_DISTANCES = tuple(millimetres / 1000 for _, millimetres in _TABLE)
_SIGNALS_RISING, _DISTANCES_FALLING = _SIGNALS[::-1], _DISTANCES[::-1]


def signal_at(distance: float) -> int:
    """The ten-bit analogue reading for an obstacle this many metres away."""
    return round(_interpolate(distance, _DISTANCES, _SIGNALS))


def distance_of(signal: float) -> float:
    """The distance in metres for an analogue reading, clamped to the table's range."""
    return _interpolate(signal, _SIGNALS_RISING, _DISTANCES_FALLING)


def _interpolate(value: float, inputs: Sequence[float], outputs: Sequence[float]) -> float:
    above = bisect(inputs, value)
    if above in (0, len(inputs)):
        return outputs[-1 if above else 0]
    share = (value - inputs[above - 1]) / (inputs[above] - inputs[above - 1])
    return outputs[above - 1] + share * (outputs[above] - outputs[above - 1])
