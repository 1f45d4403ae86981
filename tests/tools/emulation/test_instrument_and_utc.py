"""Lines to a logger, and UTC from the GPS, on emulated devices and through a kill."""

import csv
import json
import time

import pytest

ROBOT = """
version: 1
extends: cool_robot
devices:
  logger: {driver: instrument, port: /dev/null}
  ozone: {driver: instrument, port: /dev/null, switched: true, warm_up: 0.5 s}
"""
MISSION = """
version: 1
robot: robot.yaml
route: [[-75.1, 123.3], [-75.2, 123.3]]
tree:
  resuming_sequence: [{send_line: {line: RUN 2, to: ozone}}, {measure: 1 s}, stand]
"""


def records(desk, count):
    path, deadline = desk.folder / "out/payload.csv", time.monotonic() + 120
    while not path.exists() or path.read_text().count("\n") <= count:
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.slow
def test_lines_are_sent_once_and_their_replies_are_dated_by_the_gps(desk, write):
    write("robot.yaml", ROBOT)
    write("m.yaml", MISSION)
    write("dated.yaml", "version: 1\ndate: 2030-06-01T12:00Z")
    desk.emulate("robot.yaml", "--scenario", "dated.yaml", "--link", "serial")
    run = desk.run("m.yaml", "--out", "out", "--no-restart")
    records(desk, 1)
    while "by the GPS" not in (line := run.stderr.readline()):
        assert line
    said = desk.operate("tell:logger", "PROGRAM b, 2")
    assert "line sent to logger: PROGRAM b, 2" in said
    records(desk, 2)
    assert "OK PROGRAM b, 2\n  recorded at 2030-06-01T12:0" in desk.operate("data")
    run.kill()
    run.wait()

    run = desk.run("m.yaml", "--out", "out", "--no-restart", "--resume")
    while "by the GPS" not in (line := run.stderr.readline()):
        assert line
    desk.operate("tell:logger", "STOP")
    rows = records(desk, 3)
    run.terminate()
    run.communicate(timeout=60)
    assert [row["record"] for row in rows] == ["OK RUN 2", "OK PROGRAM b, 2", "OK STOP"]
    events = list(csv.DictReader((desk.folder / "out/events.csv").read_text().splitlines()))
    dates = [row["utc"] for row in events if row["utc"]]
    assert dates == sorted(dates)
    assert {date[:13] for date in dates} == {"2030-06-01T12"}
    # After a slow start, the GPS may have given the date by the first tick. Nothing else may.
    (restart,) = (row["utc"] for row in events if row["message"].startswith("restart"))
    assert restart in ("", [row["utc"] for row in events if "by the GPS" in row["message"]][-1])
    assert json.loads(desk.result(desk.start("replay", "out", "--json")))["result"] == "identical"
