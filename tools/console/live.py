"""A run, simulated or real, with a console attached."""

from collections import deque
from collections.abc import Mapping
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from drivetree.hal.hardware.devices import HardwareHal
from drivetree.hal.interface import Hal
from drivetree.hal.sim.registry import simulator_of
from drivetree.hal.sim.simulator import Simulator
from drivetree.tools.console import messages
from drivetree.tools.console.content.capture import Capturer
from drivetree.tools.console.controls import MOST_WAITING, Controls
from drivetree.tools.console.source import Source
from drivetree.tools.console.throttle import Throttle
from drivetree.tools.station.orders import WORDS, route_order
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import Mission
from drivetree.trees.runtime.lifecycle import Backend


class LiveRun(Source):
    """Connects the console to a run. `speed` is a simulation's, and None on a real robot."""

    def __init__(self, mission: Mission, speed: float | None) -> None:
        troubles = list(simulator_of(mission.scenario).troubles) if speed else []
        super().__init__(source="simulation" if speed else "hardware", injectable=troubles)
        self._period, self._speed = mission.period, speed
        self._controls: Controls | None = None
        self._throttle: Throttle | None = None
        self._world: Simulator | None = None
        self._hardware: HardwareHal | None = None
        self._watched: tuple[Engine, Capturer] | None = None
        self._injections: deque[str] = deque()
        self._breakpoints: frozenset[str] = frozenset()
        self._running: list[Behaviour] = []
        self._broke_at: str | None = None
        self._ended: dict[str, str] | None = None

    def attend(self, backend: Backend) -> Hal:
        controls = self._controls = Controls(backend.hal)
        if self._speed and isinstance(backend.hal, Simulator):
            self._world = backend.hal
            backend.pacer = self._throttle = Throttle(
                self._period, self._speed, self._between_ticks, lambda: controls.is_driving
            )
        elif isinstance(backend.hal, HardwareHal):
            self._hardware = backend.hal
        return controls

    def observe(self, engine: Engine) -> None:
        if self._watched is None or self._watched[0] is not engine:  # It may have restarted.
            self._watched = engine, Capturer(engine, self._world)
        self._watched[1].history.follow(engine, self._world.body if self._world else None)
        if self._throttle:
            self._break_on_entry(engine, self._watched[1], self._throttle)
        self._between_ticks()

    def finish(self, summary: Mapping[str, Any]) -> None:
        self._ended = {key: summary[key] for key in ("outcome", "reason")}
        self._publish()
        self.is_static = True

    def receive(self, viewer: object, message: messages.PageMessage) -> None:
        controls, is_ack = self._controls, isinstance(message, messages.Ack)
        if controls is None or self._ended:
            if is_ack:
                return
            raise ValueError("the run has ended" if self._ended else "the run has not begun")
        controls.heartbeat(viewer)
        match message:
            case messages.Ack():
                pass
            case messages.OrderButton(name=name):
                controls.queue_line(WORDS[name].value)
                if name == "stop" and self._throttle:
                    self._throttle.step()
            case messages.Stick(x=x, y=y):
                controls.steer(viewer, x, y)
            case messages.Click(x=x, y=y):
                controls.queue_line(self._line_to(x, y))
            case messages.ParameterChange(name=name, value=value):
                controls.queue_line(f"$CRSET,{name},{value}")
            case _:
                self._control_simulation(message)

    def disconnect(self, viewer: object) -> None:
        if self._controls:
            self._controls.disconnect(viewer)

    def _line_to(self, x: float, y: float) -> str:
        """A click on the map sets a goal in the pose's frame, or adds a waypoint on the Earth."""
        surface = self.latest and self.latest.surface
        if surface and surface.is_pose_frame:
            return f"$CRGOL,{x:.3f},{y:.3f}"
        if not (surface and surface.projection):
            raise ValueError("there is no map until the robot knows its position")
        return route_order([surface.projection.position(x, y)], replace=False).line

    def _control_simulation(self, message: messages.PageMessage) -> None:
        """Obey a message that only a simulation can: speed, hold, step, break or inject."""
        throttle, known = self._throttle, self.latest.outline.by_id if self.latest else {}
        if throttle is None:
            raise ValueError(f"{message.do} is not for a real robot")
        match message:
            case messages.SetSpeed(value=value):
                throttle.speed = value
            case messages.SetHold(value=value):
                throttle.is_held, self._broke_at = value, None
            case messages.Step():
                throttle.is_held, self._broke_at = True, None
                throttle.step()
            case messages.SetBreakpoint(id=path, value=False):
                self._breakpoints -= {path}
            case messages.SetBreakpoint(id=path) if path in known:
                self._breakpoints |= {path}
            case messages.Inject(name=name) if name in self.facts["injectable"]:
                if len(self._injections) < MOST_WAITING:
                    self._injections.append(name)
            case _:
                raise ValueError(f"this simulation has no such {message.do}")

    def _break_on_entry(self, engine: Engine, capturer: Capturer, throttle: Throttle) -> None:
        """A node is entered when it is ticked, and was not running already."""
        visited = engine.tree.visited
        for path in self._breakpoints:
            node = capturer.outline(engine).by_id.get(path)
            if node in visited and node not in self._running:
                throttle.is_held, self._broke_at = True, path
        self._running = [node for node in visited if node.status is Status.RUNNING]

    def _between_ticks(self) -> None:
        while self._injections and self._world:
            self._world.inject_trouble(self._injections.popleft())
        if self.is_wanted:
            self._publish()

    def _publish(self) -> None:
        if self._watched is None:
            return
        self.is_wanted = False
        (engine, capturer), throttle = self._watched, self._throttle
        if self._hardware:
            capturer.history.devices |= self._hardware.health
        sim = throttle and {
            "speed": throttle.speed,
            "held": throttle.is_held,
            "breakpoints": sorted(self._breakpoints),
            "broke_at": self._broke_at,
        }
        self.latest = capturer.capture(engine, sim=sim, ended=self._ended)
