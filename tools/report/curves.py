"""Battery, sun, wind and tick timing against time."""

import numpy as np

from drivetree.tools.pages.axes import time_axis, value_axis
from drivetree.tools.pages.charts import line_chart
from drivetree.tools.pages.decimation import Numbers
from drivetree.tools.pages.markup import Html, join
from drivetree.tools.pages.shell import figures, note
from drivetree.tools.report.run_data import RunData
from drivetree.world.environment.sun import sun_position
from drivetree.world.geometry.geodesy import LatLon

# Each column's title, unit and colour, and a value that its scale always reaches.
_CURVES = {
    "battery_percent": ("Battery", "%", 2, 100.0),
    "solar_w": ("Solar power", "W", 4, 0.0),
    "sun_deg": ("Sun's elevation", "°", 1, 0.0),
    "wind_m_s": ("Wind", "m/s", 0, 5.0),
}


def series(run: RunData, column: str) -> tuple[Numbers, Numbers] | None:
    """Times and values, or None if none is known.

    The track has more rows while the robot moves, and the recording while it stands.
    """
    tables = [run.track, *([run.recorded.samples] if run.recorded else [])]
    having = [each for each in tables if np.isfinite(each.columns.get(column, ())).any()]
    if not having:
        return _computed_sun(run) if column == "sun_deg" else None
    time = np.concatenate([each.time for each in having])
    values = np.concatenate([each.columns[column] for each in having])
    # One table may have a column for only a part of the run, which is no gap in the other.
    rows = np.argsort(time, kind="stable")
    rows = rows[np.isfinite(values[rows]) | (rows >= len(time) - len(having[-1].time))]
    return time[rows], values[rows]


def _computed_sun(run: RunData) -> tuple[Numbers, Numbers] | None:
    """A real robot does not measure it, but its clock and position give it."""
    if not run.recorded or not run.is_hardware or not run.recorded.samples.is_placed.any():
        return None
    samples = run.recorded.samples
    rows = np.flatnonzero(samples.is_placed)
    rows = rows[:: 1 + len(rows) // 2000]
    dates = run.recorded.dates(samples.time[rows])
    rows, dates = rows[np.isfinite(dates)], dates[np.isfinite(dates)]
    suns = (
        sun_position(LatLon.from_degrees(*place), date)
        for place, date in zip(samples.places[rows], dates, strict=True)
    )
    return (samples.time[rows], np.degrees([sun.elevation for sun in suns])) if len(rows) else None


def progress(run: RunData) -> Html:
    if not (found := series(run, "distance_m")):
        return Html()
    time, metres = found
    unit, size = ("km", 1000) if np.nanmax(metres) >= 2000 else ("m", 1)
    remark = f"{unit}, by the robot's own count" if run.is_hardware else unit
    return _chart("Distance driven", remark, run, time, metres / size, 7)


def power(run: RunData) -> Html:
    charts, absent = [], []
    for column in ("battery_percent", *run.track.surface.weather_columns):
        title, unit, colour, top = _CURVES[column]
        if found := series(run, column):
            low, high = (f"{each(found[1]):z.1f}" for each in (np.nanmin, np.nanmax))
            span = f"steady at {low}" if low == high else f"from {low} to {high}"
            remark = f"{span} {unit}".replace(" °", "°")
            charts.append(_chart(title, remark, run, *found, colour, top))
        else:
            absent.append(title.lower())
    return join(*charts, note(f"Not known for this run: {', '.join(absent)}.") if absent else "")


def timing(run: RunData) -> Html:
    if not run.recorded or not np.nansum(run.recorded.samples.columns["ticks"]):
        summary = run.summary
        counts = {"Ticks": summary.ticks, "Overruns": summary.overruns} if summary else {}
        return figures({label: f"{n:,}" for label, n in counts.items()}) if counts else Html()
    columns = run.recorded.samples.columns
    ticks, worst = np.nansum(columns["ticks"]), 1000 * columns["tick_worst"]
    mean = 1000 * np.nansum(columns["ticks"] * columns["tick_mean"]) / ticks
    # The count begins again after each resume.
    rises = np.diff(columns["overruns"], prepend=0)
    overruns = np.where(rises < 0, columns["overruns"], rises).sum()
    facts = {
        "Ticks": f"{run.summary.ticks if run.summary else ticks:,.0f}",
        "Period": f"{1000 * run.recorded.first.period:g} ms",
        "Mean tick": f"{mean:.2f} ms",
        "Slowest tick": f"{np.nanmax(worst):.1f} ms",
        "Overruns": f"{overruns:,.0f}",
    }
    remark = "ms of real time" + ("" if run.is_hardware else ", with the simulator's own work")
    return join(figures(facts), _chart("Slowest tick", remark, run, columns["t_s"], worst, 5))


def _chart(
    title: str, remark: str, run: RunData, x: Numbers, y: Numbers, colour: int, top: float = 0.0
) -> Html:
    """Against the run's time, on a scale that takes in 0 and `top`."""
    up = value_axis(min(0.0, np.nanmin(y)), max(top, np.nanmax(y)))
    return line_chart(title, remark, time_axis(run.duration), up, x, y, colour)
