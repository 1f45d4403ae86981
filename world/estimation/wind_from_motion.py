"""Gauging the wind with half of a wind sensor, from how the robot's own speed changes its readings.

In a wind of speed w from an angle a off the nose, speeding up by dv adds dv·cos(a) to the
anemometer's reading, and takes dv·sin(a)/w from the vane's. Both are small beside the gusts, but
the gusts do not keep time with the robot, and so they average out.
"""

from cmath import phase, rect
from math import cos, inf, radians, sin, sqrt

_WANDER = radians(20) ** 2 / 3600
"""rad² a second: how fast an unseen wind's direction is taken to become uncertain."""
_GRIP, _GRIP_DEVIATION = 0.8, 0.15
"""The share of the wheels' speed that is expected to reach the ground, and its standard error."""
_NOISE_MEMORY = 30
_FEWEST_SAMPLES = 15
_CONFIDENCE = 3.0
"""Standard errors between the likeliest wind speed and its bound."""


class WindDirectionFilter:
    """A Kalman filter for where the wind comes from, by the anemometer alone.

    The state is a vector towards the wind's source, as a complex number. Its length is the share
    of the wheels' speed that the anemometer feels, so slip does not bias the direction.
    """

    def __init__(self, direction: float, deviation: float) -> None:
        self._source = rect(_GRIP, direction)
        self._xx = self._xy = self._yy = 0.0
        self._widen(_GRIP_DEVIATION**2 + (1 - cos(deviation)) ** 2, (_GRIP * deviation) ** 2)
        self._noise, self._samples = 0.0, 0

    @property
    def direction(self) -> float:
        return phase(self._source)

    @property
    def deviation(self) -> float:
        """The standard error of `direction`."""
        c, s = cos(self.direction), sin(self.direction)
        across = s * s * self._xx - 2 * c * s * self._xy + c * c * self._yy
        return sqrt(across) / min(max(abs(self._source), 1e-3), 1.0)

    def predict(self, duration: float) -> None:
        growth = _GRIP * _GRIP * _WANDER * duration
        # The vector moves round a circle, which leaves its tangent as the doubt grows.
        self._widen(growth * min(1.0, 1.5 * self.deviation**2), growth)

    def observe(self, heading: float, own_change: float, felt_change: float) -> None:
        """The robot's speed changed by `own_change`, and the anemometer's by `felt_change`."""
        hx, hy = own_change * cos(heading), own_change * sin(heading)
        innovation = felt_change - hx * self._source.real - hy * self._source.imag
        self._samples += 1
        self._noise += (innovation**2 - self._noise) / min(self._samples, _NOISE_MEMORY)
        if self._samples < _FEWEST_SAMPLES or not self._noise:
            return
        px, py = self._xx * hx + self._xy * hy, self._xy * hx + self._yy * hy
        variance = hx * px + hy * py + self._noise
        self._source += complex(px, py) * innovation / variance
        self._xx -= px * px / variance
        self._xy -= px * py / variance
        self._yy -= py * py / variance

    def _widen(self, along: float, across: float) -> None:
        """Add these variances, along the vector and across it."""
        c, s = cos(self.direction), sin(self.direction)
        self._xx += c * c * along + s * s * across
        self._xy += c * s * (along - across)
        self._yy += s * s * along + c * c * across


class WindSpeedFit:
    """A least-squares fit of 1/w, by the vane alone. Slip makes the wind seem stronger."""

    def __init__(self) -> None:
        self._xx = self._xy = self._yy = 0.0
        self._samples = 0

    def observe(self, angle: float, own_change: float, swing: float) -> None:
        """The robot sped up by `own_change`, and the vane swung by `swing` about `angle`."""
        x = -own_change * sin(angle)
        self._xx += x * x
        self._xy += x * swing
        self._yy += swing * swing
        self._samples += 1

    @property
    def upper_bound(self) -> float:
        """The strongest wind that would fit the samples."""
        if self._samples < _FEWEST_SAMPLES or not self._xx:
            return inf
        slope = self._xy / self._xx
        noise = max(0.0, self._yy - slope * self._xy) / (self._samples - 1)
        least = slope - _CONFIDENCE * sqrt(noise / self._xx)
        return 1 / least if least > 0 else inf
