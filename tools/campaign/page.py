"""A campaign as one HTML page."""

from collections.abc import Sequence

from drivetree.tools.campaign import wording
from drivetree.tools.campaign.findings import values_of
from drivetree.tools.campaign.worker import Result
from drivetree.tools.pages import shell
from drivetree.tools.pages.axes import Axis, value_axis
from drivetree.tools.pages.charts import Lane, histogram, lane_chart
from drivetree.tools.pages.keys import key, legend, patch, series_style
from drivetree.tools.pages.markup import Html, join, shortened, tag

_MOST_FAILURES, _MOST_SEEDS = 100, 20
_PERCENT = Axis(0.0, 1.0, {n / 5: f"{20 * n} %" for n in range(6)})
_TIME_UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60))
_UNITS = {"energy_wh": ("Wh", 1.0), "lowest_battery_percent": ("%", 1.0), "coverage": ("%", 0.01)}


def campaign_page(found: wording.Findings, results: Sequence[Result]) -> str:
    about = f"A simulated campaign · seeds from {found['first_seed']}"
    rarer = shell.note("campaign.json has the rarer ones.")
    return shell.page(
        f"{found['mission']}: campaign",
        shell.heading(found["mission"], about),
        shell.verdict(*_verdict(found), wording.headline(found)),
        shell.section("Failures", *map(_failure, found["failures"][:_MOST_FAILURES])),
        rarer if found["failures"][_MOST_FAILURES:] else "",
        shell.section("Success rate", _rates(found), _table(wording.combination_rows(found))),
        shell.section("Spread", _table(wording.spread_rows(found)), _histograms(results)),
        shell.note(f"Written by drivetree {found['drivetree']}. runs.csv has every run."),
    )


def _verdict(found: wording.Findings) -> tuple[str, str]:
    if found["runs"] < found["planned"]:
        return "unsure", f"Unfinished, of {found['planned']:,} planned"
    return ("bad", "Failures") if found["failures"] else ("good", "No failures")


def _table(rows: wording.Rows) -> Html:
    table = shell.table(*rows, "numbers")
    return tag("div", table, style="overflow:auto;overflow-wrap:normal") if table else table


def _failure(failure: wording.Findings) -> Html:
    seeds = ", ".join(map(str, failure["seeds"][:_MOST_SEEDS]))
    seeds += ", …" * (len(failure["seeds"]) > _MOST_SEEDS)
    example = "" if failure["example"] == failure["reason"] else f" This one: {failure['example']}"
    count = tag("strong", f"{failure['count']:,} failed", class_="bad")
    return join(
        tag("p", count, " ", shortened(failure["reason"])),
        tag("pre", failure["command"]),
        shell.note(shortened(f"Seeds: {seeds}.{example}", 600)),
    )


def _rates(found: wording.Findings) -> Html:
    lanes = []
    for each in found["combinations"]:
        if each["runs"]:
            name = shortened(wording.label(each["settings"]), 80) or "All runs"
            lanes.append(Lane(f"{name}: {wording.rate(each)}", series_style(0), [each["interval"]]))
    remark = f"a bar is the {100 * found['confidence']:g} % Wilson interval"
    return lane_chart("Successes", remark, _PERCENT, lanes) if lanes else Html()


def _histograms(results: Sequence[Result]) -> Html:
    parts = [[r for r in results if r.outcome == outcome] for outcome in ("success", "failure")]
    charts = []
    for name in ("duration_s", *_UNITS):
        values = values_of(name, results)
        if len(set(values)) > 1:
            unit, size = _UNITS.get(name) or _time_unit(max(values))
            across = value_axis(min(values) / size, max(values) / size)
            good, bad = ([x / size for x in values_of(name, part)] for part in parts)
            title, remark = wording.MEASURES[name].label, f"in {unit}; the bars count runs"
            charts.append(histogram(title, remark, across, {"k0": good, "alarm": bad}))
    keys = legend([key("succeeded", patch("bar k0")), key("failed", patch("bar alarm"))])
    return join(*charts, keys) if charts else Html()


def _time_unit(longest: float) -> tuple[str, float]:
    return next(((unit, size) for unit, size in _TIME_UNITS if longest >= 3 * size), ("seconds", 1))
