"""Reading a scenario file, by the keys of the simulator that is to run it."""

from collections.abc import Sequence
from pathlib import Path

from drivetree.hal.robot import Robot
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.overrides import read_override
from drivetree.hal.sim.registry import SIMULATORS, default_simulator, simulator_named, simulator_of
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.hal.sim.sensor_faults.targets import FAULT_KINDS, find_targets
from drivetree.hal.sim.simulator import Simulator
from drivetree.world.faults import Fault, Faults, InputError, Where, refuse, unknown
from drivetree.world.files.documents import Items, Pairs, Text, parse_yaml
from drivetree.world.files.inheritance import Family
from drivetree.world.files.models import validate

SHIPPED_SCENARIOS = Path(__file__).parents[1] / "scenarios"
_MAP_OPTION = Where("--map")


def read_scenario(
    path: Path, robot: Robot | None, floor: str | Path | None = None, scale: str | None = None
) -> BaseScenario:
    """`floor` and `scale` replace the file's. Without a robot, the keys tell the simulator."""
    faults, top = Faults(), Where(str(path), 1)
    with faults.caught():
        document = Family("scenario", SHIPPED_SCENARIOS, "version:", _merged, True).read(
            path, faults
        )
        if not isinstance(document, Pairs):
            validate(BaseScenario, document, top)
        assert isinstance(document, Pairs)
        document = Pairs(document, document.where)
        if floor is not None:
            _replace_map(document, str(floor))
        if scale is not None:
            document["scale"] = Text(scale, Where("--scale"))
        simulator = _choose_simulator(document, robot)
        if robot:
            _drop_foreign_keys(document, simulator, faults)
            if isinstance(timeline := document.get("timeline"), Items):
                _drop_foreign_events(timeline, simulator, faults)
        scenario = validate(simulator.scenario_model, document, top)
        if robot:
            _check_timeline(scenario, robot, document, faults)
            simulator.check(robot, scenario, document, faults)
        if robot and scenario.end and not scenario.expect:
            faults.add(
                document.where_of_key("end"), "'end' goes only with 'expect'; use time_limit"
            )
    try:
        faults.raise_any()
    except InputError as error:
        raise InputError(*map(_said_once, error.faults)) from None
    return scenario


def with_events(scenario: BaseScenario, robot: Robot, events: Sequence[str]) -> BaseScenario:
    """The scenario with more events in its timeline, each written in YAML."""
    faults, timeline, where = Faults(), [*scenario.timeline], Where("--event")
    for written in events:
        with faults.caught():
            if not isinstance(entry := parse_yaml(written, where.source), Pairs):
                raise refuse(where, "write one as a timeline does: '{at: 1 h, frozen: wind.speed}'")
            timeline.append(validate(simulator_of(scenario).event_model, entry, where))
            _check_event(timeline[-1], entry, robot, faults)
    faults.raise_any()
    return scenario.model_copy(update={"timeline": tuple(timeline)})


def _merged(base: Pairs, own: Pairs, faults: Faults) -> Pairs:
    """Mappings merge key by key. Anything else replaces what was inherited."""
    merged = Pairs(own, own.where)
    for key, inherited in base.items():
        if key not in own:
            merged[key] = inherited
        elif isinstance(inherited, Pairs) and isinstance(value := own[key], Pairs):
            merged[key] = _merged(inherited, value, faults)
    return merged


def _choose_simulator(document: Pairs, robot: Robot | None) -> type[Simulator]:
    name, where = document.get("simulator"), document.where_of("simulator")
    if name is None:
        document.pop("simulator", None)
        if robot:
            return simulator_named(default_simulator(robot))
        every = map(simulator_named, SIMULATORS)
        return max(every, key=lambda each: len(_keys(each) & document.keys()))
    if not isinstance(name, str) or name not in SIMULATORS:
        raise refuse(where, unknown("simulator", name, SIMULATORS))
    simulator = simulator_named(name)
    if robot and simulator.frame != robot.frame:
        own = simulator_named(default_simulator(robot))
        raise refuse(where, f"this simulator is for {_mismatch(simulator, own)}")
    return simulator


def _keys(simulator: type[Simulator]) -> set[str]:
    return set(simulator.scenario_model.model_fields)


def _mismatch(other: type[Simulator], own: type[Simulator]) -> str:
    return f"{other.suits[0]}, and this one has {own.suits[1]}"


def _said_once(fault: Fault) -> Fault:
    """An option has named its key already."""
    where, problem = fault
    for key in ("map", "scale"):
        if where == Where(f"--{key}"):
            problem = problem.removeprefix(f"{key}: ")
    return Fault(where, problem)


def _replace_map(document: Pairs, name: str) -> None:
    if "map" in document and Path(name).suffix.lower() in ("", ".yaml", ".yml"):
        document.pop("scale", None)  # It was the other map's.
    document["map"] = Text(name, _MAP_OPTION)


def _drop_foreign_keys(document: Pairs, own: type[Simulator], faults: Faults) -> None:
    """Say of another simulator's key whose it is."""
    for key in sorted(document.keys() - _keys(own)):
        for other in map(simulator_named, SIMULATORS):
            if key in document and key in _keys(other) and other.frame != own.frame:
                faults.add(document.blame(key), f"'{key}' is for {_mismatch(other, own)}")
                del document[key]


def _drop_foreign_events(timeline: Items, own: type[Simulator], faults: Faults) -> None:
    """Report each event of another simulator's kind. A harmless one takes its place in the list."""
    known = {"for", *own.event_model.model_fields}
    for index, entry in enumerate(timeline):
        if isinstance(entry, Pairs) and (keys := entry.keys() - known):
            kinds = (k for each in SIMULATORS for k in simulator_named(each).event_model.kinds)
            if kind := next(filter(keys.__contains__, kinds), None):
                problem = f"timeline[{index}]: '{kind}' cannot happen to {own.suits[0]}"
                faults.add(entry.where, problem)
                timeline[index] = Pairs({"say": Text("", entry.where)}, entry.where)


def _check_timeline(scenario: BaseScenario, robot: Robot, document: Pairs, faults: Faults) -> None:
    for event, entry in zip(scenario.timeline, document.get("timeline") or (), strict=True):
        _check_event(event, entry, robot, faults)


def _check_event(event: ScenarioEvent, entry: object, robot: Robot, faults: Faults) -> None:
    assert isinstance(entry, Pairs)
    if event.dead_sensor and event.dead_sensor not in robot.sensors:
        problem = f"dead_sensor: this robot has no '{event.dead_sensor}' sensor"
        faults.add(entry.where_of("dead_sensor"), problem)
    if (kind := event.kind) in FAULT_KINDS:
        try:
            for target in find_targets(robot, kind, getattr(event, kind)):
                target.size(kind, event.by)
        except ValueError as error:
            faults.add(entry.where_of(kind), f"{kind}: {error}")
    reads = entry.get("reads")
    for name, written in reads.items() if isinstance(reads, Pairs) else ():
        try:
            read_override(robot, name, written)
        except ValueError as error:
            faults.add(getattr(name, "where", entry.where), f"reads: {error}")
