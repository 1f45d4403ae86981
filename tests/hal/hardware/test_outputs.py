"""A mower on `--hardware`, in real time and in its own process. Its outputs must end up safe.

An Arduino on a pseudo-terminal works the blade, and GPIO lines a pump and the payload's power.
Like real ones, all keep whatever they were last told.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from threading import Event, Thread

import pytest

from drivetree.hal.link.frames import LineReader
from drivetree.tools.emulation.port import PseudoTerminal

pytestmark = [
    pytest.mark.realtime,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux"),
]

WITHIN = 0.5
PUMP, PAYLOAD = 17, 18
ROBOT = """
    version: 1
    drive: {track: 0.5 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
    sensors:
      wheels:
      link:
      payload:
      rain: {fields: {wet: false, rate: 0 mm/h}, stale_after: 10 s}
    outputs:
      blade: {fields: {power: 0 %}}
      pump: {fields: {running: false}}
    devices:
      motors: {driver: sabertooth, port: motors}
      operator: {driver: serial_link, port: operator}
      arduino:
        driver: lines
        port: arduino
        read: "R,{rain.wet},{rain.rate}"
        write: "B{blade.power:.0f}"
      pins: {driver: gpio, port: gpiochip0, write: {pump.running: 17}}
      relay: {driver: switch, by: text, port: relay, on_text: "ON\\n", off_text: "OFF\\n"}
      supply: {driver: switch, by: gpio, port: gpiochip0, line: 18}
"""
MISSION = """
    version: 1
    robot: robot.yaml
    rate: 25 Hz
    modules: [leaves.py]
    tree:
      selector:
        - {stand: {}, when: rain.wet}
        - parallel: [trouble, {output: {blade.power: 80 %, pump.running: true}}]
"""
LEAVES = """
    import os, pathlib, signal, time
    from py_trees.common import Status
    from drivetree.behaviours import Leaf

    class Trouble(Leaf):
        def update(self):
            self.board.command.payload = True
            if pathlib.Path("raise").exists():
                raise RuntimeError("asked to")
            while pathlib.Path("hang").exists():
                time.sleep(0.01)
            return Status.RUNNING
"""
DRIVER = """
    from typing import Annotated, NamedTuple
    from drivetree.hal import SerialDriver, SerialSettings, output, sensor

    @sensor("rain", stale_after="10 s")
    class Rain(NamedTuple):
        time: float
        wet: bool = False
        rate: Annotated[float, "mm/h"] = 0.0

    @output("blade")
    class Blade(NamedTuple):
        power: Annotated[float, "%"] = 0.0

    class Arduino(SerialDriver):
        settings_model, provides, actuates, power = SerialSettings, (Rain,), (Blade,), 0.0

        def receive(self, data, now):
            self.publish(Rain(now, b"R,1" in data, 0.0))

        def obey(self, command, now):
            self.power = command.outputs["blade"]["power"]

        def transmit(self, now):
            return b"B%d\\n" % round(100 * self.power)

        def stop_bytes(self):
            return b"\\nB0\\n"
"""
WITH_DRIVER = """
    version: 1
    extends: robot.yaml
    sensors: {rain: none}
    outputs: {blade: none}
    devices: {arduino: {driver: "arduino.py:Arduino", port: arduino}}
"""


class Mower:
    """The far ends of the mower's cables. `heard` has each new line of a port, with its time."""

    def __init__(self, folder, chip, stack):
        self.folder, self.chip, self._stack = folder, chip, stack
        self.is_wet, self.is_plugged = False, True
        names = ("motors", "operator", "arduino", "relay")
        self.ports = {name: PseudoTerminal(folder / name) for name in names}
        self.heard = {name: [] for name in names}
        for port in self.ports.values():
            stack.callback(port.unplug)
        self._done = Event()
        thread = Thread(target=self._serve)
        thread.start()
        stack.callback(thread.join)
        stack.callback(self._done.set)

    def _serve(self):
        readers, arduino = {name: LineReader() for name in self.ports}, self.ports["arduino"]
        while not self._done.wait(0.005):
            arduino.plug() if self.is_plugged else arduino.unplug()
            arduino.write(b"R,%d,0.0\r\n" % self.is_wet)
            for name, port in self.ports.items():
                for line in readers[name].feed(port.read()):
                    if self.lines(name)[-1:] != [line]:
                        self.heard[name].append((time.monotonic(), line))

    def lines(self, name):
        return [line for _, line in self.heard[name]]

    def launch(self, *words):
        command = [sys.executable, "-m", "drivetree.tools", *words]
        process = subprocess.Popen(
            command, cwd=self.folder, start_new_session=True, stdout=subprocess.PIPE, text=True
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        self._stack.callback(process.wait, 30)
        self._stack.callback(process.send_signal, signal.SIGCONT)
        self._stack.callback(process.terminate)  # So that no watchdog is left trying the ports.
        return process

    def start(self, *words):
        self.run = self.launch("run", "mission.yaml", "--hardware", "--out", "out", *words)
        self.until_working()

    def until(self, name, line):
        """When the port began to hear this line, which is its last."""
        deadline = time.monotonic() + 60
        while (last := [(0, ""), *self.heard[name]][-1])[1] != line:
            assert time.monotonic() < deadline, self.heard[name]
            time.sleep(0.005)
        return last[0]

    def until_working(self):
        """Until all has been on for a moment, so that no earlier stop is still on its way."""
        while True:
            since = self.until("arduino", "B80"), self.chip.until(PUMP, 1)
            self.until("relay", "ON"), self.chip.until(PAYLOAD, 1)
            if time.monotonic() - max(since) > 0.3:
                return

    def stops_after(self, act, *, payload=False):
        """Check that the act makes the outputs safe in time, and the payload only if it should."""
        began = time.monotonic()
        act()
        times = [self.until("arduino", "B0"), self.chip.until(PUMP, 0)]
        if payload:
            times += [self.until("relay", "OFF"), self.chip.until(PAYLOAD, 0)]
        print("seconds to safety:", *(f"{each - began:.3f}" for each in times))
        assert all(0 < each - began < WITHIN for each in times)
        time.sleep(WITHIN)
        assert (self.heard["arduino"][-1][0], self.chip.history(PUMP)[-1][0]) == (*times[:2],)
        if not payload:
            assert (self.lines("relay"), self.chip.levels(PAYLOAD)) == (["OFF", "ON"], [0, 1])


@pytest.fixture
def mower(tmp_path, write, chip):
    files = {"robot.yaml": ROBOT, "mission.yaml": MISSION, "leaves.py": LEAVES}
    for name, text in (files | {"arduino.py": DRIVER, "own.yaml": WITH_DRIVER}).items():
        write(name, text)
    with ExitStack() as stack:
        yield Mower(tmp_path, chip, stack)
        (tmp_path / "hang").unlink(missing_ok=True)


def test_a_kill_makes_every_output_safe(mower):
    mower.start()
    assert (mower.lines("arduino")[0], mower.chip.levels(PUMP)[0]) == ("B0", 0)
    mower.stops_after(mower.run.kill, payload=True)


@pytest.mark.slow
def test_so_does_a_kill_of_the_whole_group_and_of_the_lines_holder(mower):
    def kill():
        holders = mower.chip.holder(PUMP), mower.chip.holder(PAYLOAD)
        os.killpg(mower.run.pid, signal.SIGSTOP)  # So that the run cannot step in between.
        for holder in holders:
            os.kill(holder, signal.SIGKILL)
        os.killpg(mower.run.pid, signal.SIGKILL)

    mower.start()
    mower.stops_after(kill, payload=True)


@pytest.mark.slow
def test_so_does_a_kill_of_the_whole_group(mower):
    mower.start()
    mower.stops_after(lambda: os.killpg(mower.run.pid, signal.SIGKILL), payload=True)


@pytest.mark.slow
def test_a_hang_a_freeze_a_stop_and_rain_spare_the_payload_and_an_error_does_not(mower):
    def say(line):
        return lambda: mower.ports["operator"].write(f"{line}\r".encode())

    def send(number):
        return lambda: os.killpg(mower.run.pid, number)

    mower.start()
    for begin, end in (
        ((mower.folder / "hang").touch, (mower.folder / "hang").unlink),
        (send(signal.SIGSTOP), send(signal.SIGCONT)),
        (say("$CRCMDSTOP"), say("$CRCMDRESUME")),
    ):
        mower.stops_after(begin)
        end()
        mower.until_working()
    mower.stops_after(lambda: setattr(mower, "is_wet", True), payload=True)
    mower.is_wet = False
    mower.until_working()
    mower.stops_after((mower.folder / "raise").touch, payload=True)
    assert mower.run.poll() is None  # On hardware, a node's error does not end the run.
    mower.run.terminate()
    assert mower.run.wait(60) == 1


@pytest.mark.slow
def test_a_replugged_blade_does_not_come_on_from_an_old_command(mower):
    mower.start()
    mower.is_plugged = False
    (mower.folder / "hang").touch()
    mower.chip.until(PUMP, 0)
    mower.heard["arduino"].clear()
    mower.is_plugged = True
    mower.until("arduino", "B0")
    time.sleep(1.5)
    assert mower.lines("arduino") == ["B0"]
    (mower.folder / "hang").unlink()
    mower.until_working()

    mower.is_plugged = False
    mower.ports["operator"].write(b"$CRCMDSTOP\r")
    mower.chip.until(PUMP, 0)
    mower.heard["arduino"].clear()
    mower.is_plugged = True
    mower.until("arduino", "B0")
    time.sleep(1)
    assert mower.lines("arduino") == ["B0"]


@pytest.mark.slow
def test_drivetree_stop_makes_safe_what_was_left_on(mower):
    for line in (PUMP, PAYLOAD):
        mower.chip.drive(line, 1)
    stop = mower.launch("stop", "robot.yaml")
    said = stop.communicate(timeout=60)[0]
    assert stop.returncode == 0
    assert said.split()[::2] == ["motors:", "arduino:", "pins:", "relay:", "supply:"]
    mower.until("arduino", "B0"), mower.until("relay", "OFF")
    assert mower.chip.levels(PUMP) == mower.chip.levels(PAYLOAD) == [1, 0]


@pytest.mark.slow
def test_a_driver_in_python_is_halted_by_the_watchdog_and_is_not_needed_for_a_replay(mower, write):
    write("mission.yaml", MISSION.replace("modules: [leaves.py]", "").replace("trouble, ", ""))
    mower.run = mower.launch("run", "mission.yaml", "--hardware", "--out=out", "--robot=own.yaml")
    mower.until("arduino", "B80")
    for act, undo in (
        (lambda: setattr(mower, "is_wet", True), lambda: setattr(mower, "is_wet", False)),
        (
            lambda: mower.run.send_signal(signal.SIGSTOP),
            lambda: mower.run.send_signal(signal.SIGCONT),
        ),
        (lambda: (time.sleep(6), mower.run.kill()), lambda: None),  # Once ticks are on the disk.
    ):
        mower.until("arduino", "B80")
        time.sleep(0.3)
        act()
        acted = time.monotonic()
        assert -0.1 < mower.until("arduino", "B0") - acted < WITHIN
        undo()
    write("arduino.py", "raise SystemExit('a replay must not import this')")
    replay = mower.launch("replay", "out")
    assert "identical" in replay.communicate(timeout=60)[0]


def test_an_output_does_not_pulse_while_its_driver_keeps_failing(mower, write):
    fault = """self.count = getattr(self, "count", 0) + 1
            if __import__("os").path.exists("fail") and self.count > 20:
                self.count = 0
                raise ValueError("garbled")
            self.publish"""
    write("arduino.py", DRIVER.replace("self.publish", fault))
    write("mission.yaml", MISSION.replace("modules: [leaves.py]", "").replace("trouble, ", ""))
    mower.run = mower.launch("run", "mission.yaml", "--hardware", "--out=out", "--robot=own.yaml")
    mower.until("arduino", "B80")
    flag = write("fail", "")
    mower.until("arduino", "B0")
    before = mower.lines("arduino").count("B80")
    time.sleep(3)
    assert mower.lines("arduino").count("B80") == before
    flag.unlink()
    mower.until("arduino", "B80")
