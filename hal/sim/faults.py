"""What is broken just now."""

from math import inf
from typing import ClassVar, NamedTuple, get_args

from drivetree.hal.robot import SensorName
from drivetree.hal.sim.events import ScenarioEvent, Wheel


class ActiveFailure(NamedTuple):
    end: float
    gps: str | None
    link: str | None
    dead_sensor: SensorName | None
    dead_motor: Wheel | None


class Failures:
    """Faults may overlap: each holds until its own end."""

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

    def restored(self) -> None:
        self.review(-inf)
