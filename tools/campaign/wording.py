"""The findings in words and rows, for the terminal and the page alike."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from drivetree.tools.views.terminal import clock
from drivetree.world.units import DISTANCE

Findings = Mapping[str, Any]
Rows = tuple[list[str], list[list[str]]]
"""Headings, and the rows under them."""
_MARKS = {"min": "Least", "p05": "5 %", "median": "Median", "p95": "95 %", "max": "Most"}


class Metric(NamedTuple):
    """How one measure of a run is labelled and formatted."""

    label: str
    show: Callable[[float], str]


MEASURES = {
    "duration_s": Metric("Duration", clock),
    "distance_m": Metric("Distance", DISTANCE.show),
    "energy_wh": Metric("Energy", lambda wh: f"{wh:,.{0 if wh >= 1000 else 2}f} Wh"),
    "lowest_battery_percent": Metric("Lowest battery", lambda percent: f"{percent:.1f} %"),
    "coverage": Metric("Coverage", lambda share: f"{100 * share:.1f} %"),
}


def headline(found: Findings) -> str:
    if not found["runs"]:
        return "no run has finished"
    return (
        f"{found['successes']:,} of {found['runs']:,} runs succeeded: {rate(found)} "
        f"({100 * found['confidence']:g} % confidence: {interval(found)})"
    )


def rate(tally: Findings) -> str:
    return f"{100 * tally['success_rate']:.1f} %" if tally["runs"] else ""


def interval(tally: Findings) -> str:
    ends = (f"{100 * each:.1f}" for each in tally["interval"] or ())
    return f"{' to '.join(ends)} %" if tally["runs"] else ""


def label(settings: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in settings.items())


def spread_rows(found: Findings) -> Rows:
    rows = [
        [measure.label, *(measure.show(found[key][mark]) for mark in _MARKS)]
        for key, measure in MEASURES.items()
        if found[key]
    ]
    return ["All runs", *_MARKS.values()], rows


def combination_rows(found: Findings) -> Rows:
    """No rows if nothing was swept."""
    keys = [key for key in ("duration_s", "energy_wh", "coverage") if found[key]]
    rows = [
        [
            label(each["settings"]),
            f"{each['successes']:,} of {each['runs']:,}",
            interval(each),
            *(MEASURES[key].show(each[key]["median"]) if each[key] else "" for key in keys),
        ]
        for each in found["combinations"]
        if each["settings"]
    ]
    medians = (f"Median {MEASURES[key].label.lower()}" for key in keys)
    return ["Combination", "Successes", "Interval", *medians], rows
