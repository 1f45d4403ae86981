"""Sending a mission, or a rollback, over a live link until the robot has given its verdict."""

import re
from collections.abc import Sequence

from drivetree.hal.link.frames import NOT_SAVED
from drivetree.hal.link.mission_orders import ASK, MissionPart, read_ranges
from drivetree.tools.output import complain
from drivetree.tools.station.orders import OrderLine
from drivetree.tools.station.port import NOT_OBEYED, OBEYED, UNCONFIRMED, StationPort

_MOST_SETBACKS = 3
"""Exchanges in a row that get no further, as when the robot restarts or a reply is lost."""
_CHECKING = re.compile(r"revision (\w+) is being checked")


def send_mission(port: StationPort, parts: Sequence[MissionPart], timeout: float) -> int:
    """Send the parts that the robot lacks. Returns the exit status."""
    name, total = parts[0].revision, len(parts)
    lacks = re.compile(rf"revision {name} lacks parts ([\d,-]+) of {total}")
    line, fewest, setbacks, has_sent = ASK if parts[1:] else parts[0].line, total + 1, 0, False
    while setbacks < _MOST_SETBACKS:
        reply, failure, is_sent = _exchange(port, line, timeout)
        has_sent |= is_sent and line != ASK
        if reply.removeprefix(NOT_SAVED).startswith(f"revision {name} runs"):
            return _obeyed(reply)
        if reply.startswith("refused: the robot has no revision"):
            complain("give --from the files that it runs, and its --route; or leave --from out")
        if reply.startswith("refused:") or (has_sent and f"{name} was refused" in reply):
            return NOT_OBEYED
        if failure and "restarted" not in failure:
            complain(f"{failure}: give the same command again, to send what the robot lacks")
            return UNCONFIRMED if has_sent and min(fewest, total) <= 1 else NOT_OBEYED
        found = lacks.search(reply)
        lacking = read_ranges(found[1]) if found else set(range(1, total + 1))
        if not reply or _CHECKING.search(reply):
            line, setbacks = ASK, setbacks + 1
        else:
            is_further = len(lacking) < fewest or line == parts[min(lacking) - 2].line
            line, setbacks = parts[min(lacking) - 1].line, 0 if is_further else setbacks + 1
            fewest = len(lacking)
    complain("the robot's verdict did not come; ask for the revision")
    return UNCONFIRMED


def roll_back(port: StationPort, line: str, timeout: float) -> int:
    """It is sent only once, since a second would go back further."""
    reply, failure, is_sent = _exchange(port, line, timeout)
    if reply.startswith("refused:"):
        return NOT_OBEYED
    if not is_sent:
        complain(f"{failure}: nothing done")
        return NOT_OBEYED
    if reply and not _CHECKING.search(reply):
        return _obeyed(reply)
    complain(f"{failure or 'the verdict did not come'}: ask for the revision")
    return UNCONFIRMED


def _obeyed(reply: str) -> int:
    return UNCONFIRMED if reply.startswith(NOT_SAVED) else OBEYED


def _exchange(port: StationPort, line: str, timeout: float) -> tuple[str, str, bool]:
    """The last reply to a line, once any check has ended; why it failed; whether it was sent."""
    station = port.station
    delivery = station.send(OrderLine(line), port.now)
    try:
        while not (delivery.is_acked or delivery.failure or station.problem):
            port.step()
        until = port.now + timeout
        while delivery.is_acked and port.now < until:
            if delivery.replies and not _CHECKING.search(delivery.replies[-1]):
                break
            port.step()
    except OSError:
        return "", station.problem or "the link closed", delivery.is_sent
    return "".join(delivery.replies[-1:]), delivery.failure or station.problem, delivery.is_sent
