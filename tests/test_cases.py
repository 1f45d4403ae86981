"""Each folder of ../shared/cases is a kind of fault. Here each gives its right value."""

import csv
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app

pytestmark = pytest.mark.slow
CHECKS = {}


class Case:
    """The command line, as run in one case's folder. Its output goes elsewhere."""

    def __init__(self, out):
        self.out, self._count = out, 0

    def command(self, *words):
        result = CliRunner().invoke(app, list(words), catch_exceptions=False)
        self.warnings = [line for line in result.stderr.splitlines() if ": warning: " in line]
        return result.stdout

    def run(self, mission="mission.yaml", *options):
        self._count += 1
        folder = self.out / str(self._count)
        self.command("run", mission, *options, "--out", str(folder))
        with (folder / "events.csv").open(encoding="utf-8") as file:
            events = list(csv.DictReader(file))
        self.notes, self.alarms = (
            [each["message"] for each in events if each["kind"] == kind]
            for kind in ("note", "alarm")
        )
        return json.loads((folder / "summary.json").read_text())

    def arrives(self, metres, *arguments, within=0.08):
        summary = self.run(*arguments)
        assert (summary["outcome"], self.alarms) == ("success", [])
        assert summary["distance_m"] == pytest.approx(metres, rel=within)
        return summary

    def points(self, file):
        rows = self.command("route", file).splitlines()[1:]
        return [tuple(map(float, row.split(",")[:2])) for row in rows]

    def warns(self, words):
        assert any(words in each for each in self.warnings), self.warnings


def check(function):
    CHECKS[function.__name__] = function


@check
def pivot_hunting(case):
    assert case.arrives(240)["duration_s"] < 240


@check
def never_finishes(case):
    case.arrives(240)


@check
def corner_overshoot(case):
    case.arrives(240, within=0.02)


@check
def short_stripes(case):
    case.arrives(32.7)


@check
def cycle_loop(case):
    case.run()
    case.warns("legs are shorter than cycle steering can drive")


@check
def lawn_fence(case):
    case.arrives(27)


@check
def laps(case):
    assert case.arrives(490)["waypoints"] == {"reached": 9, "skipped": 0, "of": 9}


@check
def home_and_rtl(case):
    case.arrives(500, "mascoma", "--route", "out.waypoints")


@check
def last_measurement(case):
    for hazard in ("tilt", "face", "high_centred"):
        summary = case.run("plateau", "--route", "r.csv", "--scenario", f"{hazard}.yaml")
        assert summary["outcome"] == "success"
        assert any(each.startswith("made measurement 1") for each in case.notes)


@check
def early_success(case):
    case.command("check", "mission.yaml")
    case.warns("the mission ends with its route undriven")
    assert case.run()["reason"] == "the tree ended with 0 of 1 waypoints reached"


@check
def memory_selector(case):
    case.command("check", "mission.yaml")
    case.warns("with memory, 'high_wind' is not tried again")


@check
def round_robin(case):
    case.run()
    case.warns("say restart: yes")
    assert case.notes == ["gentle", "firm", "drastic"]
    head, _, remedies = Path("mission.yaml").read_text().partition("- round_robin:\n")
    indented = "".join(f"  {line}" for line in remedies.splitlines(keepends=True))
    changed = case.out / "changed.yaml"
    changed.write_text(f"{head}- round_robin:\n{' ' * 16}restart: yes\n{' ' * 16}do:\n{indented}")
    case.run(str(changed))
    assert case.notes == ["gentle"] * 3


@check
def skip_numbers(case):
    case.run()
    told = [each.removeprefix("operator: ") for each in case.notes if "waypoint" in each]
    assert told == ["skipped waypoint 1", "skipped waypoint 2", "reached waypoint 3 of 3"]


@check
def far_start(case):
    case.run()
    case.warns("starts 1237 km from the robot")


@check
def hemisphere_columns(case):
    assert case.points("route.csv")[0] == (-33.5, -70.5)


@check
def route_headers(case):
    assert case.points("west.csv")[0] == (72.5, -38.4)
    assert case.points("qgis.csv") == [(46, 8), (46.001, 8.001)]
    assert case.points("nav2.yaml") == [(46, 8), (46.001, 8)]
    assert case.points("lawn.poly")[:3] == [(46, 8), (46.001, 8), (46.001, 8.001)]


@check
def padded_logger(case):
    assert case.points("route.csv") == [(12.5, -45.25), (12.5002, -45.25), (12.5004, -45.2501)]


@check
def weather(case):
    winds = dict.fromkeys(("gap99", "gap444", "datetime", "promice", "toa5"), 6) | {"knots": 10.3}
    for name, wind in winds.items():
        summary = case.run("mission.yaml", "--scenario", f"{name}.yaml")
        assert summary["world"]["strongest_wind_m_s"] == wind


@check
def nmea(case):
    assert case.command("probe", "compass", "ths.nmea").splitlines()[1] == "123.4,"
    assert case.command("probe", "wind", "calm.nmea").splitlines()[1] == "0.03,,apparent"


@pytest.mark.parametrize("name", CHECKS)
def test_a_case_gives_its_right_value(name, shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(shared_data.parent / "cases" / name)
    CHECKS[name](Case(tmp_path))
