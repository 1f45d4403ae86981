"""An extended Kalman filter (EKF) for the pose of a wheeled robot, and for its own errors.

    x, y  position (m)                 k  travel scale: ground covered over distance rolled
    h     heading (rad)                a  lever (m): how far the pose is ahead of where it turns
    b     turn bias (rad per metre)    t  fix delay (s): how much older a fix is than it says
    s     turn scale

In one step the wheels roll d metres, and their difference implies a turn of w. With p = x + iy:

    h += s·w + b·d        p += k·d·exp(ih) + a·Δexp(ih)

The priors are wide enough for any robot that its file roughly describes.
"""

from cmath import rect
from math import pi, radians, tau

from drivetree.world.estimation import kalman
from drivetree.world.geometry.plane import clamp, wrap_angle

_STATES = "xyhbskat"
_BIAS_SPREAD, _SCALE_SPREAD, _SLIP_SPREAD, _DELAY_SPREAD = radians(0.5), 0.4, 0.15, 0.4
"""The standard deviations of b, s, k and t before anything is known."""
TURN_SCALES, TRAVEL_SCALES, FIX_DELAYS = (0.3, 3.0), (0.4, 1.3), (-0.5, 1.5)

# Process noise. Each is the variance that is added for one unit of what causes it.
_ALONG_NOISE, _ACROSS_NOISE = 0.04**2, 0.01**2  # m² a metre rolled.
_PIVOT_NOISE = 0.02**2  # m² a radian turned.
_WANDER_NOISE, _SKID_NOISE = radians(1) ** 2, 0.03**2  # rad² a second of moving, and a radian.
_BIAS_NOISE, _SLIP_NOISE = radians(0.005) ** 2, 0.01**2  # A metre rolled.
_SCALE_NOISE, _LEVER_NOISE = 0.02**2, 0.005**2  # A radian turned.
_TIMING_NOISE = 0.1**2  # Of a step's change from the last: samples do not say when it came.

_LEAN = 0.25 / _SCALE_SPREAD**2
"""Times the covariance of h and s, this is a quarter of the turn made with s unknown."""

_predict = kalman.compile_predict(
    _STATES, {"x": "hska", "y": "hska", "h": "bs"}, ["xx", "xy", "yy", "hh", "bb", "ss", "kk", "aa"]
)
_update_x, _update_y = (kalman.compile_update(_STATES, axis, "hkt") for axis in "xy")
_spread_x, _spread_y = (kalman.compile_spread(_STATES, axis, "hkt") for axis in "xy")
_update_heading = kalman.compile_update(_STATES, "h")
_XX, _YY, _HH, _HS, _SS, _KK, _TT = map(
    kalman.terms(_STATES).index, ("xx", "yy", "hh", "hs", "ss", "kk", "tt")
)


class PoseEkf:
    """Predicts the pose from wheel odometry, and corrects it with GPS fixes and a compass.

    `lever_spread` is how far, in metres, the antenna may be from where it is said to be.
    """

    def __init__(self, lever_spread: float) -> None:
        spreads = _BIAS_SPREAD, _SCALE_SPREAD, _SLIP_SPREAD, lever_spread, _DELAY_SPREAD
        self._priors = tuple(spread * spread for spread in spreads)
        self.position = 0j
        self.heading = self.turn_bias = self.lever = self.fix_delay = 0.0
        self.turn_scale = self.travel_scale = 1.0
        self._distance = self._wheel_turn = 0.0
        self.restart(0.0)

    def restart(self, heading_variance: float) -> None:
        """Reset the covariance. What has been learnt is kept, but only as a first guess."""
        self._covariance = kalman.diagonal(_STATES, (0.0, 0.0, heading_variance, *self._priors))

    @property
    def heading_variance(self) -> float:
        return self._covariance[_HH]

    def place(self, position: complex, variance: float) -> None:
        """Set the position, and forget how its error went with those of the other states."""
        self.position = position
        terms = [0.0] * _HH + list(self._covariance[_HH:])
        terms[_XX] = terms[_YY] = variance
        self._covariance = tuple(terms)

    def fix_spread(self, offset: complex, travel: complex, velocity: complex) -> float:
        """The mean square distance, in m², from where a fix is expected to where it should be."""
        terms, by_k = self._covariance, travel / self.travel_scale
        along_x = _spread_x(terms, -offset.imag, by_k.real, -velocity.real)
        return along_x + _spread_y(terms, offset.real, by_k.imag, -velocity.imag)

    def curvature_error(
        self, offset: complex, velocity: complex, change: complex, turn: float
    ) -> float:
        """The mean square, in m², of what the linear model of a fix leaves out.

        `change` is the antenna's acceleration, and `turn` the robot's turn since the fix. Ignoring
        this, a precise receiver would soon make the filter sure of a wrong fix delay or scale.
        """
        terms = self._covariance
        delay, swing = terms[_TT], abs(offset) * turn
        timing = abs(change) ** 2 * delay / 2 + abs(velocity) ** 2 * (terms[_KK] + terms[_HH])
        return timing * delay + swing * swing * terms[_SS]

    def inflate(self, position_variance: float, heading_variance: float = 0.0) -> None:
        """Allow for a disturbance that the model does not know."""
        terms = list(self._covariance)
        terms[_XX] += position_variance
        terms[_YY] += position_variance
        terms[_HH] += heading_variance
        self._covariance = tuple(terms)

    def predict(
        self, distance: float, wheel_turn: float, duration: float, drift: float
    ) -> tuple[complex, float]:
        """The prediction step. Returns the move, in the body's frame before it, and the turn.

        The slow error of the fixes cannot be told from movement, so counts as it: `drift` m²/s.
        """
        turn = self.turn_scale * wheel_turn + self.turn_bias * distance
        half = rect(1.0, turn * 0.5)
        # In the frame of the heading half-way through the turn, which is that of the chord.
        chord = distance * (1.0 - turn * turn / 24.0)
        swing = 2.0 * half.imag
        local = complex(self.travel_scale * chord, self.lever * swing)
        nose = rect(1.0, self.heading) * half
        move = local * nose
        self.position += move
        self.heading = (self.heading + turn + pi) % tau - pi

        rolled, skid = abs(distance), abs(wheel_turn)
        surge, jerk = distance - self._distance, wheel_turn - self._wheel_turn
        self._distance, self._wheel_turn = distance, wheel_turn
        along = _ALONG_NOISE * rolled + _TIMING_NOISE * surge * surge
        around = drift * duration + _ACROSS_NOISE * rolled + _PIVOT_NOISE * skid
        wander = _WANDER_NOISE * duration if rolled or skid else 0.0
        cosine, sine, dx, dy = nose.real, nose.imag, move.real, move.imag
        by_scale = 0.5j * self.travel_scale * chord * nose * wheel_turn
        self._covariance = _predict(
            self._covariance,
            -dy, by_scale.real, chord * cosine, -swing * sine,
            dx, by_scale.imag, chord * sine, swing * cosine,
            distance, wheel_turn,
            around + along * cosine * cosine, along * cosine * sine, around + along * sine * sine,
            wander + _SKID_NOISE * skid + _TIMING_NOISE * jerk * jerk,
            _BIAS_NOISE * rolled, _SCALE_NOISE * skid, _SLIP_NOISE * rolled, _LEVER_NOISE * skid,
        )  # fmt: skip
        return local * half, turn

    def observe_fix(
        self, error: complex, variance: float, offset: complex, travel: complex, velocity: complex
    ) -> complex:
        """The update step for a fix that lies `error` from where it was expected: x, and then y.

        That is `offset` from the pose, of which `travel` is because the robot has moved since. The
        antenna's `velocity` then says what a longer fix delay would change. Returns what is left
        of the error.
        """
        by_k = travel / self.travel_scale
        covariance, first = _update_x(
            self._covariance, error.real, variance, -offset.imag, by_k.real, -velocity.real
        )
        x, y, h, b, s, k, a, t = first
        left = error.imag - y - offset.real * h - by_k.imag * k + velocity.imag * t
        self._covariance, (x2, y2, h2, b2, s2, k2, a2, t2) = _update_y(
            covariance, left, variance, offset.real, by_k.imag, -velocity.imag
        )
        move, h, k, t = complex(x + x2, y + y2), h + h2, k + k2, t + t2
        self._correct(move, h, b + b2, s + s2, k, a + a2, t)
        return error - move - offset * 1j * h - by_k * k + velocity * t

    def observe_heading(self, heading: float, variance: float) -> None:
        """A turn scale of 2 is as likely as one of a half, which settles a turn's ambiguity."""
        lean = _LEAN * self._covariance[_HS]
        innovation = lean + wrap_angle(heading - self.heading - lean)
        self._covariance, (x, y, *others) = _update_heading(self._covariance, innovation, variance)
        self._correct(complex(x, y), *others)

    def _correct(
        self, move: complex, h: float, b: float, s: float, k: float, a: float, t: float
    ) -> None:
        self.position += move
        self.heading += h
        self.turn_bias += b
        self.lever += a
        self.turn_scale = clamp(self.turn_scale + s, *TURN_SCALES)
        self.travel_scale = clamp(self.travel_scale + k, *TRAVEL_SCALES)
        self.fix_delay = clamp(self.fix_delay + t, *FIX_DELAYS)
