import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app
from drivetree.trees.runtime.hardware import run_on_hardware
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.faults import InputError

SCRIPT = "script: [{node: wait, returns: failure after 5 s}]"


def test_a_scripted_run_says_so_and_replays_without_its_files(load, tmp_path):
    summary = simulate(load(f"{SCRIPT}\nexpect: [ends: failure]"), out=tmp_path / "run")
    assert (summary["duration_s"], summary["scripted"]) == (5, ["selector/work/wait"])
    (tmp_path / "s.yaml").unlink()
    result = CliRunner().invoke(app, ["replay", str(tmp_path / "run")])
    assert result.exit_code == 0, result.output


def test_a_script_never_runs_on_hardware(load):
    with pytest.raises(InputError, match=r"s\.yaml:3: 'selector/work/wait' is scripted"):
        run_on_hardware(load(SCRIPT))


def test_results_come_in_turn_and_the_last_repeats(rig):
    rig.rate, rig.script = 1, {"stand": ["failure", "success after 2 s", "failure"]}
    run = rig.tree("forever: stand")
    statuses = [run.tick() and run.node("stand").status.name[0] for _ in range(6)]
    assert "".join(statuses) == "FRRSFF"


@pytest.mark.parametrize(("node", "mode"), [("a", "b"), ("a:guard", "a")])
def test_a_guard_stays_unless_it_is_named(rig, node, mode):
    rig.script = {node: "running"}
    run = rig.tree("selector: [{name: a, when: not gps.valid, stand: }, {name: b, stand: }]")
    run.advance(1)
    assert run.mode == mode


def test_a_name_must_match_exactly_one_node(rig):
    rig.script = {"sequence": "failure"}
    with pytest.raises(InputError, match=r"rig\.script: 'sequence' could be selector/"):
        rig.mission("plateau")


def test_a_live_parameter_leaves_a_script_alone(load):
    def hurry(engine):
        engine.parameters.change("patience", "1 s")

    assert simulate(load(SCRIPT), observers=[hurry])["duration_s"] == 5
