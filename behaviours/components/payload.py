"""The instrument that the robot carries, and when it last measured."""

from math import isfinite
from typing import TYPE_CHECKING

from drivetree.behaviours.components.route import RouteProgress
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import PayloadSample, Record
from drivetree.hal.robot import Sensor
from drivetree.world.units import Distance, Duration

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard


class Payload(SensorSection):
    needs = ("payload",)
    powered: bool | None = None
    """Whether the payload says that it has power."""
    records: int = 0
    """How many records have arrived."""
    newest: Record | None = None
    """The last record to arrive."""
    fresh: tuple[Record, ...] = ()
    """The records that arrived on this tick."""
    measurements: int = 0
    """How many measurements have been finished."""
    distance_since: Distance = 0.0
    """Driven since the last measurement ended, or the start. Reversing takes nothing off."""
    time_since: Duration = 0.0
    """Since the last measurement ended, or the start."""

    def __init__(self, sensor: Sensor | None) -> None:
        super().__init__(sensor)
        self._route: RouteProgress | None = None
        self.waypoints_measured = 0
        self.ended_at = self.ended_odometer = 0.0

    def absorb(self, sample: PayloadSample | None, now: float) -> None:
        if sample is not None:
            time, powered = sample
            if (age := now - time) <= self._stale_after and isfinite(time):
                self._newest = sample
                self.valid = True
                self.age = age
                self.time = time
                self.powered = powered
                return
        super().absorb(sample, now)

    @property
    def owed(self) -> int:
        """How many of the waypoints reached have yet to have their measurement."""
        if (route := self._route) is None:
            return 0
        reached = route.itinerary.reached - route.starts
        return (reached if reached > 0 else 0) - self.waypoints_measured

    def update(self, board: "Blackboard", records: tuple[Record, ...]) -> None:
        self.fresh = records
        self._route = board.route
        if records:
            self.newest = records[-1]
            self.records += len(records)
        self.time_since = board.time - self.ended_at
        if (driven := board.pose.odometer - self.ended_odometer) > self.distance_since:
            self.distance_since = driven

    def count_measurement(self, board: "Blackboard", *, for_waypoint: bool) -> None:
        self.measurements += 1
        if for_waypoint and self.owed:
            self.waypoints_measured += 1
        self.ended_at, self.ended_odometer = board.time, board.pose.odometer
        self.time_since = self.distance_since = 0.0
