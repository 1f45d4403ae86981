"""Acting on each of the operator's orders as it arrives."""

from math import inf

from drivetree.behaviours.components.command import Requests
from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.map import Map
from drivetree.behaviours.components.mission import MissionState
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.payload import Payload
from drivetree.behaviours.components.route import RouteProgress
from drivetree.behaviours.components.telemetry import Telemetry
from drivetree.behaviours.components.wind import Wind
from drivetree.hal.interface import InstrumentLine
from drivetree.hal.link.mission_orders import CHECKED, MissionOrder
from drivetree.hal.link.protocol import (
    Goal,
    Joystick,
    Keys,
    Refusal,
    SensorSwitch,
    Setting,
    Waypoints,
    WindForecast,
    Word,
    parse,
)
from drivetree.hal.link.telemetry import NO_DATA, UTC_MARK
from drivetree.hal.readings import Readings
from drivetree.world.environment.dates import show_utc
from drivetree.world.units import DURATION

MOST_WAYPOINTS_AHEAD = 10_000
FURTHEST_OFF_MAP = 20
"""Metres, for a goal. Planning takes memory for all the floor between here and there."""
_NO_WIND = "refused: this robot takes no notice of the wind"

# The request that each choice of drive mode makes, and what a reply calls it.
_DRIVE_MODES = {
    Word.MANUAL: ("manual", "manual"),
    Word.FULL_SPEED: (None, "carrying on at full speed"),
    Word.PARTIAL_SPEED: ("partial", "partial speed"),
    Word.UNSTICK: ("unstick", "high-centred routine"),
    Word.HOME: ("home", "return home"),
}


class OrderHandler(Component):
    """Turns the operator's lines into standing orders and changes of route, and answers each."""

    gives = "order_handler"

    def __init__(
        self,
        context: Context,
        operator: Operator,
        telemetry: Telemetry,
        payload: Payload,
        requests: Requests,
        doubts: Doubts,
        mission: MissionState,
        route: RouteProgress | None = None,
        map: Map | None = None,
        wind: Wind | None = None,
    ) -> None:
        self._context, self._operator, self._telemetry = context, operator, telemetry
        self._instruments = requests.instruments
        self._mission = mission
        self._payload, self._route, self._map = payload, route, map
        self._doubts, self._wind = doubts, wind

    def update(self, readings: Readings) -> None:
        operator = self._operator
        operator.steering = ()
        if replies := self._instruments.replies:
            self._telemetry.replies += replies
            replies.clear()
        for line in readings.orders:
            self._hear(line)
        operator.wants_joystick = False
        operator.silence = readings.time - operator.heard_at
        if operator.stopped and (limit := operator.pause_after_stop):
            self._let_stop_lapse(limit)

    def _let_stop_lapse(self, limit: float) -> None:
        operator = self._operator
        if self._context.has_elapsed(limit, operator.heard_at):
            operator.stopped = operator.manual = False
            operator.paused = operator.stop_lapsed = True
            silence = f"no word from the operator for {DURATION.show(limit)}"
            self._context.report(f"the stop has become a pause: {silence}", alarm=True)

    def _hear(self, line: str) -> None:
        order, reply = parse(line), self._telemetry.replies.append
        if isinstance(order, Refusal):
            if order.deserves_reply:
                reply(f"refused: {order.reason}")
            return
        if isinstance(order, MissionOrder):
            self._operator.mission_orders += (order,)
            if not line.startswith(CHECKED):
                self._operator.heard_at = self._context.time
            return
        self._operator.heard_at = self._context.time
        if isinstance(order, Keys | Joystick):
            self._steer(order)
        elif order is Word.STATUS:
            self._telemetry.status_is_due = True
        elif order is Word.DATA:
            reply(self._payload.newest.text if self._payload.newest else NO_DATA)
            if utc := show_utc(self._payload.newest_utc):
                reply(UTC_MARK + utc)
        elif isinstance(order, Goal):
            self._answer(self._send_to(order))
        elif isinstance(order, SensorSwitch):
            self._answer(self._doubts.switch(*order))
        elif isinstance(order, InstrumentLine):
            self._answer(self._instruments.order(*order))
        elif isinstance(order, WindForecast):
            self._answer(self._wind.hear(*order) if self._wind else _NO_WIND)
        elif isinstance(order, Setting):
            self._answer(self._set(order))
        elif isinstance(order, Waypoints):
            self._answer(self._change_route(order))
            if order.problem:
                self._answer(f"refused: {order.problem}")
        else:
            self._answer(self._obey(order))

    def _answer(self, text: str) -> None:
        self._telemetry.replies.append(text)
        self._context.report(f"operator: {text}")

    def _steer(self, order: Keys | Joystick) -> None:
        operator = self._operator
        may_steer = operator.manual or (operator.wants_joystick and isinstance(order, Joystick))
        if not may_steer or operator.stopped:
            needed = Word.RESUME if may_steer else Word.MANUAL
            self._telemetry.complain(f"refused: send {needed.value} before driving")
        elif isinstance(order, Keys) and "p" in order.keys:
            self._answer(self._obey(Word.FULL_SPEED))
        else:
            operator.steering += (order,)

    def _obey(self, word: Word) -> str:
        operator = self._operator
        if word in _DRIVE_MODES:
            return self._choose_mode(word)
        if word is Word.SKIP:
            return self._change_route(None)
        if word is Word.RETRY:
            paths = self._mission.faults.reinstate(self._context.time, after=-inf)
            return f"trying again: {', '.join(paths)}" if paths else "refused: no node is set aside"
        if word is Word.END:
            return self._dismiss()
        if word is Word.EXIT:
            was_asked, operator.unstick = operator.unstick, False
            return "high-centred routine ended" if was_asked else "refused: no routine to exit"
        if word is Word.RESUME:
            operator.paused = operator.stopped = operator.stop_lapsed = False
            return "resumed, in manual" if operator.manual else "resumed"
        self._let_go()
        if word is Word.PAUSE and "paused" in operator.heeded:
            operator.paused = True
            return "paused"
        operator.stopped = True
        return "stopped" if word is Word.STOP else "stopped: this mission has no paused mode"

    def _choose_mode(self, word: Word) -> str:
        operator = self._operator
        request, name = _DRIVE_MODES[word]
        if request and request not in operator.heeded:
            return f"refused: this mission has no mode for {name}"
        operator.manual = word is Word.MANUAL
        operator.unstick = word is Word.UNSTICK
        if word in (Word.FULL_SPEED, Word.PARTIAL_SPEED):
            operator.partial, operator.home = word is Word.PARTIAL_SPEED, False
        operator.home |= word is Word.HOME
        operator.goal &= word in (Word.MANUAL, Word.UNSTICK)
        if word is Word.HOME:
            self._recall("home")
        elif word in (Word.FULL_SPEED, Word.PARTIAL_SPEED):
            self._recall("route")
        return self._begin(name)

    def _recall(self, request: str) -> None:
        """After the mission has ended, go back to its tree if that has something to do."""
        operator, route = self._operator, self._route
        has_work = request != "route" or (route and not route.done)
        if self._mission.ended and request in operator.recalls and has_work:
            operator.home &= request == "home"
            self._mission.ended, self._context.must_halt_tree = None, True
            self._answer("back to work")

    def _dismiss(self) -> str:
        if (ended := self._mission.ended) is None:
            return f"refused: the mission has not ended; to hold it, send {Word.STOP.value}"
        self._mission.ended = ended._replace(dismissed_at=self._context.time)
        return "ending the run"

    def _send_to(self, goal: Goal) -> str:
        operator = self._operator
        if "goal" not in operator.heeded:
            return "refused: this mission has no mode for a goal"
        if self._map and self._map.distance_beyond(*goal) > FURTHEST_OFF_MAP:
            return f"refused: that is more than {FURTHEST_OFF_MAP} m off the map"
        operator.manual = operator.unstick = operator.home = False
        operator.goal, operator.destination = True, (goal.x, goal.y)
        self._recall("goal")
        return self._begin(f"going to ({goal.x:z.2f} m, {goal.y:z.2f} m)")

    def _set(self, setting: Setting) -> str:
        if self._operator.change_parameter is None:
            return "refused: this mission has no parameters"
        try:
            self._operator.change_parameter(*setting)
        except ValueError as error:
            return f"refused: {error}"
        return f"set {setting.name} to {setting.value}"

    def _begin(self, name: str) -> str:
        operator = self._operator
        if not operator.manual:
            self._let_go()
        if operator.stopped or (operator.paused and not operator.manual):
            return f"{name}, after {Word.RESUME.value}"
        return name

    def _let_go(self) -> None:
        """Forget the speeds set by hand, even if a later line on this tick undoes the order."""
        self._operator.steering = (Keys("q"),)

    def _change_route(self, order: Waypoints | None) -> str:
        """Add or replace waypoints, or with None skip the next."""
        route = self._route
        if route is None or "route" not in self._operator.heeded:
            return "refused: this mission follows no route"
        try:
            if order is None:
                return f"skipped waypoint {route.skip()}"
            if order.replace:
                route.replace(order.points)
            elif route.waypoints - route.reached + len(order.points) > MOST_WAYPOINTS_AHEAD:
                return f"refused: at most {MOST_WAYPOINTS_AHEAD} waypoints can lie ahead"
            elif order.points:
                route.append(order.points)
        except ValueError as error:
            return f"refused: {error}"
        if order.points:
            self._recall("route")
        return f"{len(order.points)} waypoints received"
