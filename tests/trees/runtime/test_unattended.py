"""A run on hardware, through a node's errors and past its mission's end."""

import json
import time

import pytest

from drivetree.tools.report.page import report_page
from drivetree.tools.report.run_data import read_run
from drivetree.trees import Replay, load_mission
from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.sending import pack_mission
from drivetree.trees.replay.comparison import compare
from drivetree.trees.runtime.hardware import run_on_hardware

pytestmark = [pytest.mark.realtime, pytest.mark.slow]

CODE = """
    from pathlib import Path
    from drivetree.behaviours import Leaf, Status
    from drivetree.hal import Driver, LinkSample, WheelsSample
    from drivetree.world import Model

    class Bench(Driver):
        settings_model, drives, provides = Model, True, ("wheels", "link")
        def open(self, now): pass
        def halt(self): pass
        def step(self, now):
            self.publish(WheelsSample(now, 0.0, 0.0))
            self.publish(LinkSample(now, True))

    class Sample(Leaf):
        def update(self):
            if (jam := Path({jam!r})).exists():
                if jam.read_text() == "once":
                    jam.unlink()
                raise OSError("the drill is jammed")
            return Status.SUCCESS
"""
ROBOT = """
    version: 1
    drive: {track: 0.5 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
    sensors: {wheels: {stale_after: 60 s}, link: }
    devices: {bench: {driver: 'bench.py:Bench'}}
"""
MISSION = """
    version: 1
    robot: bench.yaml
    rate: 100 Hz
    modules: [bench.py]
    tree: [{wait: 0.03 s}, sample, {succeed: sampled}]
"""


@pytest.fixture
def play(write, tmp_path):
    """Run until the condition is met after a tick, or else to the end."""
    write("bench.py", CODE.format(jam=str(tmp_path / "jam")))
    write("bench.yaml", ROBOT)

    def play(is_done=lambda engine: False, more="", waits="0.03 s"):
        deadline = time.monotonic() + 60

        def observe(engine):
            assert time.monotonic() < deadline
            return Ending("interrupted", "done") if is_done(engine) else None

        text = MISSION.replace("0.03 s", waits)
        mission = load_mission(write("on.yaml", f"{text}    {more}"))
        summary = run_on_hardware(mission, out=tmp_path / "run", resume=True, observers=[observe])
        assert "traceback" not in summary, summary["traceback"]
        return summary

    return play


def replays(folder):
    with Replay(folder, run_code=True) as replay:
        return compare(replay).result == "identical"


def test_a_leaf_that_raises_once_does_not_end_the_run(play, write, tmp_path):
    write("jam", "once")
    summary, folder = play(), tmp_path / "run"
    assert (summary["outcome"], summary["reason"]) == ("success", "sampled")
    error = "OSError: the drill is jammed"
    assert summary["node_errors"] == [
        {"node": "sequence/sample", "error": error, "count": 1, "set_aside": False}
    ]
    assert f"alarm,sequence/sample raised in update: {error}" in (folder / "events.csv").read_text()
    assert 'bench.py", line' in (folder / "tracebacks.log").read_text()
    assert "sequence/sample failed once" in report_page(read_run(folder))
    assert replays(folder)


def test_an_error_on_the_tick_of_a_swap_replays(play, write, tmp_path):
    write("jam", "once")
    sent = write("sent.yaml", MISSION.replace("{wait: 0.03 s}, ", "") + "    afterwards: stand")

    def send(engine):
        if engine.tree.count == 1:
            parts, _ = pack_mission(str(sent), engine.revisions.first)
            engine.revisions.rehearse([part.line for part in parts])
        return engine.board.mission.ended

    assert play(send, waits="1 h")["node_errors"][0]["count"] == 1
    assert replays(tmp_path / "run")


def test_a_run_whose_root_would_fail_for_a_node_set_aside_resumes(play, write, tmp_path):
    jam = write("jam", "for good")
    summary = play(lambda engine: engine.tree.count == 30)
    assert summary["outcome"] == "interrupted"
    assert summary["node_errors"][0]["set_aside"]
    jam.unlink()

    def order_a_retry(engine):
        if engine.tree.count == 35:
            engine.hal.workers[0].driver.orders.append("$CRCMDRETRY")

    summary = play(order_a_retry)
    assert (summary["outcome"], summary["ticks"] > 35) == ("success", True)
    assert replays(tmp_path / "run")


def test_the_outcome_is_kept_at_once_and_a_restart_stays_on_until_ordered(
    play, tmp_path, monkeypatch
):
    monkeypatch.setattr("drivetree.trees.engine.afterwards._LAST_WORDS", 0.0)
    file, seen, more = tmp_path / "run" / "summary.json", [], "afterwards: stand"
    summary = play(lambda _: file.exists() and not seen.append(json.loads(file.read_text())), more)
    for each in (summary, seen[0]):
        assert (each["outcome"], each["reason"], each["staying_on"]) == ("success", "sampled", True)

    def order_the_end(engine):
        if engine.tree.count == summary["ticks"] + 5:
            assert engine.mode == "stand"
            engine.hal.workers[0].driver.orders.append("$CRCMDEND")

    last = play(order_the_end, more)
    assert (last["outcome"], last["afterwards"]) == ("success", summary["afterwards"])
    assert last["ticks"] > summary["ticks"] + 5
    assert play(lambda _: pytest.fail("it ran again"), more) == last
    assert replays(tmp_path / "run")
