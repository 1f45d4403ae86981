"""The abstract syntax tree of a mission, from which each engine builds its own nodes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from drivetree.behaviours.control.guard import Clause
from drivetree.behaviours.expressions.expression import Expression
from drivetree.trees.loading.nodes.kinds import NodeKind
from drivetree.world.faults import Where


@dataclass(frozen=True, eq=False)
class Blueprint:
    """One parsed node: its kind, path, checked parameters and children. It holds no state."""

    kind: NodeKind
    name: str
    path: str
    mode: str
    where: Where
    params: Mapping[str, Any]
    children: tuple["Blueprint", ...] = ()
    is_faulty: bool = False
    """An error node: it could not be parsed, and is kept so that checking can continue."""
    replaces: "Blueprint | None" = None
    """The mission's original node, if a test's script has replaced it."""
    is_safety: bool = False
    """It says `safety: yes`, or is only a guard or a `use` round a node that does."""

    def walk(self) -> Iterator["Blueprint"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def walk_with_lines(self) -> Iterator[tuple["Blueprint", Where]]:
        """Each node, with the line of the root's own file that leads to it."""
        waiting = [(self, self.where)]
        while waiting:
            node, where = waiting.pop()
            yield node, (where := node.where if node.where.source == self.where.source else where)
            waiting += ((child, where) for child in reversed(node.children))

    def names_read(self) -> Iterator[str]:
        """The blackboard's fields that its own expressions read, such as `wind.speed`."""
        for value in self.params.values():
            for each in value.values() if isinstance(value, dict) else [value]:
                test = each.test if isinstance(each, Clause) else each
                yield from test.names if isinstance(test, Expression) else ()
