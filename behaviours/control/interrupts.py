"""Decorators that break in on what the robot is doing, and then let it carry on."""

from abc import abstractmethod
from math import floor
from typing import Annotated, Any, ClassVar

from py_trees.common import Status
from pydantic import BeforeValidator

from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.behaviours.control.causes import deciding_message
from drivetree.behaviours.control.gates import Gate
from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.node import FAILURE, RUNNING, begin_round, param
from drivetree.world.environment.local_time import TimeOfDay, next_occurrence, time_zone
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.state.stored import Count
from drivetree.world.units import DISTANCE, Duration

_Times = Annotated[
    list[TimeOfDay], BeforeValidator(lambda it: it if isinstance(it, list) else [it])
]


class Errand(Gate):
    """Runs its child to the end whenever that is owed. Otherwise, and after it, FAILURE."""

    @abstractmethod
    def is_owed(self) -> bool: ...

    @abstractmethod
    def settle(self) -> None:
        """The child has ended."""

    def verdict(self) -> Status | None:
        return None if self.is_owed() else FAILURE

    def update(self) -> Status:
        if self.decorated.status is RUNNING:
            return RUNNING
        if self.decorated.status is FAILURE:
            why = deciding_message(self.decorated) or "it gave no reason"
            self.board.report(f"{self.name} failed: {why}", alarm=True)
        self.settle()
        begin_round(self)
        return RUNNING if self.is_owed() else FAILURE


class AtWaypoint(Errand):
    """Run the child once at each waypoint. Put it in a selector, above the modes that drive.

    RUNNING while the child runs, and FAILURE otherwise. The robot stops at every waypoint. The
    route's start counts as one, unless the route ends there. A child that fails raises an alarm.

    Example: `at_waypoint: {report: at $waypoint.name}`
    """

    needs = ("gps", "wheels")
    _progress_types: ClassVar = {"served": Count}

    def setup(self, **kwargs: Any) -> None:
        laps = self.board.route.laps
        laps.watch()
        self.progress.setdefault("served", laps.visit_count)

    def is_owed(self) -> bool:
        board = self.board
        laps = board.route.laps
        behind = min(laps.visit_count - self.progress["served"], len(laps.visits))
        if behind > 0:
            board.route.announce()
            board.waypoint._visit = laps.visits[-behind]
            self.progress["served"] = laps.visit_count - behind
        return bool(behind > 0)

    def update(self) -> Status:
        if self.status is not RUNNING:
            self._check_place()
        return super().update()

    def _check_place(self) -> None:
        """A higher mode may have taken the robot away before its turn came."""
        board, waypoint = self.board, self.board.waypoint
        here, visit, near = board.pose.position, waypoint._visit, board.pose.tolerances
        if here and visit:
            radii = board.route.told.itinerary.radii.values()
            gap = distance(here, LatLon(*visit.position))
            if gap > 2 * max(near.passing_by, near.start, *radii) + near.stride:
                problem = f"is being done {DISTANCE.show(round(gap))} from it"
                board.report(f"the work at waypoint {waypoint.name} {problem}", alarm=True)

    def settle(self) -> None:
        self.progress["served"] += 1
        self.board.waypoint._visit = None

    def terminate(self, new_status: Status) -> None:
        if self.status is RUNNING:
            self.board.waypoint._visit = None


class Interrupt(Errand):
    """Run the child once whenever it falls due. Put it in a selector, above what it interrupts.

    RUNNING while the child runs, and FAILURE otherwise, so the mission carries on. What is due
    stays due through a halt or a restart. A time that comes while the child runs has it run again.
    A child that fails raises an alarm.

    Example: `interrupt: {at: 12:00, do: {measure: 10 min}}`
    """

    _progress_types: ClassVar = {"owed": Count, "was_true": bool}
    upon: Expression = param("false", doc="Due each time that this becomes true.")
    every: Duration | None = param(
        None, above=0, doc="Due at once, and then at this interval.", live=True
    )
    at: _Times = param([], doc="Due daily at these times, in the mission's time zone.")

    def setup(self, **kwargs: Any) -> None:
        self._test = self.upon.bind(self.board)
        if self.at and (utc := self.board.mission.clock.utc) is not None:
            self.progress.setdefault("since", utc)

    def is_owed(self) -> bool:
        progress = self.progress
        # Each is asked, since asking moves it on.
        if self._has_interval_passed() | self._has_time_come():
            progress["owed"] = 2 if self.decorated.status is RUNNING else progress.get("owed") or 1
        if self._has_become_true():
            progress["owed"] = progress.get("owed") or 1
        return bool(progress.get("owed"))

    def settle(self) -> None:
        self.progress["owed"] -= 1

    def _has_become_true(self) -> bool:
        """An unknown value changes nothing, so a sensor that drops out does not set it off."""
        is_true, was_true = self._test(), self.progress.get("was_true", False)
        if is_true is not None and is_true != was_true:
            self.progress["was_true"] = bool(is_true)
        return bool(is_true and not was_true)

    def _has_interval_passed(self) -> bool:
        if self.every is None:
            return False
        now = self.board.mission.elapsed + TIME_TOLERANCE
        last = self.progress.setdefault("last", now - self.every - TIME_TOLERANCE)
        if passed := floor((now - last) / self.every):
            self.progress["last"] = last + passed * self.every
        return bool(passed > 0)

    def _has_time_come(self) -> bool:
        mission, progress = self.board.mission, self.progress
        if not self.at or (utc := mission.clock.utc) is None:
            return False
        since = progress.get("since", (mission.clock.start or utc) - self.board.period)
        progress["since"] = now = max(utc + TIME_TOLERANCE, since)
        zone = time_zone(mission.time_zone)
        return any(next_occurrence(each, since, zone) <= now for each in self.at)
