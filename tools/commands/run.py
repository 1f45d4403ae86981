"""`drivetree run`."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import (
    AbstractContextManager,
    ExitStack,
    contextmanager,
    nullcontext,
    redirect_stdout,
    suppress,
)
from functools import partial
from itertools import count
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import BadParameter, Context, Exit, Option

from drivetree.tools.commands import options
from drivetree.tools.output import FAILED, complain, emit_json

if TYPE_CHECKING:
    from drivetree.tools.supervisor.lifeline import Lifeline
    from drivetree.trees.loading.world_changes import WorldChanges

WATCHING_SPEED = 20.0
HANG_LIMIT = 20.0


@options.with_mission_options
def run(
    chosen: options.MissionOptions,
    context: Context,
    seed: Annotated[
        int | None, Option(min=0, metavar="N", help="The same seed, the same run. By default 0.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The run's folder. By default runs/MISSION-DATE-TIME."),
    ] = None,
    speed: Annotated[
        float | None,
        Option(metavar="X", help="Run at X times real time. By default, as fast as it can."),
    ] = None,
    watch: Annotated[
        bool,
        Option("--watch", help=f"Show the live tree and blackboard, at speed {WATCHING_SPEED:g}."),
    ] = False,
    hardware: Annotated[
        bool, Option("--hardware", help="Move a real robot, through its robot file's devices.")
    ] = False,
    resume: Annotated[
        bool, Option("--resume", help="Carry on from the checkpoint in --out, if there is one.")
    ] = False,
    no_record: Annotated[
        bool, Option("--no-record", help="Write no run.mcap. Only for the simulator.")
    ] = False,
    hang_limit: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help=f"With --hardware, restart after so long a hang. By default {HANG_LIMIT:g} s.",
        ),
    ] = None,
    no_restart: Annotated[
        bool, Option("--no-restart", help="With --hardware, do not restart after a crash or hang.")
    ] = False,
    events: options.Events = None,
    fair: options.Fair = False,
    time_limit: options.TimeLimit = None,
    afterwards: options.Afterwards = None,
    mend: Annotated[
        list[str] | None,
        Option(
            metavar="TIME=FILE", help="Rehearse sending a mission, or TIME=rollback. Repeatable."
        ),
    ] = None,
    console: options.Console = False,
    host: options.ConsoleHost = None,
    port: options.ConsolePort = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a mission, then run it in the simulator or on a real robot."""
    simulated = {name: getattr(chosen, name) for name in ("scenario", "map", "scale")}
    simulated |= {"event": events or None, "fair": fair or None, "time-limit": time_limit}
    simulated |= {"afterwards": afterwards}
    simulated |= {"seed": seed, "speed": speed, "no-record": no_record or None, "mend": mend}
    if hardware and (given := [f"--{n}" for n, value in simulated.items() if value is not None]):
        raise BadParameter("only for the simulator, not --hardware", param_hint=", ".join(given))
    if speed is not None and not 0.001 <= speed <= 1e6:
        raise BadParameter("give a number from 0.001 to 1000000", param_hint="--speed")
    if resume and out is None:
        raise BadParameter("name the run's folder with --out", param_hint="--resume")
    options.check_console(console, host, port)
    limit = _hang_limit(hang_limit, no_restart=no_restart, hardware=hardware)
    # Another program that calls this command, as a test does, must not be forked.
    is_supervised = limit and context.obj is options.OWNS_PROCESS
    with _supervised(limit, out if resume else None) if is_supervised else nullcontext() as line:
        if line and line.folder:
            out, resume = Path(line.folder), True
        how = _How(seed, out, speed, watch, hardware, resume, not no_record, as_json, mend)
        world = partial(options.world_changes, events, fair, time_limit, afterwards)
        _run(chosen, world, how, (host, port) if console else None, line)


class _How(NamedTuple):
    """The options that say how a mission is run."""

    seed: int | None
    out: Path | None
    speed: float | None
    watch: bool
    hardware: bool
    resume: bool
    record: bool
    as_json: bool
    mend: list[str] | None


def _hang_limit(given: str | None, *, no_restart: bool, hardware: bool) -> float:
    """In seconds, or 0 if the run is never restarted."""
    if not hardware and (given is not None or no_restart):
        hint = "--no-restart" if no_restart else "--hang-limit"
        raise BadParameter("only for --hardware, not the simulator", param_hint=hint)
    if given is None:
        return HANG_LIMIT if hardware and not no_restart else 0.0
    if no_restart:
        raise BadParameter("it has no effect with --no-restart", param_hint="--hang-limit")
    if (limit := options.parse_seconds(given, "--hang-limit", needs_unit=False)) < 1:
        raise BadParameter("it must be at least 1 s", param_hint="--hang-limit")
    return limit


def _supervised(limit: float, resumable: Path | None) -> "AbstractContextManager[Lifeline]":
    from drivetree.tools.supervisor.supervisor import supervised

    return supervised(limit, resumable)


def _run(
    chosen: options.MissionOptions,
    world: "Callable[[], WorldChanges]",
    how: _How,
    console: tuple[str | None, int | None] | None,
    lifeline: "Lifeline | None",
) -> None:
    from drivetree.tools.positions.surfaces import SURFACES
    from drivetree.tools.views.progress import ProgressView
    from drivetree.tools.views.screen import Screen
    from drivetree.tools.views.terminal import Terminal
    from drivetree.tools.views.watch import WatchView
    from drivetree.trees.runtime.simulation import simulate

    seed, out, speed, watch, hardware, resume, record, as_json, mend = how
    loaded = chosen.load()
    if not hardware:
        options.warn_of(loaded.simulation_warnings)
        loaded = world().applied_to(loaded)
    rehearsals = [options.rehearsal_of(loaded, mend)] if mend else []
    terminal = Terminal(sys.stderr)
    if console and speed is None and not hardware:
        speed = SURFACES[loaded.robot.frame].console_speed
    if watch and speed is None and terminal.is_interactive:
        speed = WATCHING_SPEED
    with ExitStack() as stack:
        live = None
        if console:
            from drivetree.tools.console.live import LiveRun
            from drivetree.tools.console.serving import serving, until_interrupted

            live = LiveRun(loaded, None if hardware else speed)
            stack.enter_context(serving(live, *console))
        with (
            chosen_folder(out, loaded.name) as folder,
            redirect_stdout(sys.stderr),
            Screen(terminal, WatchView() if watch else ProgressView()) as screen,
        ):
            common: dict[str, Any] = {"out": folder, "resume": resume, "warn": complain}
            common |= {"observers": [screen, *rehearsals], "attendant": live}
            if hardware:
                from drivetree.trees.runtime.hardware import run_on_hardware

                summary = run_on_hardware(loaded, supervision=lifeline, **common)
                if lifeline and summary.get("crashed"):
                    lifeline.report(summary["reason"])
                    complain(*summary["traceback"].splitlines())
                    raise Exit(FAILED)
                if lifeline:
                    lifeline.leave()  # A failure to print the summary is no cause for a restart.
            else:
                summary = simulate(loaded, seed=seed, speed=speed, record=record, **common)
        _print_summary(summary, folder, as_json=as_json)
        if live:
            live.finish(summary)
            if live.latest and not hardware and summary["outcome"] != "interrupted":
                until_interrupted(Event().wait)
    if summary["outcome"] != "success":
        raise Exit(FAILED)


def _print_summary(summary: dict[str, Any], folder: Path, *, as_json: bool) -> None:
    from drivetree.tools.views.summary import summary_view
    from drivetree.tools.views.terminal import Terminal

    for name, why in summary.get("disk_faults", {}).items():
        complain(f"{folder}: warning: could not always write {name}: {why}")
    if as_json:
        emit_json(summary)
    with suppress(OSError):  # The run may have ended because its terminal closed.
        terminal = Terminal(sys.stderr if as_json else sys.stdout)
        terminal.print(summary_view(summary, folder), soft_wrap=True)


@contextmanager
def chosen_folder(chosen: Path | None, mission: str) -> Iterator[Path]:
    folder = chosen or _reserve_folder(f"{mission}-{time.strftime('%Y%m%d-%H%M%S')}")
    try:
        yield folder
    finally:
        if chosen is None:
            with suppress(OSError):
                folder.rmdir()  # Only if the run never began, and left it empty.


def _reserve_folder(name: str) -> Path:
    """Making the folder is what reserves it, so runs that start together cannot collide."""
    from drivetree.world.faults import Where, refuse

    runs, numbers = Path("runs"), count(2)
    folder = runs / name
    try:
        runs.mkdir(exist_ok=True)
        while True:
            with suppress(FileExistsError):
                folder.mkdir()
                return folder
            folder = runs / f"{name}-{next(numbers)}"
    except OSError as error:
        problem = f"cannot write here: {error.strerror}; choose a folder with --out"
        raise refuse(Where(str(runs)), problem) from None
