"""`payload.csv`."""

import csv

import pytest

from drivetree.trees.runtime.simulation import make_simulator
from drivetree.trees.storage.run_folder import RunFolder


def test_records_are_logged_as_text_with_time_and_position(rig, tmp_path):
    rig.route = [(-80.0, 10.0), (-79.0, 10.0)]
    run = rig.leaf("measure", duration="1 min")
    folder = RunFolder(tmp_path, make_simulator(run.engine.mission, seed=0))
    run.advance(2)
    for text in ("=1+1", 'a,"b"\nc', "−41 °C"):
        run.hal.measure(text)
    for _ in range(2):
        run.tick()
        folder(run.engine)
    folder.finish(run.engine, {})
    with (tmp_path / "payload.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["record"] for row in rows] == ["'=1+1", 'a,"b"\nc', "−41 °C"]
    assert [float(rows[0][key]) for key in ("t_s", "lat", "lon")] == pytest.approx([2, -80, 10])
