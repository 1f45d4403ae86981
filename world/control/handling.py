"""How an outdoor robot answers its commands, and the gains and speeds that follow from that."""

from math import sqrt
from typing import NamedTuple

BRAKING = 0.7
"""The share of the drive's acceleration that is planned with. The rest is for steering."""
DAMPING = 3.0
"""The look-ahead, in lengths of the heading's response. 4 would be critically damped."""


class Forecast(NamedTuple):
    """The robot as it will be when a command that is given now takes hold."""

    x: float
    y: float
    heading: float
    speed: float
    """Of the wheels."""
    turn_rate: float
    """That the wheels must still ramp out of."""


class Handling(NamedTuple):
    """What a robot has learnt of how it answers its commands."""

    latency: float = 0.0
    """The seconds of its delay and its lag."""
    turn_scale: float = 1.0
    """Its true turn rate over the one commanded."""
    turn_bias: float = 0.0
    """Radians to the left for each metre, when told to go straight."""
    travel_scale: float = 1.0
    """The ground covered over the distance rolled."""
    heading_spread: float = 0.0
    """The standard deviation of its heading."""


def heading_gain(period: float, latency: float) -> float:
    """Turn rate per radian of heading error, in 1/s. The forecast undoes most of the latency."""
    return 0.55 / (period + 0.25 * latency + 0.25)


def braking_speed(
    distance: float, end_speed: float, speed: float, deceleration: float, period: float
) -> float:
    """The most that can be commanded for a tick, now at `speed`, to slow down within `distance`."""
    step = deceleration * period
    reach = step * step + end_speed * end_speed + 2 * deceleration * max(distance, 0.0)
    # While it ramps down to that command, the robot goes further than the command says.
    excess = max(speed + step - sqrt(reach), 0.0)
    return max(end_speed, sqrt(max(reach - BRAKING * excess * excess, 0.0)) - step)
