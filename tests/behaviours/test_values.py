"""Expressions as parameters, results, quoted values, lists, `for_each` and `switch`."""

import pytest

from drivetree.behaviours import Leaf, Status, param
from drivetree.trees.engine.state import capture, restore
from drivetree.world import Distance, InputError


class Probe(Leaf):
    depth: Distance = param("1 m", above=0)
    result: Distance

    def update(self):
        self.result = 2 * self.depth
        return Status.SUCCESS


def notes(run):
    return [each.message for each in run.events if each.kind == "note"]


def test_a_parameter_is_read_each_time_that_the_leaf_starts(rig):
    run = rig.tree("""
        variables: {pause: 1 s}
        tree:
          repeat:
            times: 3
            do: {parallel: [{wait: 2 * vars.pause}, {set: {pause: vars.pause + 1 s}}]}
    """)
    assert run.advance(60) is Status.SUCCESS
    assert run.board.time == pytest.approx(2 + 4 + 6, abs=0.3)


def test_a_result_goes_into_a_variable(rig):
    steps = "[{probe: 2 m, into: found}, {probe: vars.found, into: found}]"
    run = rig.tree(f"variables: {{found: 0 m}}\ntree: {steps}", nodes=[Probe])
    assert (run.tick(), run.board.vars.found) == (Status.SUCCESS, 8)


@pytest.mark.parametrize(
    ("depth", "why"),
    [("route.distance", "cannot know route.distance"), ("-pose.odometer - 1 m", "more than 0")],
)
def test_a_leaf_fails_unstarted_on_a_value_that_is_unknown_or_out_of_range(rig, depth, why):
    rig.route = [(0, 0), (0, 1)]
    run = rig.tree(f"probe: {depth}", nodes=[Probe])
    run.hal.set(gps=False)
    assert run.tick() is Status.FAILURE
    assert why in run.node("probe").feedback_message
    assert not hasattr(run.node("probe"), "result")


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("lap $vars.lap of $laps, at $power.battery", "lap 12345678 of 5, at 100 %"),
        ("$vars.site.jpg", "north.jpg"),
        ("at $clock.time", "at unknown"),
        ("$wind.txt", "gale.txt"),
        ("$$vars.lap {vars.lap} ${vars.lap} vars.lap", "$vars.lap {vars.lap} ${vars.lap} vars.lap"),
    ],
)
def test_text_quotes_values_and_other_text_keeps_its_meaning(rig, written, said):
    run = rig.tree(f"""
        params: {{laps: 5, wind: gale}}
        variables: {{lap: 12345678, site: north}}
        subtrees: {{say: {{params: {{text: }}, tree: {{report: "[$text]"}}}}}}
        tree: [report: "{written}", {{use: say, with: {{text: "{written}"}}}}]
    """)
    run.tick()
    assert notes(run) == [said, f"[{said}]"]


LOOP = """
    variables: {sites: [a, b, c]}
    tree:
      selector:
        - {stand: {}, when: wind.speed > 9 m/s}
        - for_each: {item: site, items: vars.sites, do: [wait: 2 s, report: $vars.site]}
"""


def test_for_each_carries_on_after_a_halt_and_a_restart(rig):
    first, second = rig.tree(LOOP), rig.tree(LOOP)
    first.hal.at(3, wind_speed=10)
    first.advance(4)
    restore(second.engine, capture(first.engine))
    second.hal._reads = 41
    assert second.advance(20) is Status.SUCCESS
    assert notes(first) + notes(second) == ["a", "b", "c"]


def test_lists_can_be_written_out_set_and_counted(rig):
    run = rig.tree("""
        variables: {sides: [1 m], total: 0 m}
        tree:
          - for_each: {item: side, items: [0, 5 m], do: {set: {total: vars.total + vars.side}}}
          - set: {sides: [3 m, 4 m]}
          - set: {total: vars.total + len(vars.sides) * max(vars.sides)}
          - set: {sides: []}
          - for_each: {item: side, items: vars.sides, do: fail}
    """)
    assert (run.advance(1), run.board.vars.total) == (Status.SUCCESS, 13)


def test_switch_halts_a_case_that_no_longer_applies(rig):
    run = rig.tree("""
        variables: {phase: out}
        tree:
          switch:
            value: vars.phase
            cases: {otherwise: {fail: lost}, out: {drive: 99 m}, back: [wait: 1 s, report: home]}
    """)
    run.advance(2)
    assert run.hal.command.speed > 0
    run.board.vars.phase = "back"
    run.advance(0.5)
    assert (run.hal.command.speed, run.node("drive").status) == (0, Status.INVALID)
    run.board.vars.phase = "other"
    assert (run.tick(), notes(run)) == (Status.FAILURE, [])


@pytest.mark.parametrize(
    ("node", "fault"),
    [
        ("wait: vars.far", "'vars.far' is a distance; expected a duration"),
        ("wait: vars.fra", "did you mean 'vars.far'"),
        ("report: at $wind.sped", "did you mean 'wind.speed'"),
        ("report: at $range.nearest", "needs a range sensor"),
        ("await_fix: mission.time", "before the run, as a plain value"),
        ("{probe: 1 m, into: word}", "gives a distance, but 'word' is text"),
        ("{probe: 1 m, into: fra}", "unknown variable 'fra'"),
        ("{wait: 1 s, into: far}", "gives no result"),
        ("wait: $live + mission.time", "cannot be live"),
        ("for_each: {item: far, items: [a], do: stand}", "'far' is a distance, but this is a list"),
        ("for_each: {item: x, items: [1 m, 2 s], do: stand}", "'2 s' is a duration"),
        ("for_each: {item: x, items: vars.far, do: stand}", "expected a list"),
        ("switch: {value: vars.far, cases: {1 s: stand}}", "expected a distance"),
        ("switch: {value: gps.fix, cases: {rtk: stand}}", "unknown value of gps.fix"),
        ("switch: [stand]", "write switch:"),
    ],
)
def test_types_and_units_are_checked_at_load(rig, node, fault):
    keys = "params: {live: {default: 1 s, live: yes}}\nvariables: {far: 1 m, word: a}"
    with pytest.raises(InputError, match=fault):
        rig.tree(f"{keys}\ntree:\n  {node}", nodes=[Probe])


def test_py_trees_for_each_is_still_the_one_that_its_module_gives(rig):
    node = "for_each: {source_key: a, target_key: b, do: stand}"
    run = rig.tree(f"modules: [py_trees.decorators]\ntree:\n  {node}")
    assert type(run.engine.tree.root).__module__ == "py_trees.decorators"
