"""Turning the operator's words and route files into lines of the robot's protocol."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from drivetree.behaviours.components.orders import MOST_WAYPOINTS_AHEAD
from drivetree.hal.link.frames import NOT_SAVED, OrderPart
from drivetree.hal.link.mission_orders import ASK, ROLL_BACK, is_mission_order
from drivetree.hal.link.protocol import Joystick, Keys, Refusal, Waypoints, Word, parse
from drivetree.hal.link.telemetry import position_text
from drivetree.tools.output import complain
from drivetree.world.faults import Where, refuse, unknown
from drivetree.world.geometry.geodesy import LatLon

WORDS = {
    "status": Word.STATUS,
    "data": Word.DATA,
    "stop": Word.STOP,
    "pause": Word.PAUSE,
    "resume": Word.RESUME,
    "skip": Word.SKIP,
    "home": Word.HOME,
    "manual": Word.MANUAL,
    "auto": Word.FULL_SPEED,
    "partial": Word.PARTIAL_SPEED,
    "unstick": Word.UNSTICK,
    "retry": Word.RETRY,
    "end": Word.END,
}
_WITH_ARGUMENT = {
    "add": "a route file",
    "replace": "a route file",
    "send": "a line",
    "tell": "a line for the instrument",
    "set": "NAME=VALUE",
    "sensor": "NAME=off, NAME=on or NAME=trust",
    "wind": "SPEED,BEARING in m/s and degrees",
    "goal": "X,Y in metres",
}
_PART_SIZE = 210  # Characters. A framed part fits a 256-byte packet and a 270-byte SBD message.
_ORDER = Where("ORDER")
_REPLY = re.compile(
    r"line (queued for|sent to) |ALARM line (perhaps )?not sent to |"
    r"refused: |DrMode=|stopped|paused|resumed|manual|carrying on|partial speed|high-centred"
    r"|trying again: |ending the run|wind noted"
    r"|return home|skipped waypoint|\d+ waypoints received|going to \(|set \w+ to "
    r"|sensor \w+ (on|off|trusted)$"
)


class OrderLine(NamedTuple):
    """An order as a line of the protocol. An empty one is a keep-alive."""

    line: str = ""

    @property
    def is_steering(self) -> bool:
        return isinstance(parse(self.line), Keys | Joystick)

    def parts(self, sequence: int) -> list[OrderPart]:
        starts = range(0, len(self.line) or 1, _PART_SIZE)
        pieces = [self.line[start : start + _PART_SIZE] for start in starts]
        return [OrderPart(sequence, text, at, len(pieces)) for at, text in enumerate(pieces, 1)]

    def is_answered_by(self, line: str) -> bool:
        if self.line == Word.DATA.value:
            return not line.startswith(("ALARM ", "aw:", "A:", "GPS ", "dropped so far"))
        line = line.removeprefix(NOT_SAVED)
        if is_mission_order(self.line):
            return line.startswith(("revision ", "refused: "))
        return bool(_REPLY.match(line))


def read_order(word: str, argument: str | None) -> OrderLine:
    if argument and (told := re.fullmatch(r"tell(?::([^,]+))?", word)):
        return _checked_order(f"$CRINS,{told[1] or ''},{argument}")
    word = "tell" if word.startswith("tell:") and not argument else word
    if word in WORDS or word == "revision":
        if argument is not None:
            raise refuse(_ORDER, f"nothing may follow {word}")
        return OrderLine(WORDS[word].value if word in WORDS else ASK)
    if word == "rollback":
        return _checked_order(f"{ROLL_BACK},{argument}" if argument else ROLL_BACK)
    if word == "mission":
        raise refuse(_ORDER, "send a mission from the shell: drivetree operate PORT mission FILE")
    if word not in _WITH_ARGUMENT:
        known = [*WORDS, *_WITH_ARGUMENT, "mission", "revision", "rollback", "listen", "hello"]
        raise refuse(_ORDER, unknown("order", word, known))
    if not argument:
        raise refuse(_ORDER, f"{word} needs {_WITH_ARGUMENT[word]}")
    if word == "set":
        return _checked_order(f"$CRSET,{argument.replace('=', ',', 1)}")
    if word == "sensor":
        return _checked_order(f"$CRSEN,{argument.replace('=', ',', 1)}")
    if word == "wind":
        return _checked_order(f"$CRWND,{argument}")
    if word == "goal":
        return _checked_order(f"$CRGOL,{argument}")
    if word == "send":
        return _checked_order(argument)
    return route_order(_read_points(argument), replace=word == "replace")


def route_order(points: Sequence[LatLon], *, replace: bool) -> OrderLine:
    name = "$CRRTE" if replace else "$CRWPT"
    positions = (position_text(point, 4).replace(",", "") for point in points)
    return OrderLine(f"{name},{len(points)},{','.join(positions)}")


def _checked_order(line: str) -> OrderLine:
    if not (line.isascii() and line.isprintable()):
        raise refuse(_ORDER, "a line must be printable ASCII")
    order = parse(line)
    if isinstance(order, Refusal):
        raise refuse(_ORDER, f"the robot would refuse this line: {order.reason}")
    if isinstance(order, Waypoints) and order.problem:
        raise refuse(_ORDER, order.problem)
    return OrderLine(line.strip())


def _read_points(file: str) -> tuple[LatLon, ...]:
    from drivetree.world.routes.picking import file_and_pick
    from drivetree.world.routes.reading import read_route

    route = read_route(*file_and_pick(file, Where(file), "route"))
    complain(*(f"{where}: warning: {message}" for where, message in route.warnings))
    if len(route.points) > MOST_WAYPOINTS_AHEAD:
        raise refuse(Where(file), f"at most {MOST_WAYPOINTS_AHEAD} waypoints can be sent")
    return route.points
