"""The tutorial, followed word for word. tests/test_install.py covers its first step."""

import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app

pytest_plugins = ["pytester"]
TEXT = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text("utf-8")
FILES = re.findall(r"```\w+\n(# (\S+)\n.*?)```", TEXT, re.DOTALL)
COMMANDS = [shlex.split(line) for line in re.findall(r"^drivetree (\w+ \S+(?: -.*)?)$", TEXT, re.M)]
*SIMULATED, CAMPAIGN, CONSOLE, EMULATE, HARDWARE = COMMANDS


@pytest.fixture(autouse=True)
def _survey(pytester):
    for text, name in FILES:
        (pytester.path / name).write_text(text)


@contextmanager
def terminal(words):
    program = Path(sys.executable).with_name("drivetree")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([program, *words], text=True, bufsize=1, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


def shown(process, pattern):
    seen = ""
    for line in process.stdout:
        if found := re.search(pattern, line):
            return found[0]
        seen += line
    pytest.fail(f"it ended without {pattern!r}:\n{seen}")


def test_the_simulated_steps():
    assert len(COMMANDS) == TEXT.count("\ndrivetree ")
    for words in SIMULATED:
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
    assert Path("runs/first/report.html").is_file()
    assert Path("runs/breeze/events.csv").read_text().count("strongest gust") == 2


def test_its_tests_pass(pytester):
    pytester.runpytest("-p", "no:hypothesispytest").assert_outcomes(passed=5)


def test_the_console_serves_its_page():
    with terminal(CONSOLE) as run:
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor)
        with browser.open(shown(run, r"http://127\.0\.0\.1\S+"), timeout=30) as page:
            assert b"<title>" in page.read()


@pytest.mark.slow
def test_every_run_of_the_campaign_succeeds():
    result = CliRunner().invoke(app, [*CAMPAIGN, "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert json.loads(result.stdout)["successes"] == 20


@pytest.mark.realtime
@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_the_emulated_robot_survives_an_unplugged_gps():
    with terminal(EMULATE) as emulator:
        shown(emulator, "drivetree operate")
        with terminal(HARDWARE) as run:
            shown(run, "mode +waypoints_full")
            print("unplug gps", file=emulator.stdin)
            shown(run, "alarm.*fix")
            print("plug gps", file=emulator.stdin)
            shown(run, "survey: success")
            assert run.wait(30) == 0
    assert json.loads(Path("runs/field/summary.json").read_text())["outcome"] == "success"
