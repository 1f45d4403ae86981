"""The simulated Create: a body in a room, and the sensors that its robot file fits."""

from collections import deque
from math import ceil, degrees, inf
from random import Random
from typing import ClassVar, NamedTuple

from drivetree.hal.interface import Command, Message
from drivetree.hal.readings import BaseSample, LinkSample, PowerSample, Readings, WheelsSample
from drivetree.hal.robot import Robot
from drivetree.hal.sim.battery import Battery
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.faults import Failures
from drivetree.hal.sim.indoor.base import HomeBase
from drivetree.hal.sim.indoor.body import RoundBody
from drivetree.hal.sim.indoor.layout import lay_out
from drivetree.hal.sim.indoor.scenario import IndoorEvent, IndoorScenario
from drivetree.hal.sim.indoor.seek_dock import BuiltInDocking
from drivetree.hal.sim.indoor.sensors import Sensors
from drivetree.hal.sim.indoor.shapes import Shape
from drivetree.hal.sim.simulator import Simulator, random_stream
from drivetree.hal.sim.timeline import Timeline
from drivetree.world.state.stored import Passing

_LONGEST_STEP = 0.1
_ROUNDING = 1e-7


class Obstacle(NamedTuple):
    end: float
    shape: Shape
    has_appeared: bool = False


class Create(Simulator):
    """A long tick is cut into steps, so that the world is the same whatever the tick rate."""

    track_columns = ("x_m", "y_m", "heading_deg", "speed_m_s", "battery_percent")
    track_spacing = 0.1

    stored: ClassVar[dict[str, object]] = {
        **Simulator.stored,
        "body": RoundBody,
        "base": HomeBase,
        "battery": Battery,
        "faults": Failures,
        "_timeline": Timeline,
        "heard": deque[Message],
        "_orders": tuple[str, ...],
        "dockings": int,
        "_sensors": Sensors,
        "_seeker": Passing(BuiltInDocking),
        "_wandering": Random,
        "_obstacles": list[Obstacle],
        "_lifted_until": float,
    }

    def __init__(self, robot: Robot, scenario: IndoorScenario, period: float, seed: int) -> None:
        super().__init__(period)
        self.room, self.base, self.start = lay_out(robot, scenario, seed)
        self.body = RoundBody(robot, scenario, self.start, self.room, seed)
        power = robot.power and robot.power.model_copy(
            update={"battery": robot.power.battery * scenario.battery_size}
        )
        self.battery = Battery(power, scenario.battery)
        self.faults = Failures()
        self.dockings = 0
        """How many times it has come to the base and been given current."""
        self.heard: deque[Message] = deque(maxlen=100)
        """The newest lines to have reached the operator."""
        self._charger = power.charger if power else 0.0
        self._fitted = set(robot.sensors)
        self._sensors = Sensors(robot, self.body, self.room, scenario.errors.range_noise, seed)
        self._seeker: BuiltInDocking | None = None
        self._wandering = random_stream(seed, "seek dock")
        self._timeline = Timeline(scenario.timeline)
        self._obstacles: list[Obstacle] = []
        self._fixtures = tuple(self.room.solids)
        self._lifted_until = 0.0
        self._orders: tuple[str, ...] = ()
        self._substeps = ceil(period / _LONGEST_STEP - _ROUNDING)
        if self.base:
            self.base.feel(*self.start)
            self.base.is_live = self.base.contact  # Whoever put it there saw that it charged.
            self.battery.supply = self._charger * self.base.is_live
        self.body.feel()
        self._follow_timeline(0.0)

    def inject(self, event: ScenarioEvent) -> None:
        if event.kind not in IndoorEvent.kinds:
            raise ValueError(f"{event.kind} cannot happen to an indoor robot")
        self._begin(event, self.time)
        self._follow_timeline(self.time)

    def send(self, command: Command) -> None:
        self.command = command
        self._seeker = (self._seeker or BuiltInDocking(self._wandering)) if command.dock else None
        if command.messages and self.faults.link_is_up:
            self.heard.extend(command.messages)

    def restored(self) -> None:
        super().restored()
        self._furnish()
        if self._seeker:
            self._seeker.random = self._wandering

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
            self.distance += body.move(speed, turn_rate, time, duration)
            if base:
                was_live = base.is_live
                base.feel(body.x, body.y, body.heading)
                self.dockings += base.is_live and not was_live
                self.battery.supply = self._charger if base.is_live else 0.0
            self.battery.run((abs(body.left.speed) + abs(body.right.speed)) / 2, False, duration)
            self._follow_timeline(time + duration + _ROUNDING)
            self._judge()

    def _follow_timeline(self, time: float) -> None:
        if time >= self.faults.next_end:
            self.faults.review(time)
        while self._timeline.next_at <= time:
            event = self._timeline.take()
            self._begin(event, event.at)
        self.body.is_lifted = time < self._lifted_until
        if self._obstacles:
            self._move_obstacles(time)

    def _begin(self, event: ScenarioEvent, time: float) -> None:
        end = time + (event.lasting or inf)
        if event.say is not None:
            if self.faults.link_is_up:
                self._orders += (event.say,)
        elif isinstance(event, IndoorEvent) and event.obstacle:
            self._obstacles.append(Obstacle(end, event.obstacle.shape))
        elif event.kind == "lifted":
            self._lifted_until = max(self._lifted_until, end)
        else:
            self.faults.add(event, time, end)

    def _move_obstacles(self, time: float) -> None:
        body, obstacles = self.body, self._obstacles
        for place, (end, shape, was_there) in enumerate(obstacles):
            is_there = time < end and (was_there or shape.clearance(body.x, body.y) >= body.radius)
            if is_there != was_there:
                obstacles[place] = Obstacle(end, shape, is_there)
                self._furnish()
                body.feel()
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

    def _sense(self) -> Readings:
        time, battery, faults = self.time, self.battery, self.faults
        left, right = self.body.left, self.body.right
        alive = self._fitted - faults.sensors if faults.sensors else self._fitted
        orders, self._orders = self._orders, ()
        return Readings(
            time,
            wheels=WheelsSample(time, left.speed, right.speed, (left.rolled, right.rolled))
            if "wheels" in alive
            else None,
            power=PowerSample(time, battery.charge, battery.supply, battery.load)
            if "power" in alive
            else None,
            link=LinkSample(time, faults.link_is_up) if "link" in alive else None,
            contact=self._sensors.contact(time) if "contact" in alive else None,
            range=self._sensors.ranges(time) if "range" in alive else None,
            base=self._beams(time) if "base" in alive else None,
            start=self.start,
            docked=self.base.docked if self.base else None,
            orders=orders,
        )


def _pose(x: float, y: float, heading: float) -> dict[str, float]:
    return {"x_m": round(x, 4), "y_m": round(y, 4), "heading_deg": round(degrees(heading), 2)}
