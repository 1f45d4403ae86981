"""Checking an indoor robot's range finders against its motion and its bumpers."""

from math import dist, inf, radians
from typing import ClassVar

from drivetree.behaviours.components.checks.cross_check import CrossCheck
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.map import Map
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import Contact
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Beam
from drivetree.world.geometry.plane import Point
from drivetree.world.mapping.evidence_grid import EvidenceGrid

_STUCK_TURN, _HEMMED_TURN = radians(120), radians(320)
_HEMMED_TRAVEL = 1.0
"""In a tight corner a sound beam reads its least for most of a turn, but not for so many metres."""
_ZIGZAG, _ZIGZAGS, _PARDON = 0.15, 8.0, 0.2
"""A reading that is off both of its neighbours by this share of the reach is a zigzag."""
_AHEAD, _NEAR, _UNSEEN_BUMPS = radians(15), 0.3, 6
"""A beam that looks ahead reads under this share of its span before the robot meets a wall."""
_UNDONE = 3.0
"""The metres of travel over which a doubted beam's echoes are taken off the map."""
_PROOF = 30
"""Smoothly changing echoes, which end a doubt."""


class BeamRecord:
    """The evidence against one beam."""

    def __init__(self, beam: Beam, number: int) -> None:
        self._nearest, self._reach, self._name = beam.nearest, beam.reach, f"beam {number}"
        self._near = beam.nearest + _NEAR * (beam.reach - beam.nearest)
        self._looks_ahead = abs(beam.angle) <= _AHEAD
        self.problem, self._zigzags, self._bumps, self._proven = "", 0.0, 0, 0
        self._last: float | None = None
        self._change = self._least = self._most = 0.0
        self._place: Point = (0.0, 0.0)
        self.is_suspect = False

    def observe(self, gap: float | None, pose: Pose) -> None:
        """Take a reading that was made on the move."""
        last, self._last, turned = self._last, gap, pose.turned
        if gap is None or gap != last:
            self._least = self._most = turned
            self._place = pose.x, pose.y
        else:
            self._least, self._most = min(self._least, turned), max(self._most, turned)
            self._judge_stillness(gap, dist(self._place, (pose.x, pose.y)))
        if gap is not None and gap <= self._near:
            self._bumps = 0
        if gap is not None and last is not None and gap != last:
            self._judge_change(gap - last)
        else:
            self._change = 0.0
        self.is_suspect = (gap is not None and gap == last) or self._zigzags >= 1.0

    def note_head_on_bump(self) -> None:
        self._bumps += self._looks_ahead
        if self._bumps >= _UNSEEN_BUMPS:
            self._accuse("does not see what the robot runs into")

    def _judge_stillness(self, gap: float, travel: float) -> None:
        may_be_hemmed = gap <= self._nearest and travel < _HEMMED_TRAVEL
        if self._most - self._least >= (_HEMMED_TURN if may_be_hemmed else _STUCK_TURN):
            self._accuse(f"stays at {gap:.2f} m while the robot turns")

    def _judge_change(self, change: float) -> None:
        before, self._change = self._change, change
        if before * change < 0 and min(abs(before), abs(change)) > _ZIGZAG * self._reach:
            self._zigzags = min(self._zigzags + 1.0, _ZIGZAGS)
            if self._zigzags == _ZIGZAGS:
                self._accuse("is erratic")
            return
        self._zigzags = max(self._zigzags - _PARDON, 0.0)
        if self.problem and not (self._zigzags or self._bumps):
            self._proven += 1
            self.problem *= self._proven < _PROOF

    def _accuse(self, what: str) -> None:
        self.problem, self._proven = f"{self._name} {what}", 0


class BeamCheck(CrossCheck):
    """Doubts a beam that is stuck, erratic or blind, and takes its last echoes off the map.

    All the beams are then silenced, as one that showed no echo would map walls as floor. The robot
    goes on by its bumpers.
    """

    gives = "beam_check"
    fed_by, is_indoor_only, interval = ("range",), True, 0.0
    stored: ClassVar = {"problems": list[str]}

    def __init__(
        self, context: Context, doubts: Doubts, pose: Pose, contact: Contact, map: Map
    ) -> None:
        super().__init__(context, doubts)
        self._pose, self._contact, self._map = pose, contact, map
        self._reach = max((beam.reach for beam in context.robot.beams), default=0.0)
        self._time, self._was_head_on = -inf, False
        self._map_before: EvidenceGrid | None = None
        self._start_afresh()
        doubts.on_switch("range", self._start_afresh)

    def _start_afresh(self) -> None:
        self._beams = [BeamRecord(beam, n) for n, beam in enumerate(self._context.robot.beams)]

    @property
    def problems(self) -> list[str]:
        return [beam.problem for beam in self._beams]

    @problems.setter
    def problems(self, problems: list[str]) -> None:
        for beam, problem in zip(self._beams, problems, strict=False):
            beam.problem = problem

    def check(self, readings: Readings) -> None:
        sample, pose, contact = readings.range, self._pose, self._contact
        if sample is None or sample.time <= self._time:
            return
        self._time = sample.time
        # At rest, a beam on an edge may flicker. In the air, the wheels tell nothing of the body.
        if contact.wheel_drop or abs(pose.speed or 0.0) + abs(pose.turn_rate or 0.0) < 0.02:
            return
        is_head_on = bool(contact.bump_left and contact.bump_right)
        is_new_bump, self._was_head_on = is_head_on and not self._was_head_on, is_head_on
        problem, is_suspect = "", False
        for beam, gap in zip(self._beams, sample.distances, strict=False):
            beam.observe(gap, pose)
            if is_new_bump:
                beam.note_head_on_bump()
            problem, is_suspect = problem or beam.problem, is_suspect or beam.is_suspect
        if self.judge("range.distances", problem) and self._map_before:
            self._map.grid.restore(self._map_before)
        if problem or not is_suspect:
            self._map_before = None
        elif self._map.is_started and not self._map_before:
            self._map_before = self._map.grid.patch(pose.x, pose.y, self._reach + _UNDONE)
