import errno
import gzip
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app
from drivetree.trees import load_mission, simulate
from drivetree.trees.engine.runner import Ending
from drivetree.trees.storage.checkpoint import files
from drivetree.trees.storage.checkpoint.files import NEWEST, PREVIOUS
from drivetree.trees.storage.tables import last_time, truncate_to_whole_rows
from drivetree.world.faults import InputError

MISSION = """
    version: 1
    robot: cool_robot
    rate: 1 Hz
    route: [[-80, 0], [-80.0003, 0], [-80.0006, 0]]
    tree: {use: waypoints_full}
"""


def interrupt_at(time):
    return lambda engine: Ending("interrupted", "enough") if engine.board.time >= time else None


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def mission(write):
    return load_mission(write("walk.yaml", MISSION))


@pytest.fixture
def half_run(mission, tmp_path):
    """Its checkpoints are from 20 s and 21 s."""
    for time in (20, 21):
        simulate(mission, seed=3, out=tmp_path / "run", resume=True, observers=[interrupt_at(time)])
    return tmp_path / "run"


def test_an_interrupted_run_carries_on_with_its_seed_and_its_totals(mission, half_run):
    before, said = (half_run / "track.csv").read_text().splitlines(), []
    summary = simulate(mission, out=half_run, resume=True, warn=said.append)
    whole = simulate(mission, seed=3)
    assert said == [f"{half_run}: resumed from the checkpoint at 21.0 s"]
    assert (summary["outcome"], summary["seed"]) == ("success", 3)
    assert summary["distance_m"] == pytest.approx(whole["distance_m"], abs=2)
    assert summary["ticks"] == summary["duration_s"] + 1
    after = (half_run / "track.csv").read_text().splitlines()
    assert after[: len(before) - 1] == before[:-1]
    assert after.count(before[0]) == 1
    assert len(list(half_run.glob("*.mcap"))) == 3


@pytest.mark.parametrize(("tree", "status"), [("{wait: 1 s}", 0), ("{fail: broken}", 1)])
def test_a_finished_run_exits_as_it_ended_and_is_left_alone(write, tmp_path, tree, status):
    path = write("short.yaml", f"version: 1\nrobot: cool_robot\ntree: {tree}")
    words = ["run", str(path), "--resume", "--out", str(tmp_path / "run")]
    assert CliRunner().invoke(app, words).exit_code == status
    before, again = contents(tmp_path / "run"), CliRunner().invoke(app, words)
    assert again.exit_code == status
    assert "is not run again" in again.stderr
    assert contents(tmp_path / "run") == before


def test_files_without_a_checkpoint_are_set_aside(mission, write):
    folder = write("run/track.csv", "t_s,mo").parent
    assert simulate(mission, out=folder, resume=True)["outcome"] == "success"
    assert contents(folder / "false-start-1") == {"track.csv": b"t_s,mo"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("map.yaml", "image: a.pgm"),
        ("track.csv", "lat,lon"),
        ("summary.json", '{"outcome": "success"}'),
    ],
)
def test_files_that_no_run_wrote_stay_where_they_are(write, name, text):
    folder = write(f"mine/{name}", text).parent
    result = CliRunner().invoke(app, ["run", "square", "--resume", "--out", str(folder)])
    assert result.exit_code == 2
    assert f"would displace {name}" in result.stderr
    assert contents(folder) == {name: text.encode()}


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-3],
        lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:],
        lambda data: gzip.compress(b'{"version": 1}'),
    ],
)
def test_a_damaged_checkpoint_falls_back_and_two_are_refused(mission, half_run, damage):
    said = []
    (half_run / NEWEST).write_bytes(damage((half_run / NEWEST).read_bytes()))
    simulate(mission, out=half_run, resume=True, warn=said.append, observers=[interrupt_at(0)])
    assert "is damaged, so the checkpoint before it is used" in said[0]
    assert "damaged" in (half_run / "events.csv").read_text()
    for name in (NEWEST, PREVIOUS):
        (half_run / name).write_bytes(damage((half_run / name).read_bytes()))
    before = contents(half_run)
    with pytest.raises(InputError, match="are damaged"):
        simulate(mission, out=half_run, resume=True)
    assert contents(half_run) == before


def test_a_power_cut_between_the_two_renames_leaves_a_checkpoint(half_run):
    (half_run / NEWEST).replace(half_run / PREVIOUS)
    assert files.load(half_run, pytest.fail)["time"] == 21


def test_a_newer_version_is_refused_rather_than_passed_over(mission, half_run):
    (half_run / NEWEST).write_bytes(gzip.compress(b'{"version": 2}'))
    with pytest.raises(InputError, match="version 2"):
        simulate(mission, out=half_run, resume=True)


def test_another_run_s_checkpoint_is_refused_by_name(mission, half_run, write):
    before, route = contents(half_run), write("ridge.csv", "lat,lon\n-80,0\n-80.1,0\n")
    for other, seed, words in [
        (load_mission(write("walk.yaml", MISSION), route=route), 3, r"different route: .* ridge"),
        (load_mission(write("stroll.yaml", MISSION)), 3, "the mission walk, not stroll"),
        (load_mission(write("walk.yaml", MISSION.replace("1 Hz", "2 Hz"))), 3, "1 Hz, not 2 Hz"),
        (mission, 4, "seed 3, not 4"),
    ]:
        with pytest.raises(InputError, match=words):
            simulate(other, seed=seed, out=half_run, resume=True)
    words = ["run", str(write("walk.yaml", MISSION)), "--hardware", "--resume", "--out"]
    assert "a simulation, not a real" in CliRunner().invoke(app, [*words, str(half_run)]).stderr
    assert contents(half_run) == before


def test_an_edited_tree_resumes_with_a_warning(half_run, write):
    mended = MISSION.replace("{use: waypoints_full}", "{use: waypoints_partial}")
    said = []
    mission = load_mission(write("walk.yaml", mended))
    assert simulate(mission, out=half_run, resume=True, warn=said.append)["outcome"] == "success"
    assert "the tree has changed" in said[0]


def test_two_runs_cannot_share_a_folder(mission, tmp_path):
    def start_another(engine):
        with pytest.raises(InputError, match="another run is using this folder"):
            simulate(mission, out=tmp_path / "run", resume=True)
        return Ending("success", "refused")

    assert simulate(mission, out=tmp_path / "run", observers=[start_another])["reason"] == "refused"


def test_a_full_disk_raises_one_alarm_and_stops_nothing(mission, tmp_path, monkeypatch):
    def store(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(files, "store", store)
    summary = simulate(mission, out=tmp_path / "run")
    assert summary["outcome"] == "success"
    assert summary["disk_faults"] == {NEWEST: "No space left on device"}
    assert (tmp_path / "run" / "events.csv").read_text().count("disk: cannot write") <= 1


@pytest.mark.parametrize("torn", [b"", b"3.0,x", b'3.0,"two\nli', b'3.0,"two\n', b"\0" * 9])
def test_a_torn_row_is_cut_off(write, torn):
    whole = b't_s,text\n1.0,a\n2.0,"two\nlines"\n'
    path = write("table.csv", whole + torn)
    assert last_time(path) == 2.0
    assert truncate_to_whole_rows(path) == len(whole)
    assert path.read_bytes() == whole


@pytest.mark.parametrize("name", ["outdoor", "indoor"])
def test_a_checkpoint_of_version_1_still_resumes(name, write):
    kept = Path(__file__).parents[3] / "fixtures" / "checkpoint-1"
    data = (kept / f"{name}.json.gz").read_bytes()
    folder, then = write(f"run/{NEWEST}", data).parent, json.loads(gzip.decompress(data))["time"]
    summary = simulate(load_mission(kept / f"{name}.yaml"), out=folder, resume=True)
    assert summary["outcome"] == "success"
    events = (folder / "events.csv").read_text()
    assert float(events.splitlines()[1].split(",")[0]) > then > 0
    if name == "outdoor":
        assert "waypoint 1 of" not in events
        assert events.count("operator: resumed") == 1
        assert "made measurement 3" in events
    else:
        assert summary["world"]["on_base"]


def test_an_interrupted_sequence_keeps_its_place(write, tmp_path):
    text = "version: 1\nrobot: create2\ntree: [{drive: 0.5 m}, {wait: 20 s}]\n"
    mission = load_mission(write("steps.yaml", text))
    simulate(mission, out=tmp_path / "run", observers=[interrupt_at(15)])
    resumed, whole = simulate(mission, out=tmp_path / "run", resume=True), simulate(mission)
    assert resumed["distance_m"] == whole["distance_m"]
    assert resumed["duration_s"] == pytest.approx(whole["duration_s"], abs=0.2)
