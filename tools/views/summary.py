"""How a run ended, in a few lines."""

from collections.abc import Iterator, Mapping
from math import floor
from pathlib import Path
from typing import Any

from rich.text import Text

from drivetree.tools.views.terminal import clock, one_line
from drivetree.tools.views.verdicts import verdict_lines
from drivetree.world.units import DISTANCE

_UNITS = {"_percent": "%", "_wh": "Wh", "_m_s": "m/s", "_m": "m", "_s": "s", "_deg": "deg"}
_STYLES = {"success": "bold green", "failure": "bold red", "interrupted": "bold yellow"}


def summary_view(summary: Mapping[str, Any], folder: Path) -> Text:
    outcome, duration = summary["outcome"], summary["duration_s"]
    modes = sorted(summary["mode_seconds"].items(), key=lambda mode: -mode[1])
    ticks, devices = f"{summary['ticks']:,} ticks", summary.get("devices", ())
    how = f"on hardware, {ticks}" if devices else f"simulated, {ticks}, seed {summary['seed']}"
    covered = "; ".join(map(_coverage_text, summary.get("surveys", ())))
    rows = {
        "time": f"{clock(duration)} {how}",
        "UTC": _utc_span(summary),
        "distance": DISTANCE.show(summary["distance_m"]),
        "waypoints": waypoints_text(summary.get("waypoints")),
        "covered": f"{covered}, by its own estimate" if covered else "",
        "modes": ", ".join(f"{mode} {time / duration:.0%}" for mode, time in modes if duration),
        "world": ", ".join(world_facts(summary.get("world", {}))),
        "devices": "; ".join(f"{d['name']}: {d['detail']}" for d in devices if not d["ok"]),
        "afterwards": afterwards_text(summary.get("afterwards"), summary.get("staying_on", False)),
        "errors": "; ".join(map(node_error_text, summary.get("node_errors", ()))),
        "scripted": ", ".join(summary.get("scripted", ())),
        "overruns": summary["overruns"],
        "traceback": "in summary.json" if "traceback" in summary else "",
        "folder": folder,
    }
    text = Text.assemble(
        (f"{one_line(summary['mission'])}: ", "bold"),
        (outcome, _STYLES[outcome]),
        f", {one_line(summary['reason'])}",
    )
    for label, value in rows.items():
        if value:
            text.append(f"\n  {label:<9} ", "dim").append(one_line(value))
    for line in verdict_lines(summary):
        text.append(f"\n{line}")
    return text


def _utc_span(summary: Mapping[str, Any]) -> str:
    start, end = summary.get("start_utc"), summary.get("end_utc")
    return f"{start or 'unknown'} to {end or 'unknown'}" if start or end else ""


def afterwards_text(ended: Mapping[str, Any] | None, is_staying_on: bool) -> str:
    if not ended:
        return ""
    since = f"from the mission's {ended['outcome']} at {clock(ended['since_s'])}"
    return f"{since}, and not over" if is_staying_on else since


def node_error_text(entry: Mapping[str, Any]) -> str:
    times = "once" if entry["count"] == 1 else f"{entry['count']} times"
    return f"{entry['node']} failed {times}{', set aside' * entry['set_aside']} ({entry['error']})"


def world_facts(score: Mapping[str, Any]) -> Iterator[str]:
    """`lowest_battery_percent: 20` reads "lowest battery 20 %"."""
    for key, value in score.items():
        if isinstance(value, Mapping) and "x_m" in value:
            yield "{} ({x_m:z.2f} m, {y_m:z.2f} m, {heading_deg:z.0f} deg)".format(key, **value)
        elif key in ("coverage", "false_free"):
            yield f"map {key.replace('_', ' ')} {100 * value:.1f} %"
        elif value is True:
            yield key.replace("_", " ")
        elif isinstance(value, Mapping):
            yield from world_facts(value)
        elif isinstance(value, int | float) and value:
            suffix = next((each for each in _UNITS if key.endswith(each)), "")
            label = key.removesuffix(suffix).replace("_", " ")
            yield f"{label} {value:g} {_UNITS.get(suffix, '')}".strip()


def show_area(square_metres: float) -> str:
    if square_metres >= 1e6:
        return f"{square_metres / 1e6:,.2f} km²"
    return f"{square_metres / 1e4:.1f} ha" if square_metres >= 1e4 else f"{square_metres:,.0f} m²"


def show_coverage(share: float) -> str:
    """Rounded down, so that 100 % means all of it."""
    return f"{floor(1000 * share) / 10:g} %"


def _coverage_text(survey: Mapping[str, Any]) -> str:
    text = f"{show_coverage(survey['covered'])} of {show_area(survey['area_m2'])}"
    return f"{text} on {survey['route']}" if survey["route"] else text


def waypoints_text(totals: Mapping[str, int] | None) -> str:
    if not totals:
        return ""
    skipped = f", {totals['skipped']} skipped" if totals["skipped"] else ""
    return f"{totals['reached']} of {totals['of']} reached{skipped}"
