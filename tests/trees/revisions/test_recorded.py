"""A run whose mission was replaced, as a replay, the report, the console and `--watch` show it."""

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app
from drivetree.tools.console.recorded import RecordedRun
from drivetree.tools.report.run_data import read_run
from drivetree.tools.views.watch import WatchView
from drivetree.trees import Replay, load_mission, simulate
from drivetree.trees.engine.runner import Ending
from drivetree.trees.replay.comparison import compare
from drivetree.trees.replay.recorded import recorded_moment
from drivetree.trees.runtime.rehearsal import Rehearsal
from drivetree.trees.storage.recording import writer

pytestmark = pytest.mark.slow

FIRST = """
version: 1
robot: cool_robot
rate: 1 Hz
route: [[43.5, -72.0], [43.5003, -72.0], [43.501, -72.0]]
variables: {old: 1}
tree:
  selector:
    - use: gps_lost
    - use: waypoints_full
"""
SECOND = """
version: 1
robot: cool_robot
rate: 1 Hz
route: [[43.5, -72.0], [43.5003, -72.0], [43.501, -72.0], [43.501, -72.0003]]
fence: [[43.49, -72.01], [43.51, -72.01], [43.51, -71.99], [43.49, -71.99]]
navigation: {arrival_radius: 4 m}
variables: {new: 2}
tree:
  selector:
    - use: gps_lost
    - {use: waypoints_partial, name: gently, when: vars.new > 1}
"""


def stop_at(time):
    return lambda engine: Ending("interrupted", "") if engine.board.time >= time else None


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Replaced at 20 s, rolled back at 60 s, replaced at 80 s, and resumed at 120 s."""
    folder = tmp_path_factory.mktemp("revised")
    (folder / "m.yaml").write_text(FIRST)
    (second := folder / "second.yaml").write_text(SECOND)
    mission = load_mission(folder / "m.yaml")
    sending = Rehearsal(mission, [(20, str(second)), (60, "rollback"), (80, str(second))])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "KEYFRAME_TICKS", 7)
        patch.setattr(writer, "_KEYFRAME_BYTES", 1e6)
        simulate(mission, out=folder / "run", observers=[sending, stop_at(120)])
    summary = simulate(mission, out=folder / "run", observers=[sending], resume=True)
    assert (summary["outcome"], set(summary["mode_seconds"])) == (
        "success",
        {"waypoints_full", "waypoints_partial"},
    )
    assert len(summary["revision"]) == 8
    second.unlink()
    return folder / "run"


def test_it_replays_across_the_swaps_and_the_restart(folder):
    with Replay(folder) as replay:
        assert compare(replay).result == "identical"


def test_another_mission_is_replaced_at_the_same_moment(folder, write):
    other = write("other.yaml", FIRST.replace("old: 1", "old: 5"))
    with Replay(folder) as own, Replay(folder, mission=other) as changed:
        assert compare(own, changed).result == "identical"


def test_keyframes_serve_after_a_swap(folder):
    def seen(replay):
        board = replay.engine.board
        return replay.moment(), board.pose.x, board.pose.y, board.route.remaining, vars(board.vars)

    with Replay(folder) as played, Replay(folder) as jumping:
        states = {}
        while played.step() and played.engine.board.time < 119:
            if played.engine.board.time % 17 == 6:
                states[played.engine.board.time] = repr(seen(played))
        for time in sorted(states, reverse=True)[:-1]:
            jumping.seek(time)
            assert jumping.playback._has_jumped
            assert repr(seen(jumping)) == states[time]


def test_the_console_and_watch_show_the_tree_of_that_moment(folder):
    with Replay(folder) as replay:
        console, view = RecordedRun(replay), WatchView()
        for time, is_revised in ((10, False), (30, True), (70, False), (130, True), (5, False)):
            console.show(time)
            nodes = {node["name"]: node for node in console.latest.outline.nodes}
            frame = view.capture(replay.engine)
            assert ("gently" in nodes) == ("gently" in frame.tree) == is_revised
            assert frame.values["vars"][0][0] == ("new" if is_revised else "old")
            assert "name: gently" in nodes["gently"]["yaml"] if is_revised else True
            running = recorded_moment(replay.recording, time).running
            assert ("selector/gently" in running) == is_revised
            assert ("selector/waypoints_full" in running) != is_revised


def test_the_report_draws_the_last_route_and_names_each_revision(folder):
    run = read_run(folder)
    (route,) = run.route_and_bounds.routes
    assert (len(route), len(run.route_and_bounds.fences)) == (4, 1)
    assert [time for time, _ in run.recorded.revisions] == [22, 62, 82]
    assert CliRunner().invoke(app, ["report", str(folder)]).exit_code == 0
    name = run.recorded.revisions[0][1]
    assert f"revision {name} from 0:01:22" in (folder / "report.html").read_text()


def test_a_rehearsal_is_checked_before_the_run_begins(write, tmp_path):
    mission, wrong = write("m.yaml", FIRST), write("n.yaml", FIRST.replace("gps_lost", "gps_lots"))
    words = ["run", str(mission), "--out", str(tmp_path / "run"), "--mend", f"1 min={wrong}"]
    result = CliRunner().invoke(app, words)
    assert (result.exit_code, f"{wrong}:8: " in result.stderr) == (2, True)
    assert not (tmp_path / "run").exists()


def test_a_run_that_stands_by_for_the_option_afterwards_replays_and_seeks(
    write, tmp_path, monkeypatch
):
    monkeypatch.setattr(writer, "KEYFRAME_TICKS", 7)
    monkeypatch.setattr(writer, "_KEYFRAME_BYTES", 1e6)
    mission = write("m.yaml", f"{FIRST}afterwards: stand\n")
    failing = write("n.yaml", FIRST.replace("use: waypoints_full", "fail"))
    words = ["run", mission, "--out", tmp_path / "run", "--afterwards", "1 min"]
    words += ["--mend", f"10 s={failing}", "--mend", "50 s=rollback"]
    assert CliRunner().invoke(app, list(map(str, words))).exit_code == 0
    with Replay(tmp_path / "run") as replay:
        assert compare(replay).result == "identical"
        for time, mode in ((40, "standby"), (70, "waypoints_full")):
            replay.seek(5)
            replay.seek(time)
            assert (replay.engine.mode, replay.playback._has_jumped) == (mode, True)
