"""The sensor faults that are in force, and what each does to a sample."""

from math import cos, pi, remainder, sin, tau
from random import Random
from typing import Any, ClassVar, NamedTuple

from drivetree.hal.readings import WORDS, Readings
from drivetree.hal.robot import Robot
from drivetree.hal.sim.draws import gauss_pair, random_stream
from drivetree.hal.sim.sensor_faults.targets import FaultKind, Target, find_targets
from drivetree.world.geometry.geodesy import LatLon, earth_centred, east_north_up, position_under
from drivetree.world.state.stored import State, Stateful, restore, save
from drivetree.world.tuples import build

_ROUNDING = 1e-7
_POSITION_RAILS = LatLon(0.0, 0.0), LatLon(pi / 2, pi)
"""The low one is 0, 0, which is what a receiver with a cleared memory reports."""


class Injected(NamedTuple):
    """A sensor fault as a timeline gave it."""

    kind: FaultKind
    name: str
    by: str | None
    start: float
    end: float


class FieldFault(Stateful):
    """One fault of one field."""

    stored: ClassVar = {"_random": Random, "_taken": float | None, "_last": Any, "_shift": Any}

    def __init__(self, robot: Robot, fault: Injected, target: Target, seed: int) -> None:
        self.sensor, _, key = target.name.partition(".")
        self._place = 1 + [*robot.sensors[self.sensor].fields].index(key)
        self._kind, self._target = fault.kind, target
        self._size = target.size(fault.kind, fault.by)
        self._random = random_stream(seed, f"{fault.kind} {fault.name} from {fault.start:.3f}")
        self._taken: float | None = None
        """The time of the last sample that it changed."""
        self._last: Any = None
        """What it made the field, or the item, read in that sample."""
        self._shift: Any = None
        """The Earth-centred vector by which a position is offset."""

    def apply(self, sample: Any) -> Any:
        place, item, value = self._place, self._target.item, sample[self._place]
        if item is not None and len(value or ()) <= item:
            return sample
        is_held = self._kind == "frozen" or (self._kind == "noisy" and sample[0] == self._taken)
        if self._taken is None or not is_held:
            self._last = self._spoilt(value if item is None else value[item])
        self._taken = sample[0]
        values = [*sample]
        values[place] = (
            self._last if item is None else (*value[:item], self._last, *value[item + 1 :])
        )
        return build(type(sample), values)

    def get_state(self) -> State:
        last = list(self._last) if isinstance(self._last, tuple) else self._last
        return {
            "_random": self._random,
            "_taken": self._taken,
            "_last": last,
            "_shift": self._shift,
        }

    def set_state(self, state: State) -> None:
        super().set_state(state)
        if isinstance(last := self._last, list):
            self._last = LatLon(*last) if self._target.form == "position" else tuple(last)

    def _spoilt(self, value: Any) -> Any:
        if self._kind == "frozen":
            return value
        if self._target.is_list and self._target.item is None:
            return value and tuple(map(self._spoilt_item, value))
        return self._spoilt_item(value)

    def _spoilt_item(self, value: Any) -> Any:
        if self._kind in ("railed_low", "railed_high"):
            return self._rail(self._kind == "railed_high")
        if value is None:
            return None
        match self._target.form:
            case "position":
                return self._moved(value)
            case "truth" | "word" | "text":
                is_wrong = self._kind == "offset" or self._random.random() < self._size
                return self._other_than(value) if is_wrong else value
        return self._added_to(value)

    def _rail(self, is_high: bool) -> Any:
        target = self._target
        match target.form:
            case "truth":
                return is_high
            case "text":
                return ""
            case "word":
                return WORDS[target.name][-is_high]
            case "position":
                return _POSITION_RAILS[is_high]
        rail = target.sizes[is_high]
        return round(rail) if target.form == "whole" else rail

    def _added_to(self, value: float) -> float:
        form, (low, high) = self._target.form, self._target.limits
        wrong = value + (
            self._size if self._kind == "offset" else self._random.gauss(0, self._size)
        )
        if form == "direction":
            return wrong % tau if low >= 0 else remainder(wrong, tau)
        wrong = min(max(wrong, min(low, value)), max(high, value))
        return round(wrong) if form == "whole" else wrong

    def _other_than(self, value: Any) -> Any:
        if self._target.form == "truth":
            return not value
        if self._target.form == "word":
            words = WORDS[self._target.name]
            step = 1 if self._kind == "offset" else self._random.randrange(1, len(words))
            return words[(words.index(value) + step) % len(words)]
        place = self._random.randrange(len(value) or 1)
        return f"{value[:place]}?{value[place + 1 :]}"

    def _moved(self, position: LatLon) -> LatLon:
        """An offset keeps its direction over the ground, even where north swings round a pole."""
        if self._kind == "noisy" or self._shift is None:
            if self._kind == "noisy":
                east, north = gauss_pair(self._random, self._size)
            else:
                angle = self._random.uniform(0, tau)
                east, north = self._size * cos(angle), self._size * sin(angle)
            to_east, to_north, _ = east_north_up(position)
            self._shift = [east * e + north * n for e, n in zip(to_east, to_north, strict=True)]
        (x, y, z), (dx, dy, dz) = earth_centred(position), self._shift
        return position_under((x + dx, y + dy, z + dz))


class SensorFaults(Stateful):
    """Applies the faults in the order in which they began. A silent sensor stays silent."""

    stored: ClassVar = {"active": list[Injected], "fields": list[list[Any]]}

    def __init__(self, robot: Robot, seed: int) -> None:
        self._robot, self._seed = robot, seed
        self.active: list[tuple[Injected, list[FieldFault]]] = []

    def add(self, fault: Injected) -> None:
        targets = find_targets(self._robot, fault.kind, fault.name)
        fields = [FieldFault(self._robot, fault, each, self._seed) for each in targets]
        self.active.append((fault, fields))

    def apply(self, readings: Readings) -> Readings:
        for fault, fields in self.active:
            if fault.end <= readings.time + _ROUNDING:
                self.active = [each for each in self.active if each[0] is not fault]
                continue
            for field in fields:
                if sample := readings.sample(field.sensor):
                    readings = readings.with_sample(field.sensor, field.apply(sample))
        return readings

    def get_state(self) -> State:
        return {
            "active": [fault for fault, _ in self.active],
            "fields": [list(map(save, fields)) for _, fields in self.active],
        }

    def set_state(self, state: State) -> None:
        self.active = []
        for fault, saved in zip(state["active"], state["fields"], strict=True):
            self.add(fault)
            for field, each in zip(self.active[-1][1], saved, strict=True):
                restore(field, each, fault.name)
