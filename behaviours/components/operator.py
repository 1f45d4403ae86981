"""What the operator has asked for, and acting on each order as it arrives."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from drivetree.behaviours.components.section import Section
from drivetree.behaviours.components.telemetry import Telemetry
from drivetree.hal.interface import Message
from drivetree.hal.link.protocol import (
    Goal,
    Joystick,
    Keys,
    Refusal,
    Setting,
    Waypoints,
    Word,
    parse,
)
from drivetree.hal.link.telemetry import NO_DATA
from drivetree.hal.robot import Robot
from drivetree.world.units import Duration

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard

REQUESTS = ("manual", "partial", "unstick", "home", "paused", "goal", "route")
"""What only a tree can act on: six fields of the section, and changes to the route."""
MOST_WAYPOINTS_AHEAD = 10_000
FURTHEST_OFF_MAP = 20
"""Metres, for a goal. Planning takes memory for all the floor between here and there."""

# The request that each choice of drive mode makes, and what a reply calls it.
_DRIVE_MODES = {
    Word.MANUAL: ("manual", "manual"),
    Word.FULL_SPEED: (None, "carrying on at full speed"),
    Word.PARTIAL_SPEED: ("partial", "partial speed"),
    Word.UNSTICK: ("unstick", "high-centred routine"),
    Word.HOME: ("home", "return home"),
}


class Operator(Section):
    """The operator's standing orders. The modes' guards act on them; see docs/operator.md."""

    manual: bool = False
    """Whether the operator has taken over."""
    partial: bool = False
    """Whether the operator has asked for partial speed."""
    unstick: bool = False
    """Whether the operator has asked for the high-centred routine, which clears it when done."""
    home: bool = False
    """Whether the operator has called the robot home."""
    goal: bool = False
    """Whether the operator has sent the robot to a point on its map. `go_to_goal` clears it."""
    paused: bool = False
    """Whether the mission is to wait, while its safety modes still act."""
    stopped: bool = False
    """Whether the motors are held, whatever the tree asks."""
    silence: Duration = 0.0
    """Since the operator's last well-formed line, or since the start if there has been none."""

    def __init__(self, robot: Robot) -> None:
        # Read on every tick, which is quicker from here than from the class.
        self.manual = self.partial = self.unstick = self.home = self.paused = self.stopped = False
        self.heard_at = 0.0
        self.destination = (0.0, 0.0)
        """Where the goal is, while there is one."""
        self.change_parameter: Callable[[str, str], None] | None = None
        """The engine's. It raises `ValueError` to refuse."""
        self.heeded: tuple[str, ...] = REQUESTS
        """Those that this mission's tree acts on. An order for any other is refused."""
        self.steering: tuple[Keys | Joystick, ...] = ()
        """The keys and joystick positions that arrived on this tick."""
        self._telemetry = Telemetry(robot)
        self.wants_joystick = False
        """Set on each tick by a leaf that yields to the joystick, even outside manual."""

    def update(self, board: "Blackboard", orders: tuple[str, ...]) -> None:
        self.steering = ()
        for line in orders:
            self._hear(board, line)
        self.wants_joystick = False
        self.silence = board.time - self.heard_at

    def outgoing(self, board: "Blackboard") -> tuple[Message, ...]:
        """What to send on this tick, the most urgent first. Call it once, after the tree."""
        return self._telemetry.compose(board)

    def _hear(self, board: "Blackboard", line: str) -> None:
        order, reply = parse(line), self._telemetry.replies.append
        if isinstance(order, Refusal):
            if order.deserves_reply:
                reply(f"refused: {order.reason}")
            return
        self.heard_at = board.time
        if isinstance(order, Keys | Joystick):
            self._steer(board, order)
        elif order is Word.STATUS:
            self._telemetry.status_is_due = True
        elif order is Word.DATA:
            reply(board.payload.newest.text if board.payload.newest else NO_DATA)
        elif isinstance(order, Goal):
            self._answer(board, self._send_to(board, order))
        elif isinstance(order, Setting):
            self._answer(board, self._set(order))
        elif isinstance(order, Waypoints):
            self._answer(board, self._change_route(board, order))
            if order.problem:
                self._answer(board, f"refused: {order.problem}")
        else:
            self._answer(board, self._obey(board, order))

    def _answer(self, board: "Blackboard", text: str) -> None:
        self._telemetry.replies.append(text)
        board.report(f"operator: {text}")

    def _steer(self, board: "Blackboard", order: Keys | Joystick) -> None:
        may_steer = self.manual or (self.wants_joystick and isinstance(order, Joystick))
        if not may_steer or self.stopped:
            needed = Word.RESUME if may_steer else Word.MANUAL
            self._telemetry.complain(board, f"refused: send {needed.value} before driving")
        elif isinstance(order, Keys) and "p" in order.keys:
            self._answer(board, self._obey(board, Word.FULL_SPEED))
        else:
            self.steering += (order,)

    def _obey(self, board: "Blackboard", word: Word) -> str:
        if word in _DRIVE_MODES:
            return self._choose_mode(word)
        if word is Word.SKIP:
            return self._change_route(board, None)
        if word is Word.EXIT:
            was_asked, self.unstick = self.unstick, False
            return "high-centred routine ended" if was_asked else "refused: no routine to exit"
        if word is Word.RESUME:
            self.paused = self.stopped = False
            return "resumed, in manual" if self.manual else "resumed"
        self._let_go()
        if word is Word.PAUSE and "paused" in self.heeded:
            self.paused = True
            return "paused"
        self.stopped = True
        return "stopped" if word is Word.STOP else "stopped: this mission has no paused mode"

    def _choose_mode(self, word: Word) -> str:
        request, name = _DRIVE_MODES[word]
        if request and request not in self.heeded:
            return f"refused: this mission has no mode for {name}"
        self.manual = word is Word.MANUAL
        self.unstick = word is Word.UNSTICK
        if word in (Word.FULL_SPEED, Word.PARTIAL_SPEED):
            self.partial, self.home = word is Word.PARTIAL_SPEED, False
        self.home |= word is Word.HOME
        self.goal &= word in (Word.MANUAL, Word.UNSTICK)
        return self._begin(name)

    def _send_to(self, board: "Blackboard", goal: Goal) -> str:
        if "goal" not in self.heeded:
            return "refused: this mission has no mode for a goal"
        if board.map.distance_beyond(*goal) > FURTHEST_OFF_MAP:
            return f"refused: that is more than {FURTHEST_OFF_MAP} m off the map"
        self.manual = self.unstick = self.home = False
        self.goal, self.destination = True, (goal.x, goal.y)
        return self._begin(f"going to ({goal.x:z.2f} m, {goal.y:z.2f} m)")

    def _set(self, setting: Setting) -> str:
        if self.change_parameter is None:
            return "refused: this mission has no parameters"
        try:
            self.change_parameter(*setting)
        except ValueError as error:
            return f"refused: {error}"
        return f"set {setting.name} to {setting.value}"

    def _begin(self, name: str) -> str:
        if not self.manual:
            self._let_go()
        if self.stopped or (self.paused and not self.manual):
            return f"{name}, after {Word.RESUME.value}"
        return name

    def _let_go(self) -> None:
        """Forget the speeds set by hand, even if a later line on this tick undoes the order."""
        self.steering = (Keys("q"),)

    def _change_route(self, board: "Blackboard", order: Waypoints | None) -> str:
        """Add or replace waypoints, or with None skip the next."""
        route = board.route
        if "route" not in self.heeded:
            return "refused: this mission follows no route"
        try:
            if order is None:
                number = route.next
                route.skip()
                return f"skipped waypoint {number}"
            if order.replace:
                route.replace(order.points)
            elif route.waypoints - route.reached + len(order.points) > MOST_WAYPOINTS_AHEAD:
                return f"refused: at most {MOST_WAYPOINTS_AHEAD} waypoints can lie ahead"
            elif order.points:
                route.append(order.points)
        except ValueError as error:
            return f"refused: {error}"
        return f"{len(order.points)} waypoints received"
