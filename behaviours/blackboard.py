"""Everything that a node may know, and the one command that it may give."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, get_type_hints

from drivetree.behaviours.components.bounds import Bounds
from drivetree.behaviours.components.dock import Dock
from drivetree.behaviours.components.floor_sensors import Base, Contact, Range
from drivetree.behaviours.components.home import Home
from drivetree.behaviours.components.locator import Locator
from drivetree.behaviours.components.map import Map
from drivetree.behaviours.components.mission import Demand, MissionState, Variables
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.path import PathState
from drivetree.behaviours.components.payload import Payload
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.reflexes.reflex import Reflex
from drivetree.behaviours.components.route import RouteProgress
from drivetree.behaviours.components.section import Section
from drivetree.behaviours.components.sensors import (
    Compass,
    Gps,
    Link,
    Motors,
    PowerSupply,
    SensorSection,
    Tilt,
    Wheels,
)
from drivetree.behaviours.components.traction import Traction
from drivetree.behaviours.components.wind import Wind
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Robot
from drivetree.world.routes.route import Route

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence

# A hundred ticks of 0.1 s must count as 10 s, however the sum was rounded.
TIME_TOLERANCE = 1e-6


class Event(NamedTuple):
    time: float
    kind: str
    """`note`, `alarm`, or `mode` for a change of mode."""
    message: str


class Blackboard:
    """One engine's blackboard. Each section stays the same object for the whole run."""

    gps: Gps
    compass: Compass
    wheels: Wheels
    tilt: Tilt
    wind: Wind
    power: PowerSupply
    motors: Motors
    link: Link
    contact: Contact
    range: Range
    base: Base
    reflex: Reflex
    payload: Payload
    traction: Traction
    operator: Operator
    pose: Pose
    locator: Locator
    map: Map
    dock: Dock
    path: PathState
    route: RouteProgress
    home: Home
    bounds: Bounds
    mission: MissionState
    vars: Variables
    command: Demand

    def __init__(
        self,
        robot: Robot,
        period: float,
        route: Route | None,
        variables: Mapping[str, object],
        geofence: "Geofence | None" = None,
    ) -> None:
        self.robot = robot
        self.period = period
        """The nominal seconds from one tick to the next."""
        self.time = 0.0
        """Seconds from the start, as the readings gave it."""
        self.dt = 0.0
        """Seconds since the last tick."""
        self.progress: dict[str, dict[str, Any]] = defaultdict(dict)
        """What each node must remember when it is halted, by the node's path."""
        self.events: list[Event] = []
        """What was reported on this tick."""
        self.cut_short: tuple[str, ...] = ()
        """On the first tick after a restart, the paths of the leaves that had been running."""
        self.last_alarm = ""
        self.waking_alarms: list[str] = []
        """To be raised on that tick."""

        fitted = robot.sensors.get
        self.gps = Gps(fitted("gps"))
        self.compass = Compass(fitted("compass"))
        self.wheels = Wheels(fitted("wheels"))
        self.tilt = Tilt(fitted("tilt"))
        self.wind = Wind(fitted("wind"))
        self.power = PowerSupply(fitted("power"))
        self.motors = Motors(fitted("motors"))
        self.link = Link(fitted("link"))
        self.contact = Contact(fitted("contact"))
        self.range = Range(fitted("range"))
        self.base = Base(fitted("base"))
        self.reflex = Reflex(robot, period)
        self.payload = Payload(fitted("payload"))
        self.traction = Traction(robot)
        self.operator = Operator(robot)
        self.pose = Pose(robot)
        self.locator = Locator()
        self.dock = Dock(robot)
        self.map = Map(robot)
        self.path = PathState(robot, period, self.pose)
        self.home = Home(self.pose)
        self.route = RouteProgress(route, geofence, self.pose, self.home)
        self.bounds = Bounds(geofence)
        self.mission = MissionState()
        self.vars = Variables(variables)
        self.command = Demand()
        self._sensors = [
            (getattr(self, n).absorb, Readings._fields.index(n)) for n in robot.sensors
        ]
        self._has_base, self._has_bounds = "base" in robot.sensors, geofence is not None

    def absorb(self, readings: Readings) -> None:
        """Begin a tick: take in the readings, update the estimates and clear the command."""
        now = readings.time
        self.dt = now - self.time
        self.time = self.mission.time = now
        if self.events:
            self.events.clear()
        self.command.clear()
        while self.waking_alarms:
            self.report(self.waking_alarms.pop(0), alarm=True)
        if readings.devices:
            for name, is_ok, detail in readings.devices:
                self.report(f"{name}: {'working again' if is_ok else detail}", alarm=not is_ok)
        for absorb, index in self._sensors:
            try:
                absorb(readings[index], now)
            except (TypeError, AttributeError):  # A driver has left a value out.
                SensorSection.absorb(absorb.__self__, readings[index], now)
        self.pose.update(now, self.dt, self.wheels, self.gps, self.compass, readings.start)
        if self._has_base:
            self.dock.update(self, readings.docked)
        if self.map.is_started:
            self.map.update(self)
        self.wind.update(self.pose)
        self.traction.update(self)
        self.payload.update(self, readings.records)
        self.operator.update(self, readings.orders)
        self.route.update()
        self.home.update()
        if self._has_bounds:
            self.bounds.update(self)

    def wake(self, now: float) -> None:
        """Carry on from this time, after a restart."""
        self.time = self.mission.time = now
        for name in SECTIONS:
            getattr(self, name).wake(now)

    def has_elapsed(self, duration: float, since: float) -> bool:
        return self.time - since >= duration - TIME_TOLERANCE

    def report(self, message: str, *, alarm: bool = False) -> None:
        """Tell whoever follows the mission that something happened."""
        self.events.append(Event(self.time, "alarm" if alarm else "note", message))
        if alarm:
            self.last_alarm = message


SECTIONS: dict[str, type[Section]] = get_type_hints(Blackboard)
