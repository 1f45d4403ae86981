"""The stop for an obstacle that an outdoor robot's range finders see in its way."""

from cmath import rect
from math import inf

from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.reflexes.contact import CREEP, NEAR
from drivetree.behaviours.components.response import Response
from drivetree.behaviours.components.sensors import Range
from drivetree.hal.robot import Beam
from drivetree.world.control.stopping import stoppable_speed

ECHO_HOLD = 2
"""A sonar often misses an echo, so its last one stands for this many silent readings."""


class ObstacleReflex:
    """Refuses a speed from which the rectangular body could not stop short of an echo ahead."""

    def __init__(self, context: Context, range: Range, response: Response) -> None:
        self._context, self._range, self._response = context, range, response
        self._footprint = context.robot.footprint
        self._rooms = [(inf, 0)] * len(context.robot.beams)
        """The metres ahead of the nose that each beam leaves, and its silent readings since."""
        self._read_at = -inf
        self._is_refusing = False

    def fastest(self) -> float:
        """The greatest forward speed that it permits."""
        context = self._context
        if not self._range.valid:
            return inf
        if self._range.time != self._read_at:
            self._read()
        room = min(self._rooms, default=(inf,))[0]
        if room == inf:
            return inf
        reaction = context.period + max(
            self._response.model.learnt_latency, context.robot.drive.lag
        )
        return max(CREEP, stoppable_speed(room - NEAR, reaction, context.robot.drive.acceleration))

    def permit(self, speed: float) -> bool:
        """Whether it may go forwards at this speed. Call it on every tick."""
        is_refusing = speed > self.fastest() + 1e-9
        if is_refusing and not self._is_refusing:
            self._context.report("obstacle reflex stopped: something is ahead")
        if speed:
            self._is_refusing = is_refusing
        return not is_refusing

    def _read(self) -> None:
        self._read_at = self._range.time
        beams = zip(self._context.robot.beams, self._range.distances, strict=False)
        for index, (beam, gap) in enumerate(beams):
            room, silences = self._rooms[index]
            if gap is not None:
                self._rooms[index] = self._room(beam, gap), 0
            elif room < inf:
                is_held = beam.cone and silences < ECHO_HOLD
                self._rooms[index] = room if is_held else inf, silences + 1

    def _room(self, beam: Beam, gap: float) -> float:
        """An echo may be from either edge of the cone, or from its middle."""
        body, distance = self._footprint, max(gap - beam.nearest, 1e-3)
        angles = (beam.angle + side * beam.cone / 2 for side in (-1, 0, 1))
        points = (body.rim(beam.angle) + rect(distance, angle) for angle in angles)
        in_way = (p.real - body.nose for p in points if abs(p.imag) < body.half_width)
        return min((each for each in in_way if each > -1e-9), default=inf)
