"""Functions and programs that run off the tick."""

import os
import sys
import time
from threading import Event

import pytest

from drivetree.behaviours import SlowLeaf, Status, param
from drivetree.trees import Replay, load_mission, simulate
from drivetree.trees.loading.revision import load_revision, own_files
from drivetree.trees.replay.comparison import compare
from drivetree.world import Distance, InputError

needs_sh = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


class Sound(SlowLeaf):
    does: str = param("answer")
    result: Distance

    def setup(self, **kwargs):
        self.release, self.was_cancelled = Event(), Event()

    def initialise(self):
        self.began = self.board.time

    def work(self, cancelled):
        if self.does == "raise":
            raise OSError("no echo")
        if self.does == "wait":
            self.release.wait(30)
        if self.does == "hang" and cancelled.wait(30):
            self.was_cancelled.set()
        return [] if self.does == "babble" else 4.5


@pytest.fixture
def start(rig):
    return lambda node: rig.tree(f"variables: {{depth: 0 m}}\ntree: {node}", nodes=[Sound])


def test_where_time_is_simulated_it_takes_the_stated_time(start):
    run = start("{sound: {takes: 3 s}, into: depth}")
    assert run.advance(60) is Status.SUCCESS
    assert (run.board.time, run.board.vars.depth) == (pytest.approx(3), 4.5)


def test_in_real_time_the_tick_never_waits(start, monkeypatch):
    monkeypatch.setattr("drivetree.hal.FakeHal.timing", "real")
    run = start("{sound: wait}")
    assert run.advance(5) is Status.RUNNING
    run.node("sound").release.set()
    assert run.advance_until(lambda: time.sleep(0.01) or run.status is Status.SUCCESS, within=50)


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ("raise", "OSError: no echo"),
        ("babble", "its work must return"),
        ("{does: hang, takes: 9 s, timeout: 2 s}", "timed out after 2 s"),
    ],
)
def test_a_failure_is_an_alarm(start, given, why):
    run = start(f"{{sound: {given}}}")
    assert run.advance(60) is Status.FAILURE
    assert run.board.last_alarm.startswith(f"sound: {why}")


def test_a_halt_cancels_it(start):
    run = start(
        "{selector: [{stand: {}, when: mission.time > 1 s}, sound: {does: hang, takes: 1 h}]}"
    )
    run.tick()
    time.sleep(0.2)
    run.advance(2)
    assert run.node("sound").was_cancelled.wait(30)


@needs_sh
def test_a_value_stays_one_argument_and_what_is_printed_is_the_result(rig):
    run = rig.tree("""
        variables: {site: "a; echo b $$HOME", said: "", far: 1234.5678 m, depth: 0 m}
        tree:
          - {run_program: printf <%s> $vars.site $vars.far, into: said}
          - {run_program: [echo, 25 cm], into: depth}
          - {run_program: {command: no-such-program, pretend: 1 m}, into: depth}
    """)
    run.advance(2.5)
    assert (run.board.vars.said, run.board.vars.depth) == ("<a; echo b $HOME><1234.5678 m>", 0.25)
    assert (run.advance(5), run.board.vars.depth) == (Status.SUCCESS, 1)


@needs_sh
@pytest.mark.parametrize(
    ("node", "why"),
    [
        ("run_program: sh -c 'echo no lens >&2; exit 3'", "exit status 3: no lens"),
        ("run_program: echo $clock.date", "cannot know"),
        ("run_program: no-such-program", "FileNotFoundError"),
        ("run_program: ls $vars.site", "could be taken for an option"),
        ("{run_program: echo blurred, into: depth}", "'blurred' is not a distance"),
    ],
)
def test_a_program_s_failure_says_why(rig, node, why):
    run = rig.tree(f"variables: {{site: --help, depth: 0 m}}\ntree:\n  {node}")
    assert run.advance(5) is Status.FAILURE
    assert why in run.node("run_program").feedback_message


@needs_sh
def test_closing_the_engine_kills_the_program(rig, write, tmp_path):
    write("camera.sh", f"echo $$ > {tmp_path}/draft; mv {tmp_path}/draft {tmp_path}/pid; sleep 60")
    run = rig.tree(f"run_program: {{command: sh {tmp_path}/camera.sh, takes: 1 min}}")
    run.advance_until(lambda: time.sleep(0.02) or (tmp_path / "pid").exists(), within=50)
    run.engine.close()
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


MISSION = """
    version: 1
    robot: cool_robot
    variables: {n: 0}
    tree:
      - {run_program: {command: ./count.sh, takes: 2 s}, into: n}
      - drive: vars.n * 1 m
"""


@needs_sh
def test_a_replay_has_the_result_and_runs_nothing(write, tmp_path):
    write("count.sh", f"#!/bin/sh\necho >> {tmp_path}/calls; echo 2").chmod(0o755)
    summary = simulate(load_mission(write("m.yaml", MISSION)), out=tmp_path / "run")
    assert summary["distance_m"] == pytest.approx(2, abs=0.3)
    assert compare(Replay(tmp_path / "run")).result == "identical"
    assert (tmp_path / "calls").read_text() == "\n"


def test_a_mission_sent_from_afar_can_run_no_new_command(write):
    running = load_mission(write("m.yaml", MISSION))
    (text,) = own_files(running).values()
    assert load_revision(running, {"": text.replace(b"2 s", b"3 s")}).revision
    with pytest.raises(InputError, match="code is never sent"):
        load_revision(running, {"": text.replace(b"./count.sh", b"./count.sh --all")})
