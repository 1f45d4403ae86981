"""Which of the operator's requests a tree acts on, so that the others can be refused."""

from collections.abc import Iterator

from drivetree.behaviours.components.operator import REQUESTS
from drivetree.behaviours.control.guard import Clause
from drivetree.behaviours.expressions.expression import Expression
from drivetree.trees.loading.blueprint import Blueprint


def heeded_requests(tree: Blueprint) -> tuple[str, ...]:
    """The operator's fields that some expression reads, and "route" if some node follows one."""
    names = {name for node in tree.walk() for name in _names_read(node)}
    return tuple(each for each in REQUESTS if each in names or f"operator.{each}" in names)


def _names_read(node: Blueprint) -> Iterator[str]:
    yield from getattr(node.kind.cls, "needs", ())
    for value in node.params.values():
        for each in value.values() if isinstance(value, dict) else [value]:
            test = each.test if isinstance(each, Clause) else each
            if isinstance(test, Expression):
                yield from test.names
