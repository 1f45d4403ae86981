"""Which mode drove when, and why; and what else happened."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from drivetree.tools.pages import keys
from drivetree.tools.pages.axes import time_axis
from drivetree.tools.pages.charts import Lane, lane_chart
from drivetree.tools.pages.markup import Html, join, shortened
from drivetree.tools.pages.shell import folded, note, table
from drivetree.tools.report.run_data import RunData
from drivetree.tools.views.terminal import clock
from drivetree.world.environment.dates import show_utc

_MOST_LANES = 24
_MOST_OPEN, _MOST_ROWS = 20, 150


def modes(run: RunData) -> Html:
    spans: dict[int, list[tuple[float, float]]] = {}
    for mode, rows in run.track.stretches():
        time = run.track.time[rows]
        is_last = rows.stop > len(run.track.time)
        spans.setdefault(mode, []).append((time[0], run.duration if is_last else time[-1]))
    if not spans:
        return Html()
    lanes = [Lane(run.track.modes[n], keys.series_style(n), each) for n, each in spans.items()]
    left_out = len(lanes) - _MOST_LANES
    lanes = lanes[:_MOST_LANES]
    alarms = [Lane("alarms", keys.ALARM, [(each.time, each.time) for each in run.alarms])]
    shown = lanes + alarms * bool(run.alarms)
    return join(
        lane_chart("Which mode drove", "by time since the start", time_axis(run.duration), shown),
        table(("Mode", "Spells", "Time", "Share"), (_total(e, run) for e in lanes), "numbers"),
        note(f"{left_out} more modes are not shown.") if left_out > 0 else "",
        _causes(run),
    )


def alarms(run: RunData) -> Html:
    rows = [(each.time, _mode_at(run, each.time), each.message) for each in run.alarms]
    return _log(run, "alarms", ("Mode", "Alarm"), rows) or note("There were none.")


def other_events(run: RunData) -> Html:
    others = [each for each in run.events if each.kind not in ("mode", "alarm")]
    rows = [(each.time, _mode_at(run, each.time), each.message) for each in others]
    return _log(run, "events", ("Mode", "Event"), rows)


def _mode_at(run: RunData, time: float) -> str:
    row = int(run.track.time.searchsorted(time, side="right")) - 1
    return run.track.modes[run.track.mode[row]] if row >= 0 else ""


def _total(lane: Lane, run: RunData) -> Sequence[str]:
    seconds = sum(end - start for start, end in lane.spans)
    share = f"{100 * seconds / run.duration:.1f} %" if run.duration else ""
    return keys.series_key(lane.name, lane.style), f"{len(lane.spans):,}", clock(seconds), share


def _causes(run: RunData) -> Html:
    names = sorted(enumerate(run.track.modes), key=lambda mode: -len(mode[1]))
    labels = {name: keys.key(name, keys.mark(keys.series_style(number))) for number, name in names}
    rows = []
    for time, kind, message in run.events:
        if kind == "mode":
            known = (name for name in labels if message.startswith(f"{name}: "))
            name = next(known, message.partition(": ")[0])
            rows.append((time, labels.get(name, name), message[len(name) + 2 :]))
    return _log(run, "changes of mode", ("Mode", "Cause"), rows)


def _log(
    run: RunData, what: str, headings: Sequence[str], rows: Sequence[tuple[float, str, str]]
) -> Html:
    """A long log keeps its two ends, and the first few rows of each sort in between."""
    seen: Counter[str] = Counter()
    ranks = []
    for number, (_, sort, _) in enumerate(rows):
        seen[sort] += 1
        ranks.append(min(number, len(rows) - 1 - number, 3 * seen[sort]))
    kept = sorted(sorted(range(len(rows)), key=ranks.__getitem__)[:_MOST_ROWS])
    shown = [rows[n] for n in kept]
    dates = [*map(show_utc, run.dates(np.array([time for time, _, _ in shown])).tolist())]
    cells = (
        (clock(time), *[date] * any(dates), sort, shortened(text))
        for (time, sort, text), date in zip(shown, dates, strict=True)
    )
    drawn = table(("Time", *["UTC"] * any(dates), *headings), cells, "log")
    if len(rows) <= _MOST_OPEN:
        return drawn
    if len(kept) == len(rows):
        return folded(f"All {len(rows)} {what}", drawn)
    about = note("The first, the last and some of each sort. events.csv has them all.")
    return folded(f"{len(kept)} of {len(rows):,} {what}", about, drawn)
