"""Whether the mission is behind time."""

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import TIME_TOLERANCE, Context
from drivetree.behaviours.components.home import Home
from drivetree.behaviours.components.mission import MissionState
from drivetree.behaviours.components.route import RouteProgress
from drivetree.hal.readings import Readings
from drivetree.world.units import DURATION

_INTERVAL = 10.0
_MARGIN = 0.9
"""It is on time again when it needs no more than this share of the time that is left."""
_LONGEST_HOLD, _HOLD_SHARE = 1800.0, 0.02
"""A change of verdict must last for this share of the mission's whole time, up to 30 min."""
_UTC_PATIENCE = 600.0


class DeadlineMonitor(Component):
    """Measures the pace along the route, and sets `mission.late`, with an alarm."""

    gives = "deadline_monitor"

    def __init__(
        self,
        context: Context,
        mission: MissionState,
        route: RouteProgress | None = None,
        home: Home | None = None,
    ) -> None:
        self._context, self._mission, self._home = context, mission, home
        self._route = route
        self._due = 0.0
        self._differs_since: float | None = None
        self._has_asked_for_utc = False

    def update(self, readings: Readings) -> None:
        if readings.time < self._due:
            return
        self._due = readings.time + _INTERVAL - TIME_TOLERANCE
        mission, route = self._mission, self._route
        mission.count_time_off()
        is_returning = self._home and self._home.returning
        if route:
            remaining = None if is_returning or route.done else route.remaining
            route.pace.observe(mission.elapsed, remaining, self._context.robot.drive.max_speed)
        if mission.deadline and not mission.ended:
            if (left := mission.time_left) is None:
                self._ask_for_utc()
            elif not (route and route.waypoints and route.done):
                self._judge(left, self._needed())

    def status_lines(self) -> list[str]:
        mission = self._mission
        if not mission.deadline or mission.ended:
            return []
        return [f"behind time: {self._account()}" if mission.late else self._account()]

    def _needed(self) -> float | None:
        route = self._route
        return route.eta if route and route.waypoints else 0.0

    def _judge(self, left: float, needed: float | None) -> None:
        mission, context = self._mission, self._context
        if needed is None:
            # With no pace to go by, only full speed can show that it is too late.
            remaining = (self._route and self._route.remaining) or 0.0
            is_late = mission.late or remaining / context.robot.drive.max_speed >= left
        else:
            is_late = needed >= left * (_MARGIN if mission.late else 1.0)
        if is_late == mission.late:
            self._differs_since = None
            return
        if self._differs_since is None:
            self._differs_since = context.time
        hold = min(_LONGEST_HOLD, _HOLD_SHARE * (mission.elapsed + left)) if left > 0 else 0.0
        if context.has_elapsed(hold, self._differs_since):
            mission.late_for, self._differs_since = mission.deadline if is_late else None, None
            verdict = "behind time" if is_late else "on time again"
            context.report(f"{verdict}: {self._account()}", alarm=is_late)

    def _ask_for_utc(self) -> None:
        if not self._has_asked_for_utc and self._context.time >= _UTC_PATIENCE:
            self._has_asked_for_utc = True
            self._context.report("the deadline is a date, and UTC is unknown", alarm=True)

    def _account(self) -> str:
        left, route = self._mission.time_left, self._route
        deadline = f"deadline in {_show(left)}"
        if left is not None and left < 0:
            deadline = f"deadline passed {_show(-left)} ago"
        elif left is None:
            deadline = "time to the deadline unknown"
        return f"eta {_show(route.eta)}, {deadline}" if route and route.waypoints else deadline


def _show(seconds: float | None) -> str:
    return "unknown" if seconds is None else DURATION.show(round(seconds))
