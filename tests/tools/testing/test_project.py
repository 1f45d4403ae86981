"""The project that `drivetree new` makes, tested as its owner would."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml
from typer.testing import CliRunner

from drivetree.tools.cli import app

SCENARIO = "tests/storm.scenario.yaml"
FAILING = """\
version: 1
test: {mission: ../mission.yaml, set: {samples: 1}}
timeline: [{name: gust, at: 10 s, storm: 5 m/s}]
end: decided
expect:
  - {mode: high_wind, after: gust, within: 30 s}
"""


def cli(*words):
    return CliRunner().invoke(app, list(words), catch_exceptions=False)


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    assert cli("new", str(tmp_path / "rover")).exit_code == 0
    monkeypatch.chdir(tmp_path / "rover")


@pytest.mark.slow
def test_it_passes_under_pytest_and_a_failure_shows_its_timeline():
    Path("tests/bad.scenario.yaml").write_text(FAILING)
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-n1",
        "--tree-coverage",
        "-p",
        "no:hypothesispytest",
    ]
    said = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    assert "1 failed, 5 passed" in said
    assert "0:00:10  world   gust: storm 5 m/s" in said
    assert re.search(r"high_wind\.yaml:\d+: the guard of high_centred never opened \(", said)
    assert "take_sample was never" not in said


def test_nothing_is_overwritten():
    Path("leaves.py").write_text("mine")
    Path("mission.yaml").unlink()
    result = cli("new", ".")
    assert result.exit_code == 2
    assert "leaves.py: exists already" in result.stderr
    assert Path("leaves.py").read_text() == "mine"
    assert not Path("mission.yaml").exists()


def test_a_failure_gives_the_command_that_repeats_it():
    Path(SCENARIO).write_text(FAILING)
    result = cli("test", "tests", "--json")
    (failed,) = json.loads(result.stdout)["tests"]
    assert result.exit_code == 1
    assert "> 0:00:41  FAILED  in high_wind within 30 s of gust" in result.stderr
    again = cli(*shlex.split(failed["command"])[1:], "--json")
    assert again.exit_code == 1
    assert json.loads(again.stdout)["expectations"] == failed["expectations"]
    assert "> 0:00:41  FAILED" in again.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("../mission.yaml", "platau", ":2: unknown mission 'platau'; did you mean 'plateau'?"),
        ("samples", "smples", ":2: unknown"),
        ("set: {samples: 1}", "robot: creat1", ":2: unknown robot"),
        ("test:", "#", ":1: name the mission"),
        (FAILING[FAILING.index("end:") :], "", ":1: this scenario expects nothing"),
    ],
)
def test_bad_input_names_its_line(old, new, message):
    Path(SCENARIO).write_text(FAILING.replace(old, new))
    result = cli("test", "tests")
    assert result.exit_code == 2
    assert SCENARIO + message in result.stderr


def test_a_folder_without_tests_does_not_pass():
    Path(SCENARIO).unlink()
    assert cli("test", "tests").exit_code == 2


def test_the_manuals_scenario_passes():
    page = (Path(__file__).parents[3] / "docs/testing.md").read_text()
    scenario, script = (block.split("```")[0] for block in page.split("```yaml\n")[1:])
    Path(SCENARIO).write_text(scenario)
    assert cli("test", SCENARIO, "--seed=1").exit_code == 0
    Path(SCENARIO).write_text(scenario + script)
    assert cli("check", "plateau", "--scenario", SCENARIO).exit_code == 0
    schema = json.loads(cli("schema", "scenario").stdout)
    jsonschema.validate(yaml.safe_load(f"{scenario}  - arrives\n{script}"), schema)
