"""`drivetree campaign`."""

import shlex
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Exit, Option

from drivetree.tools.commands import options
from drivetree.tools.commands.run import chosen_folder
from drivetree.tools.output import FAILED, complain, emit_json


@options.with_mission_options
def campaign(
    chosen: options.MissionOptions,
    runs: Annotated[
        int, Option(min=1, metavar="N", help="How many seeds, for each combination.")
    ] = 100,
    seed: Annotated[int, Option(min=0, metavar="N", help="The first seed.")] = 0,
    sweeps: Annotated[
        list[str] | None,
        Option("--sweep", metavar="NAME=A,B,C", help="Try each of these values. Repeatable."),
    ] = None,
    workers: Annotated[
        int | None,
        Option(
            min=1, max=256, metavar="N", help="Processes on this machine. By default one a core."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The campaign's folder. Name it again to do only the rest."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Simulate a mission many times: how often does it succeed, and what stops it?"""
    from drivetree.tools.campaign.execution import run_campaign
    from drivetree.tools.campaign.plan import make_plan
    from drivetree.tools.campaign.terminal import findings_view
    from drivetree.tools.views.terminal import Terminal

    if scheduler is not None and workers is not None:
        raise BadParameter("a scheduler brings its own workers", param_hint="--workers")
    if scheduler is not None and not scheduler.strip():
        raise BadParameter("give an address, such as tcp://HOST:8786", param_hint="--scheduler")
    seeds, changes = range(seed, seed + runs), options.parse_settings(chosen.settings)
    with redirect_stdout(sys.stderr):
        plan = make_plan(chosen.mission, seeds, chosen.files(), changes, sweeps or ())
    options.warn_of(plan.warnings)
    with chosen_folder(out, f"{plan.name}-campaign") as folder:
        found = run_campaign(plan, folder, workers=workers, scheduler=scheduler)
    if as_json:
        emit_json(found)
    with suppress(OSError):  # The campaign may have ended because its terminal closed.
        terminal = Terminal(sys.stderr if as_json else sys.stdout)
        terminal.print(findings_view(found, folder), soft_wrap=True)
        if found["runs"] < plan.size:
            complain(
                f"interrupted; for the rest, run it again with --out {shlex.quote(str(folder))}"
            )
    if found["successes"] < plan.size:
        raise Exit(FAILED)
