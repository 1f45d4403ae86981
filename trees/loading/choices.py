"""Reading the parameters of `switch` and `for_each`."""

from drivetree.behaviours.control.choices import OTHERWISE
from drivetree.behaviours.expressions.expression import (
    Expression,
    ListOf,
    constant_expression,
    describe_kind,
)
from drivetree.behaviours.expressions.kinds import same_kind
from drivetree.trees.loading.arguments import ArgumentReader
from drivetree.trees.loading.parameters.scope import Scope, Substituted
from drivetree.trees.loading.parameters.variables import read_list
from drivetree.world.faults import Faults, quote, refuse
from drivetree.world.files.documents import Items, Pairs, Text, Value
from drivetree.world.units import TRUTHS


def read_switch(
    reader: ArgumentReader, given: Pairs, scope: Scope
) -> tuple[dict[str, object], list[Value]]:
    """Its parameters, and the node of each case, with `otherwise` last."""
    cases = given.get("cases")
    if given.keys() != {"value", "cases"} or not (isinstance(cases, Pairs) and cases):
        raise refuse(given.where, "write switch: {value: vars.phase, cases: {out: ..., back: ...}}")
    value = reader.expression(given["value"], scope, given.where_of("value"), None)
    faults, tests = Faults(), dict[str, Expression]()
    for key in sorted(cases, key=lambda key: key == OTHERWISE):
        with faults.caught():
            tests[str(key)] = _case(reader, value, Text(key, cases.where_of_key(key)), scope)
    faults.raise_any()
    return {"value": value, "cases": tests}, [cases[key] for key in tests]


def _case(reader: ArgumentReader, value: Expression, key: Text, scope: Scope) -> Expression:
    if key == OTHERWISE:
        return constant_expression(True, bool)
    if value.kind is bool and key.lower() in TRUTHS:
        key = Text(str(TRUTHS[key.lower()]).lower(), key.where)
    case = reader.formula(key, scope, key.where, value.kind)
    if case.names:
        raise refuse(key.where, f"a case is a plain value, and {quote(key)} is not")
    test = Substituted(f"({value.text}) == {case.text}", key.where)
    return reader.expression(test, scope, key.where, bool)


def read_for_each(reader: ArgumentReader, given: Pairs, scope: Scope) -> dict[str, object]:
    """It declares the variable, unless the mission has."""
    name, written = scope.substitute(given.get("item")), scope.resolve(given.get("items"))
    if given.keys() != {"item", "items"} or not isinstance(name, Text):
        raise refuse(given.where, "write for_each: {item: room, items: [hall, kitchen], do: ...}")
    where = given.where_of("items")
    if isinstance(listed := scope.substitute(written), Items):
        items = constant_expression(*read_list(listed))
    else:
        items = reader.list_named(listed, where)
    assert isinstance(items.kind, ListOf)
    kind = reader.declare(str(name), items.kind.item, name.where)
    if not same_kind(kind, items.kind.item):
        problem = f"'{name}' is {describe_kind(kind)}, but this is {describe_kind(items.kind)}"
        raise refuse(where, problem)
    return {"item": str(name), "items": items}
