"""The tree as the page shows it: a flat list, with each guard folded into the node it guards."""

from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from py_trees.behaviour import Behaviour

from drivetree.behaviours.control.guard import Guard
from drivetree.tools.views.drawing import written
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.parser import SUBTREE
from drivetree.world.files.archive import key_of


class OutlineRow(NamedTuple):
    """One node as the page lists it, with its guard and the index of its parent."""

    node: Behaviour
    guard: Guard | None
    blueprint: Blueprint
    parent: int | None

    @property
    def outer(self) -> Behaviour:
        """The one whose status its parent sees."""
        return self.guard or self.node


class Outline:
    """A tree's nodes in the page's order. It is made again when a parameter changes."""

    def __init__(self, engine: Engine) -> None:
        self.tree, self.mission = engine.tree, engine.mission
        self.changed = dict(engine.parameters.changed)
        """The live parameters that the operator had set, as the nodes show them."""
        self.parameters = [
            {"name": name, **each._asdict()} for name, each in engine.parameters.items()
        ]
        self.entries: list[OutlineRow] = []
        self._add(self.tree.root, None)
        self.indices = {entry.outer: index for index, entry in enumerate(self.entries)}
        self.by_id = {entry.blueprint.path: entry.node for entry in self.entries}

    def _add(self, node: Behaviour, parent: int | None) -> None:
        guard = node if isinstance(node, Guard) else None
        if guard and not isinstance(guard.children[0], Guard):
            node = guard.children[0]
        index = len(self.entries)
        self.entries.append(OutlineRow(node, guard, self.tree.blueprints[node], parent))
        # A stock behaviour may have children of its own making, which have no blueprint.
        for child in node.children:
            if child in self.tree.blueprints:
                self._add(child, index)

    @cached_property
    def nodes(self) -> list[dict[str, Any]]:
        """Reads no state of the run, so any thread may ask."""
        files = self.mission.origin.archive.files if self.mission.origin else {}
        lines = cache(lambda key: files.get(key, b"").decode(errors="replace").split("\n"))
        nodes = []
        for _, guard, blueprint, parent in self.entries:
            above = None if parent is None else self.entries[parent].blueprint
            file, line = key_of(Path(blueprint.where.source)), blueprint.where.line or 1
            rules = (f"{k} {bound.clause}" for k, bound in guard.clauses.items()) if guard else ()
            nodes.append(
                {
                    "id": blueprint.path,
                    "parent": above and above.path,
                    "name": blueprint.name,
                    "kind": blueprint.kind.name,
                    "family": blueprint.kind.family,
                    "mode": blueprint.mode if above and above.mode != blueprint.mode else None,
                    "subtree": blueprint.kind is SUBTREE,
                    "params": dict(_parameters(blueprint)),
                    "guard": "; ".join(rules) or None,
                    "file": file,
                    "line": line,
                    "yaml": "".join(lines(file)[line - 1 : line]).strip()[:300],
                }
            )
        return nodes


def _parameters(blueprint: Blueprint) -> Iterator[tuple[str, str]]:
    if blueprint.kind is SUBTREE:
        for name, value in blueprint.params["arguments"].items():
            yield name, written(value)[:300]
        return
    for name, (hint, _) in blueprint.kind.declared.items():
        if (value := blueprint.params.get(name)) is not None:
            yield name, written(value, hint)[:300]
