import csv
import os
import random
import select
import threading
import tty
from contextlib import contextmanager
from pathlib import Path

import pytest
from typer.testing import CliRunner

from drivetree import hal
from drivetree.hal.devices.registry import read_devices
from drivetree.hal.interface import Command, Message
from drivetree.hal.robot import Robot
from drivetree.hal.robot_file import load_robot
from drivetree.tools.cli import app
from drivetree.world.faults import InputError
from drivetree.world.files.models import load_model

ROBOT = load_model(Robot, Path(hal.__file__).parent / "robots" / "cool_robot.yaml")


class ModemBench:
    """A driver wired to an emulator, with every read split at random."""

    def __init__(self, driver, emulator, **settings):
        self.driver = driver(driver.settings_model(port="loop://", **settings), ROBOT)
        self.modem = emulator(ROBOT)
        self.now, self.at_base, self.random = 0.0, b"", random.Random(1)
        self.driver.connected(0.0)

    def step(self):
        self.now += 0.1
        data = self.modem.transmit(self.now)
        cut = self.random.randint(0, len(data))
        for part in filter(None, (data[:cut], data[cut:])):
            self.driver.receive(part, self.now)
        if data := self.driver.transmit(self.now):
            self.modem.receive(data, self.now)
        self.at_base += self.modem.far_transmit(self.now)

    def run(self, seconds):
        for _ in range(round(seconds * 10)):
            self.step()

    def until(self, condition, seconds=60):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, self.driver.problem
            self.step()

    def post(self, *lines, kind="reply"):
        messages = tuple(Message(kind, line) for line in lines)
        self.driver.obey(Command(messages=messages), self.now)

    def say(self, data):
        self.modem.far_receive(data, self.now)

    def up(self):
        return "link" in self.driver.samples and self.driver.samples["link"].connected

    @property
    def orders(self):
        return list(self.driver.orders)


@pytest.fixture
def modem_bench():
    return ModemBench


@pytest.fixture
def probe():
    """Run `drivetree probe`, and return its rows and its exit status."""

    def run(*words):
        result = CliRunner().invoke(app, ["probe", *map(str, words)], catch_exceptions=False)
        return list(csv.DictReader(result.stdout.splitlines())), result.exit_code

    return run


@contextmanager
def _serving(answer):
    """A pseudo-terminal whose far end gives `answer(data)` to whatever it is sent."""
    device, host = os.openpty()
    tty.setraw(host)
    done = threading.Event()

    def serve():
        while (ready := select.select([device], [], [], 0.01)[0]) or not done.is_set():
            os.write(device, answer(os.read(device, 1000) if ready else b""))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(host)
    finally:
        done.set()
        thread.join()
        os.close(device)
        os.close(host)


@pytest.fixture
def serving():
    return _serving


MOWER = """\
version: 1
drive: {track: 0.5 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
sensors:
  rain: {fields: {wet: false, rate: 0 mm/h}, stale_after: 10 s}
  air: {fields: {heat: 0 °C}}
  lid: {fields: {open: false}}
  scan: {fields: {ranges: [0 cm], note: idle}}
  {}
outputs:
  blade: {fields: {power: 0 %}}
  brake: {fields: {held: true}}
  sign: {fields: {text: parked, lit: false}}
  jets: {fields: {flows: [0 L/min]}}
  beacon: {fields: {lit: false}, keep_through: [hang]}
devices:
  it:
""".replace("{}", "\n  ".join(f"{name}:" for name in ("tilt", "power", "wheels", "contact", "gps")))


class Bound:
    """Loads a mower with one device, whose settings are given a line each."""

    def __init__(self, folder):
        self._path = folder / "mower.yaml"

    def robot(self, *settings):
        self._path.write_text(MOWER + "".join(f"    {each}\n" for each in settings), "utf-8")
        return load_robot(self._path)

    def driver(self, *settings):
        robot = self.robot(*settings)
        return read_devices(robot)[0].make_driver(robot)

    def faults(self, *settings):
        """Each fault's message, after the number of the setting on whose line it is."""
        with pytest.raises(InputError) as caught:
            self.robot(*settings)
        assert {where.source for where, _ in caught.value.faults} == {str(self._path)}
        return [f"{at.line - MOWER.count(chr(10))}: {text}" for at, text in caught.value.faults]


@pytest.fixture
def bound(tmp_path):
    return Bound(tmp_path)
