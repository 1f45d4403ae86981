"""An extended Kalman filter for a skid-steered robot.

The state is x, y, heading h, pull p (rad/s to the left while moving) and turn scale s. Over a step
in which the wheels roll a distance d, and by their difference should turn it by w, in time t:

    h += s·w + p·t        x += d·cos h        y += d·sin h

The covariance is its upper triangle, each term named after its pair of states and written out: at
this size, that is several times quicker than numpy.
"""

from math import cos, pi, radians, sin, tau

from drivetree.world.geometry.plane import wrap_angle

FIX_VARIANCE = 0.4**2
"""Of the part of a fix's error that is new each time, per axis, from a good receiver."""
FIX_WANDER = 0.04
"""m²/s. The slow part of the error cannot be told from movement, so it counts as movement."""
SLIP = 0.1**2
"""m² per metre rolled."""
HEADING_WANDER = radians(0.7) ** 2
"""rad²/s while moving."""
SKID = 0.03**2
"""rad² per radian turned."""
PULL_VARIANCE, PULL_WANDER = radians(0.15) ** 2, radians(0.002) ** 2
SCALE_VARIANCE, SCALE_WANDER = 0.15**2, 0.005**2


class PoseEkf:
    def __init__(self) -> None:
        self.x = self.y = self.heading = self.pull = 0.0
        self.turn_scale = 1.0
        self.fix_variance = FIX_VARIANCE
        self.restart(heading_variance=0.0)

    def restart(self, heading_variance: float) -> None:
        """Doubt the state afresh, with the position as good as one fix."""
        self.heading_variance = heading_variance
        self._covariance = (
            *(self.fix_variance, 0.0, 0.0, 0.0, 0.0),
            *(self.fix_variance, 0.0, 0.0, 0.0),
            *(heading_variance, 0.0, 0.0),
            *(PULL_VARIANCE, 0.0),
            SCALE_VARIANCE,
        )

    def predict(self, distance: float, wheel_turn: float, duration: float) -> float:
        """Move on by what the wheels did, and return the angle turned."""
        xx, xy, xh, xp, xs, yy, yh, yp, ys, hh, hp, hs, pp, ps, ss = self._covariance
        w, t = wheel_turn, duration if distance or wheel_turn else 0.0
        turn = self.turn_scale * w + self.pull * t
        midway = self.heading + turn * 0.5
        dx, dy = distance * cos(midway), distance * sin(midway)
        self.x += dx
        self.y += dy
        self.heading = (self.heading + turn + pi) % tau - pi

        # P = F·P·Fᵀ + Q, first for the turn and then for the move.
        skid = abs(w)
        new_hp, new_hs = hp + t * pp + w * ps, hs + t * ps + w * ss
        hh += t * (hp + new_hp) + w * (hs + new_hs) + HEADING_WANDER * t + SKID * skid
        xh, yh = xh + t * xp + w * xs, yh + t * yp + w * ys
        hp, hs = new_hp, new_hs
        new_xh, new_yh = xh - dy * hh, yh + dx * hh
        self.heading_variance = hh
        wander = FIX_WANDER * duration + SLIP * abs(distance)
        self._covariance = (
            xx - dy * (xh + new_xh) + wander, xy - dy * yh + dx * new_xh,
            new_xh, xp - dy * hp, xs - dy * hs,
            yy + dx * (yh + new_yh) + wander, new_yh, yp + dx * hp, ys + dx * hs,
            hh, hp, hs,
            pp + PULL_WANDER * t, ps,
            ss + SCALE_WANDER * skid,
        )  # fmt: skip
        return turn

    def surprise(self, x: float, y: float) -> float:
        """The square of the number of standard deviations by which a fix is out."""
        c, noise = self._covariance, self.fix_variance
        xx, xy, yy = c[0] + noise, c[1], c[5] + noise
        dx, dy = x - self.x, y - self.y
        return (yy * dx * dx - 2.0 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy)

    def observe_position(self, x: float, y: float) -> None:
        """Two updates, one for each axis. They are written out, as this runs on every fix."""
        xx, xy, xh, xp, xs, yy, yh, yp, ys, hh, hp, hs, pp, ps, ss = self._covariance
        variance, error_x = xx + self.fix_variance, x - self.x
        ax, ay, ah = xx / variance, xy / variance, xh / variance
        ap, a_s = xp / variance, xs / variance
        # What the first leaves of y's covariances gives the gains of the second.
        yx, yy, yh = xy - ax * xy, yy - ay * xy, yh - ay * xh
        yp, ys = yp - ay * xp, ys - ay * xs
        midway_y = self.y + ay * error_x
        variance, error_y = yy + self.fix_variance, y - midway_y
        bx, by, bh = yx / variance, yy / variance, yh / variance
        bp, bs = yp / variance, ys / variance
        self.x = self.x + ax * error_x + bx * error_y
        self.y = midway_y + by * error_y
        self.heading = self.heading + ah * error_x + bh * error_y
        self.pull = self.pull + ap * error_x + bp * error_y
        self.turn_scale = self.turn_scale + a_s * error_x + bs * error_y
        self.heading_variance = hh = hh - ah * xh - bh * yh
        self._covariance = (
            xx - ax * xx - bx * yx, yx - bx * yy, xh - ax * xh - bx * yh,
            xp - ax * xp - bx * yp, xs - ax * xs - bx * ys,
            yy - by * yy, yh - by * yh, yp - by * yp, ys - by * ys,
            hh, hp - ah * xp - bh * yp, hs - ah * xs - bh * ys,
            pp - ap * xp - bp * yp, ps - ap * xs - bp * ys,
            ss - a_s * xs - bs * ys,
        )  # fmt: skip

    def observe_heading(self, heading: float, variance: float) -> None:
        xx, xy, xh, xp, xs, yy, yh, yp, ys, hh, hp, hs, pp, ps, ss = self._covariance
        error, variance = wrap_angle(heading - self.heading), hh + variance
        x, y, h, p, s = xh, yh, hh, hp, hs
        kx, ky, kh, kp, ks = x / variance, y / variance, h / variance, p / variance, s / variance
        self.x += kx * error
        self.y += ky * error
        self.heading += kh * error
        self.pull += kp * error
        self.turn_scale += ks * error
        self.heading_variance = hh - kh * h
        self._covariance = (
            xx - kx * x, xy - kx * y, xh - kx * h, xp - kx * p, xs - kx * s,
            yy - ky * y, yh - ky * h, yp - ky * p, ys - ky * s,
            hh - kh * h, hp - kh * p, hs - kh * s,
            pp - kp * p, ps - kp * s,
            ss - ks * s,
        )  # fmt: skip
