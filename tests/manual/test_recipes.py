"""Each recipe is short, and does in the simulator what its heading says."""

import re
from pathlib import Path

import pytest

from drivetree.trees import Replay, load_mission, simulate
from drivetree.trees.replay.comparison import compare
from drivetree.world.environment.dates import show_utc

PAGE = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text("utf-8")
FILES = dict(re.findall(r"^```\w+\n# (\S+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))


@pytest.fixture
def run(write, tmp_path):
    def recipe(name, scenario, change=("", ""), **options):
        for file, text in FILES.items():
            write(file, text.replace(*change))
        scenario = write("scenario.yaml", f"version: 1\n{scenario}")
        mission, notes = load_mission(tmp_path / name, scenario=scenario), []
        assert not (*mission.warnings, *mission.simulation_warnings)

        def observe(engine):
            utc = show_utc(engine.board.mission.clock.utc) if engine.board.events else ""
            notes.extend((utc[11:16], e.message) for e in engine.board.events if e.kind != "mode")

        return simulate(mission, observers=[observe], **options), notes

    return recipe


def test_there_are_six_of_under_25_lines():
    lengths = [text.count("\n") for name, text in FILES.items() if name.endswith(".yaml")]
    assert (len(lengths), max(lengths) < 25) == (6, True)


@pytest.mark.slow
def test_the_lawn_is_covered(run):
    summary, _ = run("lawn.yaml", "extends: rtk")
    assert (summary["outcome"], summary["surveys"][0]["covered"] > 0.97) == ("success", True)


@pytest.mark.slow
def test_five_laps_wait_for_the_dawn(run):
    summary, notes = run("laps.yaml", "date: 2026-06-21T03:30Z")
    measured = [time for time, text in notes if text.startswith("made measurement")]
    assert (summary["outcome"], len(measured)) == ("success", 20)
    assert summary["distance_m"] == pytest.approx(5 * 220, rel=0.1)
    assert summary["mode_seconds"]["night"] == pytest.approx(7 * 60, abs=120)


def test_out_and_back(run):
    summary, notes = run("out_and_back.yaml", "date: 2026-07-01T11:52Z")
    assert [time < "12:00" for time, text in notes if "reached" in text] == [True] * 2 + [False] * 2
    assert summary["waypoints"] == {"reached": 4, "skipped": 0, "of": 4}
    assert summary["distance_m"] == pytest.approx(2 * 189, rel=0.1)


def test_each_site_is_photographed(run, write, tmp_path, monkeypatch):
    assert run("photographs.yaml", "")[0]["mode_seconds"]["at_waypoint"] == pytest.approx(24, abs=3)
    write("bin/gphoto2", f'#!/bin/sh\necho "$2" >> {tmp_path}/taken').chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    summary, _ = run("photographs.yaml", "", ("pretend: saved", ""), out=tmp_path / "run")
    taken = [f"--filename={site}.jpg" for site in ("hut", "spring", "cairn")]
    assert (summary["outcome"], (tmp_path / "taken").read_text().split()) == ("success", taken)
    assert compare(Replay(tmp_path / "run")).result == "identical"


@pytest.mark.slow
def test_the_rooms_are_patrolled_in_each_interval(run):
    scenario = "extends: flat\ndate: 2026-01-01T00:00Z\ntime_limit: 19 min"
    summary, notes = run("rounds.yaml", scenario, ("every: 1 h", "every: 10 min"))
    assert summary["world"]["charging"], notes
    assert summary["world"]["dockings"] == 2
    assert not [text for _, text in notes if "failed" in text]


def test_it_turns_for_home(run):
    summary, notes = run("deadline.yaml", "")
    assert (summary["reason"], summary["waypoints"]["reached"]) == ("reached home", 0)
    assert notes[0][1].startswith("behind time")
