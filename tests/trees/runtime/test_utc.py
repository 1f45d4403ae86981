"""UTC on the blackboard, in a run's files, and on the link."""

import csv
import json

import pytest

from drivetree.hal.interface import Command, Message
from drivetree.hal.link.endpoint import LinkEndpoint, LinkSettings
from drivetree.tools.report.export import export_track
from drivetree.tools.report.page import report_page
from drivetree.tools.report.run_data import read_run
from drivetree.trees import Recording, Replay, load_mission, simulate
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.replay.comparison import compare
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.trees.storage.recording.packing import Packer
from drivetree.trees.storage.run_folder import RunFolder
from drivetree.world.environment.dates import iso_date, show_utc

MISSION = """
version: 1
robot: cool_robot
rate: 2 Hz
route: [[-75.1, 123.3], [-75.2, 123.3]]
scenario: dated.yaml
tree: {sequence: [{drive: 3 m}, {measure: 65 s}]}
"""


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines(), strict=True))


@pytest.fixture
def mission(write):
    write("dated.yaml", "version: 1\ndate: 2026-12-31T23:59:50Z")
    return load_mission(write("m.yaml", MISSION))


def restarted(rig, date):
    """A run that was cut at 14:00:10, and has ticked once since with its clock at `date`."""
    first, second = rig.leaf("stand"), rig.leaf("stand")
    first.hal.set_utc("2026-12-05T14:00:00Z")
    first.advance(10)
    second.hal._reads, second.hal.time = first.hal._reads, first.hal.time
    restore(second.engine, json.loads(json.dumps(capture(first.engine))))
    second.hal.set_utc(date)
    second.tick()
    return second


@pytest.mark.parametrize("record", [True, False])
def test_a_simulation_follows_the_scenarios_date(mission, tmp_path, record):
    summary = simulate(mission, out=(out := tmp_path / "run"), record=record)
    assert (summary["start_utc"], summary["utc_source"]) == ("2026-12-31T23:59:50Z", "scenario")
    assert summary["end_utc"].startswith("2027-01-01T00:0")
    for name in ("track.csv", "events.csv", "payload.csv"):
        table = rows(out / name)
        assert list(table[0])[-1] == "utc"
        epochs = {round(iso_date(row["utc"]) - float(row["t_s"]), 2) for row in table}
        assert epochs == {iso_date("2026-12-31T23:59:50Z")}
    run = read_run(out)
    assert "from 2026-12-31 23:59 UTC · to 2027-01-01 00:0" in report_page(run)
    for name in ("a.gpx", "a.geojson"):
        export_track(run, tmp_path / name)
        assert "2026-12-31T23:59:50Z" in (tmp_path / name).read_text()


def test_utc_replays_and_is_recorded_only_when_it_changes(mission, tmp_path):
    simulate(mission, out=(out := tmp_path / "run"))
    assert compare(Replay(out)).result == "identical"
    ticks, [part] = list(Recording(out).ticks()), Recording(out).parts
    assert any(text.startswith("utc:2027") for t in ticks for _, text in t.command.messages)
    assert len(list(part.epochs())) == 1
    readings, command = ticks[-1]
    dated, undated = (
        Packer(mission.robot).pack(0, each, command, True)
        for each in (readings, readings._replace(clock=None))
    )
    assert readings.clock
    assert len(dated) == len(undated)


def test_a_record_is_sent_unchanged_and_followed_by_its_utc(rig):
    run = rig.leaf("stand")
    run.hal.set_utc("2026-12-05T14:00:00Z")
    run.advance(3)
    run.hal.measure("21.5,3")
    run.advance(60)
    run.hal.say("$CRDRQ")
    run.tick()
    assert run.hal.messages == ["21.5,3", "utc:2026-12-05T14:00:03Z"] * 2


@pytest.mark.parametrize("most", range(40, 70, 3))
def test_a_link_never_gives_a_record_the_utc_of_another(most):
    link, sent = LinkEndpoint(LinkSettings(queue=500)), b""
    for n in range(60):
        lines = (f"{n:02}" * 15, f"utc:2026-12-05T14:00:{n:02}Z")
        link.post(Command(messages=tuple(Message("data", line) for line in lines)), 0.0)
        if n % 3 == 0:
            sent += link.take(0.0, most)
            link.confirm_sent()
    lines = [line for line in sent.decode().split("\r") if not line.startswith("dropped")]
    stamps = [(lines[n - 1], line) for n, line in enumerate(lines) if line.startswith("utc:")]
    assert stamps
    assert all(record[:2] == stamp[-3:-1] for record, stamp in stamps)


def test_after_a_restart_utc_is_unknown_until_it_is_given_again(rig):
    run = restarted(rig, None)
    clock = run.board.mission.clock
    run.hal.measure("42")
    run.tick()
    assert (clock.utc, run.hal.messages) == (None, ["42"])
    run.hal.set_utc("2026-12-05T17:00:00Z")
    run.advance(1)
    assert clock.facts()["start_utc"] == "2026-12-05T14:00:00Z"
    assert show_utc(clock.utc) == "2026-12-05T17:00:01Z"


def test_a_clock_that_is_behind_what_was_written_is_an_alarm_and_gives_no_utc(rig):
    run = restarted(rig, "2026-12-05T13:59:00Z")
    assert run.board.mission.clock.utc is None
    assert "before a time already written" in run.board.last_alarm
    run.advance(75)
    assert show_utc(run.board.mission.clock.utc) == "2026-12-05T14:00:15Z"


def test_after_a_small_step_back_utc_stands_still(rig):
    run, seen = restarted(rig, "2026-12-05T14:00:09Z"), []
    for _ in range(30):
        seen.append(run.board.mission.clock.utc)
        run.tick()
    assert seen == sorted(seen)
    assert iso_date("2026-12-05T14:00:10Z") <= seen[0] == seen[1] < seen[-1]


def test_a_table_that_has_no_utc_column_keeps_its_columns(rig, write):
    folder = write("run/events.csv", "t_s,kind,message\n0.000,note,old\n").parent
    run = rig.leaf("report", message="new")
    tables = RunFolder(folder, make_simulator(run.engine.mission, seed=0), resumed={})
    run.hal.set_utc("2026-12-05T14:00:00Z")
    run.tick()
    tables.finish(run.engine, {})
    assert (folder / "events.csv").read_text().splitlines()[2] == "0.000,note,new"
    assert rows(folder / "track.csv")[0]["utc"] == "2026-12-05T14:00:00.000Z"


def test_the_start_of_a_run_from_an_older_checkpoint_is_not_guessed(rig):
    first, second = rig.leaf("stand"), rig.leaf("stand")
    first.tick()
    state = capture(first.engine)
    del state["mission"]["clock"]
    restore(second.engine, state)
    second.hal.set_utc("2026-12-05T14:00:00Z")
    second.tick()
    assert second.board.mission.clock.facts().keys() == {"end_utc", "utc_source"}
