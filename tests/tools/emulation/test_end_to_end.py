"""Unchanged missions on `--hardware`, through pseudo-terminals, judged on the emulator's truth."""

import json
import time
from pathlib import Path

import pytest

from drivetree.world.geometry.geodesy import LatLon, distance

pytestmark = pytest.mark.slow

START, WAYPOINT = (43.6317, -72.1552), (43.6319, -72.1552)


def speed(row):
    return float(row["speed_m_s"])


def is_at_rest(row):
    return row["told"] == "stop" and speed(row) == 0


def test_an_operator_takes_over_a_waypoint_mission_by_radio_and_hands_it_back(desk, write):
    write("route.csv", "lat,lon\n{},{}\n{},{}\n".format(*START, *WAYPOINT))
    write("north.yaml", "version: 1\nstart: {{lat: {}, lon: {}, bearing: 20 deg}}".format(*START))
    desk.emulate("cool_robot", "--scenario", "north.yaml")
    run = desk.run("mascoma", "--route", "route.csv", "--json", "--out", "field")
    desk.until(lambda row: speed(row) > 0.5)

    assert "manual" in desk.operate("manual")
    desk.until(is_at_rest)
    desk.operate("send", "ssss")
    desk.until(lambda row: speed(row) < -0.3)
    assert "carrying on" in desk.operate("auto")

    summary = json.loads(desk.result(run))
    desk.until(is_at_rest)
    truth = desk.truth()
    assert {"manual", "waypoints_full"} <= summary["mode_seconds"].keys()
    end = LatLon.from_degrees(truth["end"]["lat"], truth["end"]["lon"])
    assert distance(end, LatLon.from_degrees(*WAYPOINT)) < 10

    (desk.folder / "route.csv").unlink()
    (desk.folder / "emulated.yaml").unlink(missing_ok=True)
    replayed = json.loads(desk.result(desk.start("replay", "field", "--json")))
    assert (replayed["result"], replayed["ticks"]) == ("identical", summary["ticks"])


def test_a_create_leaves_its_base_and_docks_again(desk):
    desk.emulate("create2")
    assert "drivetree run redock --hardware --robot emulated.yaml" in desk.directions
    desk.result(desk.run("redock", "--out", "desk"))
    truth = desk.truth()
    assert desk.result(desk.start("replay", "desk")).startswith("identical")
    assert truth["distance_m"] > 1
    assert truth["world"]["dockings"] >= 1
    assert truth["world"]["on_base"]
    assert truth["world"]["charging"]
    assert not Path(desk.devices["create"]["port"]).parent.exists()


def test_a_create_drives_on_after_being_unplugged_and_is_stopped_after_a_kill(desk, write):
    write(
        "on.yaml", "version: 1\nrobot: create1\ntree: {forever: [{force_success: {drive: 1 km}}]}"
    )
    desk.emulate("create1", "--mission", "on.yaml")
    run = desk.run("on.yaml")
    desk.until(lambda row: speed(row) > 0.1)

    assert desk.type("unplug create") == "create is unplugged"
    while "create" not in (line := run.stderr.readline()):
        assert line
    assert desk.type("plug create") == "create is plugged in"
    desk.until(lambda row: row["told"] == "stop")
    desk.until(lambda row: row["told"] == "drive" and speed(row) > 0.1)

    run.kill()
    killed = time.time()
    desk.until(lambda row: is_at_rest(row) and float(row["unix_s"]) > killed)


@pytest.mark.parametrize("link", ["serial", "iridium_call", "iridium_sbd"])
def test_the_rover_is_stopped_over_any_other_link(desk, link):
    desk.emulate("cool_robot", "--link", link)
    desk.run("mascoma")
    desk.until(lambda row: speed(row) > 0.5)
    assert "stopped" in desk.operate("stop")
    desk.until(is_at_rest)
