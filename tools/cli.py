"""The `drivetree` command."""

import io
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from drivetree.tools.commands import (
    bench,
    campaign,
    check,
    new,
    nodes,
    replay,
    report,
    route,
    run,
    schema,
    show,
    test,
)
from drivetree.tools.commands.options import OWNS_PROCESS
from drivetree.tools.commands.robot import calibrate, emulate, operate, probe, stop
from drivetree.tools.output import BAD_INPUT, FAILED, complain, emit

app = typer.Typer(
    help="Run a ground robot's mission as a behaviour tree. Try: drivetree run mascoma",
    epilog="Exit status: 0 success, 1 the mission or check failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        emit(f"drivetree {version('drivetree')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**options: Any) -> None:
        from drivetree.world.faults import InputError

        try:
            command(**options)
        except InputError as error:
            complain(*error.faults)
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            complain("interrupted")
            raise typer.Exit(FAILED) from None

    return guarded


_COMMANDS = (
    run.run,
    campaign.campaign,
    replay.replay,
    report.report,
    stop.stop,
    emulate.emulate,
    check.check,
    test.test,
    new.new,
    show.show,
    route.route,
    operate.operate,
    nodes.nodes,
    schema.schema,
    calibrate.calibrate,
    probe.probe,
    bench.bench,
)
for _command in _COMMANDS:
    app.command()(_without_tracebacks(_command))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="drivetree", obj=OWNS_PROCESS)
