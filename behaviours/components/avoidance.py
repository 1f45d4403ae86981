"""The obstacles round an outdoor robot, and the speeds at which it can stop short of them."""

from cmath import rect
from math import copysign, cos, inf
from typing import ClassVar, NamedTuple

import numpy as np

from drivetree.behaviours.components.command import Demand
from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import FusedPose
from drivetree.behaviours.components.reflexes.reflex import Reflex
from drivetree.behaviours.components.response import Response
from drivetree.behaviours.components.sensors import Contact, Range
from drivetree.hal.readings import Readings
from drivetree.world.avoidance.echo_memory import SPACING, EchoMemory, Ping
from drivetree.world.avoidance.sight import Weave, foresight
from drivetree.world.avoidance.sweeps import Sweeps, gaps
from drivetree.world.control.differential_drive import feasible_arc
from drivetree.world.control.handling import BRAKING, Forecast, heading_gain
from drivetree.world.control.stopping import stoppable_speed
from drivetree.world.geometry.plane import Motion, clamp
from drivetree.world.state.stored import State

RECENT, OLDEST = 15.0, 150.0
"""Metres of driving for which an echo is kept: usually, and during and just after a detour."""
_CHANCES = 4
"""How many readings it gets of an obstacle before it must brake, as echoes are missed."""
_SLOWEST = 0.05
_SPARE_TIME = 0.2
"""Seconds added to each reaction time."""


class SavedPoint(NamedTuple):
    """An obstacle point in the body's frame, as a checkpoint holds it."""

    ahead: float
    left: float


class Avoidance(Component):
    """Remembers what beams and bumpers find, in the frame of dead reckoning, which no fix moves.

    It does nothing unless the tree has an `avoid` leaf. On a tick when that leaf has found the way
    clear, the leaf that follows the route takes its `pace` from here, and is held by `govern`.
    """

    gives = "avoidance"
    fed_by = ("gps",)
    stored: ClassVar = {"points": list[SavedPoint]}

    def __init__(
        self,
        context: Context,
        pose: FusedPose,
        response: Response,
        range: Range,
        contact: Contact,
        reflex: Reflex,
        command: Demand,
    ) -> None:
        self._context, self._pose, self._range, self._contact = context, pose, range, contact
        self._response, self._reflex, self._command = response, reflex, command
        self.is_used = False
        self.armed_at = -inf
        """When the `avoid` leaf last left the driving to the leaves below it."""
        self.followed_at = -inf
        """When a route was last followed: by a route leaf, or by `avoid` in its place."""
        self.held_since = -inf
        """Since when the route leaf's motion has been refused, or -inf."""
        self.cruise = self.look_ahead = 0.0
        """That leaf's speed and look-ahead."""
        self.creep = 0.0
        """The speed over ground that the beams do not cover."""
        self.travel, self.detoured = 0.0, -inf
        """The metres driven, and that figure when it was last on a detour."""
        self._restored: list[SavedPoint] = []

    def use(self, creep: float, *, may_weave: bool) -> None:
        """Begin to remember. A leaf calls this as it is set up."""
        robot = self._context.robot
        self.creep = max(creep, robot.drive.min_speed)
        self._reflex.stop_for_obstacles()
        if not self.is_used:
            self.is_used, self.memory, self.footprint = True, EchoMemory(), robot.footprint
            self.sight = foresight(self.footprint, robot.beams if "range" in robot.sensors else ())
            self.pad = 0.08 + 0.05 * robot.length
            """The gap that every move keeps, whatever the margin."""
            self.position, self.heading, self._heard_at = 0j, 0.0, -inf
            self._turn_scale, self._slowest = 1.0, max(robot.drive.min_speed, _SLOWEST)
            self._heard_after, self._interval = 0.0, self._context.period
            """The travel at the last range reading, and the usual seconds between readings."""
            self._tracked: complex | None = None
        is_needed = may_weave and self.sight.is_patchy and self.sight.best
        self.weave = (
            Weave.of(self.footprint, self.sight, self._context.period) if is_needed else None
        )

    @property
    def is_blind(self) -> bool:
        """Whether it has no reading from either range finders or bumpers."""
        return not (self._range.valid or self._contact.valid)

    def update(self, readings: Readings) -> None:
        if not self.is_used:
            return
        track, memory = self._pose.estimator.track, self.memory
        # The track also swings sideways, by a guess at an antenna's offset. The body does not.
        halfway = rect(1.0, (self.heading + track.heading) / 2)
        step = 0.0 if self._tracked is None else ((track.position - self._tracked) / halfway).real
        scale = self._pose.turn_scale
        if len(memory):
            memory.turn(self.position, track.heading - self.heading, scale / self._turn_scale - 1)
        self._tracked, self.heading, self._turn_scale = track.position, track.heading, scale
        if not (self._contact.bump and step > 0):  # Wheels that push against something slip.
            self.position += step * halfway
            self.travel += abs(step)
        if self._restored:
            points = np.array([complex(*each) for each in self._restored]) * track.nose
            memory.recall(self.position + points, points / (np.abs(points) + 1e-9), self.travel)
            self._restored, self.detoured = [], self.travel
        if self._range.valid and self._range.time > self._heard_at:
            self._listen()
        if self._contact.bump:
            self._feel(track.nose)
        if len(memory):
            is_detouring = self.travel - self.detoured < RECENT
            memory.forget_older(self.travel - (OLDEST if is_detouring else RECENT))
            memory.keep(gaps(self.footprint, (memory.points - self.position) / track.nose) > 0)

    def forecast(self) -> Forecast:
        """The pose's forecast, in the frame of the obstacles."""
        pose = self._pose
        ahead, turn = pose.forecast(), self.heading - pose.estimator.state.heading
        at = self.position
        if not self._contact.bump:
            at += complex(ahead.x - pose.x, ahead.y - pose.y) * rect(1.0, turn)
        return ahead._replace(x=at.real, y=at.imag, heading=ahead.heading + turn)

    def sweeps(self, ahead: Forecast) -> Sweeps:
        points = (self.memory.points - complex(ahead.x, ahead.y)) * rect(1.0, -ahead.heading)
        roll = ahead.speed * abs(ahead.speed) / (2 * self._context.robot.drive.acceleration)
        return Sweeps(self.footprint, self.pad, points, roll)

    def pace(self, cruise: float) -> float:
        """The speed, up to `cruise`, from which the robot can stop within what it can see."""
        context, (best, worst) = self._context, self.sight
        cruise = min(cruise, self._reflex.speed_limit)
        if not (best and self._range.valid):
            return min(cruise, self.creep)
        reaction = self._response.latency + _CHANCES * self._interval + _SPARE_TIME
        braking = BRAKING * context.robot.drive.acceleration
        used = self.pad + self.travel - self._heard_after  # Readings may stop before they go stale.
        best, worst = (stoppable_speed(gap - used, reaction, braking) for gap in (best, worst))
        if self.weave:
            worst = min(best / 2, self.weave.speed)
        return min(cruise, max(min(best, max(worst, self.creep)), self._slowest))

    def woven(self, speed: float, turn_rate: float) -> Motion:
        """The same motion, with the weave that makes narrow beams sweep the robot's way."""
        if not (self.weave and self._range.valid and speed > 0.0):
            return speed, turn_rate
        context, drive = self._context, self._context.robot.drive
        gain = heading_gain(context.period, self._response.latency)
        turn_rate += self.weave.turn_rate(context.time, gain) / self._pose.turn_scale
        if drive.min_turn_radius:
            return speed, clamp(
                turn_rate, *(way * speed / drive.min_turn_radius for way in (-1, 1))
            )
        return feasible_arc(drive, speed, turn_rate)

    def safe_speed(self, sweeps: Sweeps, speed: float, curvature: float) -> float:
        """The speed, signed and up to this, from which it can stop short of all that it knows."""
        context, pace = self._context, abs(speed)
        braking = BRAKING * context.robot.drive.acceleration
        reaction = context.period + _SPARE_TIME
        needed = copysign(pace * (reaction + pace / (2 * braking)), speed)
        room = sweeps.room(needed, curvature)
        if curvature:  # It takes time to begin a turn, and brakes on a straighter line.
            room = min(room, max(sweeps.room(needed), self.pad + self.creep * reaction))
        pace = min(pace, stoppable_speed(room, reaction, braking))
        # What it passes closely may be larger than it seems.
        if pace > (slow := max(self.creep / 2, context.robot.drive.min_speed)):
            room = sweeps.room(needed, curvature, 3 * self.pad)
            pace = min(pace, max(slow, stoppable_speed(room, reaction, braking)))
        if speed > 0 and (reflex := self._reflex.obstacle):
            pace = min(pace, reflex.fastest())
        return 0.0 if speed > 0 and self._is_up_against() else copysign(pace, speed)

    def follow(self, cruise: float, look_ahead: float) -> float:
        """A route leaf is about to drive. Returns its `pace`."""
        self.followed_at, self.cruise, self.look_ahead = self._context.time, cruise, look_ahead
        return self.pace(cruise)

    def govern(self) -> None:
        """Slow or stop the motion that a route leaf has asked for, if it is not safe."""
        speed, turn_rate = self._command.speed, self._command.turn_rate
        speed, turn_rate = self.woven(speed, turn_rate)
        share = self._safe_share(speed, turn_rate) if len(self.memory) else 1.0
        if share < 1.0 or self.weave:
            self._command.drive(speed * share, turn_rate * share)
        if share:
            self.held_since = -inf
        elif self.held_since == -inf:
            self.held_since = self._context.time

    def get_state(self) -> State | None:
        if not (self.is_used and len(self.memory)):
            return None
        points = (self.memory.sure() - self.position) * rect(1.0, -self.heading)
        return {"points": [SavedPoint(p.real, p.imag) for p in np.round(points, 2).tolist()]}

    def set_state(self, state: State) -> None:
        self._restored = state["points"]

    def _safe_share(self, speed: float, turn_rate: float) -> float:
        context, sweeps = self._context, self.sweeps(self.forecast())
        drive = context.robot.drive
        turn = turn_rate * (1.0 if drive.min_turn_radius else self._pose.turn_scale)
        if not speed:
            braking = abs(turn_rate) * drive.track / (4 * drive.acceleration)
            return float(sweeps.can_pivot(turn * (context.period + _SPARE_TIME + braking)))
        safe = self.safe_speed(sweeps, speed, turn / speed)
        return safe / speed if abs(safe) >= min(abs(speed), self._slowest) else 0.0

    def _is_up_against(self) -> bool:
        """Whether something is so near the front that the robot may be touching it."""
        beams = zip(self._context.robot.beams, self._range.distances or (), strict=False)
        return bool(self._contact.bump) or any(
            gap is not None
            and gap < max(2 * self.pad, 1.1 * beam.nearest)
            and cos(beam.angle) > 0.2
            for beam, gap in beams
        )

    def _listen(self) -> None:
        pose, beams = self._pose, self._context.robot.beams
        interval = clamp(
            self._range.time - self._heard_at, self._context.period, 2 * self._interval
        )
        self._interval += (interval - self._interval) / 4
        self._heard_at, self._heard_after, age = self._range.time, self.travel, self._range.age
        if not len(self.memory) and all(each is None for each in self._range.distances):
            return
        nose = rect(1.0, self.heading - age * (pose.turn_rate or 0.0))
        at = self.position - nose * age * (pose.speed or 0.0)
        pings = [
            Ping(at + nose * self.footprint.rim(b.angle), nose * rect(1.0, b.angle), b, distance)
            for b, distance in zip(beams, self._range.distances, strict=False)
        ]
        self.memory.hear(pings, self.travel)

    def _feel(self, nose: complex) -> None:
        """The obstacle may be anywhere along the bumper, which goes round the corner."""
        contact, body = self._contact, self.footprint
        front, side = body.nose + SPACING / 4, body.half_width + SPACING / 4
        half = front + 1j * np.arange(0.0, side, SPACING)
        if not (contact.bump_left and contact.bump_right):
            half = np.append(
                half, front - np.arange(0.0, body.half_length / 2, SPACING) + 1j * side
            )
        for is_pressed, points in ((contact.bump_left, half), (contact.bump_right, half.conj())):
            if is_pressed:
                self.memory.feel(np.asarray(self.position + points * nose), nose, self.travel)
