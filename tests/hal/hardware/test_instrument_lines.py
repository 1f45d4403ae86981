"""Lines for instruments, on pseudo-terminals."""

import time
from contextlib import closing
from unittest import mock

import pytest

from drivetree.hal.devices.registry import read_devices
from drivetree.hal.hardware import devices, lines, worker
from drivetree.hal.interface import Command, InstrumentLine
from drivetree.hal.readings import DeviceHealth
from drivetree.hal.robot_file import load_robot
from drivetree.tools.emulation.devices import robot_file, wire
from drivetree.tools.emulation.port import PseudoTerminal
from drivetree.world import InputError

pytestmark = pytest.mark.realtime

OWN = """
from drivetree.hal import Driver, SerialDriver, SerialSettings
class Logger(SerialDriver):
    settings_model = SerialSettings
    def receive(self, data, now): pass
class Motors(Logger):
    drives = True
class Modem(Logger):
    provides = ("link",)
class Mute(Driver):
    settings_model = SerialSettings
    def open(self, now): pass
    def step(self, now): pass
"""
ROBOT = """
version: 1
extends: cool_robot
sensors: {rain: {fields: {wet: false}}}
outputs: {blade: {fields: {power: 0 %%}}}
devices:
  radio: {driver: serial_link, port: %s/radio}
  logger: {port: %s/logger, %s}
"""


@pytest.fixture
def robot_with(write, tmp_path):
    write("own.py", OWN)
    return lambda keys: load_robot(write("robot.yaml", ROBOT % (tmp_path, tmp_path, keys)))


class Bench:
    def __init__(self, hal, ports):
        self.hal, self.ports, self.receipts, self.records = hal, ports, [], []

    def tell(self, device, text):
        self.hal.send(self.hal._safe._replace(lines=[InstrumentLine(device, text)]))

    def until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline
            readings = self.hal.read()
            self.receipts += readings.receipts
            self.records += [record.text for record in readings.records]
            time.sleep(0.005)


@pytest.fixture
def bench(robot_with, tmp_path, monkeypatch, request):
    dog = mock.Mock(lapsed_at=-1.0, health=lambda: DeviceHealth("watchdog", True))
    monkeypatch.setattr(devices, "Watchdog", lambda *arguments: dog)
    monkeypatch.setattr(worker, "_RETRY", 0.02)
    monkeypatch.setattr(worker, "_PROBATION", 0.02)
    robot = robot_with(getattr(request, "param", "driver: instrument"))
    ports = {name: PseudoTerminal(tmp_path / name) for name in robot.devices}
    drivers = {each.name: each.make_driver(robot) for each in read_devices(robot)}
    with closing(devices.HardwareHal(robot, drivers)) as hal:
        made = Bench(hal, ports)
        made.until(lambda: all(each.is_open for each in hal.workers) and hal.clock() > 0.15)
        yield made
    for port in ports.values():
        port.unplug()


@pytest.mark.parametrize(
    ("bench", "end", "replies"),
    [
        ("driver: instrument, line_end: cr", b"\r", ["running"]),
        ("driver: lines, read: 'R,{rain.wet}', takes_lines: yes", b"\n", ["running"]),
        ("driver: json, read: rain, takes_lines: true", b"\n", ["running"]),
        ("driver: 'own.py:Logger', takes_lines: true, warm_up: 1 s", b"\r\n", []),
    ],
    indirect=["bench"],
)
def test_a_line_is_written_once_and_its_reply_is_a_record(bench, end, replies):
    bench.tell("logger", "RUN {1}")
    bench.until(lambda: bench.receipts)
    bench.ports["logger"].write(b"running\r\n")
    bench.until(lambda: bench.records == replies)
    assert bench.receipts == [("logger", "RUN {1}", "")]
    assert bench.ports["logger"].read() == b"RUN {1}" + end
    assert b"RUN" not in bench.ports["radio"].read()


def test_no_line_reaches_a_modem(bench):
    bench.tell("radio", "ATH")
    bench.until(lambda: bench.receipts)
    assert bench.receipts == [("radio", "ATH", "this run has no such instrument")]
    assert b"ATH" not in bench.ports["radio"].read()


def test_a_line_waits_a_while_for_an_unplugged_instrument(bench, monkeypatch):
    bench.ports["logger"].unplug()
    bench.until(lambda: not bench.hal.health["logger"].ok)
    with monkeypatch.context() as patch:
        patch.setattr(lines, "WRITE_WITHIN", 0.05)
        bench.tell("logger", "LOST")
    bench.tell("logger", "KEPT")
    bench.until(lambda: bench.receipts)
    bench.ports["logger"].plug()
    bench.until(lambda: len(bench.receipts) == 2)
    assert [bool(each.problem) for each in bench.receipts] == [True, False]
    assert bench.ports["logger"].read() == b"KEPT\r\n"


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ("driver: sabertooth", "unknown sabertooth setting 'takes_lines'"),
        ("driver: kpc3", "unknown kpc3 setting 'takes_lines'"),
        ("driver: lines, write: 'B{blade.power}'", "cannot take lines"),
        ("driver: 'own.py:Motors'", "cannot take lines"),
        ("driver: 'own.py:Modem'", "cannot take lines"),
        ("driver: 'own.py:Mute'", "must define write_line"),
        ("driver: 'own.py:Logger', warm_up: soon", "warm_up"),
    ],
)
def test_a_device_that_must_not_take_lines_is_refused(robot_with, keys, why):
    with pytest.raises(InputError, match=why):
        robot_with(f"{keys}, takes_lines: true")


@pytest.mark.parametrize(
    "keys", ["driver: instrument", "driver: json, read: rain, takes_lines: on"]
)
def test_an_emulated_instrument_keeps_its_name_and_answers(robot_with, write, tmp_path, keys):
    robot = robot_with(keys)
    wiring = wire(robot, "serial", tmp_path)
    emulated = load_robot(write("emulated.yaml", robot_file(robot, "robot.yaml", wiring)))
    assert [k for k, v in emulated.devices.items() if v["driver"] == "instrument"] == ["logger"]
    wiring.emulators["logger"].receive(b"GO\r\n", 0.0)
    assert wiring.emulators["logger"].transmit(0.0) == b"OK GO\r\n"


def test_a_command_keeps_its_lines():
    command = Command(lines=[InstrumentLine("logger", "GO")])
    assert command._replace(speed=1.0).lines == command.lines
    assert command != Command()
