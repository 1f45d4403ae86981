"""Reading the parameters of a leaf that come from the blackboard, and its `into`."""

import re
from collections.abc import Mapping
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from drivetree.behaviours.components.component import kind_of
from drivetree.behaviours.computed import Destination
from drivetree.behaviours.expressions.expression import Kind, ListOf, describe_kind
from drivetree.behaviours.expressions.kinds import same_kind
from drivetree.behaviours.node import Leaf
from drivetree.trees.loading.nodes.kinds import NodeKind
from drivetree.world.faults import Where, refuse, unknown
from drivetree.world.files.documents import Value
from drivetree.world.units import NUMBER

_FIELD = re.compile(r"(?<![\w./])\$?([A-Za-z_]\w*)\.[A-Za-z_]")


def value_kind(hint: Any) -> Kind | None:
    """What an expression must be to give a parameter of this type. Text is quoted instead."""
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    kinds = [kind for each in options if (kind := NUMBER if each is float else kind_of(each))]
    return kinds[0] if kinds and str not in kinds else None


def reads_blackboard(text: str, sections: Mapping[str, object]) -> bool:
    return any(name in sections or name == "command" for name in _FIELD.findall(text))


def variable_kind(name: str, where: Where, variables: Mapping[str, Kind]) -> Kind:
    if name not in variables:
        advice = "" if variables else "; declare it under the mission's variables"
        raise refuse(where, unknown("variable", name, variables) + advice)
    return variables[name]


def destination(
    kind: NodeKind, name: Value, where: Where, variables: Mapping[str, Kind]
) -> Destination:
    hints = get_type_hints(kind.cls, include_extras=True)
    if not (issubclass(kind.cls, Leaf) and (given := kind_of(hints.get("result")))):
        advice = "a leaf gives one if its class says so, as in `result: Distance`"
        raise refuse(where, f"this node gives no result to put 'into' a variable: {advice}")
    variable = str(name).removeprefix("vars.")
    wanted = variable_kind(variable, where, variables)
    is_read = kind.cls._reads_result and not isinstance(wanted, ListOf)
    if not (is_read or same_kind(given, wanted)):
        problem = f"gives {describe_kind(given)}, but '{variable}' is {describe_kind(wanted)}"
        raise refuse(where, f"'{kind.name}' {problem}")
    return Destination(variable, wanted)
