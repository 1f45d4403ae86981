"""Deciding what the robot tells its operator, and when."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from math import atan2, floor, hypot

from drivetree.behaviours.components.command import Requests
from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import TIME_TOLERANCE, Context
from drivetree.behaviours.components.deadline import DeadlineMonitor
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.mission import MissionState
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.payload import Payload
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.route import RouteProgress
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.interface import Message
from drivetree.hal.link import telemetry
from drivetree.hal.link.telemetry import Sight, printable
from drivetree.world.environment.dates import show_utc
from drivetree.world.geometry.geodesy import GeodesicLine, LatLon, LocalFrame
from drivetree.world.planning.leg import Leg

WHEELS_INTERVAL = 10.0
NAVIGATION_INTERVAL = 60.0
COMPLAINT_INTERVAL = 5.0
GPS_FAULT_INTERVAL = 60.0
"""The least time between reports of a receiver that keeps failing."""

_GPS_GRACE = 2.0
_LEAST_MOVE = 5.0
_BASING_SPACING = 1000.0
_BASING_REACHED = 45.0
_ASCII_UNITS = str.maketrans({"°": "deg", "µ": "u", "Ω": "ohm", "²": "2", "³": "3"})
"""The link carries only ASCII."""


class Telemetry(Component):
    """Composes the lines for the operator: alarms, replies, periodic reports and records."""

    gives = "telemetry"

    def __init__(
        self,
        context: Context,
        sensors: Mapping[str, SensorSection],
        requests: Requests,
        mission: MissionState,
        operator: Operator,
        pose: Pose,
        payload: Payload,
        doubts: Doubts,
        deadline_monitor: DeadlineMonitor,
        route: RouteProgress | None = None,
    ) -> None:
        robot = context.robot
        self._context, self._sensors, self._requests = context, sensors, requests
        self._mission, self._operator, self._pose = mission, operator, pose
        self._payload, self._doubts, self._route = payload, doubts, route
        self._reports_due = {name: 0.0 for name, each in robot.sensors.items() if each.report_every}
        """When each sensor that is reported has its next line."""
        self._deadline = deadline_monitor
        self.replies: list[str] = []
        self.status_is_due = False
        self.revision_lines: tuple[str, ...] = ()
        """What the status says of the mission, once the operator has begun to replace it."""
        gps = robot.sensors.get("gps")
        self._gps_patience = gps.stale_after + _GPS_GRACE if gps else None
        self._gps_fault_is_told = False
        self._gps_fault_at = -GPS_FAULT_INTERVAL
        self._complained_at = -COMPLAINT_INTERVAL
        self._wheels_at = 0.0
        self._navigation_at = -NAVIGATION_INTERVAL
        self._last_place: tuple[float, float, float] | None = None
        """x, y and the odometer when the navigation line was last due."""

    def complain(self, text: str) -> None:
        """Reply, but not to every one of a stream of keys or joystick positions."""
        if self._context.has_elapsed(COMPLAINT_INTERVAL, self._complained_at):
            self._complained_at = self._context.time
            self.replies.append(text)

    def compose(self) -> tuple[Message, ...]:
        """What to send on this tick, the most urgent first. Call it once, after the tree."""
        messages = self._alarms() if self._context.events else []
        if self.status_is_due:
            self.status_is_due = False
            self.replies += self._status()
        if self.replies:
            messages += [Message("reply", printable(text)) for text in self.replies]
            self.replies.clear()
        if self._gps_patience is not None:
            if self._pose.fix_age <= self._gps_patience:
                self._gps_fault_is_told = False
            elif not self._gps_fault_is_told:
                messages += self._gps_fault()
        if self._operator.manual:
            messages += self._wheels()
        else:
            self._wheels_at = self._context.time
        if self._context.time - self._navigation_at >= NAVIGATION_INTERVAL and self._pose.frame:
            messages += self._navigation(self._pose.frame)
        if self._reports_due:
            messages += self._reports()
        if self._payload.fresh:
            messages += self._records()
        return tuple(messages) if messages else ()

    def _records(self) -> Iterator[Message]:
        """UTC has a line of its own, so that a program that parses a record finds it unchanged."""
        for time, text in self._payload.fresh:
            yield Message("data", printable(text))
            if utc := show_utc(self._mission.clock.at(time)):
                yield Message("data", telemetry.UTC_MARK + utc)

    def _gps_fault(self) -> list[Message]:
        if not self._context.has_elapsed(GPS_FAULT_INTERVAL, self._gps_fault_at):
            return []
        self._gps_fault_is_told, self._gps_fault_at = True, self._context.time
        text = telemetry.GPS_GARBLED if self._sensors["gps"].valid else telemetry.GPS_INVALID
        return [Message("telemetry", text)]

    def _wheels(self) -> list[Message]:
        if not self._context.has_elapsed(WHEELS_INTERVAL, self._wheels_at):
            return []
        self._wheels_at = self._context.time
        return [Message("telemetry", telemetry.wheels_line(*self._sides()))]

    def _navigation(self, frame: LocalFrame) -> list[Message]:
        pose, itinerary = self._pose, self._route.itinerary if self._route else None
        last, self._last_place = self._last_place, (pose.x, pose.y, pose.odometer)
        self._navigation_at = self._context.time
        if not (last and itinerary and itinerary.leg) or abs(pose.odometer - last[2]) < _LEAST_MOVE:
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

    def _alarms(self) -> list[Message]:
        alarms = [event.message for event in self._context.events if event.kind == "alarm"]
        if alarms and (position := self._pose.position):
            alarms = [f"{text} at {telemetry.position_text(position)}" for text in alarms]
        elif alarms and "gps" not in self._context.robot.sensors:
            alarms = [
                f"{text} at x {self._pose.x:.2f} m, y {self._pose.y:.2f} m" for text in alarms
            ]
        return [Message("alarm", printable(f"ALARM {text}")) for text in alarms]

    def _status(self) -> list[str]:
        """The Cool Robot's status line, and then in words whatever that cannot say."""
        mode, operator = self._mission.mode, self._operator
        line = telemetry.status_line(mode, *self._sides())
        hold = ", stopped" if operator.stopped else ", paused" if operator.paused else ""
        lines = [line]
        if hold or mode not in telemetry.MODE_NUMBERS:
            lines.append(f"mode {mode}{hold.removeprefix(f', {mode}')}")
        lines += (*self._mission.status_lines(), *self._deadline.status_lines())
        lines += (each.translate(_ASCII_UNITS) for each in self._doubts.status_lines())
        lines += self.revision_lines
        return [*lines, *map(self._sensor_line, self._reports_due), *self._output_lines()]

    def _sides(self) -> tuple[float, float]:
        """What the tree asks of each side, within the wheels' limit, as a share of full speed."""
        if self._operator.stopped:
            return 0.0, 0.0
        drive = self._context.robot.drive
        left, right = drive.wheel_speeds(*self._requests.motion[:2])
        whole = drive.full_speed * max(
            1.0, abs(left) / drive.max_speed, abs(right) / drive.max_speed
        )
        return left / whole, right / whole

    def _reports(self) -> list[Message]:
        now, fitted = self._context.time, self._context.robot.sensors
        due = [name for name, at in self._reports_due.items() if now >= at - TIME_TOLERANCE]
        self._reports_due.update((name, now + fitted[name].report_every) for name in due)
        return [Message("telemetry", printable(self._sensor_line(name))) for name in due]

    def _sensor_line(self, name: str) -> str:
        section = self._sensors[name]
        if not section.valid:
            return f"{name}: no reading"
        return self._context.robot.sensors[name].show(vars(section)).translate(_ASCII_UNITS)

    def _output_lines(self) -> list[str]:
        """What the tree asks of each output."""
        is_held = self._operator.stopped or self._operator.stop_lapsed
        asked = self._requests.outputs({"stop"} if is_held else set())
        return [
            each.show(asked[name]).translate(_ASCII_UNITS)
            for name, each in self._context.robot.outputs.items()
        ]


def _basing_point(leg: Leg) -> LatLon:
    length = leg.line.length
    parts = max(1, floor(length / _BASING_SPACING))
    passed = floor(max(0.0, leg.along + _BASING_REACHED) * parts / max(length, _BASING_REACHED))
    return _point_on(leg.line, length * min(passed + 1, parts) / parts)


@lru_cache(maxsize=1)
def _point_on(line: GeodesicLine, along: float) -> LatLon:
    return line.at(along)[0]
