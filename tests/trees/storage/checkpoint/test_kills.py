"""Real processes, killed with SIGKILL at random moments and resumed each time."""

import csv
import json
import multiprocessing
import re
import time
from contextlib import suppress
from random import Random

import pytest

from drivetree.trees.storage.checkpoint.files import NEWEST
from drivetree.trees.storage.recording.reader import Recording

MISSION = """
    version: 1
    robot: cool_robot
    scenario: orders.yaml
    rate: 1 Hz
    route: {route}
    tree:
      selector:
        - use: paused
        - use: stationary_data
          with: {{duration: 2 min}}
        - use: waypoints_full
"""
ORDERS = """
    version: 1
    timeline: [{at: 100 s, say: $CRCMDPAUSE}, {at: 400 s, say: $CRCMDRESUME}]
"""


def start(words):
    """The command line, in a process forked from one that has done the imports."""
    context = multiprocessing.get_context("forkserver")
    modules = ("tools.cli", "tools.views.watch", "trees.storage.recording.writer")
    context.set_forkserver_preload([f"drivetree.{name}" for name in modules])
    code = f"from drivetree.tools.cli import app; app({words!r})"
    process = context.Process(target=exec, args=(code, {}), daemon=True)
    process.start()
    return process


def stamp(path):
    with suppress(FileNotFoundError):
        return path.stat().st_mtime_ns


def rows(path):
    with path.open(newline="") as file:
        table = list(csv.reader(file))
    assert {len(row) for row in table} == {len(table[0])}
    times = [float(row[0]) for row in table[1:]]
    assert times == sorted(times)
    return table[1:]


@pytest.mark.parametrize(
    ("kills", "waypoints"), [(3, 8), pytest.param(50, 80, marks=pytest.mark.slow)]
)
def test_no_waypoint_or_measurement_is_skipped(write, tmp_path, kills, waypoints):
    route = [[round(-80 + 0.001 * n, 3), 0.002 * (n % 2)] for n in range(waypoints + 1)]
    write("orders.yaml", ORDERS)
    mission, out, random = write("m.yaml", MISSION.format(route=route)), tmp_path / "run", Random(7)
    words = ["run", str(mission), "--resume", "--out", str(out)]
    for _ in range(kills):
        run = start([*words, "--speed", "2000"])
        # Counting checkpoints spreads the kills over the mission, however busy the machine is.
        for _ in range(random.randrange(4)):
            seen = stamp(out / NEWEST)
            while stamp(out / NEWEST) in (seen, None) and run.is_alive():
                time.sleep(0.002)
        time.sleep(random.uniform(0, 0.1))
        run.kill()
        run.join()
        assert run.exitcode == -9
    (run := start(words)).join()
    assert run.exitcode == 0
    summary = json.loads((out / "summary.json").read_text())

    events = rows(out / "events.csv")
    said = "\n".join(row[2] for row in events)
    for pattern in (r"reached waypoint (\d+)", r"made measurement (\d+)"):
        numbers = [int(each) for each in re.findall(pattern, said)]
        assert numbers == list(range(1, waypoints + 1))
    assert re.findall("operator: (.*)", said) == ["paused", "resumed"]
    assert summary["mode_seconds"]["paused"] == pytest.approx(300, abs=2)
    assert summary["ticks"] == summary["duration_s"] + 1
    assert len(rows(out / "track.csv")) > 0.9 * summary["distance_m"] / 2
    assert len(rows(out / "payload.csv")) >= waypoints
    times = [tick.readings.time for tick in Recording(out).ticks()]
    assert sorted(set(times)) == list(range(summary["ticks"]))
