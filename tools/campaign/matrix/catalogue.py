"""Every single fault that a mission's robot can have, derived from its channels."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from drivetree.hal.link.protocol import Word
from drivetree.hal.robot import Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.registry import simulator_of
from drivetree.hal.sim.sensor_faults.targets import Target, item_count, target_of
from drivetree.trees.engine.afterwards import heeded_requests
from drivetree.trees.loading.mission import Mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.faults import Where, refuse, unknown
from drivetree.world.geometry.plane import Point

_OUTAGE = "2 min"
_ORDERS = {
    "stop": (None, Word.STOP.value),
    "pause": ("paused", Word.PAUSE.value),
    "manual": ("manual", Word.MANUAL.value),
    "partial": ("partial", Word.PARTIAL_SPEED.value),
    "unstick": ("unstick", Word.UNSTICK.value),
    "home": ("home", Word.HOME.value),
    "goal": ("goal", "$CRGOL,{0:.2f},{1:.2f}"),
}
"""For each state of the operator's, what the tree must heed, and the line that sets it."""


class SingleFault(NamedTuple):
    """One fault: a row of the matrix."""

    name: str
    event: str = ""
    """What a timeline calls it, such as `dead_sensor: wind`. For a field, only the kind."""
    target: Target | None = None
    items: int = 0
    """How many a list has, of which the seed picks one."""
    order: str = ""
    """The state that the operator sets before falling silent. The `event` then follows it."""

    def events(self, at: float, seed: int, start: Point) -> list[str]:
        """Its timeline, for a robot that began at `start`."""
        when = f"at: {at:.10g} s"
        if self.order:
            said = f'{when}, say: "{_ORDERS[self.order][1].format(*start)}"'
            return [said, f"at: {at + 2:.10g} s, {self.event}"] if self.event else [said]
        if (target := self.target) is None:
            return [f"{when}, {self.event}"]
        item = f".{random_stream(seed, self.name).randrange(self.items)}" if self.items else ""
        event = f"{when}, {self.event}: {target.name}{item}"
        if self.event == "offset" and target.has_size("offset"):
            # Reading too little is another fault than reading too much, so seeds take turns.
            amount = (-1) ** seed * target.sizes.offset / target.dimension.size
            event += f", by: {amount:.6g} {target.dimension.unit}".rstrip()
        return [event]


def single_faults(mission: Mission) -> list[SingleFault]:
    robot, menu = mission.robot, simulator_of(mission.scenario).fault_menu
    faults = [*_sensor_faults(mission)]
    faults += (SingleFault(*each) for each in menu.faults(robot).items())
    has_link, heeded = "link" in robot.sensors, (None, *heeded_requests(mission.tree))
    if has_link:
        faults.append(SingleFault("link lost", "link: lost"))
    for order in (order for order, (request, _) in _ORDERS.items() if request in heeded):
        faults.append(SingleFault(f"operator {order}", order=order))
        if has_link:
            faults.append(SingleFault(f"operator {order}, link lost", "link: lost", order=order))
    return [*faults, SingleFault("restart", f"restart: {_OUTAGE}")]


def matching(names: Sequence[str], patterns: Sequence[str]) -> list[int]:
    """The places of the names that a pattern spells out, or else matches a part of."""
    found = set[str]()
    for pattern in patterns or ["*"]:
        matches = [name for name in names if fnmatchcase(name, f"*{pattern}*")]
        if not matches:
            raise refuse(Where("--only"), unknown("fault", pattern, names))
        found.update([pattern] if pattern in names else matches)
    return [place for place, name in enumerate(names) if name in found]


def _sensor_faults(mission: Mission) -> Iterator[SingleFault]:
    robot, world = mission.robot, make_simulator(mission, 0)
    world.use_models({})
    first = world.read()
    for name, sensor in robot.sensors.items():
        if not world.gives(name, robot, mission.scenario):
            continue
        yield SingleFault(f"{name} dead", f"dead_sensor: {name}")
        if len(sensor.fields) > 1:
            yield SingleFault(f"{name} frozen", f"frozen: {name}")
        for key in sensor.fields:
            # A list that is absent, as `wheels.rolled` is without encoders, has nothing to spoil.
            is_absent = getattr(first.sample(name), key, ()) is None
            yield from _field_faults(robot, target_of(robot, name, key), is_absent)


def _field_faults(robot: Robot, target: Target, is_absent: bool) -> Iterator[SingleFault]:
    items = item_count(robot, target) if target.is_list and not is_absent else 0
    if items or not target.is_list:
        for kind in target.kinds:
            yield SingleFault(f"{target.name} {kind.replace('_', ' ')}", kind, target, items)
