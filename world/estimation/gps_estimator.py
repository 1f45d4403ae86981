"""Outdoor pose estimation from wheel odometry, GPS fixes and perhaps a compass.

An EKF only refines an estimate that is nearly right. This module adds what it needs when the
estimate is not: finding the first heading, rejecting outliers, and recovering from wheel spin.
"""

from math import atan2, cos, dist, exp, hypot, inf, radians, sin, sqrt

from drivetree.world.estimation.pose_ekf import FIX_DRIFT_NOISE, FIX_VARIANCE, PoseEkf
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import wrap_angle

BASELINE = 3.0
"""Metres of travel needed to find the heading, with a good receiver."""
GATE = 5.0
"""A measurement is rejected beyond this Mahalanobis distance, in standard deviations."""
NOISE_LEARNING_RATE, MAX_FIX_VARIANCE = 0.05, 5.0**2
"""The measurement noise adapts to the fixes' scatter by this fraction a fix, up to this many m²."""
MOVED_AFTER, JUMPED_AFTER = 5.0, 60.0
"""Seconds for which rejected fixes must agree with each other before they are accepted: if the
wheels could have taken the robot there, and if they could not."""
FROZEN_AFTER = 1.5
"""A receiver is frozen if it repeats one position while the wheels roll this many metres."""
SLIP_RADIUS = 1.5
"""A fix that fails the gate, but is within this many metres of the last, means wheel slip."""
AGREEMENT = 5.0
"""The metres by which fixes may differ, beyond the distance rolled, and still agree."""
MAX_HEADING_VARIANCE = radians(30) ** 2
"""rad². Past this, as after a long time without fixes, the EKF's linearisation fails."""
DIVERGENCE_TIME, DIVERGENCE_FLOOR, DIVERGENCE_RATIO = 8.0, 2.5, 0.3
"""The heading is lost once the last 8 s of corrections add up to 2.5 m and 30 % of the travel."""
COMPASS_VARIANCE = radians(5) ** 2
COMPASS_INTERVAL = 0.5
"""Seconds. Compass errors are so correlated that closer samples would add nothing."""
POLAR_CAP = radians(90 - 0.001)
"""Within 110 m of a pole, a position error of metres turns north by degrees."""
_GATE_SQ = GATE * GATE


class GpsEstimator:
    """Fuses odometry, GPS and compass into a pose in a local plane.

    Call `move` every tick, then the `observe` methods with the newest samples, new or not. `state`
    has x, y and heading in `frame`, which is None until the first fix. While the heading is
    unknown, the position is the last fix, and `state` is dead reckoning since the search began.
    """

    def __init__(self) -> None:
        self.state = PoseEkf()
        self.frame: LocalFrame | None = None
        self.former_frame: LocalFrame | None = None
        """The frame from before a restart. It is used again if the first fix lies near enough."""
        self.x = self.y = 0.0
        self.heading_known = False
        self.time = 0.0
        self.odometer = self.turned = 0.0
        self._step = (0.0, 0.0, 1.0)
        """The latest distance, turn and duration."""
        self.fix: LatLon | None = None
        """The newest fix that was accepted."""
        self.fix_point = (0.0, 0.0)
        """That fix, in `frame`."""
        self.fix_time = -inf
        self.rejected_fixes = 0
        self._received_time = self._compass_time = -inf
        self._received: LatLon | None = None
        self._rolled_since_change = 0.0
        self._rolled_since_fix = 0.0
        self._search_start = (0.0, 0.0, 0.0)
        self._corrections = (0.0, 0.0, 0.0)
        self._residual = (0.0, 0.0)
        self._outliers: tuple[float, LocalFrame, float] | None = None
        self._is_jump = False

    @property
    def speed(self) -> float:
        return self._step[0] / self._step[2]

    @property
    def turn_rate(self) -> float:
        return self._step[1] / self._step[2]

    def move(self, time: float, distance: float, wheel_turn: float) -> None:
        """Advance to `time`, given the wheels' mean travel (m) and the turn they imply (rad)."""
        duration = time - self.time
        if duration <= 0.0:
            return
        state = self.state
        turn = state.predict(distance, wheel_turn, duration)
        self.time = time
        self._step = distance, turn, duration
        self.odometer += distance
        self.turned += turn
        rolled = abs(distance)
        self._rolled_since_fix += rolled
        self._rolled_since_change += rolled
        if self.heading_known or self.frame is None:
            self.x = state.x
            self.y = state.y

    def observe_fix(self, time: float, position: LatLon) -> None:
        if time <= self._received_time:
            return
        self._received_time = time
        if position != self._received:
            self._received = position
            self._rolled_since_change = 0.0
        elif self._rolled_since_change > FROZEN_AFTER:
            self.rejected_fixes += 1
            return
        elif position == self.fix:
            # The robot may be standing, but the same fix again says nothing new.
            self.fix_time = time
            return
        if self.frame is None:
            self.frame = self.former_frame
            self._start_at(time, position)
            return
        x, y = self.frame.to_plane(position)
        if not (self._update(time, x, y) if self.heading_known else self._find_heading(time, x, y)):
            self._reject(time, position)
            return
        self.frame = self.frame.following(self.x, self.y)
        self._accept(time, position, x, y)

    def observe_compass(self, time: float, bearing: float) -> None:
        if time < self._compass_time + COMPASS_INTERVAL or self.frame is None:
            return
        self._compass_time = time
        position = self.frame.to_latlon(self.x, self.y)
        if abs(position.lat) > POLAR_CAP:
            return
        heading = self.frame.heading(bearing, position) + self.turn_rate * (self.time - time)
        if not self.heading_known:
            self._set_heading(heading, COMPASS_VARIANCE)
            return
        innovation = wrap_angle(heading - self.state.heading)
        if innovation * innovation < _GATE_SQ * (self.state.heading_variance + COMPASS_VARIANCE):
            self.state.observe_heading(heading, COMPASS_VARIANCE)

    def forget_heading(self) -> None:
        """Find the heading afresh, as after the wheels have spun on the spot."""
        self.heading_known = False
        self.state.x, self.state.y = self.x, self.y
        # Whatever misled the heading has misled these too.
        self.state.turn_bias, self.state.turn_scale = 0.0, 1.0
        self._search_start = (self.time, self.x, self.y)

    def _update(self, time: float, x: float, y: float) -> bool:
        state = self.state
        point = x, y
        if time < self.time:
            x, y = self._extrapolate(time, x, y)
        before_x, before_y = state.x, state.y
        innovation_x, innovation_y = x - before_x, y - before_y
        self._adapt_noise(innovation_x, innovation_y)
        # Most fixes are within the measurement noise alone, so need no Mahalanobis test.
        is_far = (
            innovation_x * innovation_x + innovation_y * innovation_y
            > _GATE_SQ * state.fix_variance
        )
        if is_far and state.mahalanobis_sq(x, y) > _GATE_SQ:
            has_stood = dist(point, self.fix_point) < SLIP_RADIUS
            if has_stood:
                self.x, self.y = x, y
                self.forget_heading()
            return has_stood
        is_uncertain = state.heading_variance > MAX_HEADING_VARIANCE
        state.observe_position(x, y)
        self.x = after_x = state.x
        self.y = after_y = state.y
        self._residual = (x - after_x, y - after_y)

        decay = exp((self.fix_time - time) / DIVERGENCE_TIME)
        sum_x, sum_y, rolled = self._corrections
        sum_x = decay * sum_x + after_x - before_x
        sum_y = decay * sum_y + after_y - before_y
        rolled = decay * rolled + self._rolled_since_fix
        self._corrections = (sum_x, sum_y, rolled)
        excess = hypot(sum_x, sum_y) - DIVERGENCE_RATIO * rolled
        # Fixes that wander round a standing robot say nothing against its heading.
        if is_uncertain or (
            excess > DIVERGENCE_FLOOR and excess > 2 * sqrt(state.fix_variance) and rolled > 1.0
        ):
            self.forget_heading()
        return True

    def _adapt_noise(self, innovation_x: float, innovation_y: float) -> None:
        """Estimate R from the change between fixes, which a wrong pose hardly affects."""
        last_x, last_y = self._residual
        self._residual = (innovation_x, innovation_y)
        change_x, change_y = innovation_x - last_x, innovation_y - last_y
        variance = self.state.fix_variance
        scatter, cap = (change_x * change_x + change_y * change_y) * 0.25, 6.0 * variance
        variance += NOISE_LEARNING_RATE * ((cap if scatter > cap else scatter) - variance)
        if not FIX_VARIANCE <= variance <= MAX_FIX_VARIANCE:
            variance = FIX_VARIANCE if variance < FIX_VARIANCE else MAX_FIX_VARIANCE
        self.state.fix_variance = variance

    def _extrapolate(self, time: float, x: float, y: float) -> tuple[float, float]:
        age = self.time - time
        heading = self.state.heading - self.turn_rate * age / 2
        return x + self.speed * age * cos(heading), y + self.speed * age * sin(heading)

    def _find_heading(self, time: float, x: float, y: float) -> bool:
        """Find the heading from the angle between the displacements by odometry and by GPS."""
        noise = sqrt(2 * self.state.fix_variance + FIX_DRIFT_NOISE * (time - self.fix_time))
        if hypot(x - self.x, y - self.y) > self._rolled_since_fix + max(AGREEMENT, GATE * noise):
            return False
        self.x, self.y = x, y
        state, (start_time, start_x, start_y) = self.state, self._search_start
        reckoned_x, reckoned_y = state.x - start_x, state.y - start_y
        reckoned, measured = hypot(reckoned_x, reckoned_y), hypot(x - start_x, y - start_y)
        if reckoned == 0:
            self.forget_heading()
        elif reckoned >= BASELINE * sqrt(state.fix_variance / FIX_VARIANCE):
            if 0.5 < measured / reckoned < 1.5:
                rotation = atan2(y - start_y, x - start_x) - atan2(reckoned_y, reckoned_x)
                noise_variance = 2 * state.fix_variance + FIX_DRIFT_NOISE * (time - start_time)
                self._set_heading(state.heading + rotation, noise_variance / measured**2)
                self.x, self.y = state.x, state.y = self._extrapolate(time, x, y)
            else:
                self.forget_heading()
        return True

    def _set_heading(self, heading: float, variance: float) -> None:
        self.state.x, self.state.y, self.state.heading = self.x, self.y, wrap_angle(heading)
        self.state.restart(variance)
        self.heading_known = True
        self._corrections, self._residual = (0.0, 0.0, 0.0), (0.0, 0.0)

    def _reject(self, time: float, position: LatLon) -> None:
        self.rejected_fixes += 1
        since = time
        if self._outliers:
            first_time, last_fix, rolled = self._outliers
            if hypot(*last_fix.to_plane(position)) < AGREEMENT + self._rolled_since_fix - rolled:
                since = first_time
        self._outliers = (since, LocalFrame(position), self._rolled_since_fix)
        assert self.fix is not None
        jump = hypot(*self._outliers[1].to_plane(self.fix))
        # Later rolling must not make a jump look reachable, so it is judged when it appears.
        if since == time:
            self._is_jump = jump > self._rolled_since_fix + 2 * AGREEMENT
        if time - since >= (JUMPED_AFTER if self._is_jump else MOVED_AFTER):
            self._start_at(time, position)

    def _start_at(self, time: float, position: LatLon) -> None:
        if self.frame is not None:
            self.x, self.y = self.frame.to_plane(position)
        if self.frame is None or self.frame.following(self.x, self.y) is not self.frame:
            self.frame, self.x, self.y = LocalFrame(position), 0.0, 0.0
        self.forget_heading()
        self._accept(time, position, self.x, self.y)

    def _accept(self, time: float, position: LatLon, x: float, y: float) -> None:
        self.fix = position
        self.fix_time = time
        self.fix_point = (x, y)
        self._rolled_since_fix = 0.0
        self._outliers = None
