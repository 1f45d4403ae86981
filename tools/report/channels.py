"""Curves of the robot's own sensors and outputs."""

from dataclasses import replace

import numpy as np

from drivetree.tools.pages.axes import Axis, time_axis, value_axis
from drivetree.tools.pages.charts import line_chart
from drivetree.tools.pages.decimation import Numbers
from drivetree.tools.pages.markup import Html, join
from drivetree.tools.pages.shell import note
from drivetree.tools.report.recording_data import RecordingData
from drivetree.tools.report.run_data import RunData
from drivetree.world.units import NUMBER, Dimension, dimension_in

_TRUTH = Axis(0.0, 1.0, {0.0: "false", 1.0: "true"})


def channel_curves(run: RunData) -> Html:
    """A chart for each number and truth, with a gap wherever it was unknown."""
    if not (recorded := run.recorded):
        return Html()
    absent = [name for name in recorded.units if np.isnan(recorded.samples.columns[name]).all()]
    more = recorded.fields_left_out
    return join(
        *(_chart(name, recorded, run.duration) for name in recorded.units if name not in absent),
        note(f"Never known in this run: {', '.join(absent)}.") if absent else "",
        note(f"{more:,} more fields are not shown. The recording has them.") if more else "",
    )


def _chart(name: str, recorded: RecordingData, duration: float) -> Html:
    time, values = recorded.samples.time, recorded.samples.columns[name]
    is_truth, is_output = name in recorded.truths, name.startswith("command.")
    if is_truth:
        seconds = np.diff(time, append=duration)[values == 1].sum()
        up, remark = _TRUTH, f"true for {100 * seconds / (duration or 1):.1f} % of the run"
    else:
        dimension = _dimension(recorded.units[name])
        # Limited, so that no reading overflows or underflows the axis's arithmetic.
        values = (np.clip(values, -1e100, 1e100) / dimension.size + dimension.offset).round(100)
        low, high = np.nanmin(values), np.nanmax(values)
        ends = (f"{each:z.5g} {dimension.unit}".strip() for each in (low, high))
        # The scale takes in 0, unless that would flatten a value such as air pressure.
        is_narrow = 1e-4 * high < high - low < 0.2 * high
        up = value_axis(low, high) if is_narrow else value_axis(min(0.0, low), max(0.0, high))
        remark = ("steady at {}" if low == high else "from {} to {}").format(*ends)
    if is_truth or is_output:
        time, values = _in_steps(time, values)
    title, remark = name.removeprefix("command."), "as sent, " * is_output + remark
    return line_chart(title, remark, time_axis(duration), up, time, values, 1 if is_output else 0)


def _dimension(unit: str) -> Dimension:
    try:
        return dimension_in(unit)
    except ValueError:  # A later release recorded it.
        return replace(NUMBER, unit="in SI units")


def _in_steps(time: Numbers, values: Numbers) -> tuple[Numbers, Numbers]:
    """Each value holds until the next sample."""
    return np.repeat(time, 2)[1:], np.repeat(values, 2)[:-1]
