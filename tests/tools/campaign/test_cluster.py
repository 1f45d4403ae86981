"""Against a real `dask scheduler` and two `dask worker` processes, on loopback."""

import csv
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed", reason="needs the extra campaign")

LEAVES = '''
import os, time
from pathlib import Path
import limits
from drivetree.behaviours import Leaf, Status, param

class Judge(Leaf):
    """Fails by the luck of the seed, or misbehaves as it is told."""

    how: str = param("fair")

    def update(self):
        limits.calls += 1
        print("chatter")
        if self.how == "raise":
            raise ValueError("out of order")
        if self.how == "die":
            os._exit(1)
        if self.how.startswith("/"):
            Path(self.how, f"held-{os.getpid()}").touch()
            while not Path(self.how, "go").exists():
                time.sleep(0.02)
        digit = int(abs(self.board.pose.position.lat) * 1e12) % 10
        self.feedback_message = f"{limits.WORD} {digit} m, call {limits.calls}"
        return Status.SUCCESS if digit < 5 else Status.FAILURE
'''
FILES = {
    "my mission.yaml": """
        version: 1
        robot: cool_robot
        scenario: windy.yaml
        route: way.csv
        modules: [leaves.py]
        params: {how: fair}
        tree: {sequence: [{use: pause.yaml}, {judge: $how}]}
    """,
    "pause.yaml": "tree: {wait: 3 s}",
    "windy.yaml": "version: 1\nweather: {wind: 3 m/s}",
    "way.csv": "lat,lon\n43.63,-72.15\n43.64,-72.15",
    "leaves.py": LEAVES,
    "limits.py": "WORD, calls = 'off by', 0",
}


def until(is_done):
    deadline = time.monotonic() + 120
    while not is_done():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *words):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *common, "--scheduler-file", "where.json"]
        environment = os.environ | {"TMPDIR": str(self.folder)}
        self.processes.append(
            subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)
        )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The user's files are all named relative to a folder that these processes never learn of."""
    cluster = Cluster(tmp_path_factory.mktemp("elsewhere"))
    try:
        cluster.start("scheduler", "--port", "0")
        for _ in range(2):
            cluster.start("worker", "--no-nanny", "--nthreads", "2")
        where = cluster.folder / "where.json"
        until(lambda: where.exists() and where.read_text().endswith("}"))
        cluster.address = json.loads(where.read_text())["address"]
        with distributed.Client(cluster.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


@pytest.fixture(autouse=True)
def project(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in FILES.items():
        write(name, text)
    yield
    sys.modules.pop("limits", None)


def invoke(*words):
    return CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)


def campaign(*words):
    return invoke("campaign", "my mission.yaml", *words)


def rows(folder):
    return list(csv.DictReader(Path(folder, "runs.csv").read_text().splitlines()))


def journal(folder):
    path = Path(folder, "journal.jsonl")
    return path.read_text().splitlines()[1:] if path.exists() else []


def test_workers_need_no_files_and_each_failure_can_be_reproduced(cluster):
    done = campaign("--runs", 8, "--sweep", "how=fair,raise", "--scheduler", cluster.address)
    found = json.loads(done.stdout)
    assert (done.exit_code, found["runs"]) == (1, 16)
    assert 0 < found["successes"] < 8
    raised, missed = found["failures"]
    assert (raised["count"], missed["count"]) == (8, 8 - found["successes"])
    assert "ValueError: out of order" in raised["reason"]
    for failure in (missed, raised):
        again = invoke(*shlex.split(failure["command"])[1:])
        assert json.loads(again.stdout)["reason"] == failure["example"]


def test_no_code_or_state_lingers_on_a_worker(cluster, write):
    for word in ("first", "second"):
        write("limits.py", f"WORD, calls = '{word}', 0")
        campaign("--runs", 4, "--scheduler", cluster.address, "--out", word)
        assert [word in r["reason"] and r["reason"][-6:] for r in rows(word)] == ["call 1"] * 4


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    from drivetree.tools.campaign import cluster as module

    def build(here=os.getpid()):  # noqa: B008
        return "9.9" if os.getpid() == here else "0.1"

    monkeypatch.setattr(module, "build", build)
    done = campaign("--runs", 1, "--scheduler", cluster.address)
    assert done.exit_code == 2
    assert "has drivetree 0.1, and this is 9.9" in done.stderr
    monkeypatch.setattr(module, "_check_builds", lambda client: None)  # As if it joined later.
    done = campaign("--runs", 1, "--scheduler", cluster.address, "--out", "late")
    assert (done.exit_code, journal("late")) == (2, [])
    assert "and this is 9.9" in done.stderr


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1:abc"])
def test_a_malformed_address_is_refused(address):
    done = campaign("--scheduler", address)
    assert done.exit_code == 2
    assert "--scheduler: cannot connect" in done.stderr


def test_a_killed_workers_runs_are_made_again(cluster, tmp_path):
    victim = cluster.processes[-1]

    def kill_in_mid_run():
        try:
            until((tmp_path / f"held-{victim.pid}").exists)
            victim.kill()
            victim.wait()
        finally:
            (tmp_path / "go").touch()

    words = "--runs", 8, "--set", f"how={tmp_path}", "--scheduler", cluster.address
    with ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_in_mid_run)
        campaign(*words, "--out", "two")
        killing.result()
    campaign(*words, "--out", "one")
    assert len(journal("two")) == 8
    for name in ("campaign.json", "runs.csv", "campaign.html"):
        assert Path("two", name).read_bytes() == Path("one", name).read_bytes()


def test_ctrl_c_on_a_local_cluster_keeps_what_is_finished_for_next_time(cluster):
    command = [sys.executable, "-m", "drivetree.tools", "campaign", "my mission.yaml", "--json"]
    command += ["--runs", "9999", "--workers", "1", "--out", "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background jobs inherit an ignored SIGINT, and the tests may be one.
    heed_ctrl_c = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, start_new_session=True, **pipes, **heed_ctrl_c) as process:
        try:
            until(lambda: len(journal("out")) >= 2 or process.poll() is not None)
        finally:
            os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
        output, errors = process.communicate()
    kept = journal("out")
    assert (process.returncode, json.loads(output)["runs"]) == (1, len(kept))
    assert "again with --out out" in errors
    assert "Traceback" not in errors

    runs = len(kept) + 3
    campaign("--runs", runs, "--out", "out", "--scheduler", cluster.address)
    assert (journal("out")[:-3], len(rows("out"))) == (kept, runs)


def test_a_run_that_takes_its_worker_down_is_the_only_one_blamed():
    command = [sys.executable, "-m", "drivetree.tools", "campaign", "my mission.yaml"]
    command += ["--runs", "1", "--sweep", "how=die,fair,just", "--workers", "1", "--out", "out"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ["crashed" in row["reason"] for row in rows("out")] == [True, False, False]
    assert "Traceback" not in done.stderr
