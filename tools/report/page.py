"""The report's page."""

from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np

from drivetree.tools.pages import shell
from drivetree.tools.pages.markup import Html, join, shortened, tag
from drivetree.tools.report import curves, timeline
from drivetree.tools.report.channels import channel_curves
from drivetree.tools.report.run_data import RunData
from drivetree.tools.report.track_map import track_map
from drivetree.tools.views.summary import (
    afterwards_text,
    node_error_text,
    show_coverage,
    world_facts,
)
from drivetree.tools.views.terminal import clock
from drivetree.world.units import DISTANCE

_TONES = {"success": "good", "failure": "bad", "interrupted": "unsure"}
_UNFINISHED = "The run has no summary: it was killed or lost power, or is still going."
_LAST_UTC = 1e11


def report_page(run: RunData) -> str:
    summary, has_weather = run.summary, run.track.surface.weather_columns
    outcome = summary.outcome if summary else "unfinished"
    reason = shortened(summary.reason, 2000) if summary else _UNFINISHED
    return shell.page(
        f"{run.name}: {outcome}",
        shell.heading(run.name, _setting(run)),
        shell.verdict(_TONES.get(outcome, "unsure"), outcome.capitalize(), reason),
        shell.figures(_figures(run)),
        *map(shell.note, run.missing),
        _ending(run),
        shell.section("Track", track_map(run)),
        shell.section("Modes", curves.progress(run), timeline.modes(run)),
        shell.section("Alarms", timeline.alarms(run)),
        shell.section("Sensors and outputs", channel_curves(run)),
        shell.section("Power and weather" if has_weather else "Power", curves.power(run)),
        shell.section("Tick timing", curves.timing(run)),
        shell.section("Devices", _devices(run)),
        shell.section("Other events", timeline.other_events(run)),
        shell.note(f"Written by drivetree {version('drivetree')}. Times count from the start."),
    )


def _setting(run: RunData) -> str:
    words = [{True: "On hardware", False: "Simulated", None: "A run"}[run.is_hardware]]
    first = run.recorded.first if run.recorded else None
    if (seed := run.summary.seed if run.summary else first and first.seed) is not None:
        words.append(f"seed {seed}")
    times = np.array([*run.track.time[:1], run.duration])
    for word, date in zip(("from", "to"), run.dates(times), strict=False):
        if 0 < date < _LAST_UTC:
            words.append(f"{word} {datetime.fromtimestamp(date, UTC):%Y-%m-%d %H:%M} UTC")
    if run.recorded and (resumes := run.recorded.resumes):
        words.append("resumed once" if resumes == 1 else f"resumed {resumes} times")
    for time, name in run.recorded.revisions[-5:] if run.recorded else ():
        words.append(f"revision {name} from {clock(time)}")
    return " · ".join(words)


def _figures(run: RunData) -> dict[str, str]:
    figures = {"Time" if run.summary else "Time so far": clock(run.duration)}
    if run.summary:
        figures["Distance"] = DISTANCE.show(run.summary.distance_m)
    elif driven := curves.series(run, "distance_m"):
        figures["Distance so far"] = DISTANCE.show(np.nanmax(driven[1]))
    if battery := curves.series(run, "battery_percent"):
        figures["Lowest battery"] = f"{np.nanmin(battery[1]):.0f} %"
    if wind := curves.series(run, "wind_m_s"):
        figures["Strongest gust"] = f"{np.nanmax(wind[1]):.1f} m/s"
    for survey in run.summary.surveys[:4] if run.summary else ():
        label = f"Covered on {shortened(survey.route, 30)}" if survey.route else "Covered"
        figures[label] = show_coverage(survey.covered)
    if run.made_map:
        figures["Floor mapped"] = f"{run.made_map.free_area:.1f} m²"
    changes = max(0, sum(each.kind == "mode" for each in run.events) - 1)
    figures["Mode changes"] = f"{changes:,}"
    figures["Alarms"] = f"{len(run.alarms):,}"
    return figures


def _ending(run: RunData) -> Html:
    if not run.summary:
        return Html()
    facts, traceback = ", ".join(world_facts(run.summary.world)), run.summary.traceback
    ended = run.summary.afterwards
    since = afterwards_text(ended.model_dump() if ended else None, run.summary.staying_on)
    return join(
        shell.note(f"It ran its afterwards {since}.") if since else "",
        *(shell.note(f"{node_error_text(each.model_dump())}.") for each in run.summary.node_errors),
        shell.note(f"The simulator's own account: {facts}.") if facts else "",
        shell.folded("Traceback", tag("pre", traceback[-20_000:])) if traceback else "",
    )


def _devices(run: RunData) -> Html:
    devices = run.summary.devices if run.summary else []
    failing = tag("strong", "✕ failing", class_="bad")
    rows = ((each.name, "✓ working" if each.ok else failing, each.detail) for each in devices)
    return shell.table(("Device", "At the end", "Detail"), rows, "log")
