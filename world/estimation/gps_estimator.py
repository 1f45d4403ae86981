"""Outdoor pose estimation from wheel odometry, GPS fixes and perhaps a compass.

An EKF only refines an estimate that is nearly right. This module adds what it needs when the
estimate is not: finding the first heading, rejecting outliers, and recovering from wheel spin.
"""

from cmath import phase, rect
from math import exp, hypot, inf, radians, sqrt
from typing import NamedTuple

from drivetree.world.estimation.dead_reckoning import DeadReckoning
from drivetree.world.estimation.fix_noise import FixNoise
from drivetree.world.estimation.pose_ekf import PoseEkf
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import wrap_angle

GATE = 5.0
"""A measurement is an outlier beyond this many standard deviations."""
MOVED_AFTER, JUMPED_AFTER = 5.0, 60.0
"""Seconds for which rejected fixes must agree with each other before they are accepted: if the
wheels could have taken the robot there, and if they could not."""
FROZEN_AFTER = 1.5
"""A receiver is frozen if it repeats one position while the wheels roll this many metres, or with
RTK as far as would show the heading."""
AGREEMENT = 5.0
"""The metres by which fixes may differ, beyond the distance rolled, and still agree."""
ROUGH_HEADING = radians(25)
"""So uncertain a heading, as after a first turn or a long time without fixes, is beyond the EKF's
linearisation. It is found again in the same way as the first."""
STRAIGHT = radians(20)
"""The most that the robot may turn while a rough heading is being found."""
UPSET = radians(10) ** 2
"""rad² added to the heading's variance by a fix that is possible, but not what the wheels said."""
DIVERGENCE_TIME, DIVERGENCE_FLOOR, DIVERGENCE_RATIO = 8.0, 0.5, 0.3
"""The heading is lost once the last 8 s of corrections add up to 30 % of the travel, 0.5 m, and
what the fixes may have drifted."""
TRUSTED_AFTER = 15.0
"""Seconds for which the heading must hold before what was learnt meanwhile is kept."""
COMPASS_VARIANCE = radians(5) ** 2
COMPASS_INTERVAL = 0.5
"""Seconds. Compass errors are so correlated that closer samples would add nothing."""
POLAR_CAP = radians(90 - 0.001)
"""Within 110 m of a pole, a position error of metres turns north by degrees."""
_GATE_SQ, _ROUGH_SQ = GATE**2, ROUGH_HEADING**2
_MEASURED_ANTENNA, _UNMEASURED_ANTENNA = 0.25, 0.7
_AMBIGUOUS = radians(90) ** 2
"""After so uncertain a turn, whole circles may be missing, so it says nothing of the scale."""
_UNKNOWN = 100.0**2


class _Search(NamedTuple):
    """How things stood when a search for the heading began."""

    time: float
    fix: complex
    antenna: complex
    """By dead reckoning, as is the `heading`."""
    heading: float


class _Lesson(NamedTuple):
    """What the filter had learnt of the robot at some time."""

    time: float
    turn_scale: float
    lever: float
    fix_delay: float


class GpsEstimator:
    """Fuses odometry, GPS and compass into a pose in a local plane. A point there is x + iy.

    Call `move` every tick, then the `observe` methods with the newest samples, new or not. `frame`
    is None until the first fix. While the heading is unknown, the position is the last fix.
    """

    def __init__(self, antenna: complex = 0j) -> None:
        self.state = PoseEkf(_MEASURED_ANTENNA if antenna else _UNMEASURED_ANTENNA)
        self.noise, self.track = FixNoise(), DeadReckoning(antenna)
        self.frame: LocalFrame | None = None
        self.former_frame: LocalFrame | None = None
        """The frame from before a restart. It is used again if the first fix lies near enough."""
        self.position = 0j
        self.heading_known = False
        self.odometer = 0.0
        self.fix: LatLon | None = None
        """The newest fix that was accepted."""
        self.fix_point = (0.0, 0.0)
        """That fix, in `frame`."""
        self.fix_time = self._received_time = self._compass_time = -inf
        self.rejected_fixes = 0
        self.leap = 0j
        """The sum of the fixes' lasting moves to where the wheels cannot have gone."""
        self._received: LatLon | None = None
        self._rolled_since_change = self._rolled_since_fix = self._turn_rate = 0.0
        self._search: _Search | None = None
        self._corrections: tuple[complex, float] | None = None
        """Their fading sum, and that of the travel. None until the next one that counts."""
        self._residual = self._velocity = 0j
        self._outliers: tuple[float, LocalFrame, float] | None = None
        self._is_jump = False
        self._lessons: tuple[_Lesson, _Lesson]
        """The older one is from before any trouble that is now beginning."""
        self.assume(turn_scale=1.0)
        self.wake(0.0, 0.0)

    def wake(self, time: float, turned: float) -> None:
        self.time = time
        self.track.restart(time, turned)

    def move(self, time: float, distance: float, wheel_turn: float) -> None:
        """Advance to `time`, given the wheels' mean travel (m) and the turn they imply (rad)."""
        duration = time - self.time
        if duration <= 0.0:
            return
        step, turn = self.state.predict(distance, wheel_turn, duration, self.noise.drift)
        self.track.move(time, step, turn)
        self.time, self._turn_rate = time, turn / duration
        self.odometer += distance
        rolled = abs(distance)
        self._rolled_since_fix += rolled
        self._rolled_since_change += rolled
        if self.heading_known or self.frame is None:
            self.position = self.state.position

    def observe_fix(self, time: float, position: LatLon, accuracy: float | None = None) -> None:
        if time <= self._received_time:
            return
        self._received_time = time
        if position != self._received:
            self._received = position
            self._rolled_since_change = 0.0
        elif self._rolled_since_change > min(FROZEN_AFTER, self.noise.baseline):
            self.rejected_fixes += 1
            return
        elif position == self.fix:
            # The robot may be standing, but the same fix again says nothing new.
            self.fix_time = time
            return
        if leap := self.noise.tell(accuracy):
            self.state.inflate(leap * leap)
            self._corrections = self._search = None
        if self.frame is None:
            self.frame = self.former_frame
            self._start_at(time, position)
            return
        x, y = self.frame.to_plane(position)
        is_sure = self.heading_known and self.state.heading_variance < _ROUGH_SQ
        if not (self._update if is_sure else self._find_heading)(time, complex(x, y)):
            self._reject(time, position)
            return
        self.frame = self.frame.following(x, y)
        self._accept(time, position, x, y)

    def observe_compass(self, time: float, bearing: float) -> None:
        if time < self._compass_time + COMPASS_INTERVAL or self.frame is None:
            return
        self._compass_time = time
        position, state = self.frame.to_latlon(*self.fix_point), self.state
        if abs(position.lat) > POLAR_CAP:
            return
        heading = self.frame.heading(bearing, position) + self._turn_rate * (self.time - time)
        if not self.heading_known:
            self._set_heading(heading, COMPASS_VARIANCE)
            self._place(self.fix_time, self.position)
            return
        innovation = wrap_angle(heading - state.heading)
        if innovation * innovation < _GATE_SQ * (state.heading_variance + COMPASS_VARIANCE):
            state.observe_heading(heading, COMPASS_VARIANCE)

    def forget_heading(self) -> None:
        """Find the heading afresh, as after the wheels have spun on the spot."""
        self.heading_known, self._search = False, None
        # Whatever misled the heading has misled the rest, so go back to before it.
        state, (lesson, _) = self.state, self._lessons
        _, state.turn_scale, state.lever, state.fix_delay = lesson
        state.turn_bias, state.travel_scale, self._lessons = 0.0, 1.0, (lesson, lesson)

    def forget_all(self) -> None:
        """Learn the robot's own errors afresh too."""
        self.assume(turn_scale=1.0)
        self.forget_heading()

    def assume(self, turn_scale: float) -> None:
        """Start from this, as after a restart."""
        self.state.turn_scale = turn_scale
        self._lessons = (_Lesson(-inf, turn_scale, 0.0, 0.0),) * 2

    def _lesson(self) -> _Lesson:
        state = self.state
        return _Lesson(self.time, state.turn_scale, state.lever, state.fix_delay)

    def _expect(self, time: float) -> tuple[complex, complex, complex]:
        """For a fix of this time: the EKF's `offset`, `travel` and `velocity`."""
        state, track = self.state, self.track
        position, antenna, velocity = track.at(time - state.fix_delay)
        rotation = rect(1.0, state.heading - track.heading)
        here = track.position
        return (antenna - here) * rotation, (position - here) * rotation, velocity * rotation

    def _update(self, time: float, fix: complex) -> bool:
        state, noise = self.state, self.noise
        offset, travel, velocity = self._expect(time)
        error, interval = fix - state.position - offset, time - self.fix_time
        miss, self._search = abs(error), None
        noise.learn(error - self._residual, interval)
        self._residual = error
        change = (velocity - self._velocity) / interval
        self._velocity, turn = velocity, self._turn_rate * (self.time - time + state.fix_delay)
        # That error lasts for about a second, however many fixes come in it.
        left_out = state.curvature_error(offset, velocity, change, turn)
        variance = noise.variance + (left_out / interval if interval < 1.0 else left_out)
        # Most fixes are within the measurement noise alone, and need no other test.
        excess = miss * miss / _GATE_SQ - variance
        if excess > 0.0 and excess > state.fix_spread(offset, travel, velocity) / 2:
            if abs(fix - complex(*self.fix_point)) > self._reach(time, velocity):
                return False
            state.inflate(miss * miss, UPSET)
        if time > self._lessons[1].time + TRUSTED_AFTER:
            self._lessons = self._lessons[1], self._lesson()
        self._residual = state.observe_fix(error, variance, offset, travel, velocity)
        self.position = state.position
        if self._is_diverging(error - self._residual, interval):
            self.position = fix
            self.forget_heading()
        return True

    def _reach(self, time: float, velocity: complex) -> float:
        """How far a fix can be from the last, whichever way the wheels have taken the robot."""
        noise = self.noise
        rolled = max(self._rolled_since_fix, abs(velocity) * (time - self.fix_time))
        return 1.2 * rolled + max(1.5 * GATE * noise.scatter, 0.8 * noise.accuracy)

    def _is_diverging(self, correction: complex, interval: float) -> bool:
        if self._corrections is None:  # This one is for a change in the kind of fix.
            self._corrections = 0j, 0.0
            return False
        total, rolled = self._corrections
        decay = exp(-interval / DIVERGENCE_TIME)
        total, rolled = decay * total + correction, decay * rolled + self._rolled_since_fix
        self._corrections = total, rolled
        excess = abs(total) - DIVERGENCE_RATIO * rolled - DIVERGENCE_FLOOR
        if excess <= 0.0:
            return False
        # Fixes that wander round a standing robot say nothing against its heading.
        allowed = 3 * sqrt(self.noise.drift * DIVERGENCE_TIME) + self.noise.scatter
        return excess > allowed and rolled > allowed / 2

    def _find_heading(self, time: float, fix: complex) -> bool:
        """Find the heading from the angle between the displacements by odometry and by GPS."""
        noise, track = self.noise, self.track
        spread = sqrt(2 * noise.variance + noise.drift * (time - self.fix_time))
        slack = max(AGREEMENT, GATE * spread)
        if abs(fix - complex(*self.fix_point)) > self._rolled_since_fix + slack:
            return False
        antenna, search = track.at(time - self.state.fix_delay)[1], self._search
        if search and self.heading_known and abs(track.heading - search.heading) > STRAIGHT:
            search = None
        reckoned = antenna - search.antenna if search else 0j
        if search and abs(reckoned) >= noise.baseline:
            measured = fix - search.fix
            if 0.5 < abs(measured) / abs(reckoned) < 1.5:
                variance = 2 * noise.variance + noise.drift * (time - search.time)
                heading = track.heading + phase(measured / reckoned)
                self._set_heading(heading, variance / abs(measured) ** 2)
            reckoned = 0j
        if not reckoned:
            self._search = _Search(time, fix, antenna, track.heading)
        self._place(time, fix)
        return True

    def _set_heading(self, heading: float, variance: float) -> None:
        if self.heading_known and self.state.heading_variance < _AMBIGUOUS:
            self.state.observe_heading(heading, variance)
            self._lessons = (self._lesson(),) * 2
        else:
            self.state.heading, self.heading_known = wrap_angle(heading), True
            self.state.restart(variance)

    def _place(self, time: float, fix: complex) -> None:
        """Take the position from this fix alone."""
        self.position, self._corrections, self._residual = fix, (0j, 0.0), 0j
        if self.heading_known:
            offset, travel, velocity = self._expect(time)
            self.position = fix - offset
            self.state.place(self.position, _UNKNOWN)
            # Observing it ties the position's error to those of the heading and the fix delay.
            self.state.observe_fix(0j, self.noise.variance, offset, travel, velocity)

    def _reject(self, time: float, position: LatLon) -> None:
        self.rejected_fixes += 1
        since = time
        if self._outliers:
            first_time, last_fix, rolled = self._outliers
            if hypot(*last_fix.to_plane(position)) < AGREEMENT + self._rolled_since_fix - rolled:
                since = first_time
        self._outliers = (since, LocalFrame(position), self._rolled_since_fix)
        assert self.fix is not None
        jump = -complex(*self._outliers[1].to_plane(self.fix))
        # Later rolling must not make a jump look reachable, so it is judged when it appears.
        if since == time:
            self._is_jump = abs(jump) > self._rolled_since_fix + 2 * AGREEMENT
        if time - since >= (JUMPED_AFTER if self._is_jump else MOVED_AFTER):
            self.leap += jump * self._is_jump
            self._start_at(time, position)

    def _start_at(self, time: float, position: LatLon) -> None:
        x, y = self.frame.to_plane(position) if self.frame else (0.0, 0.0)
        if self.frame is None or self.frame.following(x, y) is not self.frame:
            self.frame, x, y = LocalFrame(position), 0.0, 0.0
        self.forget_heading()
        self._accept(time, position, x, y)
        self._find_heading(time, complex(x, y))

    def _accept(self, time: float, position: LatLon, x: float, y: float) -> None:
        self.fix = position
        self.fix_time = time
        self.fix_point = (x, y)
        self._rolled_since_fix = 0.0
        self._outliers = None
