"""A user's own sensors and outputs in the report."""

import re

import pytest

from drivetree.tools.report import channels, recording_data
from drivetree.tools.report.run_data import read_run
from drivetree.trees import load_mission, simulate


@pytest.fixture
def run(mowing):
    simulate(load_mission(mowing), out=mowing.parent / "run")
    return mowing.parent / "run"


def charts(text):
    """Each chart's remark, and the pieces of its line."""
    pattern = r"<figcaption><strong>(\w+\.\w+)</strong> <span>(.*?)</span>.*?<path d=\"(.*?)\""
    return {name: (remark, line.split("M")[1:]) for name, remark, line in re.findall(pattern, text)}


def test_numbers_and_truths_are_curves_in_their_units_with_gaps(run, page):
    found = charts(page(run))
    assert [*found] == ["rain.wet", "rain.rate", "rain.air", "blade.power", "blade.lowered"]
    assert found["rain.rate"][0] == "from 0 mm/h to 2.5 mm/h"
    assert found["rain.air"][0] == "from 41 °F to 59 °F"
    assert found["blade.power"][0] == "as sent, from 0 % to 80 %"
    assert found["rain.wet"][0] == f"true for {3000 / read_run(run).duration:.1f} % of the run"
    assert [len(pieces) for _, pieces in found.values()] == [2, 2, 2, 1, 1]


def test_an_output_is_drawn_as_it_was_sent_under_a_stop(run):
    samples = read_run(run).recorded.samples
    power = dict(zip(samples.time, samples.columns["command.blade.power"], strict=True))
    assert [power[time] for time in (10, 30, 50, 70, 100)] == [0.8, 0, 0.8, 0, 0.8]


@pytest.mark.parametrize(
    ("low", "high", "first_label"),
    [
        (990, 1013, "990"),
        (5, 5, "0"),
        (-9, -3, "-10"),
        (0, 5e-324, "0"),
        (-1e308, 1e308, "-1e+100"),
    ],
)
def test_a_scale_suits_the_values(run, low, high, first_label):
    data = read_run(run)
    data.recorded.units = {"rain.rate": ""}
    values = data.recorded.samples.columns["rain.rate"]
    values[:], values[3] = low, high
    assert re.search(r'"end">(.*?)<', channels.channel_curves(data))[1] == first_label


def test_it_says_what_it_cannot_show(run, monkeypatch):
    monkeypatch.setattr(recording_data, "MOST_CURVES", 2)
    data = read_run(run)
    data.recorded.samples.columns["rain.wet"][:] = float("nan")
    data.recorded.units["rain.rate"] = "furlongs"
    text = channels.channel_curves(data)
    for words in ("Never known in this run: rain.wet.", "3 more fields", "e-07 in SI units"):
        assert words in text


def test_a_robot_without_any_has_no_such_section(crossing, page):
    assert "Sensors and outputs" not in page(crossing)
