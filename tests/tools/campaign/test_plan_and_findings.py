import csv
import io
import json
import shlex
import subprocess
import sys

import pytest
from scipy.stats import binomtest
from typer.testing import CliRunner

from drivetree.tools.bench.campaign import measure_campaign
from drivetree.tools.campaign import execution
from drivetree.tools.campaign.findings import findings, kind_of, runs_csv, wilson
from drivetree.tools.campaign.journal import NAME, open_journal
from drivetree.tools.campaign.page import campaign_page
from drivetree.tools.campaign.plan import Job, make_plan
from drivetree.tools.campaign.worker import Result, pack, unpack
from drivetree.tools.cli import app
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.faults import InputError

GOOD = Result("success", "arrived", 10.0, 5.0, 2.0, 90.0)


@pytest.fixture(scope="module")
def plan():
    return make_plan("square", range(3, 6), sweeps=["side=1 m, 2 m"])


@pytest.mark.parametrize(("successes", "runs"), [(0, 1), (0, 10), (7, 10), (100, 100), (81, 263)])
def test_the_interval_is_wilsons(successes, runs):
    wanted = binomtest(successes, runs).proportion_ci(method="wilson")
    assert wilson(successes, runs) == pytest.approx(tuple(wanted), abs=1e-6)


@pytest.mark.parametrize(
    ("reason", "kind"),
    [
        ("side-on to a wind of 31 m/s", "side-on to a wind of #"),
        ("hemmed in, 1.20 km short", "hemmed in, # short"),
        ("stuck at (1.5 m, -2 m) for 3 min", "stuck at # for #"),
        ("left the fence at -89.5, 139.27", "left the fence at #"),
        ("mapped 31.5 m2; 3 moves", "mapped #; # moves"),
        ("top/leg2/wait[3]: 2 of 5 failed", "top/leg2/wait[3]: # of # failed"),
    ],
)
def test_amounts_and_places_are_left_out_of_a_reason(reason, kind):
    assert kind_of(reason) == kind


def test_findings_count_spread_and_group_in_any_order(plan):
    results = {
        Job(0, 3): GOOD,
        Job(0, 4): Result("failure", "missed by 0.3 m", 30.0),
        Job(1, 3): Result("failure", "missed by 12 cm", 20.0),
        Job(1, 4): Result("failure", "fell"),
    }
    found = findings(plan, results)
    assert found == findings(plan, dict(reversed(results.items())))
    assert (found["planned"], found["runs"], found["successes"]) == (6, 4, 1)
    assert [each["success_rate"] for each in found["combinations"]] == [0.5, 0.0]
    spread = {"min": 10, "p05": 11, "median": 20, "p95": 29, "max": 30, "mean": 20}
    assert (found["duration_s"], found["coverage"]) == (spread, None)
    missed, fell = found["failures"]
    assert (missed["reason"], missed["count"], fell["reason"]) == ("missed by #", 2, "fell")
    assert missed["command"] == "drivetree run square --set 'side=2 m' --seed 3"


def test_a_reason_stays_text(plan):
    results = {Job(0, 3): Result("failure", '=cmd("a,b")<script>\x1b', 1.0)}
    (row,) = csv.DictReader(io.StringIO(runs_csv(plan, results)))
    assert (row["reason"], row["set side"]) == ('\'=cmd("a,b")<script>\\x1b', "1 m")
    page = campaign_page(findings(plan, results), [*results.values()])
    assert "&lt;script&gt;" in page
    assert "<script" not in page


def test_sweeps_multiply_and_keep_lists_whole(write):
    text = "version: 1\nrobot: cool_robot\nparams: {a: [], b: x}\ntree: {wait: 1 s}"
    path = str(write("it's $here.yaml", text))
    plan = make_plan(path, range(1), sweeps=["a=[1, 2],[3]", "b=x,$(y)"])
    assert [tuple(each.values()) for each in plan.combinations] == [
        (a, b) for a in ("[1, 2]", "[3]") for b in ("x", "$(y)")
    ]
    words = [path, "--set", "a=[3]", "--set", "b=$(y)", "--seed", "0"]
    assert shlex.split(plan.command(Job(3, 0)))[2:] == words


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("--sweep side", "write NAME=A,B,C"),
        ("--sweep side=1m,,2m", "write NAME=A,B,C"),
        ("--sweep side=1m,1m", "same value twice"),
        ("--sweep side=1m --set side=2m", "given twice"),
        ("--sweep side=1m,2kg", "2kg"),
        ("--sweep sied=1m,2m", "did you mean 'side'"),
        (" ".join(f"--sweep p{n}=1,2" for n in range(60)), "too many combinations"),
        (f"--runs {10**30}", "the limit is 1,000,000"),
        ("--workers 2 --scheduler tcp://127.0.0.1:1", "its own workers"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(tmp_path, words, problem):
    out = tmp_path / "out"
    done = CliRunner().invoke(app, ["campaign", "square", "--out", str(out), *words.split()])
    assert (done.exit_code, out.exists()) == (2, False)
    assert problem in done.stderr


def test_without_dask_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(execution, "find_spec", lambda name: None)
    done = CliRunner().invoke(app, ["campaign", "square", "--out", str(tmp_path)])
    assert done.exit_code == 2
    assert "pip install 'drivetree[campaign]'" in done.stderr
    assert measure_campaign() == []


def test_planning_and_reporting_need_no_dask():
    code = "import sys, drivetree.tools.campaign.execution; sys.exit('dask' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_map_and_its_image_are_shipped(write):
    image = write("room.pgm", b"P5 40 40 255\n" + bytes([0] * 40 + [254] * 1520 + [0] * 40))
    shades = "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2"
    floor = write("room.yaml", f"image: room.pgm\nresolution: 0.1\norigin: [0, 0, 0]\n{shades}")
    mission = write("m.yaml", "version: 1\nrobot: create2\ntree: {wait: 1 s}")
    packed = pack(make_plan(str(mission), range(1), {"map": str(floor)}).sources)
    for file in (image, floor, mission):
        file.unlink()
    assert simulate(unpack(packed, "{}")[0])["world"]["on_base"]


def test_a_journal_survives_a_torn_line_and_can_grow(tmp_path, plan):
    with open_journal(tmp_path, plan) as journal:
        journal.add(Job(0, 3), GOOD)
        journal.add(Job(1, 3), GOOD)
        assert json.loads((tmp_path / NAME).read_bytes().splitlines()[-1])["job"]["combination"]
        with pytest.raises(InputError, match="using this folder"), open_journal(tmp_path, plan):
            pass
    (tmp_path / NAME).write_bytes((tmp_path / NAME).read_bytes()[:-9])
    with open_journal(tmp_path, plan) as journal:
        journal.add(Job(1, 4), GOOD)
    longer = make_plan("square", range(3, 60), sweeps=["side=1 m,2 m"])
    with open_journal(tmp_path, longer) as journal:
        assert journal.results == {Job(0, 3): GOOD, Job(1, 4): GOOD}


def test_another_campaign_or_a_strangers_folder_is_refused(tmp_path, write):
    text = "version: 1\nrobot: cool_robot\ntree: {wait: 1 s}"
    plan = make_plan(str(write("m.yaml", text)), range(2))
    with pytest.raises(InputError, match="holds other files"), open_journal(tmp_path, plan):
        pass
    with open_journal(tmp_path / "out", plan):
        pass
    other = make_plan(str(write("m.yaml", text.replace("1 s", "2 s"))), range(1, 2))
    with (
        pytest.raises(InputError, match="first seed, files"),
        open_journal(tmp_path / "out", other),
    ):
        pass


def test_a_journal_outlasts_an_upgrade_but_not_an_edit(tmp_path, plan, monkeypatch, capsys):
    def use(build):
        monkeypatch.setattr("drivetree.tools.campaign.journal.build", lambda: build)

    use("0.1.0+78f9fc35")
    with open_journal(tmp_path, plan) as journal:
        journal.add(Job(0, 3), GOOD)
    use("0.1.0+00000000")
    with pytest.raises(InputError, match="differs in its drivetree"), open_journal(tmp_path, plan):
        pass
    use("0.2.0+00000000")
    with open_journal(tmp_path, plan) as journal:
        assert journal.results == {Job(0, 3): GOOD}
    assert "drivetree 0.1.0 began this campaign" in capsys.readouterr().err


def test_an_upgrade_may_change_shipped_files_but_not_the_users(
    tmp_path, write, monkeypatch, capsys
):
    def carry_on(build, wait="1 s", robot=""):
        monkeypatch.setattr("drivetree.tools.campaign.journal.build", lambda: build)
        mission = write("m.yaml", f"version: 1\nrobot: cool_robot\ntree: {{wait: {wait}}}")
        plan = make_plan(str(mission), range(2))
        plan.sources["files"]["<drivetree>/hal/robots/cool_robot.yaml"]["text"] += robot
        with open_journal(tmp_path / "out", plan):
            return capsys.readouterr().err

    carry_on("0.2.0+0")
    with pytest.raises(InputError, match="differs in its files"):
        carry_on("0.2.0+0", robot="# edited")
    assert "0.2.0 began this campaign" in carry_on("0.3.0+0", robot="# upgraded")
    with pytest.raises(InputError, match="differs in its own files"):
        carry_on("0.3.0+0", wait="2 s", robot="# upgraded")
    header = json.loads((path := tmp_path / "out" / NAME).read_text())
    del header["own files"]
    path.write_text(json.dumps(header | {"drivetree": "0.1.0+78f9fc35"}) + "\n")
    assert "cannot tell" in carry_on("0.3.0+0", robot="# upgraded")
    assert "cannot tell" not in carry_on("0.3.0+0")
