"""A checked description of a tree, from which each engine builds nodes of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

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
