"""Frontier-based exploration."""

from collections.abc import Generator, Iterator
from math import copysign, tau
from typing import Any, ClassVar

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.leaves.navigation.grid_navigator import GridNavigator
from drivetree.behaviours.leaves.recovery.contact import escape_contact
from drivetree.world.control.pure_pursuit import TURN_RATE
from drivetree.world.geometry.plane import Point
from drivetree.world.planning.exploration.frontiers import SensorModel, choose_viewpoint
from drivetree.world.units import Duration, Speed

_MIN_GAIN = 0.025  # The least unknown area worth a visit, as a share of the area in sensor range.
_MAX_MISSES = 25  # Viewpoints in a row that it may fail to reach.
_BLIND = 5.0  # Seconds without ranges, after which it must drive over the floor to map it.
_LIFTED_TIMEOUT = 60.0  # Seconds that it waits for a dropped wheel to be back on the floor.


class Frontiers(Leaf):
    """Map a floor: go to the viewpoint that shows most for the least travel, scan, and repeat.

    SUCCESS when nothing reachable is left to see, or its time is up. FAILURE if it is stuck, lost
    or can reach no viewpoint. Each is tried only once. After a halt it carries on from where it is.

    Example: `frontiers: {speed: 0.2 m/s, time_limit: 2 h}`
    """

    _progress_types: ClassVar = {"spent": list[Point]}
    needs = ("wheels", "contact")
    suits_cars = False
    speed: Speed = param("0.25 m/s", above=0, doc="The top speed.", live=True)
    time_limit: Duration = param("6 h", above=0, doc="End after this long, not counting halts.")

    def setup(self, **kwargs: Any) -> None:
        robot = self.board.robot
        reach = max((beam.reach for beam in robot.beams), default=0.0)
        self._sensor = SensorModel(robot.length / 2, robot.length / 2 + reach)
        self._by_touch = SensorModel(robot.length / 2, robot.length / 2)
        self.board.map.start()

    def initialise(self) -> None:
        self.feedback_message = ""
        if not self.progress:
            self.progress.update(spent=[], missed=0, missed_in_a_row=0, seconds=0.0)
        self._ticks = self._explore()

    def update(self) -> Status:
        self.progress["seconds"] += self.board.dt
        if self.progress["seconds"] >= self.time_limit:
            return self._finish(Status.SUCCESS, "its time is up")
        if self.board.pose.speed is None:
            return Status.RUNNING
        try:
            next(self._ticks)
        except StopIteration as end:
            return self._finish(*end.value)
        return Status.RUNNING

    def terminate(self, new_status: Status) -> None:
        self.board.map.frontiers = ()

    def _explore(self) -> Generator[None, None, tuple[Status, str]]:
        board, progress = self.board, self.progress
        yield from self._scan()
        while progress["missed_in_a_row"] < _MAX_MISSES:
            if board.map.slip_detector.trouble:
                return Status.FAILURE, board.map.slip_detector.trouble
            began = board.time
            while board.contact.wheel_drop:
                if board.has_elapsed(_LIFTED_TIMEOUT, began):
                    return Status.FAILURE, "a wheel is off the floor"
                yield
            here = board.pose.x, board.pose.y
            is_blind = board.range.doubted or board.range.switched_off or board.range.age > _BLIND
            sensor = self._by_touch if is_blind else self._sensor
            min_gain = _MIN_GAIN * sensor.max_range**2 * tau / 2
            choice = yield from choose_viewpoint(
                board.map.grid, here, sensor, progress["spent"], min_gain
            )
            if choice is None:
                return Status.SUCCESS, "nothing in reach is left to see"
            board.map.frontiers = choice.others
            x, y = choice.path.points[-1].tolist()
            navigator = GridNavigator(
                board, (x, y), self.speed, max_penalty=2, may_squeeze=False, path=choice.path
            )
            area = board.map.area
            while (status := navigator.step()) is Status.RUNNING:
                yield
                navigator.speed = self.speed
            if not sensor.is_short_range:
                yield from self._scan()
            progress["spent"].append((x, y))
            is_missed = status is Status.FAILURE
            progress["missed"] += is_missed
            is_futile = is_missed and board.map.area <= area
            progress["missed_in_a_row"] = progress["missed_in_a_row"] + 1 if is_futile else 0
            yield
        return Status.FAILURE, f"it could reach none of the last {_MAX_MISSES} spots"

    def _scan(self) -> Iterator[None]:
        """Turn a full circle, opposite to the net turn so far, so that scale errors cancel."""
        board, pose = self.board, self.board.pose
        yield from escape_contact(board)
        turned, began = pose.turned, board.time
        rate = copysign(TURN_RATE, -turned)
        while abs(pose.turned - turned) < tau - 0.2 and not board.has_elapsed(15.0, began):
            board.command.drive(0.0, rate)
            yield
            if board.contact.cliff or board.reflex.stopped:
                yield from escape_contact(board)
                return

    def _finish(self, status: Status, why: str) -> Status:
        board, progress = self.board, self.progress
        self.feedback_message = (
            f"discovery ended with {board.map.area:.1f} m² mapped: {why} "
            f"({progress['missed']} of {len(progress['spent'])} spots given up)"
        )
        board.report(self.feedback_message, alarm=status is Status.FAILURE)
        progress.clear()
        return status
