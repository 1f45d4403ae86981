import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.tools.pages.axes import time_axis, value_axis
from drivetree.tools.pages.charts import line_chart
from drivetree.tools.pages.decimation import extremes, simplified
from drivetree.tools.pages.keys import series_style
from drivetree.tools.pages.markup import tag


def test_text_and_attributes_are_escaped_but_tags_are_not():
    made = tag("p", "<b>&", tag("i", "\x1b\ud800"), aria_label='"><')
    assert made == '<p aria-label="&quot;&gt;&lt;">&lt;b&gt;&amp;<i>\\x1b?</i></p>'


def test_thinning_keeps_a_spike_of_one_point():
    x = np.arange(100_000.0)
    y = np.sin(x / 999)
    y[[31_337, 77_777]] = 9, -9
    kept = extremes(x, y, 100)
    assert {0, 31_337, 77_777, 99_999} <= set(kept)
    assert len(kept) <= 400


def test_a_line_that_returns_keeps_its_far_end():
    out_and_back = np.array([(x, 0.0) for x in (*range(50), *range(48, -1, -1))])
    assert simplified(out_and_back, 0.1).tolist() == [0, 49, 98]


@given(st.integers(-(10**6), 0), st.integers(0, 10**6))
def test_a_scale_takes_in_its_values_with_few_labels(low, high):
    axis = value_axis(low / 1000, high / 1000)
    assert axis.share(low / 1000) >= -1e-9
    assert axis.share(high / 1000) <= 1 + 1e-9
    assert 2 <= len(axis.ticks) <= 7


@pytest.mark.parametrize(("seconds", "last"), [(0, "1 s"), (1847, "30 min"), (1.21e6, "10 d")])
def test_time_is_labelled_in_a_fitting_unit(seconds, last):
    assert list(time_axis(seconds).ticks.values())[-1] == last


def test_a_line_breaks_where_its_value_is_unknown():
    y = np.array([1, 1, np.nan, 1, 1])
    assert line_chart("a", "", time_axis(4), value_axis(0, 1), np.arange(5.0), y, 0).count("M") == 2


def test_series_differ_without_their_colours():
    assert (
        len({(series_style(n).classes.split()[1], series_style(n).shape) for n in range(16)}) == 16
    )
