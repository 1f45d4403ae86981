"""A real link's endpoint and threads, with a disk that the test holds up."""

import errno
import json
import re
import threading
import time

import pytest

from drivetree.hal.link import ack_gate
from drivetree.hal.link.frames import FrameSigner, OrderPart
from drivetree.trees import load_mission
from drivetree.trees.engine.runner import Ending
from drivetree.trees.runtime.hardware import run_on_hardware
from drivetree.trees.storage.checkpoint import checkpointer, files

pytestmark = pytest.mark.realtime

DRIVER = """
    from drivetree.hal.devices.tcp_link.driver import TcpLinkDriver
    from drivetree.hal.readings import WheelsSample

    class Bench(TcpLinkDriver):
        drives, provides = True, ("wheels", "link")
        incoming, sent, is_up = (), b"", False
        def open(self, now): pass
        def close(self): pass
        def halt(self): pass
        def step(self, now):
            self.publish(WheelsSample(now, 0.0, 0.0))
            while self.incoming:
                self.orders.extend(self.endpoint.receive(self.incoming.pop(0), now))
            if self.is_up:
                self.sent += self.endpoint.take(now, 1000)
                self.endpoint.confirm_sent()
"""
ROBOT = """
    version: 1
    drive: {track: 0.5 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
    sensors: {wheels: {stale_after: 60 s}, link: }
    devices: {bench: {driver: 'bench.py:Bench'}}
"""
STOP = f"{FrameSigner().sign_part(OrderPart(1, '$CRCMDSTOP'))}\r".encode()


@pytest.fixture
def play(write, tmp_path):
    """Run with a generator, which is given the engine and the link, and yields for each tick."""
    write("bench.py", DRIVER)
    write("bench.yaml", ROBOT)
    text = "version: 1\nrobot: bench.yaml\nrate: 50 Hz\ntree: {drive: 1 km}"
    mission = load_mission(write("on.yaml", text))

    def play(script):
        started, deadline = [], time.monotonic() + 30

        def observe(engine):
            assert time.monotonic() < deadline, engine.hal.workers[0].driver.sent
            if not started:
                started.append(script(engine, engine.hal.workers[0].driver))
            return Ending("interrupted", "done") if next(started[0], True) else None

        summary = run_on_hardware(mission, out=tmp_path / "run", resume=True, observers=[observe])
        assert summary["reason"] == "done", summary.get("traceback")

    return play


def until(is_so):
    while not is_so():
        yield


def test_a_stop_acts_at_once_and_is_acknowledged_once_stored(play, monkeypatch):
    may_store, store = threading.Event(), files.store
    monkeypatch.setattr(files, "store", lambda *what: may_store.wait(60) and store(*what))
    monkeypatch.setattr(ack_gate, "LONGEST_HOLD", 60)

    def script(engine, link):
        yield from until(lambda: not engine.command.is_stop)
        link.is_up, link.incoming = True, [STOP, STOP]
        yield from until(lambda: engine.board.operator.stopped)
        assert engine.command.is_stop
        assert ("reply", "stopped") in engine.command.messages
        yield from [None] * 10
        early = link.sent
        may_store.set()
        assert b"stopped" not in early
        assert b"#1!" not in early
        yield from until(lambda: b"stopped\r" in link.sent and b":1:1:ok" in link.sent)

    play(script)


@pytest.mark.parametrize("fault", ["full", "hung"])
def test_an_order_that_cannot_be_saved_is_not_called_safe_until_it_is(play, monkeypatch, fault):
    is_mended, real_store = threading.Event(), files.store

    def store(*what):
        if not is_mended.wait(60 if fault == "hung" else 0):
            raise OSError(errno.ENOSPC, "No space left on device")
        real_store(*what)

    monkeypatch.setattr(files, "store", store)
    monkeypatch.setattr(checkpointer, "_RETRY_INTERVAL", 0.05)
    monkeypatch.setattr(ack_gate, "LONGEST_HOLD", 0.1 if fault == "hung" else 60)

    def script(engine, link):
        link.is_up, link.incoming = True, [STOP]
        reply = b"not saved, so a restart would forget it: stopped\r"
        yield from until(lambda: reply in link.sent and b"ALARM disk" in link.sent)
        link.incoming = [STOP]
        yield from until(lambda: link.sent.count(b":1:1:unsaved") == 2)
        assert not re.search(rb":1:1:(ok|again)", link.sent)
        is_mended.set()
        yield from until(lambda: "disk: working again" in str(engine.board.events))
        # The checkpoint that holds the order may be the next one, so ask again as a station does.
        while b":1:1:again" not in link.sent:
            link.incoming = [STOP]
            yield from [None] * 10

    play(script)


def test_a_crash_is_no_end_and_is_told_after_the_restart(play, tmp_path):
    def crash(engine, link):
        yield
        raise RuntimeError("the observer broke")

    def after(engine, link):
        link.is_up = True
        alarm = b"ALARM restart: the run crashed: RuntimeError: the observer broke"
        yield from until(lambda: alarm in link.sent)

    with pytest.raises(AssertionError, match="the observer broke"):
        play(crash)
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert (summary["outcome"], summary["crashed"]) == ("failure", True)
    play(after)


def test_the_clock_the_stop_and_the_unsent_lines_carry_on(play, tmp_path):
    def before(engine, link):
        link.incoming = [STOP]
        yield from until(lambda: engine.board.operator.stopped)

    def after(engine, link):
        assert 5000 < engine.readings.wheels.time <= engine.board.time < 5060
        assert engine.board.operator.stopped
        link.is_up, link.incoming = True, [STOP]
        yield from until(lambda: b"stopped\r" in link.sent and b":1:1:again" in link.sent)

    play(before)
    with (tmp_path / "run" / "events.csv").open("a") as events:
        events.write("5000.000,note,since the checkpoint\n5001.0,no")
    play(after)
    assert "since the checkpoint\n500" in (text := (tmp_path / "run" / "events.csv").read_text())
    assert "5001.0,no" not in text
