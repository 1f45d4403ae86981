"""Loading a mission: its file, its robot, scenario and route, and its checked tree."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from py_trees.behaviour import Behaviour

from drivetree.behaviours.components.mission import Deadline
from drivetree.behaviours.components.waypoint import column_kinds
from drivetree.behaviours.expressions.expression import Kind
from drivetree.hal.robot import Robot
from drivetree.hal.robot_file import SHIPPED_ROBOTS as SHIPPED_ROBOTS
from drivetree.hal.robot_file import read_robot
from drivetree.hal.sim.reading import SHIPPED_SCENARIOS, read_scenario
from drivetree.hal.sim.registry import default_simulator, simulator_named
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.hal.sim.sensor_models import ModelFunction
from drivetree.trees.loading.arguments import ArgumentReader
from drivetree.trees.loading.channels import (
    check_channel_names,
    load_sensor_models,
    unsimulated_sensors,
)
from drivetree.trees.loading.checks import checker
from drivetree.trees.loading.checks.expectations import CompiledExpectation, compile_expectations
from drivetree.trees.loading.checks.operator import check_pause
from drivetree.trees.loading.checks.steering import cycle_warnings, rate_warnings, receiver_warnings
from drivetree.trees.loading.checks.surveys import coarse_fix_warnings, survey_warnings
from drivetree.trees.loading.checks.traps import trap_warnings
from drivetree.trees.loading.checks.world import far_warnings, world_warnings
from drivetree.trees.loading.live import DependencyGraph, ScopeSpec
from drivetree.trees.loading.mission_file import MissionFile, read_sound_keys
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.nodes.catalogue import Catalogue
from drivetree.trees.loading.origin import Origin
from drivetree.trees.loading.parameters.scope import Scope, SizeBudget, TooLargeError
from drivetree.trees.loading.parameters.settings import Settings, as_written
from drivetree.trees.loading.parameters.variables import DeclaredVariables
from drivetree.trees.loading.parser import ParseContext, Parser
from drivetree.trees.loading.phases import AFTERWARDS, joined
from drivetree.trees.loading.programs import Programs
from drivetree.trees.loading.routes import Geography, check_names, read_geography
from drivetree.trees.loading.scripted import with_scripts
from drivetree.trees.loading.subtrees import NOTHING, Subtrees
from drivetree.world.faults import Fault, Faults, InputError, Where, refuse
from drivetree.world.files.archive import Archive, key_of
from drivetree.world.files.documents import Pairs, Text, Value, read_yaml
from drivetree.world.files.models import locate
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.tolerances import Navigation
from drivetree.world.routes.route import Route

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence
    from drivetree.world.mapping.ros_map import RosMap

SHIPPED_MISSIONS = Path(__file__).parents[1] / "missions"
_NAMED = ("params", "variables", "subtrees")


@dataclass(frozen=True)
class Mission:
    """A mission that has passed every check. It holds no state, so engines can share it."""

    name: str
    robot: Robot
    scenario: BaseScenario
    rate: float
    route: Route | None
    variables: Mapping[str, object]
    variable_kinds: Mapping[str, Kind]
    tree: Blueprint
    wiring: DependencyGraph
    warnings: tuple[Fault, ...]
    geofence: "Geofence | None" = None
    saved_map: "RosMap | None" = None
    robot_name: str = "robot"
    """As the mission or `--robot` gave it."""
    claims: tuple[CompiledExpectation, ...] = ()
    """What the scenario expects."""
    origin: Origin | None = None
    sensor_models: Mapping[str, ModelFunction] = field(default_factory=dict)
    """What the robot file names as its sensors' `model`, for the simulator."""
    simulation_faults: tuple[Fault, ...] = ()
    """What keeps it from being simulated, though it may run on a fake HAL or a real robot."""
    simulation_warnings: tuple[Fault, ...] = ()
    navigation: Navigation = field(default_factory=Navigation)
    pause_after_stop: float | None = None
    catalogue: Catalogue = field(default_factory=Catalogue, kw_only=True, repr=False, compare=False)
    """The classes of node that it loaded, which are all that a revision of it can name."""
    deadline: Deadline | None = None
    afterwards: Blueprint | None = None
    revision: str = ""
    """Its name, if the operator sent it."""
    time_zone: str = "UTC"
    routes: Mapping[str, Route] = field(default_factory=dict)
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    columns: Mapping[str, Kind] = field(default_factory=dict)
    """Those of its routes' files, which are fields of `waypoint`."""
    programs: Programs = field(default_factory=Programs, kw_only=True, repr=False, compare=False)

    def with_afterwards(self, *, stands_by: bool = False) -> "Mission":
        """As it runs on a real robot: with one `tree` that holds its `afterwards` too."""
        tree = joined(self.tree, self.afterwards, stands_by=stands_by)
        return self if tree is self.tree else replace(self, tree=tree)

    @property
    def period(self) -> float:
        return 1 / self.rate

    @property
    def start_position(self) -> LatLon:
        """Where on Earth a simulated or fake robot starts."""
        places = self.places.values() if self.robot.frame == "earth" else ()
        points = (*(each.points[0] for each in self.every_route), *(LatLon(*it) for it in places))
        return self.scenario.start_position or next(iter(points), LatLon(0.0, 0.0))

    @property
    def geography(self) -> Geography:
        return Geography(self.route, self.routes, self.places, self.geofence)

    @property
    def every_route(self) -> list[Route]:
        return self.geography.every_route

    @property
    def territory(self) -> "Geofence | None":
        """The `geofence`, under the name that the first release gave it."""
        return self.geofence


def load_mission(
    mission: str | Path,
    *,
    robot: str | Path | None = None,
    scenario: str | Path | None = None,
    route: str | Path | None = None,
    map: str | Path | None = None,
    scale: str | None = None,
    saved_map: str | Path | None = None,
    settings: Mapping[str, object] | None = None,
    nodes: Iterable[type[Behaviour]] = (),
) -> Mission:
    """Read and check a mission file or a shipped mission. `InputError` lists every fault.

    The options are those of the command line, with `settings` for `--set`. `nodes` are behaviours
    of your own, for the mission to name.
    """
    options = {"robot": robot, "scenario": scenario, "route": route, "map": map}
    options |= {"scale": scale, "saved_map": saved_map}
    given = {key: str(option) for key, option in options.items() if option is not None}
    written = {name: as_written(value) for name, value in (settings or {}).items()}
    archive, faults = Archive(), Faults()
    with archive.in_use():
        path = locate(str(mission), Where("mission"), SHIPPED_MISSIONS, "mission")
        loaded = read_mission(read_yaml(path, faults), path, given, written, nodes, faults)
    return replace(loaded, origin=Origin(key_of(path), given, written, archive))


def read_mission(
    document: Value,
    path: Path,
    options: Mapping[str, str | Path | None],
    settings: Mapping[str, object],
    nodes: Iterable[type[Behaviour]],
    faults: Faults,
    recorded: Origin | None = None,
    running: Mission | None = None,
) -> Mission:
    """The files that `options` name are those of the `recorded` run, if there is one.

    A mission that is to replace a `running` one takes its robot, scenario, map and classes of node.
    """

    def files_for(key: str) -> AbstractContextManager[None]:
        return recorded.archive.in_use() if recorded and key in options else nullcontext()

    top = Where(str(path), 1)
    if not isinstance(document, Pairs):
        raise refuse(top, "a mission is a mapping, with version:, robot: and tree:")
    changes = Settings(settings, recorded.settings if recorded else None)
    document = Pairs(document, document.where)
    for key, option in options.items():
        if option is not None and key in MissionFile.model_fields:
            document[key] = Text(str(option), Where(f"--{key.replace('_', '-')}"))
    if "rate" not in _own_names(document) and (rate := changes.take("rate")):
        document["rate"] = rate
    file = read_sound_keys(document, top, faults)

    robot = scenario = saved = None
    robot_error = InputError()
    if running:
        robot, scenario, saved = running.robot, running.scenario, running.saved_map
        robot_document, models = NOTHING, dict(running.sensor_models)
    else:
        with faults.caught(), files_for("robot"):
            try:
                if file.robot or document.get("robot") == "":
                    robot, robot_document = read_robot(file.robot, document.where_of("robot"))
                    check_channel_names(robot, robot_document, faults)
                    models = load_sensor_models(robot, robot_document)
            except InputError as error:
                robot_error = error
                raise
        with faults.caught():
            default = simulator_named(default_simulator(robot)).default_scenario
            chosen = default if file.scenario is None else file.scenario
            found = locate(chosen, document.where_of("scenario"), SHIPPED_SCENARIOS, "scenario")
            scale = options.get("scale")
            scenario = read_scenario(
                found, robot, options.get("map"), None if scale is None else str(scale)
            )
    geography = read_geography(document, file, robot, scenario, files_for("route"), faults)
    route, routes, places, geofence = geography
    if file.saved_map is not None and not running:
        with faults.caught(), files_for("saved_map"):
            folder = Path() if options.get("saved_map") else path.parent
            saved = _read_saved_map(folder / file.saved_map, document.where_of("saved_map"), robot)
    if scenario and scenario.needs_route and file.route is None:
        problem = "the scenario scatters rocks along the route, and the mission has none"
        faults.add(document.where_of("scenario"), problem)
    if route and robot and robot.frame != "earth" and options.get("route") is not None:
        faults.add(Where("--route"), "a route is for a robot with GPS, and this one has none")

    catalogue = running.catalogue if running else _read_modules(document, file, nodes, faults)
    # Without these, the tree would only echo their faults.
    if "tree" not in document or any(document.get(k) and not getattr(file, k) for k in _NAMED):
        faults.raise_any()

    programs = Programs(running.programs if running else None)
    given = {name: value for name in file.params if (value := changes.take(name)) is not None}
    try:
        scope = Scope(file.params, given, document.where_of_key("params"), faults, SizeBudget())
        variables = DeclaredVariables(file.variables, scope, changes, faults)
        subtrees = Subtrees(file.subtrees, path.parent, faults)
        arguments = ArgumentReader(variables, robot or robot_error, programs)
        columns = column_kinds(geography.every_route)
        arguments.kinds |= {f"waypoint.{name}": kind for name, kind in columns.items()}
        spec = ScopeSpec(file.params, given, document.where_of_key("params"))
        wiring = DependencyGraph(spec, scope, arguments, faults)
        wiring.forbid(file.variables, spec, "a variable takes its first value only once")
        parser = Parser(catalogue, subtrees, arguments, changes, wiring, faults)
        tree = parser.node(file.tree, ParseContext(scope, spec), document.where_of("tree"))
        context, where = ParseContext(scope, spec, AFTERWARDS), document.where_of(AFTERWARDS)
        after = parser.node(file.afterwards, context, where) if AFTERWARDS in document else None
    except TooLargeError as error:
        raise InputError(error.fault) from None
    whole = joined(tree, after)
    checker.check_branches(whole, faults)
    check_names(whole, geography, faults)
    if file.pause_after_stop:
        check_pause(tree, document.where_of("pause_after_stop"), faults)
    if robot:
        checker.check_needs(whole, robot, Path(file.robot).stem, file.route is not None, faults)
    if not any(node.is_faulty for node in whole.walk()):
        changes.report_unused(faults)
    faults.raise_any()

    assert robot
    assert scenario
    with faults.caught():
        run, kinds, texts = whole if scenario.afterwards else tree, arguments.kinds, scope.texts
        claims = running.claims if running else compile_expectations(scenario, run, kinds, texts)
    with faults.caught():
        tree = with_scripts(tree, scenario.script)
    faults.raise_any()
    if options.get("route") is not None:
        scenario = scenario.model_copy(update={"start": None})
    warnings = (
        *catalogue.warnings,
        *checker.stock_warnings(whole),
        *rate_warnings(tree, robot, file.rate, document.where_of("rate")),
        *(warning for each in geography.every_route for warning in each.warnings),
        *trap_warnings(tree, after),
        *survey_warnings(whole, geography.every_route, robot, document.where_of("route")),
        *(cycle_warnings(tree, route, document.where_of("route")) if route else ()),
    )
    unsimulated, doubts = unsimulated_sensors(robot, robot_document, scenario)
    mission = Mission(
        path.stem,
        robot,
        scenario,
        file.rate,
        route,
        variables.values,
        variables.kinds,
        tree,
        wiring,
        warnings,
        geofence,
        saved,
        str(file.robot),
        claims,
        None,
        models,
        unsimulated,
        doubts,
        file.navigation,
        pause_after_stop=file.pause_after_stop,
        deadline=file.deadline,
        afterwards=after,
        catalogue=catalogue,
        programs=programs,
        time_zone=file.time_zone,
        routes=routes,
        places=places,
        columns=columns,
    )
    more = _scenario_warnings(mission, document.where_of("scenario"))
    return replace(mission, simulation_warnings=(*doubts, *more))


def _scenario_warnings(mission: Mission, where: Where) -> Iterator[Fault]:
    robot, scenario, routes = mission.robot, mission.scenario, mission.every_route
    places = mission.places if robot.frame == "earth" else {}
    yield from scenario.warnings
    yield from receiver_warnings(robot, scenario, where)
    if not robot.sensor("gps").accuracy:
        yield from coarse_fix_warnings(routes, scenario.gps_accuracy, where)
    yield from world_warnings(scenario, mission.tree, where)
    yield from far_warnings(mission.start_position, routes, places, mission.navigation, where)


def _read_modules(
    document: Pairs, file: MissionFile, nodes: Iterable[type[Behaviour]], faults: Faults
) -> Catalogue:
    catalogue = Catalogue(nodes)
    catalogue.is_incomplete = bool(document.get("modules")) and not file.modules
    for name in _texts(document.get("modules")) if file.modules else ():
        with faults.caught():
            catalogue.add_module(name, name.where)
    return catalogue


def _own_names(document: Pairs) -> set[str]:
    groups = (document.get("params"), document.get("variables"))
    return {name for group in groups if isinstance(group, Pairs) for name in group}


def _texts(value: Value) -> list[Text]:
    return [item for item in value or () if isinstance(item, Text)]


def _read_saved_map(path: Path, where: Where, robot: Robot | None) -> "RosMap":
    from drivetree.world.mapping.saved_map import read_saved_map

    if robot and robot.frame != "map":
        raise refuse(where, "a saved map is for an indoor robot, and this one has GPS or a compass")
    return read_saved_map(path, where)
