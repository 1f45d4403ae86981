"""A dead device, a hung tick and a full disk, each with a restart, on emulated devices."""

import json
import time
from contextlib import suppress
from textwrap import dedent
from threading import Thread

import pytest
import serial

from drivetree.hal.link.frames import FrameSigner, OrderPart

pytestmark = pytest.mark.slow

MISSION = """
    version: 1
    robot: cool_robot
    rate: 5 Hz
    route: [[43.5, -72.0], [43.6, -72.0]]
    modules: [%s]
    tree:
      selector:
        - use: high_wind
        - use: paused
        - %s
        - use: waypoints_full
"""
HANG = """
    import pathlib, time
    from drivetree.behaviours import Leaf, Status

    class Survey(Leaf):
        def update(self):
            while pathlib.Path("hang").exists():
                time.sleep(0.01)
            return Status.FAILURE
"""
GALE = "version: 1\nweather: {wind: 23 m/s}"


def is_driving(row):
    return float(row["speed_m_s"]) > 0.3


def hear(run, *wanted):
    """Read what the run says, until it has said all of these."""
    said, wanted = "", list(wanted)
    while not all(each in said for each in wanted):
        line = run.stderr.readline()
        assert line, said
        said += line
    return said


def until(is_so, explain=str):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.05)


def kill(run):
    run.kill()
    run.wait()


class Operator:
    """Listens all the time, as a plain serial line keeps nothing for later."""

    def __init__(self, port):
        self._port, self.heard, self._sequence = port, "", 0

    def listen(self):
        with suppress(OSError):  # Until the emulator has gone.
            while True:
                self.heard += self._port.read(self._port.in_waiting or 1).decode()

    def hears(self, *wanted):
        until(lambda: all(each in self.heard for each in wanted), lambda: self.heard)

    def order(self, line):
        """Send it, and wait for the receipt which says that it is safe."""
        self._sequence += 1
        self._port.write(f"\r{FrameSigner().sign_part(OrderPart(self._sequence, line))}\r".encode())
        self.hears(f":{self._sequence:x}:1:ok")


def emulate(desk, *words):
    desk.emulate("cool_robot", "--mission", "m.yaml", "--link", "serial", *words)
    operator = Operator(serial.Serial(desk.directions.split("drivetree operate ")[1].split()[0]))
    Thread(target=operator.listen, daemon=True).start()
    return operator


@pytest.mark.parametrize("has_checkpoint", [True, False])
def test_a_run_resumes_with_only_its_motors_and_shelters_once_the_wind_is_back(
    desk, write, has_checkpoint
):
    write("m.yaml", MISSION % ("", "{stand: {}, when: not wind.valid}"))
    write("gale.yaml", GALE)
    operator = emulate(desk, "--scenario", "gale.yaml")
    words, out = ("m.yaml", "--resume", "--out", "out"), desk.folder / "out"
    others = [name for name in desk.devices if name != "motors"]
    if not has_checkpoint:
        desk.type("unplug instrument")
        assert desk.run(*words).wait(120) == 2
        desk.type("plug instrument")
    run = desk.run(*words)
    until((out / "checkpoint.json.gz").exists)
    kill(run)
    for path in () if has_checkpoint else out.glob("checkpoint*"):
        path.unlink()
    for name in others:
        desk.type(f"unplug {name}")

    run = desk.run(*words)
    hear(run, *(f"alarm  {name}: " for name in others))
    for name in others:
        desk.type(f"plug {name}")
    hear(run, "high_wind", *(f"{name}: working again" for name in others))
    operator.hears("ALARM gps: could not open port", "ALARM instrument: ")
    desk.until(lambda row: row["told"] != "stop")


def test_a_tick_that_hangs_is_an_alarm_and_a_restart_and_in_the_end_its_node_is_set_aside(
    desk, write
):
    write("hang.py", HANG)
    write("m.yaml", MISSION % ("hang.py", "survey"))
    operator = emulate(desk)
    run = desk.run("m.yaml", "--out", "out", "--hang-limit", "3 s")
    desk.until(is_driving)

    flag = write("hang", "")
    desk.until(lambda row: row["told"] == "stop")
    hear(run, "restarting in 1 s")
    flag.unlink()
    operator.hears("ALARM restart: the run hung for 3 s in the node", "survey at hang.py:")
    desk.until(is_driving)

    flag.touch()
    hear(run, "restarting in 2 s", "restarting in 4 s")
    operator.hears("set aside", "it hung or crashed the run 3 times")
    desk.until(is_driving)
    operator.order("$CRCMDPAUSE")
    run.terminate()
    assert run.wait(120) == 1
    flag.unlink()
    replayed = desk.result(desk.start("replay", "out", "--run-code", "--json"))
    assert json.loads(replayed)["result"] == "identical"


def test_a_pause_given_on_a_full_disk_survives_a_restart_and_the_rover_still_shelters(
    desk, write, disk
):
    write("m.yaml", MISSION % ("full.py", "{stand: {}, when: not wind.valid}"))
    write("full.py", dedent(HANG) + disk.module.read_text())  # A module must have a leaf.
    write("gale.yaml", GALE)
    operator = emulate(desk, "--scenario", "gale.yaml")
    words = "m.yaml", "--resume", "--out", disk.run
    run = desk.run(*words)
    until((disk.run / ".reserve-3").exists)
    disk.fill()
    operator.order("$CRCMDPAUSE")
    kill(run)
    disk.fill()

    run = desk.run(*words)
    operator.hears("ALARM restart", "ALARM disk: cannot write")
    hear(run, "high_wind")
    operator.order("$CRSRQ")
    operator.hears("mode high_wind, paused")
    operator.order("$CRCMDRESUME")
    disk.empty()
    hear(run, "disk: working again")
    run.terminate()
    assert run.wait(120) == 1
    assert "operator: resumed" in (disk.run / "events.csv").read_text()
    desk.result(desk.start("report", disk.run))
