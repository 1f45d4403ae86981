"""Following an autopilot's mission from item to item, as ArduPilot's Rover would."""

from collections.abc import Iterable, Sequence
from functools import partial
from math import isfinite

from drivetree.world.faults import Fault, Where, refuse
from drivetree.world.routes.figures import MAX_POINTS, Geometry, RawPoint
from drivetree.world.routes.formats import mavlink
from drivetree.world.routes.formats.mavlink import Item, command_name, is_unset, number
from drivetree.world.routes.route import PointDetails

_LOITER_FOR_EVER, _LOITER_TIME, _RETURN_TO_LAUNCH = 17, 19, 20
_DELAY = 93
_GROUND_SPEEDS = (0, 1)
"""Air speed and ground speed are one to a rover. The other types are of climbing."""
_JUMP, _CHANGE_SPEED, _TAG, _JUMP_TO_TAG = 177, 178, 600, 601
_FOR_EVER, _DEFAULT_SPEED = -1, -2


def mission(items: Iterable[Item | Fault], home: RawPoint | None, where: Where) -> Geometry:
    """Its waypoints as they are listed, with the means to have them as they are driven."""
    listed = list(items)
    route = mavlink.mission(listed, home, where)
    route.as_driven = partial(_drive, listed, home if home and not is_unset(home) else None, route)
    return route


def _drive(items: Sequence[Item | Fault], home: RawPoint | None, listed: Geometry) -> Geometry:
    first = next(each for each in listed.entries if isinstance(each, RawPoint))
    run = _Interpreter([each for each in items if isinstance(each, Item)], home or first)
    if home:
        run.points.append(run.home)
    run.run()
    warnings = [*(each for each in items if isinstance(each, Fault)), *run.warnings]
    driven = Geometry("route", "", listed.where, [*(run.points or [first])], warnings)
    driven.loop_from = run.loop_from
    return driven


def _value(text: str, what: str, item: Item) -> float:
    """MAVLink writes NaN for no value, and a `.plan` null."""
    value = number(text or "0", what, item.position.where)
    return value if isfinite(value) else 0.0


class _Interpreter:
    """Unrolls the jumps, and gives each waypoint the speed, hold and radius that apply to it."""

    def __init__(self, items: list[Item], home: RawPoint) -> None:
        self._items = items
        self.home = home._replace(details=PointDetails({"name": "home"}, is_home=True))
        self.points: list[RawPoint] = []
        self.warnings: dict[Fault, None] = {}
        self.loop_from: int | None = None
        self._speed: float | None = None
        self._jumps: dict[int, int] = {}
        """How often each has been taken. A loop that has run out counts afresh the next time."""
        self._seen: dict[object, int] = {}
        self._targets = {
            (item.command == _TAG, _value(text, "number", item)): index
            for index, item in reversed(list(enumerate(items)))
            for text in [item.first_parameter if item.command == _TAG else item.number]
        }

    def run(self) -> None:
        index: int | None = 0
        for _ in range(5 * MAX_POINTS):
            if index is None or index >= len(self._items):
                return
            index = self._obey(index, self._items[index])
            if len(self.points) > MAX_POINTS:
                break
        problem = f"with its jumps written out, the mission is too long: the limit is {MAX_POINTS}"
        raise refuse(self.home.where, f"{problem} points")

    def _obey(self, index: int, item: Item) -> int | None:
        """Returns the index of the next item, or None at the end."""
        command = item.command
        if command in (_JUMP, _JUMP_TO_TAG):
            return self._jump(index, item)
        if command in mavlink.WAYPOINTS | mavlink.LOITERS:
            self._go_to(item)
        elif command == _RETURN_TO_LAUNCH:
            self.points.append(
                self.home._replace(details=self.home.details._replace(speed=self._speed))
            )
        elif (
            command == _CHANGE_SPEED
            and _value(item.first_parameter, "type", item) in _GROUND_SPEEDS
        ):
            speed = _value(item.second_parameter, "speed", item)
            self._speed = speed if speed > 0 else None if speed == _DEFAULT_SPEED else self._speed
        elif command == _DELAY and (delay := _value(item.first_parameter, "delay", item)) >= 0:
            self._hold(delay, item)
        elif command != _TAG:
            self._warn(item, f"skipped {command_name(item)}, which is not obeyed")
        if command == _LOITER_FOR_EVER:
            self._warn(item, "the route ends here, where an autopilot would loiter for ever")
            return None
        return index + 1

    def _go_to(self, item: Item) -> None:
        if item.frame not in mavlink.GLOBAL_FRAMES:
            self._warn(
                item, f"skipped a waypoint in frame {item.frame}, not latitude and longitude"
            )
            return
        if not is_unset(item.position):  # Otherwise it means where the robot is.
            is_waypoint = item.command == mavlink.WAYPOINT
            radius = _value(item.second_parameter, "radius", item) if is_waypoint else 0.0
            details = PointDetails(speed=self._speed, radius=radius if radius > 0 else None)
            self.points.append(item.position._replace(details=details))
        if item.command in (*mavlink.WAYPOINTS, _LOITER_TIME):
            self._hold(_value(item.first_parameter, "hold time", item), item)
        elif item.command != _LOITER_FOR_EVER:
            self._warn(item, f"command {item.command} (loiter) is driven as a plain waypoint")

    def _hold(self, seconds: float, item: Item) -> None:
        if seconds > 0 and not self.points:
            self._warn(item, "skipped a hold that comes before any waypoint or home")
        elif seconds > 0:
            details = self.points[-1].details
            details = details._replace(hold=details.hold + seconds)
            self.points[-1] = self.points[-1]._replace(details=details)

    def _jump(self, index: int, item: Item) -> int | None:
        wanted = _value(item.first_parameter, "target", item)
        times, taken = _value(item.second_parameter, "count", item), self._jumps.get(index, 0)
        target = self._targets.get((item.command == _JUMP_TO_TAG, wanted))
        if target is None:
            self._warn(item, f"the route ends at this jump, as there is no item {wanted:g}")
            return None
        if times == _FOR_EVER:
            state = index, self._speed, tuple(self._jumps.items())
            if state not in self._seen:
                self._seen[state] = len(self.points)
                return target
            if self._seen[state] < len(self.points):
                self.loop_from = self._seen[state]
            self._warn(item, "this jump repeats for ever, so the route has no end")
            return None
        if taken < times:
            self._jumps[index] = taken + 1
            return target
        self._jumps.pop(index, None)
        return index + 1

    def _warn(self, item: Item, message: str) -> None:
        self.warnings[Fault(item.position.where, message)] = None
