import json
from contextlib import nullcontext
from unittest.mock import patch

import pytest
from py_trees.trees import BehaviourTree
from typer.testing import CliRunner

from drivetree.tools.bench.figure import Figure
from drivetree.tools.bench.pacing import paced, tick_tocked, timekeeping
from drivetree.tools.bench.recording import measure_size, measure_time
from drivetree.tools.bench.tick import measure_tick
from drivetree.tools.cli import app
from drivetree.trees.storage.recording.writer import Recorder


def test_only_the_baseline_goes_through_py_trees():
    with patch.object(
        BehaviourTree, "tick", autospec=True, side_effect=BehaviourTree.tick
    ) as stock:
        figures = {name: value for name, value, *_ in measure_tick(rounds=1, ticks=5, run_up=100)}
    assert stock.call_count == 5
    assert figures["tick_speedup"] == pytest.approx(figures["stock_tick_us"] / figures["tick_us"])


@pytest.mark.parametrize(("oversleep", "drifts"), [(0.002, False), (0.025, True)])
def test_lost_time_shows_as_drift(oversleep, drifts):
    slept = []
    woken, overruns = paced(100, lambda: sum(slept), lambda time: slept.append(time + oversleep))
    drift = timekeeping("pacer", woken, drift_at_most=10)[0]
    assert (abs(drift.value) > 0.001) is drifts
    assert drift.is_met is not drifts
    assert (overruns > 0) is drifts


def test_tick_tock_ticks_as_often_as_asked():
    assert len(tick_tocked(3)) == 3


def test_only_the_recorded_run_is_recorded():
    with patch.object(Recorder, "finish", autospec=True, side_effect=Recorder.finish) as finish:
        bare, recorded, ratio = measure_time(rounds=1, ticks=20)
    assert finish.call_count == 1
    assert ratio.value == pytest.approx(recorded.value / bare.value)


def test_the_size_of_two_weeks_is_that_of_a_real_recording_scaled(tmp_path):
    # The very same file, as the writing thread may cut two runs into different chunks.
    folder = "drivetree.tools.bench.recording.TemporaryDirectory"
    with patch(folder, return_value=nullcontext(tmp_path)):
        simulated, on_robot = measure_size(ticks=600)
    megabytes = (tmp_path / "run.mcap").stat().st_size * (1_209_600 / 600) / 1e6
    assert simulated.value == pytest.approx(megabytes)
    assert on_robot.value == pytest.approx(megabytes, rel=0.1)
    assert simulated.requirement == on_robot.requirement == "200 or less"


@pytest.fixture
def bench(monkeypatch):
    figures = [
        Figure("tick_us", 20.0, "a tick"),
        Figure("tick_speedup", 15.0, "quicker", at_least=15),
        Figure("loop_ratio", 0.4, "a step", at_most=0.35),
    ]
    monkeypatch.setattr("drivetree.tools.bench.tick.measure_tick", lambda: figures)
    return lambda *arguments: CliRunner().invoke(app, ["bench", *arguments])


def test_the_table_says_what_is_required_and_whether_it_is_met(bench):
    assert [" ".join(row.split()) for row in bench("tick").stdout.splitlines()] == [
        "tick_us 20 a tick",
        "tick_speedup 15 15 or more: met quicker",
        "loop_ratio 0.4 0.35 or less: NOT MET a step",
    ]


def test_the_json_is_flat(bench):
    assert json.loads(bench("tick", "--json").stdout) == {
        "version": 1,
        "tick_us": 20,
        "tick_speedup": 15,
        "tick_speedup_required": "15 or more",
        "tick_speedup_met": True,
        "loop_ratio": 0.4,
        "loop_ratio_required": "0.35 or less",
        "loop_ratio_met": False,
    }


def test_an_unknown_name_is_refused_before_anything_is_measured(bench):
    result = bench("tick", "pasing")
    assert result.exit_code == 2
    assert result.output == "bench: unknown benchmark 'pasing'; did you mean 'pacing'?\n"
