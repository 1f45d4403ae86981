import re
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]
DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_manuals_tests_pass_in_a_users_project_and_leak_nothing(pytester):
    nothing_leaks = """
from py_trees.blackboard import Blackboard
BEFORE = set(Blackboard.storage)  # Other tests in this process may have left an engine open.

def test_nothing_is_left():
    assert set(Blackboard.storage) <= BEFORE
"""
    pytester.makepyfile("\n".join([*examples("testing.md", "python"), nothing_leaks]))
    pytester.runpytest("-p", "no:hypothesispytest").assert_outcomes(passed=6)


def test_the_manuals_trees_load_and_tick(write, rig):
    robot, *missions = examples("trees.md", "yaml")
    write("windy.yaml", robot)
    runs = [rig.mission(write("mission.yaml", text)) for text in missions]
    assert [run.advance(600).name for run in runs] == ["RUNNING", "SUCCESS"]


def test_the_manuals_engine_example_runs():
    names = {}
    exec(examples("engine.md", "python")[0], names)  # noqa: S102
    assert names["engine"].mode == "waypoints_full"
    assert names["hal"].command.is_stop
    assert not names["hal"].commands[-2].is_stop


def test_waiting_in_vain_fails_the_test(rig):
    with pytest.raises(AssertionError, match="not true after 2 s: the tree is RUNNING"):
        rig.leaf("stand").advance_until(lambda: False, within=2)


def test_an_ambiguous_node_is_refused(rig):
    with pytest.raises(LookupError, match=r"parallel/stand or parallel/stand\[2\]"):
        rig.tree("parallel: [stand, stand]").node("stand")
