"""Which nodes the tests reached, and which ways each guard went.

As with lines of code, a node counts once where it is written, however often its file is used.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from py_trees.behaviour import Behaviour

from drivetree.behaviours.control.guard import Guard
from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import SHIPPED_MISSIONS, Mission
from drivetree.trees.loading.nodes.blueprint import Blueprint

_SHIPPED = SHIPPED_MISSIONS.resolve().parent
_MISSED = {
    "ticked": "{} was never ticked",
    "open": "the guard of {} never opened",
    "shut": "the guard of {} was never shut",
    "released": "'until' never released {}",
}


class CoverageTarget(NamedTuple):
    """A node to tick, or a way for a guard to go, by where it is written."""

    file: str
    line: int
    node: str
    way: str
    """`ticked` for a node; for a guard `open`, `shut`, or `released` from its latch."""


class Coverage:
    """Gathers the targets of each mission that is tested, and which were reached."""

    def __init__(self) -> None:
        self._reached: set[CoverageTarget] = set()
        self._gates: set[tuple[CoverageTarget | None, CoverageTarget]] = set()
        """Pairs of a target that must be reached first, if any, and one that lies behind it."""

    def follow(self, mission: Mission) -> Callable[[Engine], None]:
        """An observer for one run of this mission."""
        self._add(mission.tree)
        last: list[Behaviour] = []
        opened: set[Behaviour] = set()
        seen: set[tuple[Behaviour, str]] = set()

        def observe(engine: Engine) -> None:
            if engine.tree.visited == last:
                return
            last[:] = engine.tree.visited
            for node, way in _ways(last, opened):
                blueprint = engine.tree.blueprints.get(node)
                if blueprint and not blueprint.replaces and (node, way) not in seen:
                    seen.add((node, way))
                    self._reached.add(_target(blueprint, way))

        return observe

    def export(self) -> dict[str, Any]:
        """Plain data, for another process to `merge`."""
        gates = [[gate and list(gate), list(target)] for gate, target in self._gates]
        return {"gates": gates, "reached": [*map(list, self._reached)]}

    def merge(self, exported: Mapping[str, Any]) -> None:
        for gate, target in exported["gates"]:
            self._gates.add((gate and CoverageTarget(*gate), CoverageTarget(*target)))
        self._reached.update(CoverageTarget(*target) for target in exported["reached"])

    def summary(self) -> dict[str, Any]:
        missed, targets = sorted(self._missed()), {target for _, target in self._gates}
        nodes = sum(target.way == "ticked" for target in targets)
        missed_nodes = sum(target.way == "ticked" for target in missed)
        ways = len(targets) - nodes
        return {
            "nodes": nodes,
            "nodes_reached": nodes - missed_nodes,
            "guard_ways": ways,
            "guard_ways_taken": ways - (len(missed) - missed_nodes),
            "missed": [target._asdict() for target in missed],
        }

    def lines(self) -> Iterator[str]:
        yield (
            "reached {nodes_reached} of {nodes} nodes, "
            "and took {guard_ways_taken} of {guard_ways} ways through guards"
        ).format(**self.summary())
        missed = self._missed()
        # What lies beneath a missed target is only counted, unless it could be reached another way.
        exposed = {target for gate, target in self._gates if gate not in missed}
        for (file, line), group in groupby(sorted(missed & exposed), key=lambda each: each[:2]):
            yield f"{_short(file)}:{line}: " + "; ".join(self._describe(t, missed) for t in group)

    def _describe(self, target: CoverageTarget, missed: set[CoverageTarget]) -> str:
        beneath: set[CoverageTarget] = set()
        layer = {target}
        while layer := {each for gate, each in self._gates if gate in layer} & missed - beneath:
            beneath |= layer
        count = sum(each.way == "ticked" for each in beneath)
        said = _MISSED[target.way].format(target.node)
        return f"{said} ({count} node{'s' * (count > 1)} beneath not reached)" if count else said

    def _missed(self) -> set[CoverageTarget]:
        return {target for _, target in self._gates} - self._reached

    def _add(self, blueprint: Blueprint, gate: CoverageTarget | None = None) -> None:
        blueprint = blueprint.replaces or blueprint
        if Path(blueprint.where.source).is_file():  # Not a tree written inside a test.
            first = _target(blueprint, "open" if blueprint.kind.cls is Guard else "ticked")
            self._gates.add((gate, first))
            if blueprint.kind.cls is Guard:
                self._gates.add((gate, _target(blueprint, "shut")))
                if blueprint.params["when"] and blueprint.params["until"]:
                    self._gates.add((first, _target(blueprint, "released")))
            gate = first
        for child in blueprint.children:
            self._add(child, gate)


def _ways(visited: list[Behaviour], opened: set[Behaviour]) -> Iterator[tuple[Behaviour, str]]:
    ticked = set(visited)
    for node in visited:
        if not isinstance(node, Guard):
            yield node, "ticked"
        elif node.decorated in ticked:
            opened.add(node)
            yield node, "open"
        else:
            yield node, "shut"
            if node in opened:
                yield node, "released"


def _short(file: str) -> Path:
    path, here = Path(file), Path.cwd().resolve()
    if path.is_relative_to(here):
        return path.relative_to(here)
    is_shipped = path.is_relative_to(_SHIPPED)
    return "drivetree" / path.relative_to(_SHIPPED.parent) if is_shipped else path


def _target(blueprint: Blueprint, way: str) -> CoverageTarget:
    name, where = blueprint.path.rpartition("/")[2].removesuffix(":guard"), blueprint.where
    return CoverageTarget(str(Path(where.source).resolve()), where.line, name, way)
