"""What every simulator is: a stepped world behind the HAL, with a timeline and a truth."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol, Self

from drivetree.hal.interface import BaseCommand, Command, Hal, Message
from drivetree.hal.readings import (
    ClockReading,
    LineReceipt,
    LinkSample,
    PowerSample,
    Readings,
    Record,
    gather_readings,
)
from drivetree.hal.robot import Robot
from drivetree.hal.sim.battery import Battery
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.failures import Failures
from drivetree.hal.sim.fault_menu import FaultMenu
from drivetree.hal.sim.overrides import Overrides
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.hal.sim.sensing import SensorSuite
from drivetree.hal.sim.sensor_faults.injection import Injected, SensorFaults
from drivetree.hal.sim.sensor_faults.targets import FAULT_KINDS
from drivetree.hal.sim.sensor_models import ModelFunction, SensorModels
from drivetree.hal.sim.timeline import Timeline
from drivetree.hal.sim.truth import Truth
from drivetree.world.faults import Faults
from drivetree.world.files.documents import Pairs
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Pose2D
from drivetree.world.state.stored import Added, State, Stateful
from drivetree.world.tuples import build

if TYPE_CHECKING:
    from drivetree.world.mapping.occupancy import Occupancy


class TrueBody(Protocol):
    """Where the simulated robot really is, in its world's plane."""

    x: float
    y: float
    heading: float
    speed: float


class Simulator(Hal, Stateful):
    """The first `read` is at time 0. Each later one advances a period under the last command.

    It gives a sensor by having a method `sense_NAME`, which returns that sensor's sample.
    Everything but `read` and `send` is the truth: for scoring and display, never for the robot.
    """

    is_physical, timing = True, "simulated"
    frame: ClassVar[str]
    """The `Robot.frame` of the robots that it can simulate."""
    suits: ClassVar[tuple[str, str]]
    """For errors: what such a robot is called, and what it has."""
    scenario_model: ClassVar[type[BaseScenario]]
    event_model: ClassVar[type[ScenarioEvent]]
    default_scenario: ClassVar[str]
    truth: ClassVar[type[Truth]]
    troubles: ClassVar[Mapping[str, Mapping[str, Any]]]
    """The events that the console offers to inject, as a timeline would have them."""
    fault_menu: ClassVar = FaultMenu()
    track_columns: tuple[str, ...]
    """The headings of `track_row`."""
    track_spacing = 1.0
    """The metres between rows of a track."""
    body: TrueBody
    battery: Battery
    start: Pose2D | None = None
    """Where the robot is told that it starts. If so, its pose is in the body's own plane."""
    docked: Pose2D | None = None
    """Where the robot is told that its base is."""

    version = 1
    """Of what it stores."""
    stored: ClassVar[dict[str, Any]] = {
        "version": Literal[1],
        "time": float,
        "distance": float,
        "_steps": int,
        "command": BaseCommand,
        "_outputs": Added(dict[str, dict[str, Any]]),
        "_wheels": Added(tuple[float, float, float, float] | None),
        "disaster": str | None,
        "battery": Battery,
        "faults": Failures,
        "_timeline": Timeline,
        "heard": deque[Message],
        "_orders": tuple[str, ...],
        "_receipts": Added(tuple[LineReceipt, ...]),
        "_overrides": Added(Overrides),
        "_models": Added(SensorModels),
        "_sensor_faults": Added(SensorFaults),
        "down_until": Added(float),
    }

    def __init__(self, robot: Robot, scenario: BaseScenario, period: float, seed: int) -> None:
        self.period = period
        self.time = 0.0
        self.command = robot.safe_command()
        self.distance = 0.0
        """Metres driven."""
        self.disaster: str | None = None
        """Why the world ended the run."""
        self.faults = Failures()
        self.heard: deque[Message] = deque(maxlen=100)
        """The newest lines to have reached the operator."""
        self._robot, self._steps = robot, 0
        self._timeline = Timeline(scenario.timeline)
        date = scenario.start_date
        self._clock = None if date is None else ClockReading(date, "scenario")
        self._orders: tuple[str, ...] = ()
        self._receipts: tuple[LineReceipt, ...] = ()
        self._records: tuple[Record, ...] = ()
        self._overrides, self._models = Overrides(robot), SensorModels(robot, seed)
        self._sensor_faults = SensorFaults(robot, seed)
        self.down_until = 0.0
        """During a `restart`, when the robot's computer is to come back. Otherwise 0."""
        given = [name for name in robot.sensors if self.gives(name, robot, scenario)]
        self._suite = SensorSuite({name: self._source_of(name) for name in given})

    @classmethod
    @abstractmethod
    def build(cls, robot: Robot, scenario: Any, period: float, seed: int, origin: LatLon) -> Self:
        """A world in which the robot starts at `origin`, if that is a world on the Earth."""

    @classmethod
    def gives(cls, name: str, robot: Robot, scenario: BaseScenario) -> bool:
        """Whether a sensor has samples here.

        One with no physics reads its defaults, if it is the user's own, or if the user has
        given it a model or `reads`.
        """
        sensor = robot.sensors[name]
        is_told = any(
            key.startswith(f"{name}.") for e in scenario.timeline for key in e.reads or ()
        )
        return (
            hasattr(cls, f"sense_{name}") or not sensor.is_shipped or is_told or bool(sensor.model)
        )

    @classmethod
    def check(cls, robot: Robot, scenario: Any, document: Pairs, faults: Faults) -> None:
        """Report what makes this scenario unfit for this robot."""

    def use_models(self, functions: Mapping[str, ModelFunction]) -> None:
        """Take the functions that the robot file names as its sensors' `model`."""
        self._models.functions = dict(functions)

    def read(self) -> Readings:
        if self._steps:
            time = self._steps * self.period
            self._advance(time)
            self.time = time
        self._steps += 1
        self._prepare_sensors()
        readings = self._suite.read(
            self.time,
            self.faults.sensors,
            self.start,
            self._orders,
            self._records,
            self.docked,
            self._clock,
        )
        self._orders = self._records = ()
        if self._models.functions or self._overrides.active:
            readings = self._altered(readings)
        if self._receipts:
            readings, self._receipts = readings._replace(receipts=self._receipts), ()
        return self._sensor_faults.apply(readings) if self._sensor_faults.active else readings

    def send(self, command: Command) -> None:
        self.command = command
        if command.lines:
            problem = "it is dead" if "payload" in self.faults.sensors else ""
            self._receipts += tuple(LineReceipt(*each, problem) for each in command.lines)
        if command.messages and self.faults.link_is_up:
            self.heard.extend(command.messages)

    def sense_link(self) -> LinkSample:
        return build(LinkSample, (self.time, self.faults.link_is_up))

    def sense_power(self) -> PowerSample:
        battery = self.battery
        return build(PowerSample, (self.time, battery.charge, battery.supply, battery.load))

    def inject(self, event: ScenarioEvent) -> None:
        """Make an event happen now, whatever its `at`."""
        if event.kind not in self.event_model.kinds:
            raise ValueError(f"{event.kind} cannot happen to {self.suits[0]}")
        self._begin(event, self.time)

    def inject_trouble(self, name: str) -> None:
        """Inject one of the `troubles`."""
        self.inject(self.event_model.model_validate(self.troubles[name]))

    def get_state(self) -> State:
        extras = {"_outputs": self.command.outputs, "_wheels": self.command.wheels or None}
        state = {name: getattr(self, name) for name in self.stored if name not in extras} | extras
        if not self._sensor_faults.active:
            del state["_sensor_faults"]
        if not self._receipts:
            del state["_receipts"]
        if not self.down_until:
            del state["down_until"]
        return state

    def set_state(self, state: State) -> None:
        """It must be of the same robot, scenario, period and seed, and taken after a `send`."""
        outputs, wheels = state.pop("_outputs", {}), state.pop("_wheels", None) or ()
        command = Command(*state.pop("command"), outputs=outputs, wheels=wheels)
        super().set_state(state | {"command": command})
        if self.time != max(self._steps - 1, 0) * self.period:
            raise ValueError("it was saved at another tick rate")

    def is_moving(self) -> bool:
        """Whether a wheel turns."""
        return bool(self.body.speed)

    @abstractmethod
    def score(self) -> dict[str, object]:
        """What the robot has been through, for the summary."""

    def score_map(self, made: "Occupancy") -> Mapping[str, object]:
        """How the robot's map compares with the world, if the world has a floor plan."""
        return {}

    def outlines(self) -> list[tuple[LatLon, ...]]:
        """Of the obstacles that there are at present, if the world is on the Earth."""
        return []

    @abstractmethod
    def track_row(self) -> tuple[str, ...]:
        """The true position, and more, formatted."""

    @abstractmethod
    def _advance(self, until: float) -> None:
        """Move the world on from `self.time`."""

    @abstractmethod
    def _disturb(self, event: ScenarioEvent, time: float, end: float) -> None:
        """Begin an event of a kind that only this simulator knows."""

    def _prepare_sensors(self) -> None:
        """Work out whatever several of the `sense` methods need."""

    def _altered(self, given: Readings) -> Readings:
        """The readings after the user's models, and then the scenario's `reads`."""
        live = (name for name in self._suite.sources if name not in self.faults.sensors)
        samples = {name: given.sample(name) for name in live}
        self._models.apply(samples, self.time, self.command, self.truth(self))
        self._overrides.apply(samples, self.time)
        return gather_readings(
            self.time,
            samples,
            given.orders,
            given.records,
            self.start,
            self.docked,
            clock=given.clock,
        )

    def _source_of(self, name: str) -> Callable[[], Any]:
        physics = getattr(self, f"sense_{name}", None)
        return physics or partial(self._steady_sample, name, self._robot.sample_defaults(name))

    def _steady_sample(self, name: str, values: Mapping[str, Any]) -> Any:
        return self._robot.sensors[name].sample_class(self.time, **values)

    def _follow_timeline(self, time: float) -> None:
        if time >= self.faults.next_end:
            self.faults.expire(time)
        while self._timeline.next_at <= time:
            event = self._timeline.take()
            self._begin(event, event.at)

    def _begin(self, event: ScenarioEvent, time: float) -> None:
        end = time + (event.lasting or inf)
        if event.say is not None:
            if self.faults.link_is_up and time >= self.down_until:
                self._orders += (event.say,)
        elif event.reads:
            self._overrides.add(event.reads, end)
        elif event.restart:
            self.down_until = max(self.down_until, time + event.restart)
        elif (kind := event.kind) in FAULT_KINDS:
            self._sensor_faults.add(Injected(kind, getattr(event, kind), event.by, time, end))
        elif event.kind in self.faults.kinds:
            self.faults.add(event, time, end)
        else:
            self._disturb(event, time, end)
