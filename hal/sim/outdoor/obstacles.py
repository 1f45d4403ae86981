"""Rocks and walls: how they stop the rover's rectangular body, and press its bumpers."""

from collections.abc import Iterable
from math import atan2, hypot, inf, radians
from typing import ClassVar, TypeVar

from drivetree.hal.readings import ContactSample
from drivetree.hal.robot import Robot
from drivetree.hal.sim.shapes import Box, Disc, Shape
from drivetree.world.geometry.plane import Pose2D, to_local, to_world
from drivetree.world.state.stored import Count, Size, State, Stateful

TOUCHING = 0.01
"""Within this many metres the body touches an obstacle, and a bumper there is pressed."""
PARTED = 0.05
"""A touch ends once the gap is this wide, so that pushing on a rock counts once."""
BUMPER_ENDS, BUMPERS_OVERLAP = radians(80), radians(15)
"""Each bumper covers its side to the first angle from the nose. Within the second, both do."""
_SKIN = 0.002
_STRIDE = 5.0
_S = TypeVar("_S", Disc, Box)


class Obstacles(Stateful):
    """Everything solid, in metres east and north of the start, and the score of touches."""

    stored: ClassVar = {
        "touches": Count,
        "closest": Size,
        "_is_touching": bool,
        "_discs": list[tuple[Disc, float, bool]],
        "_boxes": list[tuple[Box, float, bool]],
    }

    def __init__(self, robot: Robot, shapes: Iterable[Shape] = ()) -> None:
        self.fixed = list(shapes)
        """Those that are there for the whole run."""
        self.touches = 0
        self.gap = self.closest = _STRIDE
        """From the body to the nearest obstacle, up to 5 m: at present, and the least so far."""
        self._footprint = robot.footprint
        self._sight = max((beam.reach for beam in robot.beams), default=0.0)
        self._is_touching = False
        self._discs: list[tuple[Disc, float, bool]] = []
        self._boxes: list[tuple[Box, float, bool]] = []
        """With `_discs`, those of the timeline: when each leaves, and whether it has come."""
        self._near: list[Shape] = []
        self._near_to = (inf, inf)

    @property
    def shapes(self) -> list[Shape]:
        """All that are there at present."""
        visitors: list[tuple[Shape, float, bool]] = [*self._discs, *self._boxes]
        return self.fixed + [shape for shape, _, has_come in visitors if has_come]

    def add(self, shape: Shape, until: float) -> None:
        """One that comes as soon as the body is out of its way, and leaves at this time."""
        if isinstance(shape, Disc):
            self._discs.append((shape, until, False))
        else:
            self._boxes.append((shape, until, False))

    def near(self, x: float, y: float) -> list[Shape]:
        """At least all those that a body here could see or reach."""
        if hypot(x - self._near_to[0], y - self._near_to[1]) > _STRIDE:
            limit = self._footprint.swing + self._sight + 2 * _STRIDE
            self._near = [each for each in self.shapes if each.clearance(x, y) < limit]
            self._near_to = x, y
        return self._near

    def free_shares(self, start: Pose2D, dx: float, dy: float, turn: float) -> tuple[float, float]:
        """How much of a short move and of its turn, from 0 to 1, the body makes."""
        share = self._free_share(start, dx, dy, turn)
        # A body that cannot turn may still slide along, or back away.
        stop, rest = (
            (start[0] + share * dx, start[1] + share * dy, start[2] + share * turn),
            1 - share,
        )
        return share + rest * self._free_share(
            stop, rest * dx, rest * dy, 0.0
        ) if rest else 1.0, share

    def observe(self, time: float, pose: Pose2D) -> None:
        """Call this after each move. It counts touches, and lets obstacles come and go."""
        if self._discs or self._boxes:
            self._discs = self._follow(self._discs, time, self._body(pose))
            self._boxes = self._follow(self._boxes, time, self._body(pose))
        self.gap = gap = self._gap(pose)
        self.closest = min(self.closest, gap)
        self.touches += gap <= TOUCHING and not self._is_touching
        self._is_touching = gap <= (PARTED if self._is_touching else TOUCHING)

    def contact(self, time: float, pose: Pose2D, cliffs: tuple[bool, ...]) -> ContactSample:
        """The bumpers of a body at this pose."""
        left = right = False
        body = self._body(pose)
        for shape in self.near(*pose[:2]) if self._is_touching else ():
            places = [body.nearest_to(shape), *((shape.clearance(*at), at) for at in body.outline)]
            for point in (at for gap, at in places if gap <= TOUCHING):
                ahead, aside = to_local(body.centre, *point)
                left |= -BUMPERS_OVERLAP < atan2(aside, ahead) < BUMPER_ENDS
                right |= -BUMPER_ENDS < atan2(aside, ahead) < BUMPERS_OVERLAP
        return ContactSample(time, left, right, cliffs)

    def score(self) -> dict[str, object]:
        return {"touches": self.touches, "least_clearance_m": round(self.closest, 2)}

    def set_state(self, state: State) -> None:
        super().set_state(state)
        self._near_to = inf, inf  # Others may have come since `near` last looked.

    def _free_share(self, start: Pose2D, dx: float, dy: float, turn: float) -> float:
        travel, share = hypot(dx, dy) + abs(turn) * self._footprint.swing, 0.0
        gap = self._gap(start)
        while travel and share < 1.0:
            # No point of the body moves further than the gap, but for a step that tests a contact.
            onward = min(1.0, share + max(gap - 2 * _SKIN, TOUCHING / 2) / travel)
            pose = start[0] + onward * dx, start[1] + onward * dy, start[2] + onward * turn
            before, gap = gap, self._gap(pose)
            if gap < min(_SKIN, before) or not gap:
                return share
            share = onward
        return 1.0

    def _body(self, pose: Pose2D) -> Box:
        half_length, half_width, middle = self._footprint
        return Box((*to_world(pose, middle), pose[2]), half_length, half_width)

    def _gap(self, pose: Pose2D) -> float:
        body, least = self._body(pose), _STRIDE
        for shape in self.near(*pose[:2]):
            if shape.clearance(*pose[:2]) - self._footprint.swing < least:
                least = min(least, body.nearest_to(shape)[0])
        return least

    def _follow(
        self, visitors: list[tuple[_S, float, bool]], time: float, body: Box
    ) -> list[tuple[_S, float, bool]]:
        after = [
            (shape, until, has_come or body.nearest_to(shape)[0] > PARTED)
            for shape, until, has_come in visitors
            if until > time
        ]
        if after != visitors:
            self._near_to = inf, inf
        return after
