"""Running a campaign, and writing its reports even if it is interrupted."""

import json
import sys
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TextIO

from drivetree.tools.campaign.findings import findings, runs_csv
from drivetree.tools.campaign.journal import Journal, open_journal
from drivetree.tools.campaign.page import campaign_page
from drivetree.tools.campaign.plan import Plan
from drivetree.tools.campaign.terminal import Progress
from drivetree.tools.output import writing
from drivetree.tools.views.terminal import Terminal
from drivetree.trees.engine.runner import StopSignals
from drivetree.world.faults import Where, refuse
from drivetree.world.files.writing import write_atomically


def has_dask() -> bool:
    return all(map(find_spec, ("dask", "distributed")))


def run_campaign(
    plan: Plan,
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: TextIO | None = None,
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
            found = findings(plan, journal.results)
            if journal.results:
                _write_reports(folder, plan, journal, found)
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
    failed = sum(each.outcome != "success" for each in done.values())
    with (
        connected(scheduler, min(workers or CPU_COUNT, plan.size - len(done))) as client,
        closing(Progress(terminal, plan.size, len(done))) as progress,
    ):
        runner = Runner(client, plan, lambda: signals.pending is not None)
        for news in runner.results(job for job in plan.jobs() if job not in done):
            if news:
                journal.add(*news)
                failed += news[1].outcome != "success"
            progress.show(len(done), failed, runner.workers)


def _write_reports(folder: Path, plan: Plan, journal: Journal, found: dict[str, Any]) -> None:
    reports = {
        "campaign.json": json.dumps(found, indent=2) + "\n",
        "runs.csv": runs_csv(plan, journal.results),
        "campaign.html": campaign_page(found, [*journal.results.values()]),
    }
    for name, text in reports.items():
        with writing(folder / name):
            write_atomically(folder / name, text.encode(errors="backslashreplace"))
