"""Leaving a line to go round obstacle points, and finding where to rejoin it. Points are x + iy."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from drivetree.world.avoidance.echo_memory import EchoMemory, Points
from drivetree.world.avoidance.local_planner import Berth, LocalPath, Mask, plan_round
from drivetree.world.avoidance.sweeps import chord_gaps

NEAR_ENOUGH = 5.0
"""Metres. A waypoint that cannot be reached is passed from within this distance."""
_REPLAN, _REPLAN_BLOCKED = 0.5, 2.0
"""Seconds between searches."""
_LONGEST_AIM = 6.0


class Course(NamedTuple):
    """The line that the robot would follow if nothing were in the way."""

    foot: complex
    """Its point that is level with the robot."""
    way: complex
    """A unit vector along it."""
    length: float
    """From the foot to its end."""
    ends_at_waypoint: bool

    def at(self, along: float) -> complex:
        return self.foot + self.way * min(along, self.length)

    def is_clear(self, here: complex, aim: float, points: Points, berth: float, far: float) -> bool:
        """Whether a robot that aims so far along the line keeps its berth for `far` metres."""
        ends = np.array([self.at(aim), self.at(2 * aim), self.at(far)])
        ends = here + (ends - here) * np.minimum(far / (np.abs(ends - here) + 1e-9), 1.0)
        return bool(chord_gaps(here, ends, points).min() >= berth)


class Bypass:
    """One excursion from a course. It searches ever wider, up to `reach` metres from it."""

    def __init__(self, reach: float, depth: float) -> None:
        """An obstacle is taken to go on for `depth` metres behind the face that was seen."""
        self._reach, self._depth = reach, depth
        self.goal: complex | None = None
        self.path: LocalPath | None = None
        self.is_blocked = False
        """Whether the widest search has failed."""
        self.is_to_waypoint = False
        self._attempt, self._due = 0, -inf

    def choose_goal(
        self, course: Course, here: complex, points: Points, berth: Berth, far: float
    ) -> bool:
        """Aim for the first long, clear stretch of the course. True if the course is in use there.

        The goal never moves back, or a robot that left a dead end would be drawn in again.
        """
        offsets = (points - course.foot) / course.way
        run_out = berth.least + berth.wanted
        before = ((self.goal - course.foot) / course.way).real if self.goal is not None else 0.0
        along = max(before, run_out + min(abs(here - course.foot), run_out))
        is_in_way = (np.abs(offsets.imag) < berth.least) & (offsets.real > 0.0)
        is_obstructed = False
        for level in np.sort(offsets.real[is_in_way]).tolist():
            if level > max(along + berth.wanted, far) or level > course.length + berth.least:
                break
            along, is_obstructed = max(along, level + run_out), True
        self.is_to_waypoint = course.ends_at_waypoint and along >= course.length
        self.goal = (
            course.at(along) if course.ends_at_waypoint else course.foot + course.way * along
        )
        return is_obstructed

    def plan(
        self,
        time: float,
        here: complex,
        nose: complex,
        memory: EchoMemory,
        berth: Berth,
        is_allowed: Callable[[Points], Mask],
    ) -> None:
        """Search again if that is due. `path` is None while no way is known."""
        if time < self._due or self.goal is None:
            return
        narrow = min(3 * berth.wanted + berth.turn_radius, self._reach)
        spreads = narrow, (narrow * self._reach) ** 0.5, self._reach
        is_hopeful, width = divmod(self._attempt, len(spreads))
        # Far echoes make a gap look narrower than it is. As a last resort, go and look.
        points = memory.sharp() if is_hopeful else memory.suspected(self._depth)
        path = plan_round(
            here, nose, self.goal, points, berth, spreads[width], is_allowed, self.path
        )
        is_last = width == len(spreads) - 1
        tolerance = NEAR_ENOUGH if self.is_to_waypoint else 2 * berth.wanted
        if path.shortfall <= tolerance and (
            not path.is_cut_off or (is_last and is_hopeful and self.is_to_waypoint)
        ):
            self.path, self.is_blocked, self._due = path, False, time + _REPLAN
            self._attempt += path.is_hemmed and not is_last
            return
        self.path, self._attempt = None, self._attempt + 1
        if is_last and is_hopeful:
            self.is_blocked, self._attempt, self._due = (
                True,
                self._attempt - 1,
                time + _REPLAN_BLOCKED,
            )

    def aim(self, here: complex, least: float, tolerance: float) -> complex:
        """The furthest point of the path to which a straight line keeps close to the path."""
        assert self.path is not None
        points = self.path.points
        points = points[int(np.abs(points - here).argmin()) :]
        distances = np.abs(points - points[0])
        count = int(np.append(distances > max(_LONGEST_AIM, least), True).argmax())
        steps = points[:count] - points[0]
        strays = np.abs((steps / (steps[:, None] + 1e-9)).imag) * distances[:count, None]
        is_bent = (np.tril(strays).max(axis=1) > tolerance) & (
            np.abs(points[:count] - here) > least
        )
        return complex(points[int(is_bent.argmax()) if is_bent.any() else count - 1])
