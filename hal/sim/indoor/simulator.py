"""The indoor simulator: a body in a room, and the sensors that its robot file fits."""

from collections.abc import Mapping
from math import ceil, degrees
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from drivetree.hal.interface import Command
from drivetree.hal.readings import BaseSample, ContactSample, RangeSample, WheelsSample
from drivetree.hal.robot import Robot
from drivetree.hal.sim.battery import Battery
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.indoor.base import HomeBase
from drivetree.hal.sim.indoor.body import RoundBody
from drivetree.hal.sim.indoor.layout import lay_out
from drivetree.hal.sim.indoor.scenario import IndoorEvent, IndoorScenario
from drivetree.hal.sim.indoor.seek_dock import BuiltInDocking
from drivetree.hal.sim.indoor.sensors import RoomSensors
from drivetree.hal.sim.shapes import Shape
from drivetree.hal.sim.simulator import Simulator
from drivetree.hal.sim.truth import Truth
from drivetree.world.faults import Faults, InputError
from drivetree.world.files.documents import Pairs
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Pose2D, point_along
from drivetree.world.state.stored import State, Transient

if TYPE_CHECKING:
    from drivetree.world.mapping.occupancy import Occupancy

_LONGEST_STEP = 0.1
_AHEAD = 0.6
"""Metres from the robot's centre to an obstacle that the console injects."""
_ROUNDING = 1e-7


class Obstacle(NamedTuple):
    """Something solid that the timeline puts on the floor, until a time."""

    end: float
    shape: Shape
    has_appeared: bool = False


class IndoorTruth(Truth):
    """x and y are on the floor plan."""

    @property
    def bumps(self) -> int:
        return int(self._world.body.bumps)

    @property
    def on_base(self) -> bool:
        return bool(self._world.base and self._world.base.contact)


class IndoorSimulator(Simulator):
    """A round robot on a floor plan, with a home base.

    A long tick is cut into steps, so that the world is the same whatever the tick rate.
    """

    frame, suits = "map", ("an indoor robot", "neither GPS nor a compass")
    scenario_model, default_scenario, truth = IndoorScenario, "open_floor", IndoorTruth
    event_model = IndoorEvent
    troubles: ClassVar = {
        "obstacle": {"for": "2 min"},
        "lifted": {"lifted": "wheels", "for": "10 s"},
    }
    track_columns = ("x_m", "y_m", "heading_deg", "speed_m_s", "battery_percent")
    track_spacing = 0.1
    body: RoundBody
    start: Pose2D

    stored: ClassVar[dict[str, Any]] = {
        **Simulator.stored,
        "body": RoundBody,
        "base": HomeBase | None,
        "dockings": int,
        "_sensors": RoomSensors,
        "_seeker": Transient(BuiltInDocking),
        "_wandering": Random,
        "_obstacles": list[Obstacle],
        "_lifted_until": float,
    }

    def __init__(self, robot: Robot, scenario: IndoorScenario, period: float, seed: int) -> None:
        super().__init__(robot, scenario, period, seed)
        self._scenario = scenario
        self.room, self.base, self.start = lay_out(robot, scenario, seed)
        self.body = RoundBody(robot, scenario, self.start, self.room, seed)
        power = robot.power and robot.power.model_copy(
            update={"battery": robot.power.battery * scenario.battery_size}
        )
        self.battery = Battery(power, scenario.battery)
        self.docked = self.base.docked if self.base else None
        self.dockings = 0
        """How many times it has come to the base and been given current."""
        self._charger = power.charger if power else 0.0
        self._sensors = RoomSensors(robot, self.body, self.room, scenario.errors.range_noise, seed)
        self._seeker: BuiltInDocking | None = None
        self._wandering = random_stream(seed, "seek dock")
        self._obstacles: list[Obstacle] = []
        self._fixtures = tuple(self.room.solids)
        self._lifted_until = 0.0
        self._substeps = ceil(period / _LONGEST_STEP - _ROUNDING)
        if self.base:
            self.base.update_contacts(*self.start)
            self.base.is_live = self.base.contact  # Whoever put it there saw that it charged.
            self.battery.supply = self._charger * self.base.is_live
        self.body.update_contacts()
        self._follow_timeline(0.0)

    @classmethod
    def build(
        cls, robot: Robot, scenario: IndoorScenario, period: float, seed: int, origin: LatLon
    ) -> Self:
        return cls(robot, scenario, period, seed)

    @classmethod
    def check(cls, robot: Robot, scenario: IndoorScenario, document: Pairs, faults: Faults) -> None:
        if scenario.scale and not scenario.map:
            faults.add(document.blame("scale"), "scale goes only with a map")
        if "battery_size" in document and not robot.power:
            faults.add(document.where_of_key("battery_size"), "the robot file has no 'power'")
        if not (scenario.plan or scenario.base or scenario.start):
            return
        try:
            lay_out(robot, scenario, seed=0)
        except InputError as error:
            for (key, _), problem in error.faults:
                faults.add(document.where_of(key), f"{key}: {problem}")

    def send(self, command: Command) -> None:
        super().send(command)
        self._seeker = (self._seeker or BuiltInDocking(self._wandering)) if command.dock else None

    def sense_wheels(self) -> WheelsSample:
        left, right = self.body.left, self.body.right
        return WheelsSample(self.time, left.speed, right.speed, (left.rolled, right.rolled))

    def sense_contact(self) -> ContactSample:
        return self._sensors.contact(self.time)

    def sense_range(self) -> RangeSample:
        return self._sensors.ranges(self.time)

    def sense_base(self) -> BaseSample:
        return self._beams(self.time)

    def inject(self, event: ScenarioEvent) -> None:
        super().inject(event)
        self._follow_timeline(self.time)

    def inject_trouble(self, name: str) -> None:
        event, body = dict[str, Any](self.troubles[name]), self.body
        if name == "obstacle":
            x, y = point_along(body.x, body.y, body.heading, _AHEAD)
            event["obstacle"] = {"x": f"{x:.3f} m", "y": f"{y:.3f} m", "radius": "15 cm"}
        self.inject(IndoorEvent.model_validate(event))

    def set_state(self, state: State) -> None:
        super().set_state(state)
        self._furnish()
        if self._seeker:
            self._seeker.random = self._wandering

    def is_moving(self) -> bool:
        return bool(self.body.left.speed or self.body.right.speed)

    def score_map(self, made: "Occupancy") -> Mapping[str, object]:
        if (plan := self._scenario.plan) is None:
            return {}
        from drivetree.world.mapping.floor.scoring import score_map

        holes = [cliff.shape for cliff in self._scenario.cliffs]
        return score_map(made, plan, self.body.radius, self.start, holes)

    def track_row(self) -> tuple[str, ...]:
        body = self.body
        return (
            *(f"{body.x:z.4f}", f"{body.y:z.4f}", f"{degrees(body.heading):z.2f}"),
            *(f"{body.speed:z.3f}", f"{100 * self.battery.charge:.1f}"),
        )

    def score(self) -> dict[str, object]:
        body, base = self.body, self.base
        return {
            "disaster": self.disaster,
            "bumps": body.bumps,
            "dockings": self.dockings,
            "on_base": bool(base and base.contact),
            "charging": bool(base and base.is_live),
            "lowest_battery_percent": round(100 * self.battery.lowest, 1),
            "energy_used_wh": round(self.battery.used / 3600, 2),
            "start": _pose(*self.start),
            "end": _pose(body.x, body.y, body.heading),
        }

    def _advance(self, until: float) -> None:
        body, base, duration = self.body, self.base, self.period / self._substeps
        for step in range(self._substeps):
            if self.disaster:
                return
            time = self.time + step * duration
            if self._seeker:
                speed, turn_rate = self._seeker.steer(
                    self._beams(time), self._sensors.contact(time)
                )
            else:
                speed, turn_rate = self.command.speed, self.command.turn_rate
            if dead := self.faults.sides:
                left, right = self._robot.drive.wheel_speeds(speed, turn_rate)
                left, right = left * ("left" not in dead), right * ("right" not in dead)
                speed, turn_rate = self._robot.drive.motion(left, right)
            self.distance += body.move(speed, turn_rate, time, duration)
            if base:
                was_live = base.is_live
                base.update_contacts(body.x, body.y, body.heading)
                self.dockings += base.is_live and not was_live
                self.battery.supply = self._charger if base.is_live else 0.0
            self.battery.step((abs(body.left.speed) + abs(body.right.speed)) / 2, False, duration)
            self._follow_timeline(time + duration + _ROUNDING)
            self._judge()

    def _follow_timeline(self, time: float) -> None:
        super()._follow_timeline(time)
        self.body.is_lifted = time < self._lifted_until
        if self._obstacles:
            self._move_obstacles(time)

    def _disturb(self, event: ScenarioEvent, time: float, end: float) -> None:
        if isinstance(event, IndoorEvent) and event.obstacle:
            self._obstacles.append(Obstacle(end, event.obstacle.shape))
        else:
            self._lifted_until = max(self._lifted_until, end)

    def _move_obstacles(self, time: float) -> None:
        body, obstacles = self.body, self._obstacles
        for place, (end, shape, was_there) in enumerate(obstacles):
            is_there = time < end and (was_there or shape.clearance(body.x, body.y) >= body.radius)
            if is_there != was_there:
                obstacles[place] = Obstacle(end, shape, is_there)
                self._furnish()
                body.update_contacts()
        self._obstacles = [obstacle for obstacle in obstacles if time < obstacle.end]

    def _furnish(self) -> None:
        appeared = (obstacle.shape for obstacle in self._obstacles if obstacle.has_appeared)
        self.room.solids = [*self._fixtures, *appeared]

    def _judge(self) -> None:
        body = self.body
        if body.speed and self.room.has_cliffs and self.room.is_cliff(body.x, body.y):
            self.disaster = "fell: it drove over a cliff"
        elif self.battery.charge <= 0:
            self.disaster = "stranded: the battery is flat"
        else:
            return
        body.left.speed = body.right.speed = body.speed = 0.0

    def _beams(self, time: float) -> BaseSample:
        if self.base is None or "base" in self.faults.sensors:
            return BaseSample(time)
        return self.base.sample(time, self.body.x, self.body.y, self.body.heading, self.room)


def _pose(x: float, y: float, heading: float) -> dict[str, float]:
    return {"x_m": round(x, 4), "y_m": round(y, 4), "heading_deg": round(degrees(heading), 2)}
