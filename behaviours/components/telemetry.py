"""Deciding what the robot tells its operator, and when."""

from functools import lru_cache
from math import atan2, floor, hypot
from typing import TYPE_CHECKING

from drivetree.hal.interface import Message
from drivetree.hal.link import telemetry
from drivetree.hal.link.telemetry import Sight, printable
from drivetree.hal.readings import Record
from drivetree.hal.robot import Robot
from drivetree.world.geometry.geodesy import GeodesicLine, LatLon, LocalFrame
from drivetree.world.planning.itinerary import Leg

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard

WHEELS_INTERVAL = 10.0
NAVIGATION_INTERVAL = 60.0
COMPLAINT_INTERVAL = 5.0
GPS_FAULT_INTERVAL = 60.0
"""The least time between reports of a receiver that keeps failing."""

_GPS_GRACE = 2.0
_LEAST_MOVE = 5.0
_BASING_SPACING = 1000.0
_BASING_REACHED = 45.0


class Telemetry:
    def __init__(self, robot: Robot) -> None:
        self.replies: list[str] = []
        self.status_is_due = False
        gps = robot.sensors.get("gps")
        self._gps_patience = gps.stale_after + _GPS_GRACE if gps else None
        self._gps_fault_is_told = False
        self._gps_fault_at = -GPS_FAULT_INTERVAL
        self._complained_at = -COMPLAINT_INTERVAL
        self._wheels_at = 0.0
        self._navigation_at = -NAVIGATION_INTERVAL
        self._last_place: tuple[float, float, float] | None = None
        """x, y and the odometer when the navigation line was last due."""

    def complain(self, board: "Blackboard", text: str) -> None:
        """Reply, but not to every one of a stream of keys or joystick positions."""
        if board.has_elapsed(COMPLAINT_INTERVAL, self._complained_at):
            self._complained_at = board.time
            self.replies.append(text)

    def compose(self, board: "Blackboard") -> tuple[Message, ...]:
        messages = _alarms(board) if board.events else []
        if self.status_is_due:
            self.status_is_due = False
            self.replies += _status(board)
        if self.replies:
            messages += [Message("reply", printable(text)) for text in self.replies]
            self.replies.clear()
        if self._gps_patience is not None:
            if board.pose.fix_age <= self._gps_patience:
                self._gps_fault_is_told = False
            elif not self._gps_fault_is_told:
                messages += self._gps_fault(board)
        if board.operator.manual:
            messages += self._wheels(board)
        else:
            self._wheels_at = board.time
        if board.time - self._navigation_at >= NAVIGATION_INTERVAL and board.pose.frame:
            messages += self._navigation(board, board.pose.frame)
        if board.payload.fresh:
            messages += map(_data, board.payload.fresh)
        return tuple(messages) if messages else ()

    def _gps_fault(self, board: "Blackboard") -> list[Message]:
        if not board.has_elapsed(GPS_FAULT_INTERVAL, self._gps_fault_at):
            return []
        self._gps_fault_is_told, self._gps_fault_at = True, board.time
        text = telemetry.GPS_GARBLED if board.gps.valid else telemetry.GPS_INVALID
        return [Message("telemetry", text)]

    def _wheels(self, board: "Blackboard") -> list[Message]:
        if not board.has_elapsed(WHEELS_INTERVAL, self._wheels_at):
            return []
        self._wheels_at = board.time
        return [Message("telemetry", telemetry.wheels_line(*_sides(board)))]

    def _navigation(self, board: "Blackboard", frame: LocalFrame) -> list[Message]:
        pose, itinerary = board.pose, board.route.itinerary
        last, self._last_place = self._last_place, (pose.x, pose.y, pose.odometer)
        self._navigation_at = board.time
        if last is None or itinerary.leg is None or abs(pose.odometer - last[2]) < _LEAST_MOVE:
            return []
        here = frame.to_latlon(pose.x, pose.y)

        def sight(east: float, north: float) -> Sight:
            return Sight(hypot(east, north), frame.bearing(atan2(north, east), here))

        def towards(point: LatLon) -> Sight:
            x, y = frame.to_plane(point)
            return sight(x - pose.x, y - pose.y)

        waypoint, basing_point = itinerary.points[itinerary.reached], _basing_point(itinerary.leg)
        line = telemetry.navigation_line(
            waypoint,
            basing_point,
            here,
            to_waypoint=Sight(itinerary.distance, towards(waypoint).bearing),
            to_basing_point=towards(basing_point),
            made_good=sight(pose.x - last[0], pose.y - last[1]),
        )
        return [Message("telemetry", line)]


def _data(record: Record) -> Message:
    return Message("data", printable(record.text))


def _alarms(board: "Blackboard") -> list[Message]:
    alarms = [event.message for event in board.events if event.kind == "alarm"]
    if alarms and (position := board.pose.position):
        alarms = [f"{text} at {telemetry.position_text(position)}" for text in alarms]
    elif alarms and "gps" not in board.robot.sensors:
        alarms = [f"{text} at x {board.pose.x:.2f} m, y {board.pose.y:.2f} m" for text in alarms]
    return [Message("alarm", printable(f"ALARM {text}")) for text in alarms]


def _status(board: "Blackboard") -> list[str]:
    """The original's line, and then in words whatever that cannot say."""
    mode, operator = board.mission.mode, board.operator
    line = telemetry.status_line(mode, *_sides(board))
    hold = ", stopped" if operator.stopped else ", paused" if operator.paused else ""
    if mode in telemetry.MODE_NUMBERS and not hold:
        return [line]
    return [line, f"mode {mode}{hold.removeprefix(f', {mode}')}"]


def _sides(board: "Blackboard") -> tuple[float, float]:
    """What the tree asks of each side, within the wheels' limit, as a share of full speed."""
    if board.operator.stopped:
        return 0.0, 0.0
    drive = board.robot.drive
    left, right = drive.wheel_speeds(board.command.speed, board.command.turn_rate)
    whole = drive.full_speed * max(1.0, abs(left) / drive.max_speed, abs(right) / drive.max_speed)
    return left / whole, right / whole


def _basing_point(leg: Leg) -> LatLon:
    length = leg.line.length
    parts = max(1, floor(length / _BASING_SPACING))
    passed = floor(max(0.0, leg.along + _BASING_REACHED) * parts / max(length, _BASING_REACHED))
    return _point_on(leg.line, length * min(passed + 1, parts) / parts)


@lru_cache(maxsize=1)
def _point_on(line: GeodesicLine, along: float) -> LatLon:
    return line.at(along)[0]
