import csv
import json
import signal

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.trees import load_mission, simulate
from drivetree.world import InputError


class Go(Leaf):
    def update(self):
        self.board.command.drive(0.5)
        return Status.RUNNING

    def terminate(self, new_status):
        self.board.report("=halted")


@pytest.fixture
def mission(write):
    def load(tree):
        text = f"version: 1\nrobot: cool_robot\nrate: 1 Hz\ntree: {tree}"
        return load_mission(write("mission.yaml", text), nodes=[Go])

    return load


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_run_folder(mission, tmp_path):
    out = tmp_path / "run"
    loaded = mission("""
      sequence:
        - {go: {}, until: mission.time >= 20 s, mode: out}
        - {wait: {duration: 5 s}, mode: rest}
        - succeed: {reason: all done}""")
    summary = simulate(loaded, out=out)
    assert json.loads((out / "summary.json").read_text()) == summary
    assert (summary["outcome"], summary["reason"], summary["ticks"]) == ("success", "all done", 26)
    assert summary["mode_seconds"] == {"out": 20, "rest": 5}
    marks = [(float(row["t_s"]), row["mode"]) for row in rows(out / "track.csv")]
    assert (marks[0], marks[-1]) == ((0, "out"), (25, "rest"))
    assert (20, "rest") in marks
    assert 9 <= len(marks) <= 15
    assert [row["kind"] for row in rows(out / "events.csv")] == ["mode", "note", "mode"]
    with pytest.raises(InputError, match="already holds a run"):
        simulate(loaded, out=out)


def test_a_failure_names_its_node(mission):
    summary = simulate(mission("[succeed, {fail: {reason: no way}}]"))
    assert (summary["outcome"], summary["reason"]) == ("failure", "sequence/fail: no way")


def test_a_mission_that_never_ends_meets_the_time_limit(mission, write):
    scenario = write("short.yaml", "version: 1\ntime_limit: 10 s")
    mission("stand")
    summary = simulate(load_mission(scenario.with_name("mission.yaml"), scenario=scenario))
    assert (summary["outcome"], summary["duration_s"]) == ("failure", 10)


@pytest.mark.parametrize(
    ("upset", "outcome", "reason"),
    [
        (lambda: signal.raise_signal(signal.SIGTERM), "interrupted", "stopped by SIGTERM"),
        (lambda: 1 / 0, "failure", "ZeroDivisionError: division by zero"),
    ],
)
def test_however_it_ends_it_stops_and_leaves_a_summary(mission, tmp_path, upset, outcome, reason):
    engines, handler = [], signal.getsignal(signal.SIGTERM)

    def observe(engine):
        if engine.board.time == 3:
            assert not engine.command.is_stop
            engines.append(engine)
            upset()

    simulate(mission("go"), out=tmp_path / "run", observers=[observe])
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert (summary["outcome"], summary["reason"]) == (outcome, reason)
    assert engines[0].command.is_stop
    assert rows(tmp_path / "run/events.csv")[-1]["message"] == "'=halted"
    assert signal.getsignal(signal.SIGTERM) is handler
