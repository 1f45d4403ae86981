"""A dead device, a hung tick and a full disk, each with a restart, on emulated devices."""

import json
import time

import pytest

pytestmark = pytest.mark.slow

MISSION = """
    version: 1
    robot: cool_robot
    rate: 5 Hz
    route: [[43.5, -72.0], [43.6, -72.0]]
    modules: [%s]
    tree:
      selector:
        - use: high_wind
        - use: paused
        - %s
        - use: waypoints_full
"""
HANG = """
    import pathlib, time
    from drivetree.behaviours import Leaf, Status

    class Survey(Leaf):
        def update(self):
            while pathlib.Path("hang").exists():
                time.sleep(0.01)
            return Status.FAILURE
"""
GALE = "version: 1\nweather: {wind: 23 m/s}"


def is_driving(row):
    return float(row["speed_m_s"]) > 0.3


def hear(run, *wanted):
    """Read what the run says, until it has said all of these."""
    said, wanted = "", list(wanted)
    while not all(each in said for each in wanted):
        line = run.stderr.readline()
        assert line, said
        said += line
    return said


def until(is_so):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def kill(run):
    run.kill()
    run.wait()


def listen(desk, *wanted):
    """What the operator hears, until all of these have come."""
    heard = ""

    def has_all():
        nonlocal heard
        heard += desk.operate("status")
        return all(each in heard for each in wanted)

    until(has_all)


@pytest.mark.parametrize("has_checkpoint", [True, False])
def test_a_run_resumes_with_only_its_motors_and_shelters_once_the_wind_is_back(
    desk, write, has_checkpoint
):
    write("m.yaml", MISSION % ("", "{stand: {}, when: not wind.valid}"))
    write("gale.yaml", GALE)
    desk.emulate("cool_robot", "--mission", "m.yaml", "--scenario", "gale.yaml", "--link", "serial")
    words, out = ("m.yaml", "--resume", "--out", "out"), desk.folder / "out"
    others = [name for name in desk.devices if name != "motors"]
    if not has_checkpoint:
        desk.type("unplug instrument")
        assert desk.run(*words).wait(120) == 2
        desk.type("plug instrument")
    run = desk.run(*words)
    until((out / "checkpoint.json.gz").exists)
    kill(run)
    for path in () if has_checkpoint else out.glob("checkpoint*"):
        path.unlink()
    for name in others:
        desk.type(f"unplug {name}")

    run = desk.run(*words)
    hear(run, *(f"alarm  {name}: " for name in others))
    for name in others:
        desk.type(f"plug {name}")
    hear(run, "high_wind", *(f"{name}: working again" for name in others))
    listen(desk, "ALARM gps: could not open port", "ALARM instrument: ")
    desk.until(lambda row: row["told"] != "stop")


def test_a_tick_that_hangs_is_an_alarm_and_a_restart_and_in_the_end_its_node_is_set_aside(
    desk, write
):
    write("hang.py", HANG)
    write("m.yaml", MISSION % ("hang.py", "survey"))
    desk.emulate("cool_robot", "--mission", "m.yaml", "--link", "serial")
    run = desk.run("m.yaml", "--out", "out", "--hang-limit", "3 s")
    desk.until(is_driving)

    flag = write("hang", "")
    desk.until(lambda row: row["told"] == "stop")
    hear(run, "restarting in 1 s")
    flag.unlink()
    listen(desk, "ALARM restart: the run hung for 3 s in the node", "survey at hang.py:")
    desk.until(is_driving)

    flag.touch()
    hear(run, "restarting in 2 s", "restarting in 4 s")
    listen(desk, "set aside", "it hung or crashed the run 3 times")
    desk.until(is_driving)
    assert "paused" in desk.operate("pause")
    run.terminate()
    assert run.wait(120) == 1
    assert json.loads(desk.result(desk.start("replay", "out", "--json")))["result"] == "identical"


def test_a_pause_given_on_a_full_disk_survives_a_restart_and_the_rover_still_shelters(
    desk, write, disk
):
    write("m.yaml", MISSION % (disk.module, "{stand: {}, when: not wind.valid}"))
    write("gale.yaml", GALE)
    desk.emulate("cool_robot", "--mission", "m.yaml", "--scenario", "gale.yaml", "--link", "serial")
    words = "m.yaml", "--resume", "--out", disk.run
    run = desk.run(*words)
    until((disk.run / ".reserve-3").exists)
    disk.fill()
    assert desk.operate("pause").splitlines()[-1].endswith("paused")  # It exits 0: all is saved.
    kill(run)
    disk.fill()

    run = desk.run(*words)
    listen(desk, "ALARM restart", "ALARM disk: cannot write", "mode paused")
    hear(run, "high_wind")
    desk.operate("resume")
    disk.empty()
    hear(run, "disk: working again")
    run.terminate()
    assert run.wait(120) == 1
    assert "operator: resumed" in (disk.run / "events.csv").read_text()
    desk.result(desk.start("report", disk.run))
