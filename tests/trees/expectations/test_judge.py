import pytest

from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.faults import InputError


@pytest.mark.parametrize(
    ("claim", "is_met", "detail"),
    [
        ("{mode: blind, after: outage, within: 15 s}", True, "took"),
        ("{mode: blind, after: outage, within: 1 s}", False, 'mission.mode = "work"'),
        ("{mode: work, after: mission.time > 30 s, within: 10 s}", True, "took 9 s"),
        ("{mode: work, after: mission.time > 30 s, within: 9 s}", True, "took 9 s"),
        ("{mode: work, after: mission.time > 30 s, within: 8 s}", False, "time ran out"),
        ("{mode: work, after: wind.speed > 50 m/s}", False, "50 m/s never happened"),
        ("{never: gps.valid, after: wind.speed > 50 m/s}", False, "never happened"),
        ("{mode: blind, after: mission.time > 60 s}", False, "the run ended first"),
        ("{mode: blind, after: gps.valid, within: 1 min}", False, "time ran out"),
        ("always: gps.valid", False, "gps.valid = false"),
        ("{always: gps.valid, for: 19 s}", True, "held"),
        ("{always: gps.valid, after: mission.time > 50 s}", True, "held"),
        ("{never: truth.disaster, for: 1 h}", False, "the run ended first"),
        ("never: truth.battery < 10 %", True, "held"),
        ("never: route.remaining / 0 > 1 m", False, "could never be told"),
        ("eventually: mission.time > $patience", True, "took"),
        ("arrives", True, "took"),
        ("{arrives: yes, within: 1 min}", False, "time ran out"),
        ("{ends: success, because: flat}", False, "it ended in success: done"),
        ("ends: failure", False, "it ended in success: done"),
    ],
)
def test_an_expectation_decides_the_outcome(load, claim, is_met, detail):
    summary = simulate(load(f"expect:\n- {claim}"))
    (result,) = summary["expectations"]
    assert detail in result["detail"]
    assert result["met"] is is_met
    assert result["where"].endswith("s.yaml:4")
    assert summary["outcome"] == ("success" if is_met else "failure")
    assert summary["mission_outcome"] == "success"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("expect: [{mode: blnd}]", "did you mean 'blind'"),
        ("expect: [{mode: blind, after: outag}]", "did you mean 'outage'"),
        ("expect: [{never: power.battery < 10 m}]", "needs values of one kind"),
        ("expect: [{never: truth.bumps > 0}]", "unknown name 'truth.bumps'"),
        ("expect: [{always: 1 < 2}]", "tests nothing"),
        ("expect: [{always: gps.valid, within: 2 s}]", "takes 'for'"),
        ("expect: [{mode: blind, never: gps.valid}]", "exactly one of"),
        ("expect: [{mode: blind, withn: 2 s}]", "did you mean 'within'"),
        ("expect: [{mode: blind, within: 2}]", "unit"),
        ("end: 1 h", "goes only with 'expect'"),
        ("end: soon", "'decided' or a time"),
        ("script: [{node: work/wiat, returns: failure}]", "did you mean 'work/wait'"),
        ("script: [{node: wait, returns: falure}]", "did you mean 'failure'"),
        ("script: [{node: wait, returns: failure after 2 m}]", "'2 m'"),
        ("script: [{node: wait, returns: failure}, {node: work, returns: success}]", "overlaps"),
    ],
)
def test_a_fault_names_its_line(load, text, message):
    with pytest.raises(InputError, match=rf"s\.yaml:3: .*{message}"):
        load(text)


def test_a_failure_keeps_the_timeline_on_both_sides(load):
    (result,) = simulate(load("expect: [{mode: blind, after: outage, within: 1 s}]"))[
        "expectations"
    ]
    story = [(entry["kind"], entry["message"].split(":")[0]) for entry in result["timeline"]]
    assert story[:4] == [
        ("mode", "work"),
        ("world", "outage"),
        ("FAILED", "in blind within 1 s of outage"),
        ("mode", "blind"),
    ]


@pytest.mark.parametrize(
    ("text", "duration", "outcome"),
    [
        ("end: decided\nexpect: [{eventually: mission.time > 7 s}, never: truth.disaster]", 8, 1),
        ("end: decided\nexpect: [never: truth.disaster]", 140, 1),
        ("end: 30 s\nexpect: [never: truth.disaster]", 30, 1),
        ("end: 30 s\nexpect: [arrives]", 30, 0),
        ("end: 10 s\nexpect: [{never: truth.disaster, after: outage}]", 10, 0),
        ("time_limit: 30 s\nexpect: [never: truth.disaster]", 30, 0),
        ("time_limit: 30 s\nexpect: [{ends: failure, because: time_limit}]", 30, 1),
    ],
)
def test_how_a_run_ends(load, text, duration, outcome):
    summary = simulate(load(text))
    assert (summary["duration_s"], summary["outcome"] == "success") == (duration, bool(outcome))


def test_a_resumed_run_is_judged_as_a_whole(load, tmp_path):
    mission = load("expect: [always: gps.valid, {mode: blind, after: outage}]")

    def interrupt(engine):
        return Ending("interrupted", "stopped") if engine.board.time == 70 else None

    first = simulate(mission, out=tmp_path / "run", observers=[interrupt], record=False)
    assert first["outcome"] == "interrupted"
    resumed = simulate(mission, out=tmp_path / "run", resume=True, record=False)
    verdicts = [
        [(r["met"], r["detail"]) for r in s["expectations"]] for s in (resumed, simulate(mission))
    ]
    assert verdicts[0] == verdicts[1]
    assert [met for met, _ in verdicts[0]] == [False, True]


def test_indoor_truth_is_in_the_floor_plans_frame(write):
    mission = write("m.yaml", "version: 1\nrobot: create1\ntree: {drive: 1 m}\n")
    text = """\
version: 1
timeline: [{name: box, obstacle: {x: 0.6 m, y: 0 m, radius: 0.1 m}}]
expect:
  - {eventually: truth.x > 0.1 m and truth.bumps == 0, after: box, within: 10 s}
  - never: truth.x > 0.5 m or abs(truth.y) > 0.1 m or truth.on_base or truth.disaster
  - ends: failure
"""
    summary = simulate(load_mission(mission, scenario=write("s.yaml", text)))
    assert (summary["outcome"], summary["mission_outcome"]) == ("success", "failure")
