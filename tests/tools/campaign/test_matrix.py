"""`drivetree campaign --faults`."""

import csv
import json
import shlex
from math import inf

import pytest
from typer.testing import CliRunner

from drivetree.tools.campaign.journal import open_journal
from drivetree.tools.campaign.matrix.plan import make_matrix_plan
from drivetree.tools.campaign.matrix.reports import matrix_reports
from drivetree.tools.campaign.matrix.terminal import matrix_view
from drivetree.tools.campaign.matrix.trial import Trial, TrialResult, simulate_trial
from drivetree.tools.campaign.matrix.verdicts import judge
from drivetree.tools.campaign.plan import Job, make_plan
from drivetree.tools.cli import app
from drivetree.trees import load_mission
from drivetree.trees.loading.world_changes import WorldChanges
from drivetree.world import InputError

ROBOT = """
    version: 1
    extends: cool_robot
    sensors:
      rain: {fields: {wet: false, rate: 0 mm/h, kind: dry}}
"""
MISSION = """
    version: 1
    robot: robot.yaml
    scenario: world.yaml
    rate: 0.5 Hz
    route: [[-75, 123], [-75.003, 123]]
    tree:
      when: rain.rate < 50 mm/h
      selector:
        - {stand: {}, when: rain.wet}
        - use: gps_lost
        - use: waypoints_full
"""
USUAL = TrialResult("success", "there", 36_000.0, 30_000.0, end=(0.0, 30_000.0), ended_s=36_000.0)
STANDS = USUAL._replace(outcome="unfinished", reason="it stays in one place", end=(0.0, 9000.0))


@pytest.fixture
def project(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("robot.yaml", ROBOT), write("mission.yaml", MISSION)
    write("world.yaml", "version: 1\nweather: {storms: [{at: 0 s, for: 1 h, speed: 40 m/s}]}")


@pytest.fixture(scope="module")
def plan():
    only = ["wind dead", "operator stop", "operator home"]
    plan = make_matrix_plan(make_plan("mascoma", range(1)), only)
    plan.baselines[0] = USUAL
    return plan


def job_named(plan, name, weather="fair", seed=0):
    (number,) = (
        n for n, c in plan.cells.items() if (plan.name_of(c), c.weather) == (name, weather)
    )
    return Job(number, seed)


def judged(plan, result, name="wind dead", weather="fair", control=USUAL, others=()):
    job = job_named(plan, name, weather)
    results = {Job(0, 0): USUAL, job_named(plan, "no fault", weather): control, job: result}
    return judge(plan, job, results | dict(others))


@pytest.mark.slow
def test_the_faults_derive_from_the_channels_and_all_can_be_simulated(project):
    plan = make_matrix_plan(make_plan("mission.yaml", range(2)))
    names = [each.name for each in plan.catalogue]
    kinds = ["frozen", "railed high", "railed low", "offset", "noisy"]
    assert [name for name in names if name.startswith("rain")] == [
        *("rain dead", "rain frozen"),
        *(f"rain.{field} {kind}" for field in ("wet", "rate") for kind in kinds),
        *("rain.kind frozen", "rain.kind railed low", "rain.kind noisy"),
    ]
    assert {"motor rear_left dead", "motors right dead", "link lost", "restart"} < {*names}
    assert "operator stop, link lost" in names
    assert not {"operator manual", "wheels.rolled frozen"} & {*names}  # It has neither.
    events = [event for fault in plan.catalogue for event in fault.events(1, 1, (0, 0))]
    trial = Trial(tuple(f"{{{each}}}" for each in events if "restart" not in each), time_limit=10)
    assert simulate_trial(load_mission("mission.yaml"), 1, trial).outcome != "crash"


@pytest.mark.slow
def test_an_indoor_mission_has_one_weather_and_its_own_faults():
    plan = make_matrix_plan(make_plan("explore", range(1)))
    assert {cell.weather for cell in plan.cells.values()} == {"fair"}
    names = {each.name for each in plan.catalogue}
    assert {"contact.cliffs railed low", "range.distances noisy", "operator goal"} < names


def test_the_fault_is_early_and_the_storm_follows_it():
    plan = make_matrix_plan(make_plan("mascoma", range(20)), ["power.battery offset"])
    plan.baselines.update(dict.fromkeys(range(20), USUAL))
    mission, sizes = load_mission("mascoma"), set()
    for seed in range(20):
        trial = plan.trial(job_named(plan, "power.battery offset", "foul", seed))
        assert trial.events[1:] == plan.trial(job_named(plan, "no fault", "foul", seed)).events
        fault, cloud, storm = (
            WorldChanges(trial.events, True, None).applied_to(mission).scenario.timeline
        )
        assert 0 < fault.at < cloud.at <= storm.at < USUAL.duration_s * 0.6
        assert 23 <= storm.storm <= 30
        assert storm.at + storm.lasting < cloud.at + cloud.lasting < trial.quiet_at
        sizes.add(fault.by)
    assert sizes == {"30 %", "-30 %"}


@pytest.mark.slow
def test_pairs_and_filters_share_one_journal_that_no_other_campaign_takes(tmp_path):
    base = make_plan("mascoma", range(1))
    one, two = (
        make_matrix_plan(base, ["restart"]),
        make_matrix_plan(base, ["restart", "link l*t"], "foul", True),
    )
    assert "link lost + restart" in {two.name_of(cell) for cell in two.cells.values()}
    with open_journal(tmp_path, one) as journal:
        journal.add(job_named(one, "restart", "foul"), STANDS._replace(alarms=((1.0, "a"),)))
    with open_journal(tmp_path, two) as journal:
        assert journal.results == {
            job_named(two, "restart", "foul"): STANDS._replace(alarms=((1.0, "a"),))
        }
    with pytest.raises(InputError, match="another campaign"), open_journal(tmp_path, base):
        pass


@pytest.mark.parametrize(
    ("name", "result", "verdict"),
    [
        ("wind dead", USUAL._replace(end=(5.0, 30_000.0)), "arrived"),
        ("wind dead", USUAL._replace(end=(200.0, 30_000.0), alarms=((9e3, "a"),)), "false success"),
        ("wind dead", USUAL._replace(distance_m=100.0), "false success"),
        ("wind dead", STANDS, "unreported"),
        ("wind dead", STANDS._replace(alarms=((9e3, "a"),)), "safe"),
        ("wind dead", STANDS._replace(alarms=((9e3, "a"),), disaster="buried"), "lost"),
        ("wind dead", STANDS._replace(outcome="failure"), "safe"),
        ("wind dead", STANDS._replace(outcome="crash"), "crashed"),
        ("operator stop", STANDS._replace(has_obeyed=True), "safe"),
        ("operator stop", STANDS, "unreported"),
        ("operator home", USUAL._replace(end=(0.0, 3.0), has_obeyed=True), "arrived"),
        ("operator home", STANDS._replace(has_obeyed=True), "unreported"),
    ],
)
def test_verdicts(plan, name, result, verdict):
    assert judged(plan, result, name).verdict == verdict


def test_an_alarm_that_comes_anyway_is_not_the_faults(plan):
    control = USUAL._replace(alarms=((15_000.0, "a storm of 21 m/s"),))
    result = STANDS._replace(alarms=((14_900.0, "a storm of 23.5 m/s"),))
    assert judged(plan, result, weather="foul", control=control)[::3] == ("unreported", None)
    result = result._replace(alarms=(*result.alarms, (16_000.0, "no wind")))
    after = 16_000 - plan.trial(job_named(plan, "wind dead")).fault_at
    assert judged(plan, result, weather="foul", control=control)[2:] == (after, "no wind")
    early = STANDS._replace(alarms=((9000.0, "a storm of 120 m/s"),))
    assert judged(plan, early, weather="foul", control=control).verdict == "safe"


def test_a_storms_alarm_is_not_the_faults_when_the_control_arrived_before_it(plan):
    control, result = USUAL._replace(duration_s=9000.0), STANDS._replace(alarms=((2e4, "a"),))
    assert judged(plan, result, weather="foul", control=control).verdict == "unreported"
    fair = {job_named(plan, "wind dead"): result}
    assert judged(plan, result, weather="foul", control=control, others=fair).verdict == "safe"


def test_the_worst_comes_first_and_text_stays_text(plan):
    results = {Job(number, 0): USUAL for number in plan.cells}
    alarm = (9000.0, "<img src=x> [bold]" + "long " * 30)
    results[job_named(plan, "operator home", "foul")] = STANDS._replace(
        disaster="buried", alarms=(alarm,)
    )
    found, _, page = matrix_reports(plan, results)
    lines = matrix_view(found, "out").plain.splitlines()
    assert lines[1].split()[:4] == ["operator", "home", "arrived", "LOST"]
    assert max(len(line) for line in lines if "drivetree run" not in line) <= 80
    assert "&lt;img src=x&gt;" in page
    assert (found["runs"], found["acceptable"]) == (8, 7)


def test_a_mission_that_gives_up_is_left_out_in_the_storm(project):
    events = "{at: 20 s, railed_high: rain.rate}", "{at: 30 s, for: 5 h, storm: 30 m/s}"
    result = simulate_trial(load_mission("mission.yaml"), 0, Trial(events, 20, 30, 20_000))
    assert (result.outcome, result.duration_s) == ("failure", 20)
    assert result.disaster


@pytest.mark.slow
@pytest.mark.parametrize(
    ("afterwards", "verdict"),
    [("stand", "lost"), ("{selector: [{use: high_wind}, {use: clear_drift}, stand]}", "arrived")],
)
def test_a_mission_with_an_afterwards_sits_out_the_storm(project, write, afterwards, verdict):
    write("mission.yaml", f"{MISSION}    afterwards: {afterwards}\n")
    plan, results = make_matrix_plan(make_plan("mission.yaml", range(1)), ["no fault"]), {}
    for jobs in plan.rounds(results):
        for job in jobs:
            results[job] = simulate_trial(load_mission("mission.yaml"), 0, plan.trial(job))
    job = job_named(plan, "no fault", "foul")
    assert judge(plan, job, results).verdict == verdict
    words = shlex.split(plan.command_of(job, results[job]))[1:]
    summary = json.loads(CliRunner().invoke(app, [*words, "--no-record", "--json"]).stdout)
    assert summary["duration_s"] == results[job].duration_s > 5 * results[job].ended_s
    assert summary["world"]["disaster"] == results[job].disaster


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cloud", "disaster"), [("0 %", None), ("100 %", "stranded: the battery is flat")]
)
def test_a_standing_robot_is_called_off_only_once_its_battery_is_steady(
    project, write, cloud, disaster
):
    write("world.yaml", "version: 1\nbattery: 5 %\nweather: {wind: 0 m/s}")
    dark = f"{{at: 0 s, cloud: {cloud}}}"
    trial = Trial(("{at: 20 s, dead_sensor: gps}", dark), 20, inf, 20, 600, inf, 86_400)
    result = simulate_trial(load_mission("mission.yaml"), 0, trial)
    assert (result.disaster, result.called_off_s is None) == (disaster, bool(disaster))
    assert 2 * 3600 < result.duration_s < 13 * 3600


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("campaign mascoma --pairs", "only with --faults"),
        ("campaign mascoma --faults --sweep cruise=50%,60%", "not with --faults"),
        ("campaign mascoma --faults --only 'wind ded'", "did you mean 'wind dead'"),
        ("campaign redock --faults --weather foul", "offers fair"),
        ("campaign mascoma --faults --pairs --runs 500", "too many"),
        ("run mascoma --event 'frozen: wnd'", "--event:1: frozen: this robot has no such sensor"),
        ("run mascoma --event frozen", "write one as a timeline does"),
        ("run mascoma --hardware --fair", "only for the simulator"),
    ],
)
def test_bad_options_are_refused(words, problem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(app, shlex.split(words))
    assert done.exit_code == 2
    assert problem in " ".join(done.output.replace("│", "").split())


@pytest.mark.slow
def test_the_command_resumes_and_each_run_is_reproduced(project, tmp_path):
    pytest.importorskip("distributed", reason="needs the extra campaign")
    command = "campaign mission.yaml --faults --runs 1 --workers 1 --out out --only restart"
    assert CliRunner().invoke(app, shlex.split(command)).exit_code == 0
    more = "--only 'rain.wet railed high' --only 'gps.position offset' --json"
    done = CliRunner().invoke(app, shlex.split(f"{command} {more}"))
    assert done.exit_code == 1
    assert len((tmp_path / "out/journal.jsonl").read_text().splitlines()) == 1 + 8
    rows = json.loads(done.stdout)["faults"]
    assert [
        (row["fault"], *(cell["verdict"] for cell in row["cells"].values())) for row in rows
    ] == [
        ("rain.wet railed high", "unreported", "lost"),
        ("gps.position offset", "false success", "false success"),
        ("no fault", "arrived", "arrived"),
        ("restart", "arrived", "arrived"),
    ]
    assert rows[3]["cells"]["fair"]["slowest_alarm_s"] == pytest.approx(120, abs=2)
    with (tmp_path / "out/runs.csv").open() as table:
        for run in csv.DictReader(table):
            again = CliRunner().invoke(
                app, [*shlex.split(run["command"])[1:], "--no-record", "--json"]
            )
            summary = json.loads(again.stdout)
            assert [summary["duration_s"], summary["distance_m"]] == [
                float(run["duration_s"]),
                float(run["distance_m"]),
            ]
            assert bool(summary["world"]["disaster"]) == (run["verdict"] == "lost")
