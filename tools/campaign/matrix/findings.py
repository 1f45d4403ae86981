"""The matrix as data. It does not depend on the order in which the runs finished."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from drivetree.tools.campaign.matrix.plan import WEATHERS, MatrixPlan
from drivetree.tools.campaign.matrix.trial import TrialResult
from drivetree.tools.campaign.matrix.verdicts import GOOD, VERDICTS, judge
from drivetree.tools.campaign.plan import Job
from drivetree.tools.views.csv_rows import csv_cell
from drivetree.trees.engine.keyframes import build

VERSION = 1
Run = dict[str, Any]
_RANKS = {verdict: rank for rank, verdict in enumerate(VERDICTS)}


def judged_runs(plan: MatrixPlan, results: Mapping[Job, TrialResult]) -> list[Run]:
    """The rows of runs.csv."""
    plan.take_baselines(results)
    runs = []
    for job, result in sorted(results.items()):
        if judgement := judge(plan, job, results):
            cell = plan.cells[job.combination]
            runs.append(
                {
                    "fault": plan.name_of(cell),
                    "weather": cell.weather,
                    "seed": job.seed,
                    **judgement._asdict(),
                    "fault_at_s": plan.trial(job).fault_at if cell.faults else None,
                    "duration_s": result.duration_s,
                    "distance_m": result.distance_m,
                    "lowest_battery_percent": result.lowest_battery_percent,
                    "command": plan.command_of(job, result),
                }
            )
    return runs


def matrix_findings(plan: MatrixPlan, runs: Sequence[Run]) -> dict[str, Any]:
    """What `campaign.json` holds. The rows are in order from the worst."""
    grouped: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        grouped[run["fault"]][run["weather"]].append(run)
    rows = [
        {"fault": fault, "cells": {weather: _cell(each) for weather, each in cells.items()}}
        for fault, cells in grouped.items()
    ]
    return {
        "version": VERSION,
        "mission": plan.name,
        "drivetree": build(),
        "first_seed": plan.seeds.start,
        "seeds": len(plan.seeds),
        "planned": plan.size,
        "runs": len(runs),
        "acceptable": sum(run["verdict"] in GOOD for run in runs),
        "verdicts": _counts(runs),
        "weathers": [each for each in WEATHERS if any(run["weather"] == each for run in runs)],
        "faults": sorted(rows, key=_row_rank),
    }


def matrix_csv(runs: Sequence[Run]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([*runs[:1], *(map(csv_cell, run.values()) for run in runs)])
    return text.getvalue()


def _cell(runs: Sequence[Run]) -> dict[str, Any]:
    delays = [run["alarm_after_s"] for run in runs if run["alarm"] is not None]
    worst = min(runs, key=lambda run: (_RANKS[run["verdict"]], -(run["alarm_after_s"] or 0)))
    return {
        "verdict": worst["verdict"],
        "runs": len(runs),
        "verdicts": _counts(runs),
        "alarmed": len(delays),
        "slowest_alarm_s": max(delays, default=None),
        "worst": {key: value for key, value in worst.items() if key not in ("fault", "weather")},
    }


def _counts(runs: Sequence[Run]) -> dict[str, int]:
    counts = Counter(run["verdict"] for run in runs)
    return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}


def _row_rank(row: Mapping[str, Any]) -> list[int]:
    cells = row["cells"].values()
    worst = min((cell["verdict"] for cell in cells), key=_RANKS.__getitem__)
    return [_RANKS[worst], -sum(cell["verdicts"].get(worst, 0) for cell in cells)]
