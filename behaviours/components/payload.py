"""The instrument that the robot carries, and when it last measured."""

from typing import ClassVar

from drivetree.behaviours.components.component import Component
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.mission import MissionState
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.route import RouteProgress
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings, Record
from drivetree.world.state.stored import (
    Added,
    Count,
    Size,
    State,
)
from drivetree.world.units import Distance, Duration


class Payload(SensorSection, Component):
    """The instrument that the robot carries, its records, and when it last measured."""

    gives = "payload"
    needs = ("payload",)  # It is built for any robot, as records can come without that sensor.
    stored: ClassVar = {
        **dict.fromkeys(("measurements", "waypoints_measured", "records"), Count),
        **dict.fromkeys(("ended_at", "ended_odometer"), float),
        "distance_since": Size,
        "newest": Record | None,
        "newest_utc": Added(float | None),
    }

    records: int
    """How many records have arrived."""
    measurements: int
    """How many measurements have been finished."""
    distance_since: Distance
    """Driven since the last measurement ended, or the start. Reversing takes nothing off."""
    time_since: Duration
    """Since the last measurement ended, or the start."""

    def __init__(
        self,
        context: Context,
        pose: Pose,
        mission: MissionState,
        route: RouteProgress | None = None,
    ) -> None:
        super().__init__(context.robot.sensor("payload"))
        self._context, self._pose, self._route = context, pose, route
        self.newest: Record | None = None
        """The last record to arrive."""
        self.newest_utc: float | None = None
        self._clock = mission.clock
        self.fresh: tuple[Record, ...] = ()
        """The records that arrived on this tick."""
        self.records = self.measurements = self.waypoints_measured = 0
        self.distance_since = self.time_since = self.ended_at = self.ended_odometer = 0.0

    @property
    def owed(self) -> int:
        """How many of the waypoints reached have yet to have their measurement."""
        return self._route.laps.reached - self.waypoints_measured if self._route else 0

    def update(self, readings: Readings) -> None:
        self.fresh = records = readings.records
        if records:
            self.newest = records[-1]
            self.newest_utc = self._clock.at(self.newest.time)
            self.records += len(records)
        self.time_since = readings.time - self.ended_at
        if (driven := self._pose.odometer - self.ended_odometer) > self.distance_since:
            self.distance_since = driven

    def count_measurement(self, *, for_waypoint: bool) -> None:
        self.measurements += 1
        if for_waypoint and self.owed:
            self.waypoints_measured += 1
        self.ended_at, self.ended_odometer = self._context.time, self._pose.odometer
        self.time_since = self.distance_since = 0.0

    def set_state(self, state: State) -> None:
        super().set_state(state)
        if self.owed < 0:
            measured = self.waypoints_measured
            raise ValueError(f"{measured} waypoints measured, of {measured + self.owed} reached")
