"""An extended Kalman filter (EKF) for the pose of a skid-steered robot.

The state is x and y (m), heading h (rad), turn bias b (rad/s to the left while moving) and turn
scale s. In a step of t seconds, the wheels roll d metres and their difference implies a turn of w:

    h += s·w + b·t        x += d·cos h        y += d·sin h

The covariance P is kept as its upper triangle, each term named after its pair of states. It is
written out because, at this size, that is several times quicker than numpy.
"""

from math import cos, pi, radians, sin, tau

from drivetree.world.geometry.plane import wrap_angle

FIX_VARIANCE = 0.4**2
"""Measurement noise R, in m² per axis: the white part of a good receiver's error."""
FIX_DRIFT_NOISE = 0.04
"""Process noise, in m²/s. The slow drift of GPS cannot be told from movement, so counts as it."""
SLIP_NOISE = 0.1**2
"""Process noise, in m² per metre rolled."""
HEADING_NOISE = radians(0.7) ** 2
"""Process noise, in rad²/s while moving."""
SKID_NOISE = 0.03**2
"""Process noise, in rad² per radian turned."""
# For the two wheel errors: the initial variance, and the process noise.
BIAS_VARIANCE, BIAS_NOISE = radians(0.15) ** 2, radians(0.002) ** 2
SCALE_VARIANCE, SCALE_NOISE = 0.15**2, 0.005**2


class PoseEkf:
    """Predicts the pose from wheel odometry, and corrects it with GPS fixes and a compass."""

    def __init__(self) -> None:
        self.x = self.y = self.heading = self.turn_bias = 0.0
        self.turn_scale = 1.0
        self.fix_variance = FIX_VARIANCE
        self.restart(heading_variance=0.0)

    def restart(self, heading_variance: float) -> None:
        """Reset the covariance, with the position as uncertain as one fix."""
        self.heading_variance = heading_variance
        self._covariance = (
            *(self.fix_variance, 0.0, 0.0, 0.0, 0.0),
            *(self.fix_variance, 0.0, 0.0, 0.0),
            *(heading_variance, 0.0, 0.0),
            *(BIAS_VARIANCE, 0.0),
            SCALE_VARIANCE,
        )

    def predict(self, distance: float, wheel_turn: float, duration: float) -> float:
        """The prediction step, from wheel odometry. Returns the estimated turn, in radians."""
        xx, xy, xh, xb, xs, yy, yh, yb, ys, hh, hb, hs, bb, bs, ss = self._covariance
        w, t = wheel_turn, duration if distance or wheel_turn else 0.0
        turn = self.turn_scale * w + self.turn_bias * t
        mid_heading = self.heading + turn * 0.5
        dx, dy = distance * cos(mid_heading), distance * sin(mid_heading)
        self.x += dx
        self.y += dy
        self.heading = (self.heading + turn + pi) % tau - pi

        # P = F·P·Fᵀ + Q, first for the turn and then for the move.
        skid = abs(w)
        new_hb, new_hs = hb + t * bb + w * bs, hs + t * bs + w * ss
        hh += t * (hb + new_hb) + w * (hs + new_hs) + HEADING_NOISE * t + SKID_NOISE * skid
        xh, yh = xh + t * xb + w * xs, yh + t * yb + w * ys
        hb, hs = new_hb, new_hs
        new_xh, new_yh = xh - dy * hh, yh + dx * hh
        self.heading_variance = hh
        position_noise = FIX_DRIFT_NOISE * duration + SLIP_NOISE * abs(distance)
        self._covariance = (
            xx - dy * (xh + new_xh) + position_noise, xy - dy * yh + dx * new_xh,
            new_xh, xb - dy * hb, xs - dy * hs,
            yy + dx * (yh + new_yh) + position_noise, new_yh, yb + dx * hb, ys + dx * hs,
            hh, hb, hs,
            bb + BIAS_NOISE * t, bs,
            ss + SCALE_NOISE * skid,
        )  # fmt: skip
        return turn

    def mahalanobis_sq(self, x: float, y: float) -> float:
        """The squared Mahalanobis distance of a fix: eᵀ·S⁻¹·e, for the innovation e."""
        c, noise = self._covariance, self.fix_variance
        xx, xy, yy = c[0] + noise, c[1], c[5] + noise
        dx, dy = x - self.x, y - self.y
        return (yy * dx * dx - 2.0 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy)

    def observe_position(self, x: float, y: float) -> None:
        """The update step for a fix, as two scalar updates: x with Kalman gain k, then y with g."""
        xx, xy, xh, xb, xs, yy, yh, yb, ys, hh, hb, hs, bb, bs, ss = self._covariance
        variance, innovation_x = xx + self.fix_variance, x - self.x
        kx, ky, kh = xx / variance, xy / variance, xh / variance
        kb, ks = xb / variance, xs / variance
        # The second gain comes from y's covariances after the first update.
        yx, yy, yh = xy - kx * xy, yy - ky * xy, yh - ky * xh
        yb, ys = yb - ky * xb, ys - ky * xs
        interim_y = self.y + ky * innovation_x
        variance, innovation_y = yy + self.fix_variance, y - interim_y
        gx, gy, gh = yx / variance, yy / variance, yh / variance
        gb, gs = yb / variance, ys / variance
        self.x = self.x + kx * innovation_x + gx * innovation_y
        self.y = interim_y + gy * innovation_y
        self.heading = self.heading + kh * innovation_x + gh * innovation_y
        self.turn_bias = self.turn_bias + kb * innovation_x + gb * innovation_y
        self.turn_scale = self.turn_scale + ks * innovation_x + gs * innovation_y
        self.heading_variance = hh = hh - kh * xh - gh * yh
        self._covariance = (
            xx - kx * xx - gx * yx, yx - gx * yy, xh - kx * xh - gx * yh,
            xb - kx * xb - gx * yb, xs - kx * xs - gx * ys,
            yy - gy * yy, yh - gy * yh, yb - gy * yb, ys - gy * ys,
            hh, hb - kh * xb - gh * yb, hs - kh * xs - gh * ys,
            bb - kb * xb - gb * yb, bs - kb * xs - gb * ys,
            ss - ks * xs - gs * ys,
        )  # fmt: skip

    def observe_heading(self, heading: float, variance: float) -> None:
        """The update step for a measured heading, with Kalman gain k."""
        xx, xy, xh, xb, xs, yy, yh, yb, ys, hh, hb, hs, bb, bs, ss = self._covariance
        innovation, variance = wrap_angle(heading - self.heading), hh + variance
        x, y, h, b, s = xh, yh, hh, hb, hs
        kx, ky, kh, kb, ks = x / variance, y / variance, h / variance, b / variance, s / variance
        self.x += kx * innovation
        self.y += ky * innovation
        self.heading += kh * innovation
        self.turn_bias += kb * innovation
        self.turn_scale += ks * innovation
        self.heading_variance = hh - kh * h
        self._covariance = (
            xx - kx * x, xy - kx * y, xh - kx * h, xb - kx * b, xs - kx * s,
            yy - ky * y, yh - ky * h, yb - ky * b, ys - ky * s,
            hh - kh * h, hb - kh * b, hs - kh * s,
            bb - kb * b, bs - kb * s,
            ss - ks * s,
        )  # fmt: skip
