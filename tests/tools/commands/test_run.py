import json
import os
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "drivetree.tools"]


@pytest.mark.slow
def test_a_seed_gives_the_same_bytes_in_a_folder_of_its_own(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("time.strftime", lambda *_: "now")
    results = [cli("run", "mascoma", "--seed", seed, "--json") for seed in (3, 3, 4)]
    folders = sorted((tmp_path / "runs").iterdir())
    assert [each.name for each in folders] == ["mascoma-now", "mascoma-now-2", "mascoma-now-3"]
    first, again, other = ((each / "track.csv").read_bytes() for each in folders)
    assert first == again != other
    assert results[0].exit_code == 0
    assert results[0].stdout == (folders[0] / "summary.json").read_text()
    assert "reached waypoint 4 of 4" in results[0].stderr


def test_a_leaf_that_raises_is_named_and_its_prints_stay_out_of_the_result(cli, mission, write):
    leaf = """
        from drivetree.behaviours.node import Leaf
        class Drill(Leaf):
            def update(self):
                print("drilling")
                return 1 / 0
        """
    write("leaves.py", leaf)
    result = cli("run", mission("modules: [leaves.py]\ntree: [{wait: 1 s}, drill]"), "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["reason"].startswith("sequence/drill: ZeroDivisionError")


def test_users_text_is_neither_markup_nor_a_terminal_command(cli, mission):
    text = r'"[/bold] :smile: \e[2J"'
    result = cli("run", mission(f"tree: [{{report: {text}}}, {{fail: {text}}}]"))
    assert r"[/bold] :smile: \x1b[2J" in result.stdout
    assert r"[/bold] :smile: \x1b[2J" in result.stderr


@pytest.mark.parametrize(
    "options",
    [["--set", "x"], ["--set", "x=1"], ["--speed", "0"], ["--speed", "nan"], ["--route", "no.csv"]],
)
def test_bad_options_are_refused_before_anything_is_written(cli, tmp_path, options):
    result = cli("run", "mascoma", *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr
    assert not list(tmp_path.iterdir())


def test_watching_into_a_log_prints_a_frame_for_each_change(cli, mission):
    result = cli("run", mission("variables: {gap: 2 km}\ntree: {wait: 1 min}"), "--watch")
    assert result.stderr.count("wait [*]") == result.stderr.count("wait [✓]") == 1
    assert "gap 2 km" in result.stderr
    assert "\x1b" not in result.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_still_leaves_a_summary(stop, tmp_path):
    with subprocess.Popen(
        [*COMMAND, "run", "mascoma", "--speed", "1", "--out", tmp_path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    ) as process:
        process.stderr.readline()  # The first event: it is ticking.
        process.send_signal(stop)
        _, errors = process.communicate(timeout=60)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["outcome"], summary["reason"]) == ("interrupted", f"stopped by {stop.name}")
    assert process.returncode == 1
    assert "Traceback" not in errors


@pytest.mark.parametrize("command", ["nodes", "schema"])
@pytest.mark.slow
def test_a_closed_pipe_is_quiet(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, command], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_help_does_not_import_the_engine():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "typer" in done.stderr
    assert not [name for name in ("py_trees", "pydantic", "yaml") if name in done.stderr]
