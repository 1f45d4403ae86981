"""Real processes, with the motors at the far end of a pseudo-terminal: `G` goes and `S` stops."""

import json
import os
import select
import signal
import subprocess
import sys
import time
import tty
from contextlib import suppress
from pathlib import Path

import pytest

from drivetree.hal.hardware.watchdog import Watchdog
from drivetree.hal.robot_file import load_robot

pytestmark = [
    pytest.mark.realtime,
    pytest.mark.skipif(sys.platform != "linux", reason="reads /proc"),
]

PARTS = '''
import ctypes, os, pathlib, time
from py_trees.behaviour import Behaviour
from py_trees.common import Status
from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.readings import WheelsSample

def hang_if_asked(name):
    flag = pathlib.Path(__file__).with_name(name)
    if flag.exists():
        if name == "gil":  # A blocking read through PyDLL keeps the interpreter's lock.
            ctypes.PyDLL(None).read(os.open(flag, os.O_RDWR), ctypes.create_string_buffer(1), 1)
        while flag.exists():
            time.sleep(0.01)

class Motors(SerialDriver):
    """Like a DAC, it keeps whatever it was last told."""
    settings_model, drives, provides, going = SerialSettings, True, ("wheels",), False

    def receive(self, data, now): pass
    def stop_bytes(self): return b"S"
    def obey(self, command, now): self.going = not command.is_stop

    def transmit(self, now):
        hang_if_asked("driver")
        self.publish(WheelsSample(now, 0.0, 0.0))
        return b"G" if self.going else b""

class Hang(Behaviour):
    def update(self):
        hang_if_asked("tick")
        hang_if_asked("gil")
        return Status.RUNNING
'''
ROBOT = """
version: 1
drive: {track: 0.5 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
sensors: {wheels: {stale_after: 60 s}}
devices: {motors: {driver: 'parts.py:Motors', port: %s}}
"""
MISSION = """
version: 1
robot: robot.yaml
rate: 1 Hz
modules: [parts.py]
tree: {parallel: [hang, go]}
"""
GO = """
from drivetree.behaviours import Leaf

class Go(Leaf):
    def update(self):
        self.board.command.drive(0.5, 0.0)
        return Status.RUNNING
"""


def last_child(pid):
    return int(Path(f"/proc/{pid}/task/{pid}/children").read_text().split()[-1])


class Run:
    def __init__(self, folder):
        self.folder = folder
        self.line, self._far = os.openpty()
        tty.setraw(self._far)
        (folder / "parts.py").write_text(PARTS + GO)
        (folder / "tty").symlink_to(os.ttyname(self._far))
        (folder / "robot.yaml").write_text(ROBOT % (folder / "tty"))
        (folder / "mission.yaml").write_text(MISSION)
        self.process = self.launch("run", "mission.yaml", "--hardware", "--out", "out")

    def launch(self, *arguments):
        command = [sys.executable, "-m", "drivetree.tools", *arguments]
        return subprocess.Popen(command, cwd=self.folder, start_new_session=True)

    def read(self, wait):
        return os.read(self.line, 65536) if select.select([self.line], [], [], wait)[0] else b""

    def until(self, last):
        heard, deadline = b"", time.monotonic() + 60
        while not heard.endswith(last):
            assert time.monotonic() < deadline, heard[-50:]
            heard += self.read(0.1)
        return heard

    def stays_stopped(self):
        """Two stops running show the watchdog at work; after them, nothing may say go."""
        self.until(b"SS")
        return b"G" not in self.until(b"SS")

    def watchdog(self):
        return last_child(last_child(self.process.pid))  # The supervisor's child is the run.

    def events(self):
        self.process.terminate()
        assert self.process.wait(60) == 1
        return (self.folder / "out" / "events.csv").read_text()

    def close(self):
        with self.process:
            self.process.kill()
        (self.folder / "tty").unlink()  # Its watchdog must not reach the next test's terminal.
        os.close(self.line)
        os.close(self._far)


@pytest.fixture
def run(tmp_path):
    run = Run(tmp_path)
    try:
        assert run.until(b"G").startswith(b"S")
        yield run
    finally:
        run.close()


def test_whatever_hangs_the_motors_stop_and_wait_for_a_new_command(run):
    for culprit in ("tick", "driver"):
        (run.folder / culprit).touch()
        assert run.stays_stopped(), culprit
        (run.folder / culprit).unlink()
        run.until(b"G")

    run.process.send_signal(signal.SIGSTOP)
    assert run.stays_stopped()
    run.process.send_signal(signal.SIGCONT)
    run.until(b"G")

    os.mkfifo(run.folder / "gil")
    assert run.stays_stopped()
    with (run.folder / "gil").open("w") as pipe:
        (run.folder / "gil").unlink()
        pipe.write("!")
    run.until(b"G")

    assert 'alarm,"watchdog: the tick hung for' in run.events()
    run.until(b"S")
    summary = json.loads((run.folder / "out" / "summary.json").read_text())
    assert (summary["outcome"], summary["hardware"]) == ("interrupted", True)
    assert (run.folder / "out" / "track.csv").read_text().startswith("t_s,mode,x_m,y_m,")


def test_a_dead_watchdog_is_replaced_and_outlives_a_kill_of_the_whole_group(run):
    first = run.watchdog()
    os.kill(first, signal.SIGKILL)
    run.until(b"S")
    run.until(b"G")
    second = run.watchdog()
    assert second != first

    os.kill(second, signal.SIGTERM)  # As systemd does, to all that is left of a service.
    os.killpg(run.process.pid, signal.SIGKILL)
    run.process.wait()
    run.until(b"S")
    with suppress(FileNotFoundError, ProcessLookupError):
        for _ in range(600):
            if Path(f"/proc/{second}/stat").read_text().split()[2] == "Z":
                break
            time.sleep(0.05)
        else:
            pytest.fail("the watchdog stayed on")

    while run.read(0):
        pass
    assert run.launch("stop", "robot.yaml").wait(60) == 0
    assert run.read(10) == b"S"


def test_it_is_armed_before_the_next_heartbeat_and_a_halt_lasts_between_heartbeats(write):
    line, far = os.openpty()
    tty.setraw(far)
    write("parts.py", PARTS)
    robot = load_robot(write("robot.yaml", ROBOT % os.ttyname(far)))
    watchdog = Watchdog(robot, ["motors"], time.monotonic)
    try:
        deadline = time.monotonic() + 60
        while not watchdog.is_ready:
            assert time.monotonic() < deadline
            time.sleep(0.03)
            watchdog.beat()
        watchdog.arm()
        assert select.select([line], [], [], 10)[0]
        assert os.read(line, 1) == b"S"
        for halt in (True, False):
            time.sleep(0.03)
            before = time.monotonic()
            watchdog.beat(halt=halt)
            assert watchdog.allows_motion(before) != halt
    finally:
        watchdog.close(is_safe=True)
        os.close(line)
        os.close(far)
