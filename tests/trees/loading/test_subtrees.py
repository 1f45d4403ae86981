import pytest
from py_trees.common import Status

from drivetree.trees.loading.mission import load_mission

NAP = "params: {time: 1 s}\ntree: {wait: $time}"


def test_subtrees_inline_in_modes_and_by_a_path_from_the_file_that_names_it(leaves, write):
    write("modes/nap.yaml", NAP)
    write("parts/outer.yaml", "tree: {use: inner.YML}")
    write("parts/inner.YML", "tree: {wait: 3 s}")
    found = leaves("""
        subtrees: {doze: {params: {time: }, tree: {use: nap, with: {time: $time}}}}
        tree: [{use: nap}, {use: doze, with: {time: 2 s}}, {use: parts/outer.yaml}]
    """)
    assert [leaf["duration"] for leaf in found] == [1, 2, 3]


def test_nodes_as_arguments_keep_their_own_names_and_may_use_the_same_subtree(leaves):
    found = leaves("""
        params: {word: hello}
        subtrees: {twice: {params: {action: , word: other}, tree: [$action, $action]}}
        tree:
          use: twice
          with: {action: {use: twice, with: {action: {report: $word $$HOME}}}}
    """)
    assert [leaf["message"] for leaf in found] == ["hello $HOME"] * 4


@pytest.mark.parametrize(
    ("test", "status"),
    [
        ("2 * $sum == 6", Status.SUCCESS),
        ('$steering == "cycle"', Status.FAILURE),
        ('$steering == "track" and wind.speed < $limit', Status.SUCCESS),
    ],
)
def test_a_parameter_stays_one_operand_in_an_expression_handed_down(rig, mission, test, status):
    path = mission(f"""
        params: {{sum: vars.one + 2, steering: track, limit: 5 m/s}}
        variables: {{one: 1}}
        subtrees: {{check: {{params: {{test: }}, tree: {{condition: $test}}}}}}
        tree: {{use: check, with: {{test: {test}}}}}
    """)
    assert rig.mission(path).tick() is status


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ("{}", "'time' has no default"),
        ("{tim: 1 s}", "did you mean 'time'?"),
        ("{time: 1 s, side: lift}", "did you mean 'left'?"),
        ("{time: 1 s, above: 3 m}", "above: "),
        ("{time: }", "needs a value"),
    ],
)
def test_a_bad_argument_is_reported_once_where_it_was_given(faults, write, given, advice):
    write(
        "modes/part.yaml",
        """
        params: {time: , above: 1 m/s, side: {default: left, one_of: [left, right]}}
        tree: [{wait: $time, when: wind.speed > $above}, {report: to the $side}]
        """,
    )
    [fault] = faults(f"tree: {{use: part, with: {given}}}")
    assert fault.startswith("mission.yaml:1: ")
    assert advice in fault


def test_subtrees_that_include_each_other(faults, write):
    write("modes/a.yaml", "tree: {use: b}")
    write("modes/b.yaml", "\n# b\ntree: {use: a}")
    assert faults("tree: {use: a}") == ["b.yaml:2: subtrees include each other: a -> b -> a"]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"first": "9 s"}, [9, 1, 1]),
        ({"time": "9 s"}, [5, 9, 9]),
        ({"nap.time": "9 s"}, [5, 9, 1]),
        ({"nap.time": "9 s", "time": "8 s"}, [5, 9, 8]),
    ],
)
def test_set_reaches_parameters(leaves, write, settings, expected):
    write("modes/nap.yaml", NAP)
    write("modes/doze.yaml", NAP)
    text = "params: {first: 5 s}\ntree: [{wait: $first}, {use: nap}, {use: doze}]"
    assert [leaf["duration"] for leaf in leaves(text, settings=settings)] == expected


def test_set_reaches_variables_and_the_rate(mission, faults):
    text = "variables: {gap: 5 m, word: a}\ntree: stand"
    loaded = load_mission(mission(text), settings={"gap": "1 km", "word": "010", "rate": "2 Hz"})
    assert (loaded.variables, loaded.rate) == ({"gap": 1000, "word": "010"}, 2)
    wrong, unknown = faults(text, settings={"gap": "1 s", "wort": "b"})
    assert wrong.startswith("--set gap: '1 s' is not a distance")
    assert unknown.endswith("did you mean 'word'?")


def test_set_takes_any_unit_of_a_variable_but_keeps_kelvin_from_celsius(mission, faults):
    text = "variables: {low: 990 hPa, margin: 2 degC}\ntree: stand"
    assert load_mission(mission(text), settings={"low": "1 bar"}).variables["low"] == 1e5
    (fault,) = faults(text, settings={"margin": "5 K"})
    assert fault.endswith("write '5 K' in the unit that 'margin' starts in")


def test_nodes_write_variables_and_guards_read_them(rig):
    run = rig.tree("""
        variables: {laps: 0, phase: out}
        tree:
          - {forever: {set: {laps: vars.laps + 1}}, until: vars.laps >= 3}
          - set: {phase: home}
    """)
    assert run.advance(1) is Status.SUCCESS
    assert (run.board.vars.laps, run.board.vars.phase) == (3, "home")


@pytest.mark.parametrize(
    ("step", "limit"),
    [
        ("[{use: NEXT}, {use: NEXT}]", "too many nodes"),
        ("{invert: {invert: {use: NEXT}}}", "too deep"),
        ("{use: NEXT, with: {x: [$x, $x]}}", "200000 values"),
        ("{use: NEXT, with: {x: [[[[[[$x]]]]]]}}", "100 levels"),
        ("{use: NEXT, with: {x: $x$x}}", "10000 characters"),
    ],
)
def test_growth_through_subtrees_is_refused(faults, step, limit):
    lines = [
        f"  s{n}: {{params: {{x: a}}, tree: {step.replace('NEXT', f's{n + 1}')}}}"
        for n in range(25)
    ]
    last = "  s25: {params: {x: a}, tree: succeed}"
    [fault] = faults("\n".join(["tree: {use: s0}", "subtrees:", *lines, last]))
    assert limit in fault
