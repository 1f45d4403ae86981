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

_RUNS, _FAULT_RUNS = 100, 2


@options.with_mission_options
def campaign(
    chosen: options.MissionOptions,
    runs: Annotated[
        int | None,
        Option(
            min=1,
            metavar="N",
            help=f"Seeds for each combination. By default {_RUNS}, or {_FAULT_RUNS} with --faults.",
        ),
    ] = None,
    seed: Annotated[int, Option(min=0, metavar="N", help="The first seed.")] = 0,
    sweeps: Annotated[
        list[str] | None,
        Option("--sweep", metavar="NAME=A,B,C", help="Try each of these values. Repeatable."),
    ] = None,
    faults: Annotated[
        bool, Option("--faults", help="Try every single fault, in fair weather and foul.")
    ] = False,
    only: Annotated[
        list[str] | None,
        Option(
            metavar="PATTERN", help="Only the faults with such names, as 'wind*frozen'. Repeatable."
        ),
    ] = None,
    weather: Annotated[
        str | None, Option(metavar="fair|foul", help="Try the faults only in this weather.")
    ] = None,
    pairs: Annotated[bool, Option("--pairs", help="Also try the faults two at a time.")] = False,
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
    from drivetree.tools.campaign.execution import reports, run_campaign
    from drivetree.tools.campaign.matrix.plan import make_matrix_plan
    from drivetree.tools.campaign.matrix.reports import matrix_reports
    from drivetree.tools.campaign.matrix.terminal import matrix_view
    from drivetree.tools.campaign.plan import make_plan
    from drivetree.tools.campaign.terminal import findings_view
    from drivetree.tools.views.terminal import Terminal

    if scheduler is not None and workers is not None:
        raise BadParameter("a scheduler brings its own workers", param_hint="--workers")
    if scheduler is not None and not scheduler.strip():
        raise BadParameter("give an address, such as tcp://HOST:8786", param_hint="--scheduler")
    if not faults and (only or weather is not None or pairs):
        raise BadParameter("only with --faults", param_hint="--only, --weather, --pairs")
    if faults and sweeps:
        raise BadParameter("not with --faults; use --set", param_hint="--sweep")
    runs = runs or (_FAULT_RUNS if faults else _RUNS)
    seeds, changes = range(seed, seed + runs), options.parse_settings(chosen.settings)
    with redirect_stdout(sys.stderr):
        plan = make_plan(chosen.mission, seeds, chosen.files(), changes, sweeps or ())
        if faults:
            plan = make_matrix_plan(plan, only or (), weather, pairs)
    options.warn_of(plan.warnings)
    report, view = (matrix_reports, matrix_view) if faults else (reports, findings_view)
    with chosen_folder(out, f"{plan.name}-campaign") as folder:
        found = run_campaign(plan, folder, workers=workers, scheduler=scheduler, report=report)
    if as_json:
        emit_json(found)
    with suppress(OSError):  # The campaign may have ended because its terminal closed.
        terminal = Terminal(sys.stderr if as_json else sys.stdout)
        terminal.print(view(found, folder), soft_wrap=True)
        if found["runs"] < plan.size:
            complain(
                f"interrupted; for the rest, run it again with --out {shlex.quote(str(folder))}"
            )
    if found["acceptable" if faults else "successes"] < plan.size:
        raise Exit(FAILED)
