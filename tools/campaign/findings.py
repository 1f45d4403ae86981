"""A campaign's statistics. They do not depend on the order in which its runs finished."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import sqrt
from statistics import NormalDist, fmean
from typing import Any

import numpy as np

from drivetree.tools.campaign.plan import Job, Plan
from drivetree.tools.campaign.worker import Result
from drivetree.tools.views.csv_rows import csv_cell
from drivetree.trees.engine.keyframes import build

VERSION = 1
CONFIDENCE = 0.95
MEASURES = Result._fields[2:]
_PERCENTILES = {"min": 0, "p05": 5, "median": 50, "p95": 95, "max": 100}
_UNIT = r"(?: ?(?:%|°|(?:[kcm]?m[2²]?|m?s|min|h|d|days?|deg|k?Wh?|V|[NSEW])(?:/s)?\b))*"
_AMOUNT = rf"[-+−]?(?:0x[0-9a-f]+|\d+(?:[.,:]\d+)*(?:e[-+]?\d+)?){_UNIT}"
_AMOUNTS = rf"{_AMOUNT}(?:,? {_AMOUNT})*"
_QUANTITIES = re.compile(rf"(?<![\w\[#/])(?:\({_AMOUNTS}\)|{_AMOUNTS})")


def findings(plan: Plan, results: Mapping[Job, Result]) -> dict[str, Any]:
    """What `campaign.json` holds."""
    ordered = sorted(results.items())
    grouped = defaultdict(list)
    for job, result in ordered:
        grouped[job.combination].append(result)
    return {
        "version": VERSION,
        "mission": plan.name,
        "drivetree": build(),
        "first_seed": plan.seeds.start,
        "planned": plan.size,
        "confidence": CONFIDENCE,
        **_tally([result for _, result in ordered]),
        "combinations": [
            {"settings": dict(settings), **_tally(grouped[number])}
            for number, settings in enumerate(plan.combinations)
        ],
        "failures": _failures(plan, ordered),
    }


def wilson(successes: int, runs: int) -> tuple[float, float]:
    """Wilson's score interval (1927), which holds even when all runs succeed or none does."""
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (successes + z * z / 2) / (runs + z * z)
    half = z * sqrt(successes * (runs - successes) / runs + z * z / 4) / (runs + z * z)
    return max(0.0, round(centre - half, 6)), min(1.0, round(centre + half, 6))


def kind_of(reason: str) -> str:
    """The reason with `#` for each amount and position. Digits in a node's name stay."""
    return _QUANTITIES.sub("#", reason)


def runs_csv(plan: Plan, results: Mapping[Job, Result]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    swept = (f"set {name}" for name in plan.combinations[0])
    writer.writerow(["seed", *swept, *Result._fields, "command"])
    for job, result in sorted(results.items()):
        row = job.seed, *plan.combinations[job.combination].values(), *result, plan.command(job)
        writer.writerow(map(csv_cell, row))
    return text.getvalue()


def _tally(results: Sequence[Result]) -> dict[str, Any]:
    runs, successes = len(results), sum(each.outcome == "success" for each in results)
    return {
        "runs": runs,
        "successes": successes,
        "success_rate": round(successes / runs, 6) if runs else None,
        "interval": list(wilson(successes, runs)) if runs else None,
        **{measure: _spread(values_of(measure, results)) for measure in MEASURES},
    }


def values_of(measure: str, results: Sequence[Result]) -> list[float]:
    return [value for each in results if (value := getattr(each, measure)) is not None]


def _spread(values: Sequence[float]) -> dict[str, float] | None:
    if not values:
        return None
    marks = dict(zip(_PERCENTILES, np.percentile(values, [*_PERCENTILES.values()]), strict=True))
    return {name: round(float(x), 4) for name, x in {**marks, "mean": fmean(values)}.items()}


def _failures(plan: Plan, ordered: Sequence[tuple[Job, Result]]) -> list[dict[str, Any]]:
    kinds = defaultdict(list)
    for job, result in ordered:
        if result.outcome != "success":
            kinds[kind_of(result.reason)].append((job, result))
    groups = []
    for kind, runs in sorted(kinds.items(), key=lambda each: (-len(each[1]), each[0])):
        job, result = min(runs, key=lambda run: run[1].duration_s or 0.0)  # The quickest to see.
        is_uniform = all(other.reason == result.reason for _, other in runs)
        groups.append(
            {
                "reason": result.reason if is_uniform else kind,
                "count": len(runs),
                "example": result.reason,
                "command": plan.command(job),
                "seeds": sorted({other.seed for other, _ in runs}),
            }
        )
    return groups
