import csv
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from threading import Timer

import pytest
import yaml
from typer.testing import CliRunner

import drivetree.tools.station.port  # noqa: F401 (loaded now, and not while the robot drives on)
from drivetree.tools.cli import app

PATIENCE = 240
"""Seconds. Only a fault takes this long, however busy the machine is."""


class Desk:
    """Real `drivetree` processes in one folder: an emulator, and whatever is run against it."""

    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack

    def start(self, *words):
        process = subprocess.Popen(
            [sys.executable, "-m", "drivetree.tools", *map(str, words)],
            cwd=self.folder,
            env=os.environ | {"TMPDIR": str(self.folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        # A test that reads its output must fail rather than wait for ever.
        overdue = Timer(2 * PATIENCE, process.kill)
        overdue.start()
        self._stack.callback(overdue.cancel)
        return process

    def emulate(self, *words):
        self.emulator = self.start("emulate", *words, "--track", "truth.csv", "--json")
        self.directions = ""
        while "Ctrl-C" not in self.directions:
            line = self.emulator.stderr.readline()
            assert line, self.directions
            self.directions += line
        self.devices = yaml.safe_load((self.folder / "emulated.yaml").read_text())["devices"]

    def type(self, line):
        print(line, file=self.emulator.stdin, flush=True)
        return self.emulator.stderr.readline().strip()

    def run(self, mission, *words):
        return self.start("run", mission, "--hardware", "--robot", "emulated.yaml", *words)

    def result(self, process):
        said, complaints = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0, said + complaints
        return said

    def operate(self, *words):
        port = self.directions.split("drivetree operate ")[1].split()[0]
        result = CliRunner().invoke(app, ["operate", port, *words, "--wait", "2 min"])
        assert result.exit_code == 0, result.output
        return result.stdout

    def track(self):
        lines = (self.folder / "truth.csv").read_text().splitlines(keepends=True)
        return list(csv.DictReader(line for line in lines if line.endswith("\n")))

    def until(self, is_so):
        """Wait for a row of the true track, from the newest on, of which this is so."""
        first, deadline = max(0, len(self.track()) - 1), time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            if row := next(filter(is_so, self.track()[first:]), None):
                return row
            time.sleep(0.1)
        pytest.fail(f"it never happened; the last row is {self.track()[-1]}")

    def truth(self):
        self.emulator.terminate()
        return json.loads(self.result(self.emulator))


@pytest.fixture
def desk(tmp_path):
    with ExitStack() as stack:
        yield Desk(tmp_path, stack)
