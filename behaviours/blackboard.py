"""Everything that a node may know, and the one command that it may give."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache, cached_property, partial
from inspect import signature
from operator import methodcaller
from typing import TYPE_CHECKING, Any, NoReturn

from drivetree.behaviours.components.avoidance import Avoidance
from drivetree.behaviours.components.bounds import Bounds
from drivetree.behaviours.components.catalogue import COMPONENTS
from drivetree.behaviours.components.command import Demand, Requests
from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.dock import Dock
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.home import Home
from drivetree.behaviours.components.jobs import Jobs
from drivetree.behaviours.components.locator import Locator
from drivetree.behaviours.components.map import Map
from drivetree.behaviours.components.mission import MissionState, Variables
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.path import PathState
from drivetree.behaviours.components.payload import Payload
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.reflexes.reflex import Reflex
from drivetree.behaviours.components.response import Response
from drivetree.behaviours.components.route import RouteProgress
from drivetree.behaviours.components.sensors import Contact, Range, SensorSection, compile_absorb
from drivetree.behaviours.components.sky import Clock, Sun
from drivetree.behaviours.components.survey import SurveySection
from drivetree.behaviours.components.telemetry import Telemetry
from drivetree.behaviours.components.traction import Traction
from drivetree.behaviours.components.waypoint import Waypoint
from drivetree.behaviours.components.wind import Wind
from drivetree.hal.channels.channel import SHIPPED
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Robot
from drivetree.world.planning.tolerances import Navigation
from drivetree.world.routes.route import Route
from drivetree.world.tuples import EMPTY

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence
    from drivetree.world.mapping.ros_map import RosMap

_NEEDS = {
    cls: [(each.name, each.default is None) for each in signature(cls).parameters.values()]
    for cls in COMPONENTS
}
"""Each parameter of a component's constructor, and whether it can do without."""


class Blackboard(Context):
    """One engine's sections and components. Each stays the same object for the whole run.

    A section that the robot cannot feed is made only if something reads it, and is never updated.
    Each sensor has a section of its name. The annotations below are for type checkers.
    """

    doubts: Doubts
    wind: Wind
    contact: Contact
    range: Range
    payload: Payload
    reflex: Reflex
    traction: Traction
    operator: Operator
    response: Response
    pose: Pose
    locator: Locator
    map: Map
    dock: Dock
    path: PathState
    route: RouteProgress
    waypoint: Waypoint
    survey: SurveySection
    home: Home
    bounds: Bounds
    avoidance: Avoidance
    mission: MissionState
    clock: Clock
    sun: Sun
    jobs: Jobs
    vars: Variables
    command: Demand
    requests: Requests
    telemetry: Telemetry

    def __init__(
        self,
        robot: Robot,
        period: float,
        route: Route | None,
        variables: Mapping[str, object],
        geofence: "Geofence | None" = None,
        saved_map: "RosMap | None" = None,
        navigation: Navigation | None = None,
        is_physical: bool = False,
        routes: Mapping[str, Route] = EMPTY,
    ) -> None:
        super().__init__(robot, period, navigation, is_physical)
        self.progress: dict[str, dict[str, Any]] = defaultdict(dict)
        """What each node must remember when it is halted, by the node's path."""
        self.cut_short: tuple[str, ...] = ()
        """On the first tick after a restart, the paths of the leaves that had been running."""
        self.components: dict[str, Component] = {}
        """Those that the robot can feed, in the order in which they are updated."""
        self.sensors: dict[str, SensorSection] = {}
        """The sections of those that are fitted."""
        self._given = {
            "context": self,
            "sensors": self.sensors,
            "waypoints": route,
            "routes": routes,
            "variables": variables,
            "geofence": geofence,
            "saved_map": saved_map,
        }
        self._made: dict[str, object] = {}
        self._classes: dict[str, type[Component]] = {}
        for cls in sorted(COMPONENTS, key=lambda cls: not self._can_feed(cls)):
            self._classes.setdefault(cls.gives, cls)
        for name in robot.sensors:
            if name not in self._classes:
                self._get(name)
        for name, cls in self._classes.items():
            if self._can_feed(cls):
                self._get(name)
        # A `__getattr__` would be simpler, but would slow every other look-up on the blackboard.
        late = frozenset({*self._classes, *SHIPPED} - {*self._made})
        outputs = frozenset(robot.outputs.keys() - self._made.keys() - late - self.own_names())
        self.__class__ = _board_class(late, outputs)
        self._show_samples = compile_absorb(self.sensors)
        self._updates = [
            each.update
            for each in self.components.values()
            if type(each).update is not Component.update
        ]

    @classmethod
    def own_names(cls) -> set[str]:
        """The names that no sensor can have, as a section or an attribute here has them."""
        attributes = ("robot", "period", "time", "dt", "events", "progress", "cut_short", "sent")
        private = (
            "last_alarm",
            "waking_alarms",
            "must_halt_tree",
            "components",
            "sensors",
            "navigation",
            "is_physical",
            "is_unattended",
        )
        components = {each.gives for each in COMPONENTS} - SHIPPED.keys()
        return {*dir(cls), *attributes, *private, *components}

    def absorb(self, readings: Readings) -> None:
        """Begin a tick: show the samples, update the components and clear the command."""
        now = readings.time
        self.dt = now - self.time
        self.time = now
        if self.events:
            self.events.clear()
        while self.waking_alarms:
            self.report(self.waking_alarms.pop(0), alarm=True)
        for name, is_ok, detail in readings.devices:
            self.report(f"{name}: {'working again' if is_ok else detail}", alarm=not is_ok)
        doubts = self.doubts
        self._show_samples(doubts.screen(readings) if doubts.is_screening else readings, now)
        for update in self._updates:
            update(readings)

    def wake(self, now: float) -> None:
        """Carry on from this time, after a restart."""
        self.time = now
        for each in (self.sensors | self.components).values():
            if isinstance(each, Section):
                type(each).wake(each, now)  # A variable or a field may be called `wake`.

    if TYPE_CHECKING:

        def __getattr__(self, sensor: str) -> Any: ...

    def _get(self, name: str) -> Any:
        """A section or a component, which is made the first time that it is wanted."""
        if name in self._made:
            return self._made[name]
        made: object
        if cls := self._classes.get(name):
            made = cls(**{need: self._supply(need, optional) for need, optional in _NEEDS[cls]})
            if self._can_feed(cls):
                self.components[name] = made
        else:
            made = SensorSection(self.robot.sensor(name))
        if isinstance(made, SensorSection) and name in self.robot.sensors:
            self.sensors[name] = made
        self._made[name] = made
        setattr(self, name, made)
        return made

    def _can_feed(self, cls: type[Component]) -> bool:
        if cls.is_indoor_only and self.robot.frame != "map":
            return False
        return not cls.fed_by or any(name in self.robot.sensors for name in cls.fed_by)

    def _supply(self, need: str, is_optional: bool) -> object:
        if need in self._given:
            return self._given[need]
        if is_optional and not self._can_feed(self._classes[need]):
            return None
        return self._get(need)


@cache
def _board_class(late: frozenset[str], outputs: frozenset[str]) -> type[Blackboard]:
    """A blackboard that makes each `late` section when it is first read.

    To use an output's name on it is an error, since a leaf that did so would work nothing.
    """

    def misplaced(name: str, *_: object) -> NoReturn:
        raise AttributeError(f"{name} is an output: its fields are in board.command.{name}")

    members: dict[str, object] = {n: cached_property(methodcaller("_get", n)) for n in late}
    members |= {n: property(partial(misplaced, n), partial(misplaced, n)) for n in outputs}
    return type("Blackboard", (Blackboard,), {**members, "__module__": __name__})
