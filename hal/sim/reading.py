"""Reading a scenario file for a robot, which decides what kind of world it is."""

from pathlib import Path

from drivetree.hal.robot import Robot
from drivetree.hal.sim.indoor.layout import lay_out
from drivetree.hal.sim.indoor.scenario import IndoorScenario
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.world.faults import Fault, Faults, InputError, Where
from drivetree.world.files.documents import Pairs, Text, read_yaml
from drivetree.world.files.models import validate

_INDOOR_KEYS = IndoorScenario.model_fields.keys() - OutdoorScenario.model_fields.keys()
_OUTDOOR_KEYS = OutdoorScenario.model_fields.keys() - IndoorScenario.model_fields.keys()
_MAP_OPTION = Where("--map")


def read_scenario(
    path: Path, robot: Robot | None, floor: str | Path | None = None, scale: str | None = None
) -> OutdoorScenario | IndoorScenario:
    """`floor` and `scale` replace the file's. Without a robot, the keys tell the kind."""
    faults = Faults()
    with faults.caught():
        document = read_yaml(path, faults)
        is_indoor = bool(robot and robot.is_indoor)
        if isinstance(document, Pairs):
            document = Pairs(document, document.where)
            if floor is not None:
                _replace_map(document, str(floor))
            if scale is not None:
                document["scale"] = Text(scale, Where("--scale"))
            if robot:
                _drop_foreign_keys(document, is_indoor, faults)
            else:
                is_indoor = bool(_INDOOR_KEYS & document.keys())
        top = Where(str(path), 1)
        scenario: OutdoorScenario | IndoorScenario = (
            validate(IndoorScenario, document, top)
            if is_indoor
            else validate(OutdoorScenario, document, top)
        )
        if robot and isinstance(document, Pairs):
            _check_fit(scenario, robot, document, faults)
    try:
        faults.raise_any()
    except InputError as error:
        raise InputError(*map(_said_once, error.faults)) from None
    return scenario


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


def _blame(document: Pairs, key: str) -> Where:
    """The option that gave a key, or else its line."""
    option = Where(f"--{key}")
    return option if document.where_of(key) == option else document.where_of_key(key)


def _drop_foreign_keys(document: Pairs, is_indoor: bool, faults: Faults) -> None:
    if is_indoor:
        foreign, why = _OUTDOOR_KEYS, "an outdoor robot, and this one has neither GPS nor a compass"
    else:
        foreign, why = _INDOOR_KEYS, "an indoor robot, and this one has GPS or a compass"
    for key in sorted(foreign & document.keys()):
        faults.add(_blame(document, key), f"'{key}' is for {why}")
        del document[key]


def _check_fit(
    scenario: OutdoorScenario | IndoorScenario, robot: Robot, document: Pairs, faults: Faults
) -> None:
    written = document.get("timeline")
    for event, entry in zip(scenario.timeline, written or (), strict=True):
        if event.dead_sensor and event.dead_sensor not in robot.sensors:
            assert isinstance(entry, Pairs)
            problem = f"dead_sensor: this robot has no '{event.dead_sensor}' sensor"
            faults.add(entry.where_of("dead_sensor"), problem)
    if scenario.end and not scenario.expect:
        faults.add(document.where_of_key("end"), "'end' goes only with 'expect'; use time_limit")
    if not isinstance(scenario, IndoorScenario):
        return
    if scenario.scale and not scenario.map:
        faults.add(_blame(document, "scale"), "scale goes only with a map")
    if "battery_size" in document and not robot.power:
        faults.add(document.where_of_key("battery_size"), "the robot file has no 'power'")
    if scenario.plan or scenario.base or scenario.start:
        _check_layout(scenario, robot, document, faults)


def _check_layout(scenario: IndoorScenario, robot: Robot, document: Pairs, faults: Faults) -> None:
    try:
        lay_out(robot, scenario, seed=0)
    except InputError as error:
        for (key, _), problem in error.faults:
            faults.add(document.where_of(key), f"{key}: {problem}")
