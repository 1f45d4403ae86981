"""Real processes, with the motors at the far end of a pseudo-terminal: `G` goes and `S` stops."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import time
import tty
from contextlib import ExitStack
from pathlib import Path

import pytest

from drivetree.hal.link.mission_orders import split_patch
from drivetree.tools.station.orders import OrderLine
from drivetree.tools.station.station import BaseStation
from drivetree.world.files.patches import digest_of, make_patch

pytestmark = [
    pytest.mark.slow,
    pytest.mark.realtime,
    pytest.mark.skipif(sys.platform != "linux", reason="reads /proc"),
]

PARTS = """
    import ctypes, os, pathlib, signal, time
    from drivetree.behaviours import Leaf, Status
    from drivetree.hal import Driver, SerialDriver, SerialSettings
    from drivetree.hal.devices.serial_link.driver import SerialLinkDriver
    from drivetree.hal.hardware.devices import HardwareHal
    from drivetree.world import Model

    def misbehave(who):
        '''Run the Python in the file of that name: once, or each time if it ends in .always.'''
        for path in pathlib.Path().glob(f"{who}.*"):
            code = path.read_text()
            if path.suffix == ".once":
                path.unlink()
            exec(code)

    read = HardwareHal.read
    HardwareHal.read = lambda hal: misbehave("hal") or read(hal)

    class Motors(SerialDriver):
        settings_model, drives, going = SerialSettings, True, False
        def receive(self, data, now): pass
        def stop_bytes(self): return b"S"
        def obey(self, command, now): self.going = not command.is_stop
        def transmit(self, now): return misbehave("motors") or b"G" * self.going

    class Camera(Driver):
        settings_model = Model
        def open(self, now): pass
        def step(self, now): misbehave("camera")

    class Spoil(Leaf):
        def update(self):
            self.board.telemetry.replies.append(None)  # The engine raises, and no node is to blame.
            return Status.RUNNING

    class Go(Leaf):
        def update(self):
            misbehave("leaf")
            self.board.command.drive(0.5, 0.0)
            return Status.SUCCESS if pathlib.Path("done").exists() else Status.RUNNING
"""
ROBOT = """
    version: 1
    drive: {track: 0.5 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
    sensors: {link: }
    devices:
      motors: {driver: 'parts.py:Motors', port: %s}
      camera: {driver: 'parts.py:Camera'}
      link: {driver: serial_link, port: %s, baud: 115200, key_file: key}
"""
MISSION = "version: 1\nrobot: robot.yaml\nmodules: [parts.py]\ntree: go"
KEY = "0123456789abcdef"
SEGFAULT = "ctypes.string_at(0)"


class Wire:
    def __init__(self, name, stack):
        self._near, far = os.openpty()
        tty.setraw(far)
        self.name = name
        stack.callback(os.close, self._near)
        stack.callback(os.close, far)
        # A watchdog outlives its test, and must not reach the next to get this terminal's number.
        name.symlink_to(os.ttyname(far))
        stack.callback(name.unlink)

    def read(self, wait=0.0):
        return os.read(self._near, 65536) if select.select([self._near], [], [], wait)[0] else b""

    def until(self, wanted):
        heard, deadline = b"", time.monotonic() + 120
        while wanted.encode() not in heard:
            assert time.monotonic() < deadline, heard[-500:]
            heard += self.read(0.1)
        return heard.decode()

    def write(self, data):
        os.write(self._near, data)

    def drain(self):
        while self.read():
            pass


class Rover:
    def __init__(self, folder, write, stack):
        self.folder, self._stack = folder, stack
        self.motors, self.link = Wire(folder / "tty0", stack), Wire(folder / "tty1", stack)
        write("parts.py", PARTS), write("key", KEY)
        write("robot.yaml", ROBOT % (self.motors.name, self.link.name))
        write("mission.yaml", MISSION)

    def start(self, *words, log=subprocess.PIPE, **environment):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "drivetree.tools", "run", "mission.yaml", "--hardware", *words],
            cwd=self.folder,
            env=os.environ | environment,
            start_new_session=True,
            stderr=log,
            text=True,
        )
        self._stack.enter_context(self.process)
        self._stack.callback(self.process.kill)

    def drives(self):
        self.motors.drain()
        self.motors.until("G")

    def do(self, name, code):
        (self.folder / "draft").write_text(code)
        (self.folder / "draft").rename(self.folder / name)

    def says(self, words):
        while words not in (line := self.process.stderr.readline()):
            assert line

    def order(self, line, wanted):
        """Send a signed line, and read the link until it has said what is wanted."""
        station, heard = BaseStation(KEY.encode(), retry=3, timeout=120), ""
        station.send(OrderLine(line), began := time.time())
        while wanted not in heard:
            assert time.time() < began + 120, heard
            self.link.write(station.transmit(time.time()))
            heard += "\n".join(station.receive(self.link.read(0.1), time.time()))

    def send(self, tree, wanted):
        text = MISSION.replace("tree: go", f"tree: {tree}").encode()
        old, new = {"": MISSION.encode()}, {"": text}
        (part,) = split_patch(digest_of(old), digest_of(new), make_patch(old, new))
        self.order(part.line, wanted)

    def replays(self):
        self.process.terminate()
        self.process.communicate(timeout=120)
        words = "drivetree.tools", "replay", "out", "--run-code"
        return not subprocess.run([sys.executable, "-m", *words], cwd=self.folder).returncode

    def child(self):
        pid = self.process.pid
        return int(Path(f"/proc/{pid}/task/{pid}/children").read_text())


@pytest.fixture
def rover(tmp_path, write):
    with ExitStack() as stack:
        yield Rover(tmp_path, write, stack)


@pytest.mark.parametrize(
    "faults",
    [
        [
            ("leaf", SEGFAULT, "crashed (Segmentation fault) in the node go at parts.py:"),
            ("hal", "1 / 0", "crashed: ZeroDivisionError: division by zero (2 restarts"),
        ],
        [
            ("leaf", "os._exit(0)", "crashed (exit status 0) in the node go"),
            ("hal", "os.kill(os.getpid(), 9)", "was killed"),
        ],
        [
            ("leaf", "ctypes.PyDLL(None).pause()", "hung for 3 s in the node go"),
            ("hal", "os.kill(os.getpid(), signal.SIGSTOP)", "hung for 3 s"),
        ],
        [("motors", "time.sleep(1000)", "hung for 3 s in the device motors")],
    ],
    ids=["segfault, exception", "exit, kill", "lock, freeze", "driver"],
)
def test_any_crash_or_hang_is_an_alarm_and_a_restart(rover, faults):
    rover.start("--hang-limit", "3")
    for who, code, alarm in faults:
        rover.drives()
        rover.do(f"{who}.once", code)
        rover.motors.until("S")
        rover.link.until(f"ALARM restart: the run {alarm}")
    rover.drives()
    (rover.folder / "done").touch()
    assert rover.process.wait(120) == 0
    (out,) = (rover.folder / "runs").iterdir()
    assert json.loads((out / "summary.json").read_text())["outcome"] == "success"


def test_a_device_that_keeps_crashing_the_run_is_left_out(rover):
    rover.start()
    rover.drives()
    rover.do("camera.always", SEGFAULT)
    rover.link.until("ALARM camera: left out: it hung or crashed the run 3 times")
    rover.drives()


def test_a_sent_mission_that_keeps_crashing_the_run_is_withdrawn_and_another_can_follow(rover):
    rover.start("--out", "out")
    rover.drives()
    rover.send("[{wait: 1 s}, spoil]", "runs in place of")
    rover.motors.drain()
    rover.link.until("kept bringing the run down")
    rover.order("$CRSRQ", "was withdrawn")
    assert b"G" not in rover.motors.read()
    rover.send("[go]", "runs in place of")
    rover.drives()
    assert rover.replays()


def test_a_run_that_never_gets_through_a_tick_still_tells_the_operator_and_can_be_ended(rover):
    rover.do("hal.always", "1 / 0")
    rover.start()
    rover.link.until("ALARM restart: the run crashed: ZeroDivisionError: division by zero (3 re")
    rover.says("restarting in 8 s")
    rover.process.terminate()
    assert rover.process.wait(5) == 1
    assert b"G" not in rover.motors.read()


def test_a_restart_waits_for_motors_that_are_away(rover):
    rover.start()
    rover.drives()
    (rover.folder / "robot.yaml").rename(rover.folder / "away.yaml")
    rover.do("leaf.once", SEGFAULT)
    rover.says("the restart was refused")
    (rover.folder / "away.yaml").rename(rover.folder / "robot.yaml")
    rover.link.until("Segmentation fault")
    rover.drives()


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_suspended_run_stands_and_is_not_restarted_and_a_killed_one_stays_dead(rover, send):
    rover.start("--hang-limit", "2", "--resume", "--out", "out")
    rover.drives()
    child = rover.child()
    send(rover.process.pid, signal.SIGSTOP)
    rover.motors.until("S")
    time.sleep(0.5)
    rover.motors.drain()
    time.sleep(2)
    assert b"G" not in rover.motors.read()
    send(rover.process.pid, signal.SIGCONT)
    rover.drives()
    assert rover.child() == child
    rover.link.until("ALARM watchdog: the tick hung for")

    send(rover.process.pid, signal.SIGKILL)
    rover.process.communicate(timeout=120)  # Every process of the run has that pipe open.
    assert rover.motors.read().endswith(b"S")


def test_a_log_on_a_full_disk_stops_neither_a_restart_nor_a_clean_end(rover):
    with Path("/dev/full").open("w") as log:
        rover.start(log=log, PYTHONUNBUFFERED="")
    rover.drives()
    rover.do("hal.once", "1 / 0")
    rover.link.until("ALARM restart")
    (rover.folder / "done").touch()
    assert rover.process.wait(120) == 0


def test_with_no_restart_a_crash_ends_the_command(rover):
    rover.do("hal.once", "1 / 0")
    rover.start("--no-restart")
    assert rover.process.wait(120) == 1


def test_systemd_hears_of_life_and_its_watchdog_s_restart_is_explained(rover, tmp_path):
    def heard(wait):
        return systemd.recv(4096).decode() if select.select([systemd], [], [], wait)[0] else ""

    def start():
        words = "--resume", "--out", "out", "--hang-limit", "1 h"
        rover.start(*words, NOTIFY_SOCKET=address, WATCHDOG_USEC="400000")
        while "READY=1" not in (message := heard(120)):
            assert message

    address = f"@drivetree-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address.replace("@", "\0"))
        start()
        assert [heard(120) for _ in range(3)] == ["WATCHDOG=1"] * 3
        rover.do("leaf.once", "time.sleep(1000)")
        rover.motors.drain()
        rover.motors.until("S")
        for _ in range(100):
            if not heard(1):
                break
        assert not heard(0.5)
        os.killpg(rover.process.pid, signal.SIGABRT)
        assert rover.process.wait(120) == -signal.SIGABRT

        start()
        assert "in the node go" in rover.link.until(" s in the node go")
        (tmp_path / "done").touch()
        while heard(1) == "WATCHDOG=1":
            pass
        assert rover.process.wait(120) == 0
        start()  # A finished mission is not run again, and is no failed start either.
        assert rover.process.wait(120) == 0
