"""What is broken just now."""

from math import inf
from typing import ClassVar, NamedTuple, get_args

from drivetree.hal.sim.events import ScenarioEvent, Wheel
from drivetree.world.state.stored import State, Stateful


class ActiveFailure(NamedTuple):
    """One thing that is broken, until a time."""

    end: float
    gps: str | None
    link: str | None
    dead_sensor: str | None
    dead_motor: Wheel | None


class Failures(Stateful):
    """What is broken just now. Failures may overlap: each holds until its own end."""

    KINDS = ("gps", "link", "dead_sensor", "dead_motor")
    stored: ClassVar = {"_active": list[ActiveFailure]}

    def __init__(self) -> None:
        self.next_end = inf
        self.gps: set[str] = set()
        self.sensors: set[str] = set()
        self.motors: set[int] = set()
        self.link_is_up = True
        self._active: list[ActiveFailure] = []

    def add(self, event: ScenarioEvent, time: float, end: float) -> None:
        self._active.append(
            ActiveFailure(end, event.gps, event.link, event.dead_sensor, event.dead_motor)
        )
        self.review(time)

    def review(self, time: float) -> None:
        self._active = active = [fault for fault in self._active if fault.end > time]
        self.next_end = min((fault.end for fault in active), default=inf)
        self.gps = {fault.gps for fault in active if fault.gps}
        self.sensors = {fault.dead_sensor for fault in active if fault.dead_sensor}
        self.motors = {get_args(Wheel).index(f.dead_motor) for f in active if f.dead_motor}
        self.link_is_up = not any(fault.link for fault in active)

    def set_state(self, state: State) -> None:
        super().set_state(state)
        self.review(-inf)
