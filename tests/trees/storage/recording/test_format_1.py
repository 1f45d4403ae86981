"""Recordings of format 1 must always be readable. Never make this fixture afresh."""

from pathlib import Path

from drivetree.trees.storage.recording.reader import Recording

FIXTURE = Path(__file__).parents[3] / "fixtures" / "recording-1"


def test_a_resumed_run_of_format_1_is_read_whole():
    recording = Recording(FIXTURE)
    first, second = recording.parts
    assert (first.began_from, second.began_from["time"]) == (None, 20.0)
    assert (first.summary["outcome"], recording.summary["outcome"]) == ("interrupted", "success")
    ticks = list(recording.ticks())
    assert [tick.readings.time for tick in ticks] == list(range(75))
    readings, command = ticks[5]
    assert readings.orders == ("status",)
    assert readings.gps.position == (-1.3962626497687332, 0.1745343454116102)
    assert readings.power == (5.0, 0.999889382942204, 126.17943633556547, 176.26602564102564)
    assert command == (0.0, -1.0480349344978166, False, (("reply", "refused: unknown order"),), 0)
    assert [event.kind for event in recording.events()] == ["mode", "alarm", "note"]
    assert len(list(recording.status_changes())) == 18
    assert sum(sample.ticks for sample in recording.samples()) == 75
    assert "use: waypoints_full" in first.sources["files"]["stroll.yaml"]["text"]


def test_format_1_is_read_by_time_though_it_has_no_index():
    first, second = Recording(FIXTURE).parts
    assert (first.tick_span(), second.tick_span()) == ((0, 20), (21, 74))
    assert list(second.samples(50)) == [each for each in second.samples() if each.time >= 50]
    assert first.mcap.schema("/tick").startswith(b"uint32 number\n")
    assert list(first.mcap.before("/keyframe")) == []
