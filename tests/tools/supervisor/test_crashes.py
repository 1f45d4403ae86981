import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app
from drivetree.tools.supervisor.crashes import Crash, CrashHistory, back_off
from drivetree.tools.supervisor.diagnosis import describe_exit, diagnose
from drivetree.tools.supervisor.lifeline import Vitals


def test_the_wait_doubles_up_to_a_minute_for_ever():
    assert [back_off(n) for n in (1, 2, 3, 6, 7, 100_000)] == [1, 2, 4, 32, 60, 60]


def test_only_recent_crashes_of_its_own_count_against_a_node():
    history, hang = CrashHistory(), Crash("the run hung", "node", "survey")
    for crash, lifetime in ((hang, 0), (hang, 3000), (hang, 1000), (Crash("it was killed"), 1)):
        history.pass_time(lifetime)
        history.crashes.append(crash)
        assert not history.culprits("node")
    history.crashes.append(hang)
    assert (list(history.culprits("node")), history.culprits("device")) == (["survey"], {})


def history_of(*crashes):
    history = CrashHistory()
    history.crashes += crashes
    return history


def test_a_node_is_not_blamed_for_another_revision_s_crashes_nor_again_after_a_kill():
    hangs = [Crash("the run hung", "node", "survey", revision="aaaaaaaa")] * 3
    assert history_of(*hangs).culprits("node", "aaaaaaaa")
    assert not history_of(*hangs).culprits("node", "")
    assert not history_of(*hangs, Crash("it was killed")).culprits("node", "aaaaaaaa")


@pytest.mark.parametrize(
    ("what", "revision", "apart", "is_blamed"),
    [
        ("ran out of memory", "aaaaaaaa", 60, True),
        ("ran out of memory", "aaaaaaaa", 400, False),
        ("ran out of memory", "", 60, False),
        ("was killed", "aaaaaaaa", 60, False),
    ],
)
def test_only_rapid_crashes_count_against_a_sent_mission(what, revision, apart, is_blamed):
    history, vitals = CrashHistory(), Vitals()
    vitals.write("revision", revision)
    for _ in range(3):
        history.pass_time(apart)
        history.crashes.append(diagnose(what, vitals, "", is_hang=False))
    assert bool(history.culprits("revision", revision)) == is_blamed


def test_a_kill_for_want_of_memory_is_named():
    assert describe_exit(-9, is_out_of_memory=True) == "ran out of memory"
    assert describe_exit(-11, is_out_of_memory=True).startswith("crashed (Segmentation fault")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--hang-limit 5", "only for --hardware"),
        ("--no-restart", "only for --hardware"),
        ("--hardware --hang-limit 0.5", "at least 1 s"),
        ("--hardware --hang-limit 5 --no-restart", "no effect"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, words):
    result = CliRunner().invoke(app, ["run", "redock", *options.split()])
    assert result.exit_code == 2
    assert words in result.output


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs the system package systemd")
def test_systemd_finds_no_fault_in_the_manual_s_unit(write):
    page = (Path(__file__).parents[3] / "docs" / "hardware.md").read_text()
    unit = re.search(r"```ini\n(.*?)```", page, re.DOTALL)[1]
    path = write(
        "drivetree.service", unit.replace("/home/robot/.venv/bin/drivetree", sys.executable)
    )
    verdict = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stderr
    assert path.name not in verdict.stderr
