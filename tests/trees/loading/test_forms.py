import pytest

from drivetree.trees.loading.mission import load_mission


def shape(node):
    return f"{node.kind.name}({' '.join(map(shape, node.children))})".removesuffix("()")


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("stand", "stand"),
        ("{stand: }", "stand"),
        ("{wait: 1 s}", "wait"),
        ("{wait: {duration: 1 s}}", "wait"),
        ("{drive: 2 m}", "drive"),
        ("[succeed, stand]", "sequence(succeed stand)"),
        ("{selector: [fail, stand]}", "selector(fail stand)"),
        ("{selector: {memory: yes, do: [fail, stand]}}", "selector(fail stand)"),
        ("{invert: fail}", "invert(fail)"),
        ("{invert: {wait: 1 s}}", "invert(wait)"),
        ("{invert: [fail]}", "invert(fail)"),
        ("{forever: [succeed, fail]}", "forever(sequence(succeed fail))"),
        ("{retry: {attempts: 2, do: fail}}", "retry(fail)"),
        ("{recovery: {retries: 2, do: [fail, succeed]}}", "recovery(fail succeed)"),
        ("{stand: , when: gps.valid}", "guard(stand)"),
        ("{stand: , until: {test: gps.valid, for: 1 s}}", "guard(stand)"),
    ],
)
def test_short_and_long_forms(mission, written, expected):
    assert shape(load_mission(mission(f"tree: {written}")).tree) == expected


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        ("{wiat: 1 s}", "did you mean 'wait'?"),
        ("wait 10 s", "put a colon and a space after 'wait'"),
        ("{wait: {duration: 1 s, resum: no}}", "did you mean 'resume'?"),
        ("{wait: 5 m}", "duration"),
        ("{wait: 5}", "unit"),
        ("{wait: 1:30}", "1:30"),
        ("condition", "missing parameter 'test'"),
        ("set", "missing parameter 'values'"),
        ("{stand: 5 s}", "takes no parameters"),
        ("{selector: [{stand: , wen: gps.valid}, stand]}", "did you mean 'when'?"),
        ("{wait: {duration: 1 s, when: gps.valid}}", "goes beside 'wait'"),
        ("{stand: , when: gps.valid, for: 1 s}", "belongs inside a guard"),
        ("{stand: , when: wind.sped > 1 m/s}", "did you mean 'wind.speed'?"),
        ("{timeout: 10 s, do: stand}", "write timeout: {after: ..., do: ...}"),
        ("{timeout: {after: 10 s, wait: 1 s}}", "the nodes go under do:"),
        ("{repeat: 3}", "write repeat: {times: ..."),
        ("{wait: 1 s, drive: 1 m}", "are two nodes"),
        ("waypoints_full", "write use: waypoints_full"),
        ("{uses: waypoints_full, with: {cycle: 1 s}}", "did you mean 'use'?"),
        ("{use: waypoint_full}", "did you mean 'waypoints_full'?"),
        ("{recovery: [fail]}", "takes two nodes"),
        ("{selector: }", "nothing to run"),
        ("[]", "expected a node"),
        ("{stand: , name: a/b}", "cannot be a name"),
    ],
)
def test_a_common_mistake_gets_one_fault_with_advice(faults, written, advice):
    [fault] = faults(f"tree: {written}")
    assert fault.startswith("mission.yaml:1: ")
    assert advice in fault
