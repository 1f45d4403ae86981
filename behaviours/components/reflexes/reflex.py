"""The reflexes that a robot has, asked in turn, and what they did to the last command."""

from math import cos, inf
from typing import ClassVar

from drivetree.behaviours.components.command import Requests
from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.reflexes.contact import ContactReflex
from drivetree.behaviours.components.reflexes.obstacle import ObstacleReflex
from drivetree.behaviours.components.reflexes.stall import StallReflex
from drivetree.behaviours.components.reflexes.tilt import TiltReflex
from drivetree.behaviours.components.response import Response
from drivetree.behaviours.components.sensors import Contact, Range, SensorSection
from drivetree.behaviours.components.traction import Traction
from drivetree.hal.readings import Readings
from drivetree.world.control.stopping import stoppable_fraction
from drivetree.world.state.stored import Size, State
from drivetree.world.units import Speed

GRACE = 2.0
"""Seconds for which a leaf is left to wait for a silent contact sensor."""
_USABLE = 0.97
"""Of the cliff sensors' lead. The rest allows for wheels that roll further than they report."""


class Reflex(Section, Component):
    """The reflexes overrule the tree, whichever mode is driving. This is how it learns of that."""

    gives = "reflex"
    stored: ClassVar = {  # A restart must not renew an allowance that has been used up.
        "stalled_until": float,
        "rolled_blind": Size,
        "asked_blind_at": float,
        "tilt_at_retreat": float | None,
        "contact": ContactReflex | None,
    }

    stopped: bool
    """A reflex refused the last tick's command."""
    reason: str
    """Why: `bump`, `cliff`, `wheel drop`, `obstacle`, `no contact reading`, `stall` or `tilt`."""
    speed_limit: Speed
    """The fastest that it is let go straight ahead, so that it can stop at a cliff or a slope."""

    def __init__(
        self,
        context: Context,
        requests: Requests,
        operator: Operator,
        pose: Pose,
        wheels: SensorSection,
        range: Range,
        contact: Contact | None = None,
        traction: Traction | None = None,
        response: Response | None = None,
    ) -> None:
        robot = context.robot
        self._requests, self._drive, self._period = requests, robot.drive, context.period
        self._stall = StallReflex(context, wheels, operator)
        self._tilt = TiltReflex(context, pose, operator, traction)
        self._sensor = contact
        self.contact = ContactReflex(context, pose, contact, range) if contact else None
        has_beams = robot.beams and "range" in robot.sensors
        self._beams = ObstacleReflex(context, range, response) if response and has_beams else None
        self.obstacle = self._beams if contact else None
        lead = max(map(cos, robot.cliff_sensors), default=0.0) * robot.length / 2
        # The centre must stay on the floor. An edge met squarely gives the least warning.
        self._room = _USABLE * lead if lead > 0.001 and contact else inf
        self._traction, self._response = traction, response.model if response else None
        self._latency, self._top_speed = 0.0, inf
        self.ceiling = inf
        """The fastest that the tilt reflex allows on this tick: 0 while it suspects a slope."""
        self._allow_for(0.0)
        self._record("")

    def brake_for_slopes(self) -> None:
        """For a mission that escapes slopes: brake on suspicion, and be slow enough to stop."""
        self._tilt.brakes_for = self._traction
        self._allow_for(self._latency)

    def stop_for_obstacles(self) -> None:
        """For a mission that avoids obstacles: heed the range finders, even without bumpers."""
        self.obstacle = self._beams

    def update(self, readings: Readings) -> None:
        if traction := self._tilt.brakes_for:
            if self._response and self._response.learnt_latency != self._latency:
                self._allow_for(self._response.learnt_latency)
            # At or over the limit it is for `permit` to refuse, which says why.
            is_early = traction.monitor.is_suspect and not self._tilt.is_triggered()
            self.ceiling = 0.0 if is_early and traction.tilt is not None else self._top_speed

    def safe_share(self, speed: float, turn_rate: float) -> float:
        """The share of this motion, up to 1, from which the robot can stop in time."""
        reaction = self._period
        if self._response and self._room < inf:
            reaction += max(self._response.learnt_latency - self._drive.lag, 0.0)
        share = stoppable_fraction(self._drive, speed, turn_rate, reaction, self._room)
        return min(share, self.ceiling / abs(speed)) if speed else share

    def permit(
        self, speed: float, turn_rate: float, dock: bool, wheels: tuple[float, ...] = ()
    ) -> bool:
        """Whether this command may go to the motors. If not, they are stopped."""
        reason, may_pass = "", False
        if self.contact and self._sensor:
            may_pass = not self._sensor.valid and self._sensor.age < GRACE
            if dock:
                reason = self.contact.objection_to_docking()
            else:
                reason = self.contact.objection(speed, turn_rate)
        if self.obstacle and not reason and not self.obstacle.permit(max((speed, *wheels))):
            reason = "obstacle"
        if not reason and not self._tilt.permit(speed, turn_rate):
            reason, may_pass = "tilt", self._tilt.is_unsure()
        if not reason and not self._stall.permit(speed, turn_rate):
            reason = "stall"
        if wheels and not reason:
            reason = self._objection_to_wheels(wheels)
        if reason or self.stopped:
            self._record(reason, self._requests.author() if reason and not may_pass else None)
        return not reason

    def idle(self) -> None:
        """In place of `permit`, on a tick when the motors are held anyway."""
        if self.contact:
            self.contact.objection(0.0, 0.0)
        self._record("")

    def is_triggered(self) -> bool:
        """Whether any reflex has its cause, even if the robot only stands or backs away from it."""
        reflexes = (self.contact, self._tilt, self._stall)
        return self.stopped or any(each.is_triggered() for each in reflexes if each)

    def blocked(self, leaf: object) -> str:
        """Why the leaf with this id should give up now. Without bumpers it waits for a mode."""
        return self.refused(leaf) if self.contact else ""

    def refused(self, leaf: object) -> str:
        """Why the leaf with this id cannot go on as it last asked, or "" if it can."""
        return self.reason if leaf == self._leaf else ""

    def get_state(self) -> State:
        return {name: getattr(self._owner_of(name), name) for name in self.stored}

    def set_state(self, state: State) -> None:
        for name, value in state.items():
            setattr(self._owner_of(name), name, value)

    def _allow_for(self, latency: float) -> None:
        self._latency, fastest = latency, self._drive.max_speed
        self._top_speed = self.ceiling = self._tilt.top_speed(latency)
        self.speed_limit = fastest * self.safe_share(fastest, 0.0)

    def _objection_to_wheels(self, wheels: tuple[float, ...]) -> str:
        """Wheels that disagree may take the robot any way, so no reflex may have its cause."""
        if self.contact and (reason := self.contact.objection_to_wheels(wheels)):
            return reason
        return "tilt" if self._tilt.is_triggered() else "stall" * self._stall.is_triggered()

    def _owner_of(self, name: str) -> object:
        return next(each for each in (self._stall, self._tilt, self) if hasattr(each, name))

    def _record(self, reason: str, leaf: object = None) -> None:
        self.stopped, self.reason, self._leaf = bool(reason), reason, leaf
