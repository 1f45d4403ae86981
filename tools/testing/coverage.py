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
from drivetree.trees.loading.blueprint import Blueprint
from drivetree.trees.loading.mission import SHIPPED_MISSIONS, Mission

_SHIPPED = SHIPPED_MISSIONS.resolve().parent
_MISSED = {
    "ticked": "{} was never ticked",
    "open": "the guard of {} never opened",
    "shut": "the guard of {} was never shut",
    "released": "'until' never released {}",
}


class CoverageTarget(NamedTuple):
    file: str
    line: int
    node: str
    way: str
    """`ticked` for a node; for a guard `open`, `shut`, or `released` from its latch."""


class Coverage:
    def __init__(self) -> None:
        self._goals: set[CoverageTarget] = set()
        self._reached: set[CoverageTarget] = set()
        self._gates: set[tuple[CoverageTarget | None, CoverageTarget]] = set()
        """Each goal, after the one that must be reached before it."""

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
                plan = engine.tree.blueprints.get(node)
                if plan and not plan.replaces and (node, way) not in seen:
                    seen.add((node, way))
                    self._reached.add(_goal(plan, way))

        return observe

    def export(self) -> dict[str, Any]:
        """Plain data, for another process to `merge`."""
        gates = [[gate and list(gate), list(goal)] for gate, goal in self._gates]
        return {"gates": gates, "reached": [*map(list, self._reached)]}

    def merge(self, exported: Mapping[str, Any]) -> None:
        for gate, goal in exported["gates"]:
            self._gates.add((gate and CoverageTarget(*gate), CoverageTarget(*goal)))
            self._goals.add(CoverageTarget(*goal))
        self._reached.update(CoverageTarget(*goal) for goal in exported["reached"])

    def summary(self) -> dict[str, Any]:
        missed = self._missed()
        nodes = sum(goal.way == "ticked" for goal in self._goals)
        missed_nodes = sum(goal.way == "ticked" for goal in missed)
        ways = len(self._goals) - nodes
        return {
            "nodes": nodes,
            "nodes_reached": nodes - missed_nodes,
            "guard_ways": ways,
            "guard_ways_taken": ways - (len(missed) - missed_nodes),
            "missed": [goal._asdict() for goal in missed],
        }

    def lines(self) -> Iterator[str]:
        yield (
            "reached {nodes_reached} of {nodes} nodes, "
            "and took {guard_ways_taken} of {guard_ways} ways through guards"
        ).format(**self.summary())
        missed = self._goals - self._reached
        # What lies beneath a missed goal is only counted, unless it could be reached another way.
        exposed = {goal for gate, goal in self._gates if gate not in missed}
        for (file, line), goals in groupby(sorted(missed & exposed), key=lambda goal: goal[:2]):
            yield f"{_short(file)}:{line}: " + "; ".join(self._say(each, missed) for each in goals)

    def _say(self, goal: CoverageTarget, missed: set[CoverageTarget]) -> str:
        beneath: set[CoverageTarget] = set()
        layer = {goal}
        while layer := {each for gate, each in self._gates if gate in layer} & missed - beneath:
            beneath |= layer
        count = sum(each.way == "ticked" for each in beneath)
        said = _MISSED[goal.way].format(goal.node)
        return f"{said} ({count} node{'s' * (count > 1)} beneath not reached)" if count else said

    def _missed(self) -> list[CoverageTarget]:
        return sorted(self._goals - self._reached)

    def _add(self, plan: Blueprint, gate: CoverageTarget | None = None) -> None:
        plan = plan.replaces or plan
        if Path(plan.where.source).is_file():  # Not a tree written inside a test.
            first = _goal(plan, "open" if plan.kind.cls is Guard else "ticked")
            gates = {(gate, first)}
            if plan.kind.cls is Guard:
                gates.add((gate, _goal(plan, "shut")))
                if plan.params["when"] and plan.params["until"]:
                    gates.add((first, _goal(plan, "released")))
            self._gates |= gates
            self._goals.update(goal for _, goal in gates)
            gate = first
        for child in plan.children:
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
    return (
        "drivetree" / path.relative_to(_SHIPPED.parent) if path.is_relative_to(_SHIPPED) else path
    )


def _goal(plan: Blueprint, way: str) -> CoverageTarget:
    name = plan.path.rpartition("/")[2].removesuffix(":guard")
    return CoverageTarget(str(Path(plan.where.source).resolve()), plan.where.line, name, way)
