"""Where the robot is and which way it faces, from wheels, fixes and perhaps a compass.

The Kalman filter refines an estimate that is nearly right. This module deals with the times when it
is not: the unknown first heading, wild fixes, and wheels that turned without moving the robot.
"""

from math import atan2, cos, dist, exp, hypot, inf, radians, sin, sqrt

from drivetree.world.estimation.pose_ekf import FIX_VARIANCE, FIX_WANDER, PoseEkf
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import wrap_angle

BASELINE = 3.0
"""The metres of travel from which a heading is found, with a good receiver."""
WILD = 5.0
"""The standard deviations beyond which a fix is rejected."""
NOISE_LEARNING, WORST_FIX_VARIANCE = 0.05, 5.0**2
"""How quickly, and how far, trust in the receiver follows the scatter of its fixes."""
MOVED_AFTER, JUMPED_AFTER = 5.0, 60.0
"""The seconds for which rejected fixes must agree with each other to be believed: if the wheels
could have taken the robot there, and if they could not."""
FROZEN_AFTER = 1.5
"""The metres rolled after which the very same position is a frozen receiver's."""
SLIP_REACH = 1.5
"""A fix within this many metres of the last says that the wheels slip, however it surprises."""
AGREEMENT = 5.0
"""The metres by which fixes may differ, beyond the distance rolled, and still agree."""
VAGUE_HEADING = radians(30) ** 2
"""Past this variance, as after a long time without fixes, the filter's linear model fails."""
MISFIT_MEMORY, MISFIT_FLOOR, MISFIT_SHARE = 8.0, 2.5, 0.3
"""The heading is lost once the last 8 s of corrections add up to 2.5 m and 30 % of the travel."""
COMPASS_VARIANCE = radians(5) ** 2
COMPASS_INTERVAL = 0.5
"""A compass's errors are too alike over less than this for more samples to add anything."""
POLAR_CAP = radians(90 - 0.001)
"""Within 110 m of a pole, a position error of metres turns north by degrees."""
_WILD_SQUARED = WILD * WILD


class GpsEstimator:
    """Call `move` every tick, then the `observe` methods with the newest samples, new or not.

    `state` has x, y and heading in `frame`, which is None until the first fix. While the heading is
    unknown, the position is the last fix and `state` only reckons the way since the search began.
    """

    def __init__(self) -> None:
        self.state = PoseEkf()
        self.frame: LocalFrame | None = None
        self.former_frame: LocalFrame | None = None
        """From before a restart. The first fix takes it up again, if it lies within reach."""
        self.x = self.y = 0.0
        self.heading_known = False
        self.time = 0.0
        self.odometer = self.turned = 0.0
        self._step = (0.0, 0.0, 1.0)
        """The latest distance, turn and duration."""
        self.fix: LatLon | None = None
        """The newest fix that was believed."""
        self.fix_point = (0.0, 0.0)
        """That fix, in `frame`."""
        self.fix_time = -inf
        self.rejected_fixes = 0
        self._offered_time = self._compass_time = -inf
        self._offered: LatLon | None = None
        self._rolled_since_change = 0.0
        self._rolled_since_fix = 0.0
        self._search_start = (0.0, 0.0, 0.0)
        self._misfit = (0.0, 0.0, 0.0)
        self._residual = (0.0, 0.0)
        self._doubt: tuple[float, LocalFrame, float] | None = None
        self._is_jump = False

    @property
    def speed(self) -> float:
        return self._step[0] / self._step[2]

    @property
    def turn_rate(self) -> float:
        return self._step[1] / self._step[2]

    def move(self, time: float, distance: float, wheel_turn: float) -> None:
        """Advance to `time`, by the wheels' mean travel and the turn that they should have made."""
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
        if time <= self._offered_time:
            return
        self._offered_time = time
        if position != self._offered:
            self._offered = position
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
        if not (self._refine(time, x, y) if self.heading_known else self._search(time, x, y)):
            self._reject(time, position)
            return
        self.frame = self.frame.following(self.x, self.y)
        self._believe(time, position, x, y)

    def observe_compass(self, time: float, bearing: float) -> None:
        if time < self._compass_time + COMPASS_INTERVAL or self.frame is None:
            return
        self._compass_time = time
        position = self.frame.to_latlon(self.x, self.y)
        if abs(position.lat) > POLAR_CAP:
            return
        heading = self.frame.heading(bearing, position) + self.turn_rate * (self.time - time)
        if not self.heading_known:
            self._take_heading(heading, COMPASS_VARIANCE)
            return
        error = wrap_angle(heading - self.state.heading)
        if error * error < _WILD_SQUARED * (self.state.heading_variance + COMPASS_VARIANCE):
            self.state.observe_heading(heading, COMPASS_VARIANCE)

    def forget_heading(self) -> None:
        """Find the heading afresh, as after the wheels have spun on the spot."""
        self.heading_known = False
        self.state.x, self.state.y = self.x, self.y
        # Whatever misled the heading has misled these too.
        self.state.pull, self.state.turn_scale = 0.0, 1.0
        self._search_start = (self.time, self.x, self.y)

    def _refine(self, time: float, x: float, y: float) -> bool:
        state = self.state
        point = x, y
        if time < self.time:
            x, y = self._brought_forward(time, x, y)
        before_x, before_y = state.x, state.y
        error_x, error_y = x - before_x, y - before_y
        self._learn_noise(error_x, error_y)
        # Most fixes are within the receiver's own scatter, and so cannot be a surprise.
        is_far = error_x * error_x + error_y * error_y > _WILD_SQUARED * state.fix_variance
        if is_far and state.surprise(x, y) > _WILD_SQUARED:
            has_stood = dist(point, self.fix_point) < SLIP_REACH
            if has_stood:
                self.x, self.y = x, y
                self.forget_heading()
            return has_stood
        vague = state.heading_variance > VAGUE_HEADING
        state.observe_position(x, y)
        self.x = after_x = state.x
        self.y = after_y = state.y
        self._residual = (x - after_x, y - after_y)

        memory = exp((self.fix_time - time) / MISFIT_MEMORY)
        misfit_x, misfit_y, rolled = self._misfit
        misfit_x = memory * misfit_x + after_x - before_x
        misfit_y = memory * misfit_y + after_y - before_y
        rolled = memory * rolled + self._rolled_since_fix
        self._misfit = (misfit_x, misfit_y, rolled)
        excess = hypot(misfit_x, misfit_y) - MISFIT_SHARE * rolled
        # Fixes that wander round a standing robot say nothing against its heading.
        if vague or (
            excess > MISFIT_FLOOR and excess > 2 * sqrt(state.fix_variance) and rolled > 1.0
        ):
            self.forget_heading()
        return True

    def _learn_noise(self, error_x: float, error_y: float) -> None:
        """Judge by the change from one fix to the next, which a wrong estimate hardly affects."""
        last_x, last_y = self._residual
        self._residual = (error_x, error_y)
        change_x, change_y = error_x - last_x, error_y - last_y
        variance = self.state.fix_variance
        scatter, most = (change_x * change_x + change_y * change_y) * 0.25, 6.0 * variance
        variance += NOISE_LEARNING * ((most if scatter > most else scatter) - variance)
        if not FIX_VARIANCE <= variance <= WORST_FIX_VARIANCE:
            variance = FIX_VARIANCE if variance < FIX_VARIANCE else WORST_FIX_VARIANCE
        self.state.fix_variance = variance

    def _brought_forward(self, time: float, x: float, y: float) -> tuple[float, float]:
        age = self.time - time
        heading = self.state.heading - self.turn_rate * age / 2
        return x + self.speed * age * cos(heading), y + self.speed * age * sin(heading)

    def _search(self, time: float, x: float, y: float) -> bool:
        """Find the heading as the angle between the way the wheels and the fixes have gone."""
        noise = sqrt(2 * self.state.fix_variance + FIX_WANDER * (time - self.fix_time))
        if hypot(x - self.x, y - self.y) > self._rolled_since_fix + max(AGREEMENT, WILD * noise):
            return False
        self.x, self.y = x, y
        state, (start_time, start_x, start_y) = self.state, self._search_start
        reckoned_x, reckoned_y = state.x - start_x, state.y - start_y
        reckoned, seen = hypot(reckoned_x, reckoned_y), hypot(x - start_x, y - start_y)
        if reckoned == 0:
            self.forget_heading()
        elif reckoned >= BASELINE * sqrt(state.fix_variance / FIX_VARIANCE):
            if 0.5 < seen / reckoned < 1.5:
                twist = atan2(y - start_y, x - start_x) - atan2(reckoned_y, reckoned_x)
                noise_variance = 2 * state.fix_variance + FIX_WANDER * (time - start_time)
                self._take_heading(state.heading + twist, noise_variance / seen**2)
                self.x, self.y = state.x, state.y = self._brought_forward(time, x, y)
            else:
                self.forget_heading()
        return True

    def _take_heading(self, heading: float, variance: float) -> None:
        self.state.x, self.state.y, self.state.heading = self.x, self.y, wrap_angle(heading)
        self.state.restart(variance)
        self.heading_known = True
        self._misfit, self._residual = (0.0, 0.0, 0.0), (0.0, 0.0)

    def _reject(self, time: float, position: LatLon) -> None:
        self.rejected_fixes += 1
        since = time
        if self._doubt:
            first_time, last_fix, rolled = self._doubt
            if hypot(*last_fix.to_plane(position)) < AGREEMENT + self._rolled_since_fix - rolled:
                since = first_time
        self._doubt = (since, LocalFrame(position), self._rolled_since_fix)
        assert self.fix is not None
        leap = hypot(*self._doubt[1].to_plane(self.fix))
        # Later rolling must not make a jump look reachable, so it is judged when it appears.
        if since == time:
            self._is_jump = leap > self._rolled_since_fix + 2 * AGREEMENT
        if time - since >= (JUMPED_AFTER if self._is_jump else MOVED_AFTER):
            self._start_at(time, position)

    def _start_at(self, time: float, position: LatLon) -> None:
        if self.frame is not None:
            self.x, self.y = self.frame.to_plane(position)
        if self.frame is None or self.frame.following(self.x, self.y) is not self.frame:
            self.frame, self.x, self.y = LocalFrame(position), 0.0, 0.0
        self.forget_heading()
        self._believe(time, position, self.x, self.y)

    def _believe(self, time: float, position: LatLon, x: float, y: float) -> None:
        self.fix = position
        self.fix_time = time
        self.fix_point = (x, y)
        self._rolled_since_fix = 0.0
        self._doubt = None
