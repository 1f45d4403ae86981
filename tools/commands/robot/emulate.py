"""`drivetree emulate`."""

import os
import shlex
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, TextIO

from typer import Argument, BadParameter, Option

from drivetree.tools.commands import options
from drivetree.tools.output import complain, emit, emit_json, printable

if TYPE_CHECKING:
    from drivetree.hal.sim.simulator import Simulator
    from drivetree.tools.emulation.devices import Harness


class LinkKind(StrEnum):
    """The kinds of operator's link that can be emulated."""

    radio = "radio"
    serial = "serial"
    iridium_call = "iridium_call"
    iridium_sbd = "iridium_sbd"


def emulate(
    robot: Annotated[
        str, Argument(metavar="ROBOT", help="A robot file, or the name of a shipped robot.")
    ],
    mission: Annotated[
        str | None,
        Option("--mission", metavar="MISSION", help="Take the scenario and the start from it."),
    ] = None,
    scenario: options.ScenarioName = None,
    floor: options.MapName = None,
    scale: options.MapScale = None,
    route: Annotated[
        str | None, Option(metavar="FILE", help="Start on this route's first point.")
    ] = None,
    start: Annotated[str | None, Option(metavar="LAT,LON", help="Start here.")] = None,
    seed: Annotated[int, Option(min=0, metavar="N", help="The same seed, the same world.")] = 0,
    link: Annotated[LinkKind, Option(help="How the operator reaches the robot.")] = LinkKind.radio,
    out: Annotated[Path, Option(metavar="FILE", help="The robot file to write.")] = Path(
        "emulated.yaml"
    ),
    track: Annotated[
        Path | None, Option(metavar="FILE", help="Write the true track, as CSV, as it happens.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the final truth as JSON.")] = False,
) -> None:
    """Serve a simulated robot's devices on pseudo-terminals, until Ctrl-C."""
    if not hasattr(os, "openpty"):
        raise BadParameter("this system has no pseudo-terminals")
    from dataclasses import replace

    from drivetree.tools.emulation.devices import robot_file, wire
    from drivetree.tools.emulation.server import EmulationServer
    from drivetree.tools.emulation.session import WORLD_PERIOD, serve
    from drivetree.tools.emulation.setting import example_for, starting_at
    from drivetree.tools.emulation.track import TrueTrackWriter
    from drivetree.trees.engine.runner import StopSignals
    from drivetree.trees.runtime.simulation import make_simulator

    if mission is None:
        loaded = example_for(robot, route, scenario, floor, scale)
    else:
        loaded = options.MissionOptions(mission, route, floor, scale, None, robot, scenario).load()
    if start is not None:
        loaded = starting_at(loaded, start)
    world = make_simulator(replace(loaded, rate=1 / WORLD_PERIOD), seed)
    given = [
        name for name in loaded.robot.sensors if world.gives(name, loaded.robot, loaded.scenario)
    ]
    extends = str(Path(robot).resolve()) if os.path.isfile(robot) else robot  # noqa: PTH113
    _guard(out, extends)
    signals = StopSignals()
    with signals.caught(), ExitStack() as stack:
        file = stack.enter_context(_new_file(track)) if track else None
        truth = TrueTrackWriter(file, world, loaded.robot) if file else None
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="drivetree-")))
        wiring = wire(
            loaded.robot.with_sensors(given), link.value, folder, loaded.scenario.start_date
        )
        server = stack.enter_context(EmulationServer(world, wiring.emulators, folder))
        emit(robot_file(loaded.robot, extends, wiring), out)
        run = ["run", mission or loaded.name, "--hardware", "--robot", str(out)]
        complain(*_directions(wiring, [*run, *(["--route", route] if route else [])]))
        if mission is None and world.score().get("on_base"):
            complain("It starts on its base. To try square, restart with --mission square.")
        if any(event.restart for event in loaded.scenario.timeline):
            complain("warning: the scenario's restart is left out: kill the run yourself instead")
        serve(server, truth, signals, complain)
    _report(world, as_json)


def _guard(out: Path, extends: str) -> None:
    """Only a file that this command wrote is ever replaced."""
    from drivetree.tools.emulation.devices import HEADING
    from drivetree.world.faults import Where, refuse

    try:
        if not out.exists():
            return
        if out.is_file() and str(out.resolve()) != extends:
            with out.open("rb") as file:
                if file.read(len(HEADING)) == HEADING.encode():
                    return
    except OSError as error:
        raise refuse(Where(str(out)), f"cannot write here: {error.strerror}") from None
    raise refuse(Where(str(out)), "this would be overwritten; choose another file with --out")


def _new_file(path: Path) -> TextIO:
    from drivetree.world.faults import Where, refuse

    try:
        return path.open("x", encoding="utf-8", newline="")
    except OSError as error:
        raise refuse(Where(str(path)), f"cannot write a new track: {error.strerror}") from None


def _directions(wiring: "Harness", run: list[str]) -> list[str]:
    from drivetree.tools.emulation.devices import OPERATOR

    commands = [run]
    if OPERATOR in wiring.emulators:
        commands.append(["operate", str(wiring.folder / OPERATOR)])
    return [
        f"Serving in {wiring.folder}: {', '.join(wiring.emulators)}",
        "In other terminals, try:",
        *(f"  drivetree {shlex.join(command)}" for command in commands),
        "Here, type 'unplug DEVICE' or 'plug DEVICE'. Ctrl-C ends it.",
    ]


def _report(world: "Simulator", as_json: bool) -> None:
    end = dict(zip(world.track_columns, map(float, world.track_row()), strict=True))
    totals = {"duration_s": round(world.time, 3), "distance_m": round(world.distance, 3)}
    if as_json:
        emit_json({"version": 1, **totals, "end": end, "world": world.score()})
        return
    plain = {key: value for key, value in world.score().items() if not isinstance(value, dict)}
    facts = {key: value for key, value in (totals | end | plain).items() if value is not None}
    emit("\n".join(printable(f"{key:24}{value}") for key, value in facts.items()))
