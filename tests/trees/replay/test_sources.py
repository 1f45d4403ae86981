import json
import shutil
import sys
import tempfile

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.loading.nodes import catalogue
from drivetree.trees.storage.recording.sources import gather, mission_from
from drivetree.world.faults import InputError, Where

HERE = Where("run.mcap")
NODE = """
from py_trees.behaviours import Running
from replayed_helper import NAME

class Idle(Running):
    pass
"""


def gathered(*mission, **options):
    return json.loads(json.dumps(gather(load_mission(*mission, **options))))


def test_every_file_comes_back_on_a_machine_that_has_none(write, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "a"))
    write("a/route.csv", "lat,lon\n43.63,-72.15\n43.64,-72.15\n".encode("utf-16"))
    write("a/fence.csv", "lat,lon\n43,-73\n44,-73\n44,-72\n43,-72\n")
    write("a/link.key", "a secret that is long enough for a key")
    write(
        "a/robot.yaml",
        "version: 1\nextends: cool_robot\n"
        "devices: {radio: {driver: serial_link, port: 'loop://', key_file: link.key}}",
    )
    write("a/m/modes/paused.yaml", "params: {long: 1 s}\ntree: {wait: $long}")
    file = write(
        "a/m/m.yaml",
        "version: 1\nrobot: ../robot.yaml\nfence: ../fence.csv\n"
        "tree: [{use: paused}, {use: waypoints_full}]",
    )
    sources = gathered(file, route="~/route.csv", settings={"long": "7 s"})
    assert "secret" not in json.dumps(sources)
    shutil.rmtree(tmp_path / "a")
    write("a/m/modes/waypoints_full.yaml", "not: this")
    monkeypatch.setenv("HOME", "/elsewhere")

    mission = mission_from(sources, HERE)
    assert mission.route.points[1].degrees == pytest.approx((43.64, -72.15))
    assert mission.geofence
    assert [n.params["duration"] for n in mission.tree.walk() if n.name == "wait"] == [7]
    other = mission_from(sources, HERE, other="mascoma")
    assert other.route.points == mission.route.points


def test_a_shipped_mode_is_replayed_as_it_was_then():
    sources = gathered("mascoma")
    sources["files"]["<drivetree>/trees/modes/paused.yaml"]["text"] = (
        "tree: {when: operator.paused, name: of_old, wait: 1 s}"
    )
    assert "of_old" in [node.name for node in mission_from(sources, HERE).tree.walk()]


def test_code_runs_only_when_asked_and_only_from_a_temporary_folder(write, tmp_path, monkeypatch):
    write("a/replayed_helper.py", "NAME = 1")
    write("a/leaves.py", NODE)
    write("a/m.yaml", "version: 1\nrobot: create1\nmodules: [leaves.py]\ntree: idle")
    monkeypatch.chdir(tmp_path / "a")
    sources = gathered("m.yaml")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(tmp_path / "a")
    del sys.modules["replayed_helper"]
    for name in ("../out.py", "b/../../out.py", str(tmp_path / "out.py")):
        sources["files"][name] = {"text": ""}
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))

    for listed in (sources, sources | {"code": []}):
        with pytest.raises(InputError, match=r"'leaves\.py'.*--run-code"):
            mission_from(listed, HERE)
    assert "replayed_helper" not in sys.modules
    assert mission_from(sources, HERE, run_code=True).tree.name == "idle"
    del sys.modules["replayed_helper"]
    assert list(tmp_path.rglob("*")) == [tmp_path / "temporary"]


def test_no_entry_point_or_driver_is_loaded_and_stock_nodes_need_no_leave(write, monkeypatch):
    tree = "modules: [py_trees.behaviours]\ntree: py_trees.behaviours.Running"
    sources = gathered(write("m.yaml", f"version: 1\nrobot: create1\n{tree}"))
    robot = sources["files"]["<drivetree>/hal/robots/create1.yaml"]
    robot["text"] += "devices: {own: {driver: 'absent:Driver'}}\n"
    monkeypatch.setattr(catalogue, "installed", lambda _: pytest.fail("they were sought"))
    assert mission_from(sources, HERE).robot.devices


@pytest.mark.parametrize("damage", [{"version": 2}, {"files": {"a": {}}}, {"options": 3}])
def test_damaged_sources_are_refused(damage):
    with pytest.raises(InputError, match="damaged, or not of version 1"):
        mission_from(gathered("square") | damage, HERE)
