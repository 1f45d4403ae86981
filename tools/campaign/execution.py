"""Running a campaign, and writing its reports even if it is interrupted."""

import json
import sys
from collections.abc import Callable, Mapping
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TextIO

from drivetree.tools.campaign.findings import findings, runs_csv
from drivetree.tools.campaign.journal import Journal, open_journal
from drivetree.tools.campaign.page import campaign_page
from drivetree.tools.campaign.plan import Job, Plan
from drivetree.tools.campaign.terminal import Progress
from drivetree.tools.output import writing
from drivetree.tools.views.terminal import Terminal
from drivetree.trees.engine.runner import StopSignals
from drivetree.world.faults import Where, refuse
from drivetree.world.files.writing import write_atomically

Reports = tuple[dict[str, Any], str, str]
"""The findings, the table of runs and the page."""


def has_dask() -> bool:
    return all(map(find_spec, ("dask", "distributed")))


def reports(plan: Plan, results: Mapping[Job, Any]) -> Reports:
    found = findings(plan, results)
    return found, runs_csv(plan, results), campaign_page(found, [*results.values()])


def run_campaign(
    plan: Plan,
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: TextIO | None = None,
    report: Callable[[Any, Any], Reports] = reports,
) -> dict[str, Any]:
    """Make the runs that the `folder` lacks, until done or signalled, and report on all it has."""
    if not has_dask():
        raise refuse(Where("campaign"), "needs Dask: pip install 'drivetree[campaign]'")
    signals, terminal = StopSignals(), Terminal(progress or sys.stderr)
    with signals.caught(), open_journal(folder, plan) as journal:
        try:
            if len(journal.results) < plan.size:
                _run_the_rest(plan, journal, workers, scheduler, signals, terminal)
        finally:
            found, table, page = report(plan, journal.results)
            if journal.results:
                _write_reports(folder, found, table, page)
    return found


def _run_the_rest(
    plan: Plan,
    journal: Journal,
    workers: int | None,
    scheduler: str | None,
    signals: StopSignals,
    terminal: Terminal,
) -> None:
    from dask.system import CPU_COUNT

    from drivetree.tools.campaign.cluster import Runner, connected

    done = journal.results
    failed = sum(map(plan.is_setback, done.values()))
    with (
        connected(scheduler, min(workers or CPU_COUNT, plan.size - len(done))) as client,
        closing(Progress(terminal, plan.size, len(done), plan.setback)) as progress,
    ):
        runner = Runner(client, plan, lambda: signals.pending is not None)
        for jobs in plan.rounds(done):
            for news in runner.results(job for job in jobs if job not in done):
                if news:
                    journal.add(*news)
                    failed += plan.is_setback(news[1])
                progress.show(len(done), failed, runner.workers)


def _write_reports(folder: Path, found: dict[str, Any], table: str, page: str) -> None:
    files = {
        "campaign.json": json.dumps(found, indent=2) + "\n",
        "runs.csv": table,
        "campaign.html": page,
    }
    for name, text in files.items():
        with writing(folder / name):
            write_atomically(folder / name, text.encode(errors="backslashreplace"))
