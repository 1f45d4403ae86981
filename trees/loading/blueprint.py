"""A checked description of a tree, from which each engine builds nodes of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from drivetree.behaviours.control.guard import Clause
from drivetree.behaviours.expressions.expression import Expression
from drivetree.trees.loading.kinds import NodeKind
from drivetree.world.faults import Where


@dataclass(frozen=True, eq=False)
class Blueprint:
    kind: NodeKind
    name: str
    path: str
    mode: str
    where: Where
    params: Mapping[str, Any]
    children: tuple["Blueprint", ...] = ()
    is_faulty: bool = False
    """It stands in for a node that could not be read, so that checking can go on around it."""
    replaces: "Blueprint | None" = None
    """What the mission has here, if this node is scripted."""

    def walk(self) -> Iterator["Blueprint"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def names_read(self) -> Iterator[str]:
        """The blackboard's fields that its own expressions read, such as `wind.speed`."""
        for value in self.params.values():
            for each in value.values() if isinstance(value, dict) else [value]:
                test = each.test if isinstance(each, Clause) else each
                yield from test.names if isinstance(test, Expression) else ()
