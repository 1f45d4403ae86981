"""The options that commands share, and loading what they name."""

import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from functools import wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, BadParameter, Option

from drivetree.tools.output import complain

if TYPE_CHECKING:
    from drivetree.hal.robot import Robot
    from drivetree.trees.loading.mission import Mission
    from drivetree.trees.loading.nodes.catalogue import Catalogue
    from drivetree.trees.loading.world_changes import WorldChanges
    from drivetree.trees.runtime.rehearsal import Rehearsal
    from drivetree.world.faults import Fault

OWNS_PROCESS = object()
"""The context's `obj` when the command is the whole program, and so is free to fork."""

MissionName = Annotated[
    str, Argument(metavar="MISSION", help="A mission file, or the name of a shipped mission.")
]
RouteFile = Annotated[
    str | None, Option("--route", metavar="FILE", help="Drive this route, from its first point.")
]
MapName = Annotated[
    str | None,
    Option("--map", metavar="FILE", help="Start docked on this floor plan: a file or `flat`."),
]
MapScale = Annotated[
    str | None,
    Option("--scale", metavar="SIZE", help="A pixel's side, such as 5cm, if --map is an image."),
]
SavedMap = Annotated[
    str | None,
    Option("--saved-map", metavar="FILE", help="A map.yaml that the robot starts out knowing."),
]
RobotName = Annotated[
    str | None, Option("--robot", metavar="NAME", help="Another robot: a shipped name or a file.")
]
ScenarioName = Annotated[
    str | None,
    Option("--scenario", metavar="NAME", help="Another scenario: a shipped name or a file."),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Change a parameter or variable. Repeatable."),
]
ModulesOf = Annotated[
    str | None,
    Option("--mission", metavar="MISSION", help="Add this mission's own nodes, and its robot."),
]
ChannelsOf = Annotated[
    str | None, Option("--robot", metavar="NAME", help="Add this robot's sensors and outputs.")
]
Console = Annotated[
    bool, Option("--console", help="Serve the tree, map and controls to a browser.")
]
ConsoleHost = Annotated[
    str | None,
    Option("--host", metavar="ADDRESS", help="Where the console listens. By default 127.0.0.1."),
]
ConsolePort = Annotated[
    int | None,
    Option("--port", min=0, max=65535, metavar="N", help="The console's. By default a free one."),
]
Events = Annotated[
    list[str] | None,
    Option("--event", metavar="YAML", help="Add this to the scenario's timeline. Repeatable."),
]
Fair = Annotated[bool, Option("--fair", help="Take out the scenario's storms and cloudy spells.")]
TimeLimit = Annotated[
    str | None, Option("--time-limit", metavar="TIME", help="In place of the scenario's.")
]
Afterwards = Annotated[
    str | None,
    Option("--afterwards", metavar="TIME", help="Simulate the mission's afterwards for this long."),
]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
OutFile = Annotated[Path | None, Option("--out", metavar="FILE", help="Write to this file.")]


def check_console(console: bool, host: str | None, port: int | None) -> None:
    if not console and (host is not None or port is not None):
        raise BadParameter("only with --console", param_hint="--host, --port")


class MissionOptions(NamedTuple):
    """A mission as the command line names it, with the options that change it."""

    mission: MissionName
    route: RouteFile = None
    map: MapName = None
    scale: MapScale = None
    saved_map: SavedMap = None
    robot: RobotName = None
    scenario: ScenarioName = None
    settings: Settings = None

    def files(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields[1:-1]}

    def load(self, *, is_quiet: bool = False) -> "Mission":
        """Read and check the mission, and print its warnings unless `is_quiet`."""
        from drivetree.trees.loading.mission import load_mission

        changes = parse_settings(self.settings)
        with redirect_stdout(sys.stderr):  # What a user's module prints is not the result.
            mission = load_mission(self.mission, settings=changes, **self.files())
        warn_of(() if is_quiet else mission.warnings)
        return mission


def rehearsal_of(mission: "Mission", changes: list[str]) -> "Rehearsal":
    """From each `--mend TIME=FILE`."""
    from drivetree.trees.runtime.rehearsal import Rehearsal

    pairs = [change.partition("=")[::2] for change in changes]
    if not all(name for _, name in pairs):
        raise BadParameter("write TIME=FILE, such as 2h=mended.yaml", param_hint="--mend")
    timed = [(parse_seconds(time, "--mend", needs_unit=False), name) for time, name in pairs]
    return Rehearsal(mission, timed)


def with_mission_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer a command's first parameter, a `MissionOptions`, as its separate fields."""
    shared, own = signature(MissionOptions).parameters, signature(command).parameters

    @wraps(command)
    def gathered(**given: Any) -> None:
        command(MissionOptions(*map(given.pop, shared)), **given)

    rest = [each.replace(kind=each.KEYWORD_ONLY) for each in list(own.values())[1:]]
    vars(gathered)["__signature__"] = Signature([*shared.values(), *rest])
    return gathered


def world_changes(
    events: list[str] | None, fair: bool, time_limit: str | None, afterwards: str | None
) -> "WorldChanges":
    from drivetree.trees.loading.world_changes import WorldChanges

    times = {"--time-limit": time_limit, "--afterwards": afterwards}
    limit, after = (None if text is None else parse_seconds(text, k) for k, text in times.items())
    return WorldChanges(events or (), fair, limit, after)


def load_declarations(mission: str | None, robot: str | None) -> "tuple[Catalogue, Robot | None]":
    """A mission's nodes and robot. Its tree may be unfinished, so that is not read."""
    from drivetree.hal.robot_file import load_robot
    from drivetree.trees.loading.mission import SHIPPED_MISSIONS
    from drivetree.trees.loading.nodes.catalogue import Catalogue
    from drivetree.world.faults import Faults, InputError, Where, refuse
    from drivetree.world.files.documents import Items, Pairs, Text, read_yaml
    from drivetree.world.files.models import locate

    with redirect_stdout(sys.stderr):
        catalogue = Catalogue()
        loaded = None if robot is None else load_robot(robot, Where("--robot"))
        if mission is not None:
            path = locate(mission, Where("--mission"), SHIPPED_MISSIONS, "mission")
            document = read_yaml(path, Faults())
            if not isinstance(document, Pairs):
                raise refuse(Where(str(path), 1), "a mission is a mapping")
            modules = document.get("modules") or ()
            for name in modules if isinstance(modules, Items | tuple) else [None]:
                if not isinstance(name, Text):
                    raise refuse(document.where_of("modules"), "modules: expected a list of names")
                catalogue.add_module(name, name.where)
            if robot is None and isinstance(name := document.get("robot"), Text):
                try:
                    loaded = load_robot(name, name.where)
                except InputError as error:  # The robot file may be unfinished too.
                    warn_of(error.faults)
    warn_of(catalogue.warnings)
    return catalogue, loaded


def warn_of(warnings: "Iterable[Fault]") -> None:
    complain(*(f"{where}: warning: {message}" for where, message in warnings))


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    parsed = {}
    for text in settings or ():
        name, equals, value = text.partition("=")
        if not (name.strip() and equals):
            raise BadParameter(f"write NAME=VALUE, not {text!r}", param_hint="--set")
        parsed[name.strip()] = value
    return parsed


def parse_seconds(text: str, option: str, *, needs_unit: bool = True) -> float:
    from drivetree.world.units import DURATION, parse_quantity

    try:
        seconds = DURATION.read(text) if needs_unit else parse_quantity(text, DURATION)[0]
    except ValueError as error:
        raise BadParameter(str(error), param_hint=option) from None
    if seconds <= 0:
        raise BadParameter("it must be more than 0 s", param_hint=option)
    return seconds
