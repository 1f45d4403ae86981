"""Going round what an outdoor robot's range finders and bumpers find."""

from cmath import phase, rect
from functools import partial
from math import inf, radians
from typing import Any

import numpy as np
from py_trees.common import Status

from drivetree.behaviours.node import FAILURE, RUNNING, Leaf, param
from drivetree.world.avoidance.bypass import NEAR_ENOUGH, Bypass, Course
from drivetree.world.avoidance.detour_steering import DetourSteering, SteeringInputs
from drivetree.world.avoidance.echo_memory import Points
from drivetree.world.avoidance.local_planner import Berth, Mask, plan_round
from drivetree.world.control.differential_drive import CachedLimits
from drivetree.world.control.skid_steering import SkidSteering
from drivetree.world.estimation.gps_estimator import ROUGH_HEADING
from drivetree.world.geofence.surroundings import Surroundings
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.planning.leg import Leg
from drivetree.world.units import Distance, Duration, Speed

_FIRST_RETRY = 15.0
_WATCH = 5.0
"""Seconds for which it stands before something that has stepped in."""
_HELD = 1.0
"""Seconds for which a route leaf may be held before this one takes over."""
_STALLED = 90.0
"""It gives up after so many seconds within a body's length of one spot."""
_WANDERED = 8.0
"""So it does after driving this many times its `reach` without getting any nearer."""
_CIRCLING = 30.0
"""Seconds allowed for turning, near a waypoint that is hard to reach."""
_FACING = radians(25)


class GoRoundObstacles(Leaf):
    """Take over from the route leaf below it, to go round what range finders or bumpers find.

    FAILURE while the way is clear: the leaf below then drives, no faster than it can stop within
    what the beams see. RUNNING on a detour, and while it stands because there is no way round.

    Example: `go_round_obstacles: {margin: 1 m}`
    """

    _fixed = "all"
    needs = ("gps", "wheels")
    _needs_one_of = ("range", "contact")
    _takes_over_because = "the way ahead is not clear"
    can_succeed = False
    margin: Distance = param(
        "0 m",
        at_least=0,
        at_most=20,
        doc="The gap to leave. With 0, it is chosen to suit the robot.",
    )
    reach: Distance = param("20 m", at_least=2, at_most=50, doc="How far aside it seeks a way.")
    creep: Speed = param("0.3 m/s", above=0, doc="Its speed where the beams leave ground unseen.")
    weave: bool = param(True, doc="Whether to swing its nose, if a rock could pass between beams.")
    retry: Duration = param("10 min", above=0, doc="The longest rest when there is no way round.")

    def setup(self, **kwargs: Any) -> None:
        board = self.board
        robot, drive = board.robot, CachedLimits(board.robot.drive)
        self._avoidance = board.avoidance
        self._avoidance.use(self.creep, may_weave=self.weave)
        wheels = SkidSteering(drive, board.period)
        self._steering = DetourSteering(
            drive, robot.drive.min_turn_radius, robot.footprint, wheels, board.period
        )
        self._bypass: Bypass | None = None
        self._course: Course | None = None
        self._target: object = None
        """The waypoint that it makes for."""
        self._requests: object = None
        self._nearest = self._alarmed_at = inf
        """Metres from that waypoint: the least on this detour, and when it raised an alarm."""
        self._nearest_at, self._spot, self._time_near = 0.0, (0j, 0.0), 0.0
        self._rest, self._resting_until, self._watching_until = 0.0, -inf, -inf
        self._is_stalled = self._told_blind = self._told_deaf = False
        # This loads scipy, so that no tick waits for it once the robot is moving.
        plan_round(0j, 1 + 0j, 1 + 0j, np.zeros(0, complex), Berth(1, 1, 2), 1.0, np.isfinite)

    def update(self) -> Status:
        board, avoidance = self.board, self._avoidance
        is_following = board.time - avoidance.followed_at < 1.5 * board.dt
        if not is_following or board.operator.stopped or board.reflex.reason in ("tilt", "stall"):
            self._spot = avoidance.position, board.time  # Standing is then no fault of a detour.
        if (frame := board.route.usable_frame()) is None:
            return self._hand_back()
        if self._must_stand_blind():
            self.stand_aside()
            return RUNNING
        requests = board.operator.home, board.operator.paused, board.operator.partial
        is_asked, self._requests = requests != self._requests, requests
        # The modes below get a tick to answer the operator.
        is_held = board.bounds.is_too_tight or board.route.lap.hold
        if is_asked or is_held or not (is_following and len(avoidance.memory)):
            return self._hand_back(is_over=is_following)
        home = board.home
        if home.returning:
            itinerary = home.way_back(frame, retrace=home.is_retracing)
        else:
            itinerary = board.route.way()
        status = self._drive(itinerary, frame)
        if not home.returning and board.route.lap.announced != board.route.itinerary.reached:
            board.route.announce()
        return status

    def _must_stand_blind(self) -> bool:
        board, is_blind = self.board, self._avoidance.is_blind
        is_deaf = "range" in board.robot.sensors and not board.range.valid
        is_news = (is_blind, is_deaf) > (self._told_blind, self._told_deaf)
        if is_blind:
            self.feedback_message = "standing still: no reading from range finders or bumpers"
        if is_news and board.time > board.route.coast:
            message = "no range reading: creeping on by the bumpers"
            board.report(self.feedback_message if is_blind else message, alarm=True)
        if not is_news or board.time > board.route.coast:
            self._told_blind, self._told_deaf = is_blind, is_deaf
        return is_blind

    def _hand_back(self, *, is_over: bool = True) -> Status:
        self._avoidance.armed_at = self.board.time
        self.feedback_message = "the way is clear"
        if is_over:
            self._bypass = None
        return FAILURE

    def _drive(self, itinerary: Itinerary, frame: LocalFrame) -> Status:
        board, avoidance = self.board, self._avoidance
        pose, pilot = board.pose, board.route.pilot
        leg = pilot.guide(itinerary, frame, pose.x, pose.y, avoidance.look_ahead)
        if itinerary.done or pilot.is_blocked or (leg is None and self._bypass is None):
            return self._hand_back()
        if (target := itinerary.points[itinerary.reached]) is not self._target:
            self._target, self._alarmed_at, self._time_near = target, inf, 0.0
            if self._bypass:
                self._begin()
        if itinerary.distance < self._alarmed_at - self.reach / 2:
            self._alarmed_at, self._rest = inf, 0.0
        if leg is not None:
            self._course = self._course_of(leg, itinerary)
            if not self._is_needed(self._course):
                return self._hand_back()
        avoidance.followed_at, avoidance.detoured = board.time, avoidance.travel
        return RUNNING if leg is None else self._go_round(itinerary)

    def _course_of(self, leg: Leg, itinerary: Itinerary) -> Course:
        """The leg in the frame of the obstacles. Without a heading, any straight line will do."""
        avoidance, heading = self._avoidance, self.board.pose.heading
        here = avoidance.position
        if heading is None:
            if not (self._bypass and (course := self._course)):
                return Course(here, rect(1.0, avoidance.heading), inf, False)
            return Course(
                course.at(((here - course.foot) / course.way).real), course.way, inf, False
            )
        way = rect(1.0, leg.heading + avoidance.heading - heading)
        foot, length = here - 1j * way * leg.cross_track, max(leg.length - leg.along, 0.0)
        is_last = leg.end == itinerary.points[itinerary.reached]
        if abs(leg.cross_track) > self.reach:  # Too far off to rejoin it behind the obstacle.
            chord = foot + way * min(length, avoidance.look_ahead) - here
            return Course(here, chord / abs(chord), abs(chord), False)
        return Course(foot, way, length, is_last)

    def _berth(self) -> Berth:
        board, avoidance = self.board, self._avoidance
        body, sight = avoidance.footprint, avoidance.sight
        margin = self.margin
        if not margin:
            swerve = avoidance.pace(avoidance.cruise) * (board.period + board.response.latency)
            margin = avoidance.pad + 0.3 * body.half_width + 0.1 * swerve + 0.25 * sight.is_patchy
        least, turning = body.half_width + margin, body.swing + avoidance.pad
        wanted = max(least, turning) + max(margin, 0.3)
        return Berth(least, turning, wanted, board.robot.drive.min_turn_radius)

    def _is_needed(self, course: Course) -> bool:
        """Whether to begin a detour, or to go on with one."""
        board, avoidance, berth = self.board, self._avoidance, self._berth()
        here, points, aim = avoidance.position, avoidance.memory.sure(), avoidance.look_ahead
        far = avoidance.sight.best + 2 * berth.wanted + berth.turn_radius
        if self._bypass is None:
            is_held = avoidance.held_since > -inf and board.has_elapsed(_HELD, avoidance.held_since)
            if not is_held and course.is_clear(here, aim, points, 0.95 * berth.least, far):
                return False
            self._begin()
            # What is first seen well within the beams' reach has stepped in, and may leave again.
            if avoidance.sweeps(avoidance.forecast()).room(avoidance.sight.best / 2) < inf:
                self._watching_until = board.time + _WATCH
        assert self._bypass
        points = avoidance.memory.suspected(self._depth())
        if self._bypass.choose_goal(course, here, points, berth, far):
            return True
        ahead = avoidance.forecast()
        to_aim = course.at(max(aim, berth.wanted)) - complex(ahead.x, ahead.y)
        return (
            abs(here - course.foot) > berth.wanted
            or abs(phase(to_aim * rect(1.0, -ahead.heading))) > _FACING
            or not course.is_clear(here, aim, points, berth.least, far)
            or avoidance.sweeps(ahead).room(min(berth.least, course.length) + avoidance.pad) < inf
        )

    def _depth(self) -> float:
        return self._avoidance.footprint.half_width + 0.6

    def _begin(self) -> None:
        avoidance = self._avoidance
        self._bypass, self._is_stalled = Bypass(self.reach, self._depth()), False
        self._nearest, self._spot = inf, (avoidance.position, self.board.time)
        self._resting_until = self._watching_until = avoidance.held_since = -inf
        self._steering.reset()

    def _go_round(self, itinerary: Itinerary) -> Status:
        board, avoidance, bypass, berth = self.board, self._avoidance, self._bypass, self._berth()
        assert bypass
        if board.time < self._watching_until:
            self.feedback_message = "waiting for an obstacle to leave"
            return RUNNING
        ahead = avoidance.forecast()
        here = complex(ahead.x, ahead.y)
        if not self._is_stalled:
            nose = rect(1.0, ahead.heading)
            bypass.plan(board.time, here, nose, avoidance.memory, berth, self._is_allowed)
        if self._is_stalled or bypass.is_blocked:
            return self._wait(itinerary, berth)
        self._resting_until = -inf
        self._is_stalled = self._has_stalled(itinerary.distance)
        if (path := bypass.path) is None:
            self.feedback_message = "looking for a way round"
            return RUNNING
        is_there = abs(path.points[-1] - here) < berth.least / 3 + berth.turn_radius / 4
        if bypass.is_to_waypoint and (
            (is_there and path.shortfall) or self._has_circled(itinerary)
        ):
            self._pass_waypoint(itinerary)
            return self._hand_back() if itinerary.done else RUNNING
        self.feedback_message = "going round an obstacle"
        sweeps, leeway = avoidance.sweeps(ahead), (berth.wanted - berth.least) / 2
        limit = partial(avoidance.safe_speed, sweeps)
        now = SteeringInputs(
            board.time, ahead, board.pose.handling(), sweeps, limit, self._is_in_bounds
        )
        aim = bypass.aim(here, max(berth.least, berth.turn_radius), leeway / 2)
        if now.handling.heading_spread > ROUGH_HEADING and self._may_go_straight(now, berth):
            # Only a straight run shows how far it has truly turned, and so how its turns go.
            aim = here + rect(berth.wanted + berth.least, ahead.heading)
        speed, turn_rate = self._steering.steer(now, aim, avoidance.pace(avoidance.cruise), leeway)
        if avoidance.weave and self._may_go_straight(now, berth):
            speed, turn_rate = avoidance.woven(speed, turn_rate)
        if speed and (share := self._fence_share(speed)) < 1.0:
            speed, turn_rate = speed * share, turn_rate * share
        board.command.drive(speed, turn_rate)
        return RUNNING

    def _may_go_straight(self, now: SteeringInputs, berth: Berth) -> bool:
        margin = berth.least - self._avoidance.footprint.half_width
        return now.sweeps.room(berth.wanted, 0.0, margin) == inf and now.is_in_bounds(berth.wanted)

    def _fence_share(self, speed: float) -> float:
        bounds, pose = self.board.bounds, self.board.pose
        if pose.heading is None or speed < 0:
            return bounds.safe_speed(speed) / speed
        least = max(self.board.robot.drive.min_speed, 0.1)
        return (
            max(bounds.speed_limit(pose.forecast(), speed, pose.handling().heading_spread), least)
            / speed
        )

    def _has_circled(self, itinerary: Itinerary) -> bool:
        """Whether it has spent long enough near the waypoint to have found any way to it."""
        avoidance = self._avoidance
        self._time_near += self.board.dt * (itinerary.distance < NEAR_ENOUGH)
        return self._time_near > _CIRCLING + 3 * NEAR_ENOUGH / avoidance.pace(avoidance.cruise)

    def _has_stalled(self, distance: float) -> bool:
        avoidance, time = self._avoidance, self.board.time
        if distance < self._nearest - 1.0:
            self._nearest, self._nearest_at = distance, avoidance.travel
        if abs(avoidance.position - self._spot[0]) > 2 * avoidance.footprint.swing:
            self._spot = avoidance.position, time
        has_wandered = avoidance.travel - self._nearest_at > _WANDERED * self.reach
        return has_wandered or time - self._spot[1] > _STALLED

    def _wait(self, itinerary: Itinerary, berth: Berth) -> Status:
        """Stand, and then forget all but what is close by: obstacles move, and memory drifts."""
        board, avoidance = self.board, self._avoidance
        self.feedback_message = f"standing still: no way round an obstacle to {self._destination()}"
        self._spot = avoidance.position, board.time
        board.route.approach.idle = 0.0  # The progress check need not raise a second alarm.
        if self._alarmed_at == inf:
            self._alarmed_at = min(itinerary.distance, self._nearest)
            board.report(self.feedback_message, alarm=True)
        if self._resting_until == -inf:
            self._rest = min(max(2 * self._rest, _FIRST_RETRY), self.retry)
            self._resting_until = board.time + self._rest
        if board.time < self._resting_until:
            self.stand_aside()
            return RUNNING
        # If it could not move at all, it is what seems close by that must be doubted.
        distances = np.abs(avoidance.memory.points - avoidance.position)
        avoidance.memory.keep(distances < (0.0 if self._is_stalled else berth.wanted))
        return self._hand_back()

    def _pass_waypoint(self, itinerary: Itinerary) -> None:
        home = self.board.home
        if not home.returning or home.is_home(itinerary.points[-1]):
            place, distance = self._destination(), itinerary.distance
            self.board.report(f"an obstacle is at {place}: {distance:.1f} m is as near as is safe")
        itinerary.advance()

    def _destination(self) -> str:
        return "home" if self.board.home.returning else self.board.route.destination()

    def _is_allowed(self, points: Points) -> Mask:
        """Which of these lie inside the fence, and outside the keep-outs and the marks."""
        avoidance, pose, pilot = self._avoidance, self.board.pose, self.board.route.pilot
        if pose.heading is None or pose.frame is None or not (pilot.geofence or pilot.marks):
            return np.ones(len(points), bool)
        nearby = Surroundings(pose.frame.to_latlon(pose.x, pose.y), pilot.geofence, pilot.marks)
        step, here = rect(1.0, pose.heading - avoidance.heading), complex(*nearby.here)
        along_x = nearby.chart.to_plane(
            pose.frame.to_latlon(pose.x + step.real, pose.y + step.imag)
        )
        return nearby.are_passable(
            here + (points - avoidance.position) * (complex(*along_x) - here)
        )

    def _is_in_bounds(self, offset: complex) -> bool:
        bounds, heading = self.board.bounds, self.board.pose.heading
        if heading is None:
            return True
        return bounds.room(offset * rect(1.0, heading)) >= min(bounds.room(), 0.6 * bounds.margin)
