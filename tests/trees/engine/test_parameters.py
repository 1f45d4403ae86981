"""Changing a live parameter with `$CRSET`."""

import builtins
import io
import os

import pytest

from drivetree.trees.engine.keyframes import Keyframes
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.replay.replay import Replay
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.faults import InputError


def order(run, line):
    run.hal.say(line)
    run.tick()
    said = [each.message for each in run.engine.board.events]
    return next(each for each in said if each.startswith("operator: ")).removeprefix("operator: ")


@pytest.fixture
def load(rig, tmp_path):
    def load(params, tree, more="", **options):
        path = tmp_path / "live.yaml"
        path.write_text(f"version: 1\nrobot: cool_robot\nparams: {params}\ntree: {tree}\n{more}")
        return rig.mission(path, **options)

    return load


def test_a_threshold_changes_the_mode_and_its_latch_survives_the_next_change(rig):
    run = rig.mission("plateau")
    run.hal.set(wind_speed=17.0)
    run.advance(seconds=30)
    assert run.mode != "high_wind"
    assert order(run, "$CRSET,storm_above,16 m/s") == "set storm_above to 16 m/s"
    run.advance(seconds=12)
    assert run.mode == "high_wind"
    order(run, "$CRSET,storm_above,25 m/s")
    run.advance(seconds=30)
    assert run.mode == "high_wind"
    assert run.engine.parameters["storm_above"] == ("25 m/s", True)


def test_a_wait_keeps_its_progress_and_no_file_is_touched(load, tmp_path, monkeypatch):
    (tmp_path / "nap.yaml").write_text("params: {time: 1 s}\ntree: {wait: $time}")
    run = load("{a: {default: 60 s, live: yes}, b: $a}", "{use: nap.yaml, with: {time: $b}}")
    run.advance(seconds=10)
    with monkeypatch.context() as patch:
        for module, name in ((builtins, "open"), (io, "open"), (os, "stat"), (os, "lstat")):
            patch.delattr(module, name)
        order(run, "$CRSET,a,15s")
    assert run.engine.parameters["b"] == ("15s", False)
    assert run.advance(seconds=4).name == "RUNNING"
    assert run.advance(seconds=2).name == "SUCCESS"


def test_a_hold_may_grow_from_nothing(load):
    guarded = "{stand: {}, mode: on, when: {test: mission.time > 2 s, for: $hold}}"
    run = load("{hold: {default: 0 s, live: yes}}", f"{{selector: [{guarded}, stand]}}")
    order(run, "$CRSET,hold,5 s")
    assert run.advance_until(lambda: run.mode == "on", within=10) == pytest.approx(7, abs=0.3)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("gust,20", "needs a unit"),
        ("gust,20 m", "expected a speed"),
        ("gust,31 m/s", "at most 30 m/s"),
        ("gust,1 m/s", "at least 5 m/s"),
        ("gust,wind.mean", "gust: "),
        ("gust,9 m/s or true", "gust: "),
        ("gust,$fixed", "gust: "),
        ("pause,-1 s", "at least 0"),
        ("pause,1e999 s", "pause: "),
        ("pause,route.gpx", "pause: "),
        ("armed,gps.valid", "not true or false"),
        ("word,north", "north"),
        ("fixed,2 s", "fixed is not live"),
        ("gus,9 m/s", "did you mean 'gust'"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(load, setting, cause):
    run = load(
        "{gust: {default: 20 m/s, live: yes, at_least: 5 m/s, at_most: 30 m/s}, fixed: 1 s,"
        " pause: {default: 1 h, live: yes}, armed: {default: yes, live: yes},"
        " word: {default: out, one_of: [out, home], live: yes}}",
        """{wait: $pause, until: '$armed and wind.speed > $gust and $word == "out"'}""",
    )
    before = dict(run.engine.parameters), list(run.engine.tree.blueprints.values())
    reply = order(run, f"$CRSET,{setting}")
    assert reply.startswith("refused: ")
    assert cause in reply
    assert (dict(run.engine.parameters), list(run.engine.tree.blueprints.values())) == before


CHOICE = "{p: {default: stand, one_of: [stand, paused], live: yes}}"
TIME = "{p: {default: 1 s, live: yes}, q: {duration: $p}}"


@pytest.mark.parametrize(
    ("params", "tree", "more", "cause"),
    [
        (CHOICE, "[$p]", "", "shape"),
        (CHOICE, "{stand: {}, name: $p}", "", "shape"),
        (CHOICE, "{use: s, with: {m: $p}}", "subtrees: {s: {params: {m: }, tree: $m}}", "shape"),
        (CHOICE.replace("t: stand", "t: paused"), "{use: $p}", "", "shape"),
        ("{p: {default: a.yaml, live: yes}}", "stand", "", "needs one_of"),
        (TIME, "{report: $p}", "", "cannot take a new 'message'"),
        (TIME, "{wait: $q}", "", "parameters out"),
        (TIME, "stand", "variables: {v: $p}", "only once"),
        ("{}", "{use: s}", f"subtrees: {{s: {{params: {TIME}, tree: stand}}}}", "in the mission"),
        ("{p: {default: 1 s, at_least: 2 s}}", "{wait: $p}", "", "at least 2 s"),
    ],
)
def test_loading_refuses_what_cannot_be_live(load, params, tree, more, cause):
    with pytest.raises(InputError, match=cause):
        load(params, tree, more)


def test_a_subtrees_own_name_still_sets_it_and_cuts_the_live_one_off(rig):
    run = rig.mission("plateau", settings={"high_wind.above": "12 m/s"})
    assert not run.engine.parameters["storm_above"].live
    assert "--set" in order(run, "$CRSET,storm_above,25 m/s")


def test_a_change_survives_a_restart_unless_the_mission_has_a_newer_value(load):
    params, tree = "{p: {default: 1 h, live: yes}}", "{wait: $p}"
    run = load(params, tree)
    order(run, "$CRSET,p,2 h")
    state = capture(run.engine)
    same, mended = load(params, tree), load(params, tree, settings={"p": "3 h"})
    restore(same.engine, state)
    restore(mended.engine, state)
    assert (same.engine.tree.root.duration, mended.engine.tree.root.duration) == (7200, 10800)
    assert mended.engine.board.waking_alarms == ["p is no longer 2 h: the mission now gives 3 h"]


def test_a_keyframe_holds_a_change_only_from_when_it_was_made(load):
    mission = (
        "{p: {default: 1 h, live: yes}}",
        "{selector: [{stand: {}, when: mission.time < $p}, {wait: 1 h}]}",
    )
    run = load(*mission)
    keyframes = Keyframes(run.engine)
    run.tick()
    before = keyframes.take()
    order(run, "$CRSET,p,0 s")
    for keyframe, value, leaf in ((before, "1 h", "stand"), (keyframes.take(), "0 s", "wait")):
        fresh = load(*mission)
        Keyframes(fresh.engine).restore(keyframe)
        fresh.tick()
        assert (fresh.engine.parameters["p"].value, fresh.engine.modes.active.name) == (value, leaf)


def test_a_recording_replays_a_change_and_seeks_to_either_side_of_it(tmp_path):
    lines = ("$CRSET,cruise,50 %", "$CRWPT,1,4337.9200N07208.7600W")
    timeline = ", ".join(f"{{at: 60 s, say: '{line}'}}" for line in lines)
    scenario = tmp_path / "orders.yaml"
    scenario.write_text(f"version: 1\ntime_limit: 2 min\ntimeline: [{timeline}]")
    simulate(load_mission("mascoma", scenario=scenario), out=tmp_path / "run")
    with Replay(tmp_path / "run") as replay:
        seen = []
        for time in (110, 50, 110):
            replay.seek(time)
            engine = replay.engine
            seen.append((engine.parameters["cruise"].value, engine.board.route.waypoints))
            share = engine.command.speed / engine.mission.robot.drive.full_speed
            assert share == pytest.approx(0.5 if time > 60 else 1, abs=0.1)
    assert seen == [("50 %", 5), ("100 %", 4), ("50 %", 5)]
