"""Checkpoints on a disk that another program keeps full."""

import json
from random import Random

import pytest

from drivetree.trees import load_mission, simulate
from drivetree.trees.storage.checkpoint import files
from drivetree.trees.storage.reserve import Reserve


def store(disk, time, size=2000):
    """Then the other program takes whatever room that has left."""
    disk.run.mkdir(exist_ok=True)
    board = {"noise": Random(time).randbytes(size).hex()}
    files.store(disk.run, {"time": time, "run": {}, "board": board, "venue": {}, "tables": {}})
    disk.fill()


def newest(disk):
    return files.load(disk.run, lambda warning: None)["time"]


def test_checkpoints_go_on_and_may_grow_and_the_one_before_is_kept(disk):
    for time in map(float, range(10)):
        store(disk, time, size=2000 + 10_000 * int(time))
        assert newest(disk) == time
    (disk.run / files.NEWEST).unlink()
    assert newest(disk) == 8.0


def test_the_reserve_outlasts_room_that_comes_and_goes_and_a_kill_in_mid_write(disk):
    for time in map(float, range(20)):
        if time % 5 == 4:
            disk.empty()
        if time % 3 == 2:
            spare = max(disk.run.glob(".reserve-?"), key=lambda path: path.stat().st_size)
            spare.rename(disk.run / ".reserve-draft")
        store(disk, time, size=2000 + 4000 * int(time))
        assert newest(disk) == time


def test_a_run_from_before_there_was_a_reserve_writes_over_its_older_checkpoint(disk):
    store(disk, 1.0)
    disk.empty()
    store(disk, 2.0)
    Reserve(disk.run).release()
    disk.fill()
    store(disk, 3.0, size=1900)
    assert newest(disk) == 3.0


def test_one_that_cannot_fit_fails_and_leaves_the_last_whole(disk):
    store(disk, 1.0)
    with pytest.raises(OSError, match="No space"):
        store(disk, 2.0, size=600_000)
    disk.fill()
    assert newest(disk) == 1.0
    store(disk, 3.0)
    assert newest(disk) == 3.0


def test_a_finished_run_gives_the_space_back_to_its_summary(disk, write):
    def fill(engine):
        while not (disk.run / ".reserve-3").exists():
            pass
        if disk.is_real:  # The pretence never gives freed space back.
            disk.fill()

    mission = load_mission(write("m.yaml", "version: 1\nrobot: cool_robot\ntree: {wait: 1 s}"))
    simulate(mission, out=disk.run, observers=[fill])
    assert json.loads((disk.run / "summary.json").read_text())["outcome"] == "success"
    assert not list(disk.run.glob(".*"))
