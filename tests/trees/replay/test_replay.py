import random

import pytest

from drivetree.trees.engine.mode_log import ModeLog
from drivetree.trees.engine.runner import Ending
from drivetree.trees.engine.state import capture
from drivetree.trees.loading.mission import SHIPPED_MISSIONS, load_mission
from drivetree.trees.replay import playback
from drivetree.trees.replay.comparison import compare
from drivetree.trees.replay.replay import Replay
from drivetree.trees.runtime.simulation import simulate
from drivetree.trees.storage.recording.packing import Packer

SHIPPED = sorted(path.stem for path in SHIPPED_MISSIONS.glob("*.yaml"))


def record(folder, mission="mascoma", ticks=200, **options):
    def stop(engine):
        return Ending("interrupted", "enough") if engine.tree.count >= ticks else None

    return simulate(load_mission(mission), out=folder, observers=[stop], **options)


def compared(folder):
    with Replay(folder) as replay:
        return compare(replay)


def packing(monkeypatch, change):
    pack = Packer.pack
    monkeypatch.setattr(Packer, "pack", lambda self, *given: pack(self, *change(*given)))


@pytest.mark.parametrize("mission", SHIPPED)
def test_a_shipped_mission_replays_identically_and_seeks_exactly(mission, tmp_path, monkeypatch):
    monkeypatch.setattr(playback, "FIRST_SPACING", 60)
    summary = record(tmp_path, mission, 250)
    with Replay(tmp_path) as replay:
        assert compare(replay)[:2] == ("identical", summary["ticks"])
        end = capture(replay.engine)
        for share in (0.6, 0.3):
            replay.seek(share * summary["duration_s"])
            assert replay.engine.board.time == pytest.approx(share * summary["duration_s"], abs=1)
        while replay.playback.step():
            pass
        assert replay.playback.first_difference is None
        assert capture(replay.engine) == end


def test_going_back_plays_only_from_the_nearest_bookmark(tmp_path, monkeypatch):
    monkeypatch.setattr(playback, "FIRST_SPACING", 20)
    monkeypatch.setattr(playback, "_MOST_BOOKMARKS", 8)
    record(tmp_path, ticks=300)
    with Replay(tmp_path) as replay:
        moments, played = [], []
        while replay.step():
            moments.append(replay.moment())
        step = playback.Playback.step
        monkeypatch.setattr(
            playback.Playback, "step", lambda self, **how: played.append(1) or step(self, **how)
        )
        for time in [0, 299, *random.Random(0).sample(range(300), 10)]:
            played.clear()
            replay.seek(time)
            assert replay.moment() == moments[time]
            assert len(played) <= 80


def test_a_command_that_is_out_by_a_hair_is_found(tmp_path, monkeypatch):
    def tampered(number, readings, command, finished):
        speed = command.speed + 1e-12 * (number == 57)
        return number, readings, command._replace(speed=speed), finished

    packing(monkeypatch, tampered)
    record(tmp_path)
    result, ticks, _, found = compared(tmp_path)
    assert (result, ticks, found.tick, found.time) == ("different", 57, 58, 57.0)
    assert found.recorded.speed > found.replayed.command.speed


@pytest.mark.parametrize("lost", [range(50, 60), range(50, 200)])
def test_a_gap_is_never_called_identical(tmp_path, monkeypatch, lost):
    def unpackable(number, readings, command, finished):
        return number, readings, None if number in lost else command, finished

    packing(monkeypatch, unpackable)
    record(tmp_path)
    result, ticks, notes, _ = compared(tmp_path)
    assert (result, ticks) == ("incomplete", 50)
    assert "ticks were lost at 49.0 s" in notes[0]


def test_a_file_cut_short_replays_as_far_as_it_goes(tmp_path):
    record(tmp_path, ticks=1500)
    file = tmp_path / "run.mcap"
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    result, ticks, notes, _ = compared(tmp_path)
    assert result == "identical"
    assert 0 < ticks < 1500
    assert "cut short" in notes[0]


@pytest.mark.parametrize("mission", ["mascoma", "explore"])
def test_a_resumed_run_replays_part_by_part(tmp_path, mission):
    record(tmp_path, mission, 100)
    summary = record(tmp_path, mission, 200, resume=True)
    with Replay(tmp_path) as replay:
        result, ticks, notes, _ = compare(replay)
        assert (result, ticks, len(notes)) == ("identical", 200, 2)
        replay.seek(summary["duration_s"] * 0.75)
        assert replay.playback.part is replay.recording.parts[1]
        replay.seek(0)
        assert sum(1 for _ in iter(replay.step, False)) == 199


def test_a_tick_that_a_signal_broke_off_is_not_compared(tmp_path, monkeypatch):
    def interrupt(log):
        if log._board.time == 5:
            raise KeyboardInterrupt
        update(log)

    update = ModeLog.update
    with monkeypatch.context() as patch:
        patch.setattr(ModeLog, "update", interrupt)
        record(tmp_path)
    result, ticks, notes, _ = compared(tmp_path)
    assert (result, ticks) == ("identical", 5)
    assert "interrupted, stopped by SIGINT; its last tick was broken off" in notes[0]


def test_another_version_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("drivetree.trees.storage.recording.writer.version", lambda name: "0.0.1")
    record(tmp_path, ticks=3)
    assert "recorded by drivetree '0.0.1'" in compared(tmp_path).notes[0]
