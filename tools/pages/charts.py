"""Charts that stretch to any width, while their text and lines keep their size."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from drivetree.tools.pages.axes import Axis, value_axis
from drivetree.tools.pages.decimation import Numbers, extremes
from drivetree.tools.pages.keys import SeriesStyle
from drivetree.tools.pages.markup import Html, percent, tag

_COLUMNS = 600
_GRAIN = 2000
"""Drawing units across a chart. Whole numbers of them are finer than a pixel."""
_LANE, _BAR = 32, 11
_BINS = 40


class Lane(NamedTuple):
    """One row of a lane chart: a name, and the intervals to draw as bars."""

    name: str
    style: SeriesStyle
    spans: Sequence[tuple[float, float]]


def line_chart(
    title: str, remark: str, across: Axis, up: Axis, x: Numbers, y: Numbers, colour: int
) -> Html:
    """The line breaks where `y` is not a number."""
    known = np.flatnonzero(np.isfinite(y))
    kept = known[extremes(x[known], y[known], _COLUMNS)]
    holes = np.cumsum(~np.isfinite(y))
    steps = []
    for before, here in zip([None, *kept], kept, strict=False):
        place = f"{_GRAIN * across.share(x[here]):.0f} {_GRAIN * (1 - up.share(y[here])):.0f}"
        is_joined = before is not None and holes[before] == holes[here]
        steps.append(f" {place}" if is_joined else f"M{place} {place}")
    line = tag("path", d="".join(steps), class_=f"line k{colour}", stroke_linecap="round")
    return _chart(title, remark, 110, *_rules(across, up), _stretched(line, _GRAIN))


def lane_chart(title: str, remark: str, across: Axis, lanes: Sequence[Lane]) -> Html:
    """A named row of bars for each lane. However brief a span, it shows."""
    height = _LANE * len(lanes)
    beds, names, bars = [], [], []
    for row, lane in enumerate(lanes, 1):
        top = _LANE * row - _BAR - 2
        beds.append(tag("rect", y=top, width="100%", height=_BAR, class_="lane"))
        names.append(tag("text", lane.name, x=3, y=top - 4, class_="name"))
        boxes = "".join(f"M{a} {top}H{b}v{_BAR}H{a}z" for a, b in _merged(across, lane.spans))
        bars.append(tag("path", d=boxes, class_=f"bar {lane.style.classes.split()[0]}"))
    drawn = _stretched(tag("g", *bars), height)
    return _chart(title, remark, height, *beds, *_rules(across), *names, drawn)


def histogram(title: str, remark: str, across: Axis, series: Mapping[str, Sequence[float]]) -> Html:
    """How many values fall where. The `series`, named by their colours' classes, are stacked."""
    span, width = (across.low, across.high), _GRAIN // _BINS
    counts = [np.histogram(np.clip(each, *span), _BINS, span)[0] for each in series.values()]
    tops = np.cumsum(counts, axis=0)
    up = value_axis(0, max(5, tops.max()))
    bars = []
    for colour, heights, ends in zip(series, counts, tops, strict=True):
        boxes = "".join(
            f"M{n * width + 4} {_GRAIN * (1 - up.share(ends[n])):.0f}h{width - 8}"
            f"v{_GRAIN * up.share(heights[n]):.0f}h{8 - width}z"
            for n in np.flatnonzero(heights)
        )
        bars.append(tag("path", d=boxes, class_=f"bar {colour}"))
    return _chart(title, remark, 110, *_rules(across, up), _stretched(tag("g", *bars), _GRAIN))


def _merged(across: Axis, spans: Iterable[tuple[float, float]]) -> list[list[int]]:
    boxes: list[list[int]] = []
    for span in spans:
        start, end = (round(_GRAIN * across.share(each)) for each in span)
        if boxes and start <= boxes[-1][1] + 1:
            boxes[-1][1] = end
        else:
            boxes.append([start, end])
    return boxes


def _rules(across: Axis, up: Axis | None = None) -> Iterator[Html]:
    for number, (value, label) in enumerate(across.ticks.items()):
        x = percent(across.share(value))
        spare = "spare" if number % 2 and len(across.ticks) > 4 else None
        yield tag("line", x1=x, x2=x, y2="100%", class_="grid")
        yield tag("text", label, x=x, y="100%", dy=17, text_anchor="middle", class_=spare)
    if up:
        for value, label in up.ticks.items():
            y = percent(1 - up.share(value))
            yield tag("line", x2="100%", y1=y, y2=y, class_="grid")
            yield tag("text", label, x=-6, y=y, dy=4, text_anchor="end")


def _stretched(drawing: Html, height: int) -> Html:
    box = f"0 0 {_GRAIN} {height}"
    return tag("svg", drawing, viewBox=box, preserveAspectRatio="none", style="overflow:visible")


def _chart(title: str, remark: str, height: int, *parts: Html) -> Html:
    drawing = tag("svg", *parts, height=height, role="img", aria_label=f"{title}: {remark}")
    caption = tag("figcaption", tag("strong", title), " ", tag("span", remark))
    return tag("figure", caption, tag("div", drawing, class_="chart"))
