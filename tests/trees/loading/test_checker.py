import pytest

from drivetree.trees.loading.mission import load_mission

LOW = "{stand: , when: power.battery < 20 %}"
HALF = "{stand: , when: power.battery < 50 %}"


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ("{selector: [stand, fail]}", "never fails"),
        ("[{forever: fail}, stand]", "never succeeds"),
        ("[{parallel: [stand, succeed]}, fail]", "never succeeds"),
        ("{recovery: [{wait: 1 s}, fail]}", "never fails"),
        ("{stand: , when: 1 > 2}", "is never true"),
        (f"{{selector: [{HALF}, {LOW}]}}", "swap them"),
    ],
)
def test_a_branch_that_can_never_run(faults, tree, cause):
    [fault] = faults(f"tree: {tree}")
    assert "can never run" in fault
    assert cause in fault


@pytest.mark.parametrize(
    "tree",
    [
        f"{{selector: [{LOW}, {HALF}, stand]}}",
        f"{{selector: [{{fail: , when: power.battery < 50 %}}, {LOW}]}}",
        f"{{selector: [{{stand: , when: {{test: power.battery < 50 %, for: 1 s}}}}, {LOW}]}}",
        "[{stand: , until: gps.valid}, stand]",
        "[{parallel: {succeed_on: any, do: [stand, succeed]}}, stand]",
        "{selector: [{timeout: {after: 1 s, do: stand}}, stand]}",
        "{selector: [{stand: , when: $on}, {stand: , when: not $on}, stand]}",
    ],
)
def test_no_false_alarm(mission, tree):
    assert load_mission(mission(f"params: {{on: yes}}\ntree: {tree}")).warnings == ()


def test_nested_guarded_selectors_are_each_checked_once(leaves):
    tree = "stand"
    for _ in range(40):
        tree = f"{{selector: [{tree}], when: gps.valid}}"
    assert len(leaves(f"tree: {tree}")) == 1


def test_what_is_lacking_is_reported_at_the_missions_own_line(faults, write):
    write("modes/level.yaml", "tree: {condition: tilt.roll < 5 deg}")
    tilt, route = faults("tree:\n- use: level\n- use: waypoints_full")
    assert tilt.startswith("mission.yaml:2: ")
    assert "a tilt sensor, which the robot 'robot' lacks" in tilt
    assert route.startswith("mission.yaml:3: ")
    assert "needs a route" in route


def test_all_faults_come_at_once_with_no_cascading_errors(faults, write):
    write("modes/bad.yaml", "tree:\n  wiat: 1 s")
    found = faults("""
        rat: 1 Hz
        params: {needed: }
        variables: {gap: 5 metres}
        tree:
          selectr:
            - wait: $needed
            - condition: vars.gap > 1 m
            - set: {gap: 1 m}
            - drive: 5 s
            - wait: 1 s
              wait: 2 s
            - use: bad
            - use: bad
    """)
    lines = [f"mission.yaml:{line}" for line in (1, 2, 3, 5, 9, 11)]
    assert [fault.partition(": ")[0] for fault in found] == [*lines, "bad.yaml:2"]


@pytest.mark.parametrize("line", ["\n- wiat{}: 1 s", "\nkey{}: 1"])
def test_the_check_says_when_it_stops(faults, line):
    found = faults("tree:\n- succeed" + "".join(map(line.format, range(300))))
    assert len(found) == 201
    assert "stopped after 200 faults" in found[-1]
