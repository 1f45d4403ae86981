import errno
import json
import os
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from math import inf

import jsonschema
import pytest
from mcap.reader import make_reader
from mcap.writer import Writer
from mcap_ros1.decoder import DecoderFactory
from typer.testing import CliRunner

from drivetree.behaviours import Leaf
from drivetree.hal.readings import DeviceHealth
from drivetree.tools.cli import app
from drivetree.trees import load_mission, simulate
from drivetree.trees.runtime import lifecycle
from drivetree.trees.storage import disk
from drivetree.trees.storage.recording import framer, writer
from drivetree.trees.storage.recording.reader import GapError, Recording
from drivetree.world import InputError


class Crash(Leaf):
    def update(self):
        raise RuntimeError("oops")


@pytest.fixture
def run(write, tmp_path):
    write(
        "day.yaml",
        """
        version: 1
        start: {lat: -80, lon: 10}
        date: "2026-12-05T00:00Z"
        timeline: [{at: 5 s, say: status}]""",
    )

    def run(*observers, tree="[{drive: {distance: 20 m}}, {wait: {duration: 60 s}}]"):
        text = f"version: 1\nrobot: cool_robot\nscenario: day.yaml\nrate: 1 Hz\ntree: {tree}"
        mission = load_mission(write("mission.yaml", text), nodes=[Crash])
        return simulate(mission, out=tmp_path / "run", observers=observers)

    return run


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run" / "run.mcap"


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(disk, "BATCH", 2000)
    monkeypatch.setattr(framer, "FULL_CHUNK", 10_000)
    monkeypatch.setattr(disk, "FLUSH_INTERVAL", 0.005)


def wait_for(condition):
    for _ in range(2000):
        if condition():
            return
        time.sleep(0.005)
    raise AssertionError("it never happened")


def test_a_run_is_read_back(run, file):
    seen = []
    summary = run(lambda engine: seen.append((engine.readings, engine.command)))
    recording = Recording(file.parent)
    assert list(recording.ticks()) == seen
    assert seen[5][0].orders == ("status",)
    assert recording.summary == summary
    assert "mode" in {event.kind for event in recording.events()}
    drive = [c.status for c in recording.status_changes() if c.path == "sequence/drive"]
    assert drive == ["RUNNING", "SUCCESS"]
    samples = list(recording.samples())
    assert sum(sample.ticks for sample in samples) == len(seen)
    assert samples[-1].lat == pytest.approx(samples[-1].truth["lat"], abs=1e-3)
    assert "distance: 20 m" in json.dumps(recording.parts[0].sources)


def test_the_mcap_library_reads_it_alone(run, file, small_chunks):
    summary = run()
    with file.open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        statistics, messages = reader.get_summary().statistics, list(reader.iter_messages())
    assert statistics.message_count == len(messages)
    assert statistics.message_start_time == datetime(2026, 12, 5, tzinfo=UTC).timestamp() * 1e9
    topics, decoders = {}, DecoderFactory()
    for schema, channel, message in messages:
        if channel.message_encoding == "json":
            jsonschema.Draft7Validator(json.loads(schema.data)).validate(
                value := json.loads(message.data)
            )
        else:
            value = decoders.decoder_for("ros1", schema)(message.data)
        topics.setdefault((channel.topic, schema.name), []).append(value)
    assert len(topics["/tick", "drivetree/Tick"]) == summary["ticks"]
    assert topics["/position", "foxglove.LocationFix"][0]["latitude"] == pytest.approx(-80, 1e-4)


def test_the_tick_that_crashed_is_kept(run, file):
    run(tree="[{wait: {duration: 3 s}}, crash]")
    (part,) = Recording(file).parts
    assert [len(list(part.ticks(unfinished=each))) for each in (False, True)] == [3, 4]


@pytest.mark.parametrize("padding", [b"", bytes(4096)], ids=["cut", "zeros"])
def test_a_file_cut_anywhere_gives_its_beginning(run, file, small_chunks, padding):
    run()
    whole, ticks, counts = file.read_bytes(), list(Recording(file).ticks()), []
    for size in [*range(60), *range(60, len(whole), 509), len(whole) - 1]:
        file.write_bytes(whole[:size] + padding)
        try:
            read = list(Recording(file).ticks())
        except InputError as error:
            read = [] if "cut short" in str(error) else None
        assert read == ticks[: len(read or ())], size
        counts.append(len(read))
    assert counts == sorted(counts)
    assert len(set(counts)) > 5
    assert counts[-1] == len(ticks)


def test_ticks_reach_the_disk_while_the_run_goes_on(run, file, small_chunks):
    def has_three_ticks():
        with suppress(InputError):
            return len(list(Recording(file).ticks())) == 3

    def read_so_far(engine):
        if engine.board.time == 2:
            wait_for(has_three_ticks)

    assert run(read_so_far)["outcome"] == "success"


def test_reading_can_begin_at_any_time(run, file, small_chunks):
    summary = run()
    (part,) = Recording(file).parts
    assert part.tick_span() == (0, summary["duration_s"])
    for read in (part.events, part.status_changes, part.samples):
        whole = list(read())
        assert whole
        for since in (-5, 0, 1e-7, 10, 10.5, whole[-1].time, 1e6, 1e300, inf):
            assert list(read(since)) == [each for each in whole if each.time >= since]


def test_mission_time_maps_to_the_log_time_that_was_written(run, file):
    run()
    (part,) = Recording(file).parts
    with file.open("rb") as stream:
        written = [each.log_time for *_, each in make_reader(stream).iter_messages(["/tick"])]
    assert written == [part.log_time(tick.readings.time) for tick in part.ticks()]
    assert part.log_time(1.5) == written[1] + 500_000_000


def test_damaged_foreign_and_newer_files_are_refused(run, file, small_chunks, monkeypatch):
    with pytest.raises(InputError, match=r"no run\.mcap"):
        Recording(file.parents[1])
    monkeypatch.setattr(writer, "VERSION", 3)
    run()
    with pytest.raises(InputError, match=r"format 3.*upgrade"):
        Recording(file)
    whole = file.read_bytes()
    chunk = whole.index(b"zstd")
    for at in (chunk - 35, chunk + 100):
        file.write_bytes(whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :])
        with pytest.raises(InputError, match="damaged"):
            Recording(file)
    file.write_text("lat,lon\n1,2\n")
    with pytest.raises(InputError, match="not an MCAP file"):
        Recording(file)
    with file.open("wb") as stream:
        other = Writer(stream)
        other.start()
        other.finish()
    with pytest.raises(InputError, match="not written by drivetree"):
        Recording(file)


def test_a_recording_is_never_overwritten(run, file, write):
    write("run/run.mcap", b"precious")
    with pytest.raises(InputError, match="already holds a run"):
        run()
    assert file.read_bytes() == b"precious"


class Trouble:
    """An observer under which the disk is full, or hangs, from 10 s until `until`."""

    def __init__(self, monkeypatch, until, hangs=False):
        self.until, self.hangs, self.write = until, hangs, os.write
        self.is_well = threading.Event()
        self.is_well.set()
        monkeypatch.setattr(disk.os, "write", self.maybe_write)

    def maybe_write(self, descriptor, data):
        if not self.is_well.wait(30 if self.hangs else 0):
            raise OSError(errno.ENOSPC, "No space left on device")
        return self.write(descriptor, data[:700])

    def __call__(self, engine):
        now = engine.board.time
        if now == 10:
            self.is_well.clear()
        if now == 11 and not self.hangs:
            wait_for(lambda: engine.news or engine.readings.devices)
        if now == self.until:
            self.is_well.set()
            wait_for(lambda: engine.news)
        elif not self.hangs or self.is_well.is_set():
            time.sleep(0.001)


def test_a_disk_that_is_full_for_a_while_loses_nothing(run, file, small_chunks, monkeypatch):
    summary = run(Trouble(monkeypatch, until=40))
    ticks = list(Recording(file).ticks())
    assert (summary["outcome"], summary["ticks"]) == ("success", len(ticks))
    bad, good = (news for tick in ticks for news in tick.readings.devices)
    assert (bad.ok, good) == (False, DeviceHealth("disk", True))
    sent = [text for tick in ticks for kind, text in tick.command.messages if kind == "alarm"]
    assert any("No space left" in text for text in sent)
    assert (file.parent / "track.csv").read_text().splitlines()[-1].startswith(f"{len(ticks) - 1}.")


def test_a_disk_that_stays_full_does_not_stop_the_robot(run, file, small_chunks, monkeypatch):
    def refuse(engine):
        (file.parent / "summary.json").mkdir(exist_ok=True)

    summary = run(Trouble(monkeypatch, until=None), refuse)
    assert summary["outcome"] == "success"
    assert {"run.mcap", "track.csv", "summary.json"} <= summary["disk_faults"].keys()


def test_a_robot_never_waits_and_the_gap_is_marked(run, file, small_chunks, monkeypatch):
    monkeypatch.setattr(disk, "BACKLOG", 12_000)
    monkeypatch.setattr(lifecycle, "Disk", lambda news, may_wait: disk.Disk(news, may_wait=False))
    summary = run(Trouble(monkeypatch, until=65, hangs=True))
    (part,) = Recording(file).parts
    with pytest.raises(GapError, match="were lost"):
        list(part.ticks())
    lost = sum(int(event.message.split()[0]) for event in part.events() if event.kind == "gap")
    assert lost + len(list(part.ticks(across_gaps=True))) == summary["ticks"]
    assert summary["disk_faults"]["run.mcap"] == "the disk is too slow"


def test_a_simulation_waits_for_a_slow_disk(run, file, small_chunks, monkeypatch):
    monkeypatch.setattr(disk, "BACKLOG", 3000)
    monkeypatch.setattr(disk.os, "fsync", lambda descriptor: time.sleep(0.01))
    summary = run()
    assert "disk_faults" not in summary
    assert len(list(Recording(file).ticks())) == summary["ticks"]


def test_only_a_simulation_may_go_unrecorded(write, tmp_path):
    mission = write("mission.yaml", "version: 1\nrobot: cool_robot\ntree: succeed")
    words = ["run", str(mission), "--no-record", "--out", str(tmp_path / "run")]
    assert CliRunner().invoke(app, [*words, "--hardware"]).exit_code == 2
    assert CliRunner().invoke(app, words).exit_code == 0
    assert not (tmp_path / "run" / "run.mcap").exists()
