from importlib.metadata import EntryPoint

import pytest
from py_trees.common import Status

from drivetree.behaviours import Leaf, param
from drivetree.behaviours.expressions.expression import Expression
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.loading.nodes import catalogue

STOCK = "modules: [py_trees.behaviours, py_trees.decorators, py_trees.composites, py_trees.timers]"
CALM = "{variable: wind.speed, operator: lt, value: 5 m/s}"
STORE = "{set_blackboard_variable: {variable_name: x, variable_value: [1, 2], overwrite: yes}}"
CASES = {
    "success": "SS",
    "failure": "FF",
    "running": "RR",
    "dummy": "RR",
    "{periodic: 1}": "RS",
    "{status_queue: {queue: [FAILURE], eventually: SUCCESS}}": "FS",
    "{success_every_n: 2}": "FS",
    "{tick_counter: {duration: 1, completion_status: FAILURE}}": "RF",
    "{probabilistic_behaviour: [1, 0, 0]}": "SS",
    "{check_blackboard_variable_exists: wind.speed}": "SS",
    "{wait_for_blackboard_variable: x}": "RR",
    f"[{STORE}, {{check_blackboard_variable_exists: x}}]": "SS",
    f"[{STORE}, {{unset_blackboard_variable: x}}, {{check_blackboard_variable_exists: x}}]": "FF",
    f"{{check_blackboard_variable_value: {{check: {CALM}}}}}": "SS",
    f"{{wait_for_blackboard_variable_value: {{check: {CALM}}}}}": "SS",
    f"{{check_blackboard_variable_values: {{checks: [{CALM}, {CALM}], operator: xor}}}}": "FF",
    "{compare_blackboard_variables: {var1_key: wind, var2_key: gps, operator: ne}}": "SS",
    "[{status_to_blackboard: {variable_name: x, do: success}}, {blackboard_to_status: x}]": "SS",
    f"[{STORE}, {{for_each: {{source_key: x, target_key: y, do: success}}}}]": "RS",
    "{py_trees.decorators.Repeat: {num_success: 2, do: success}}": "RS",
    "{py_trees.decorators.Retry: {num_failures: 2, do: failure}}": "RF",
    "{py_trees.decorators.Timeout: {duration: 1e3, do: running}}": "RR",
    "{py_trees.decorators.Condition: {status: FAILURE, do: success}}": "RR",
    "{one_shot: {policy: ON_COMPLETION, do: {success_every_n: 2}}}": "FF",
    "{count: success}": "SS",
    "{inverter: success}": "FF",
    "{pass_through: failure}": "FF",
    "{running_is_failure: running}": "FF",
    "{running_is_success: running}": "SS",
    "{failure_is_success: failure}": "SS",
    "{failure_is_running: failure}": "RR",
    "{success_is_failure: success}": "FF",
    "{success_is_running: success}": "RR",
    "{py_trees.composites.Selector: {memory: no, do: [failure, success]}}": "SS",
    "{py_trees.composites.Sequence: {memory: yes, do: [success, running]}}": "RR",
    "{py_trees.composites.Parallel: {policy: any, do: [running, success]}}": "SS",
    "{timer: 1e3}": "RR",
}


@pytest.mark.parametrize(("tree", "statuses"), CASES.items())
def test_stock_behaviours(rig, mission, tree, statuses):
    run = rig.mission(mission(f"{STOCK}\ntree: {tree}"))
    assert "".join(run.tick().name[0] for _ in statuses) == statuses


def test_the_wall_clock_earns_a_warning(mission):
    [warning] = load_mission(mission(f"{STOCK}\ntree: timer")).warnings
    assert "wall clock" in warning.message


def test_a_leaf_and_a_plain_behaviour_from_the_users_file(rig, mission, write):
    write(
        "mine.py",
        """
        import py_trees
        from drivetree.behaviours import Leaf, Status, param
        from drivetree.world.units import Distance

        class TakeSample(Leaf):
            depth: Distance = param("1 m")
            def update(self):
                return Status.SUCCESS

        class Beep(py_trees.behaviour.Behaviour):
            def __init__(self, times, pitch: float = 440, **more):
                super().__init__(**more)
                self.sound = times, pitch
            def update(self):
                return Status.SUCCESS
        """,
    )
    run = rig.mission(mission("modules: [mine.py]\ntree: [{take_sample: 5 cm}, {beep: 010}]"))
    assert run.tick() is Status.SUCCESS
    assert (run.node("take_sample").depth, run.node("beep").sound) == (0.05, (10, 440))


@pytest.mark.parametrize(
    ("code", "start"),
    [
        ("x = 1\n1 / 0", "mine.py:2: cannot load"),
        ("x = 1\ndef", "mine.py:2: cannot load"),
        ("raise SystemExit", "mine.py:1: cannot load"),
        ("x = 1", "mission.yaml:1: the module 'mine.py' has no behaviours"),
    ],
)
def test_a_module_that_fails_is_the_only_fault(faults, write, code, start):
    write("mine.py", code)
    [fault] = faults("modules: [mine.py]\ntree: take_sample")
    assert fault.startswith(start)


def test_a_users_leaf_may_take_an_expression(leaves):
    class Sample(Leaf):
        ready: Expression = param("gps.valid")

        def update(self):
            return Status.SUCCESS

    found = leaves("tree: [sample, {sample: wind.valid}]", nodes=[Sample])
    assert [leaf["ready"].names for leaf in found] == [("gps.valid",), ("wind.valid",)]


def test_entry_points(mission, monkeypatch):
    values = {"yay": "py_trees.behaviours:Success", "all": "py_trees.decorators", "bad": "os:sep"}
    entries = [EntryPoint(name, value, catalogue.ENTRY_POINTS) for name, value in values.items()]
    monkeypatch.setattr(catalogue, "installed", lambda path: entries)
    loaded = load_mission(mission("tree: {inverter: yay}"))
    assert [node.kind.cls.__name__ for node in loaded.tree.walk()] == ["Inverter", "Success"]
    assert [warning.where.source for warning in loaded.warnings] == ["entry point os:sep"]
