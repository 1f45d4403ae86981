"""Stubbing for tests: it replaces nodes of a tree with leaves that return scripted results."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

from drivetree.behaviours import Leaf, Status, param
from drivetree.hal.sim.expectations import Script, parse_result
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.nodes.kinds import NodeKind
from drivetree.world.faults import Faults, Where, quote, refuse, unknown
from drivetree.world.state.stored import Count


class Scripted(Leaf):
    """A stub that stands still and returns the next scripted result. The last one is repeated."""

    _progress_types: ClassVar = {"runs": Count}
    returns: list[str] = param(doc="Such as `success`, `failure after 10 s` or `running`.")

    def setup(self, **kwargs: Any) -> None:
        self._results = [parse_result(each) for each in self.returns]

    def initialise(self) -> None:
        waited = self.progress.get("waited", 0.0) if self.id in self.board.cut_short else 0.0
        self._started = self.board.time - waited

    def update(self) -> Status:
        index = min(self.progress.get("runs", 0), len(self._results) - 1)
        status, delay = self._results[index]
        self.feedback_message = f"scripted: {self.returns[index]}"
        if not self.board.has_elapsed(delay, self._started):
            self.progress["waited"] = self.board.time - self._started
            return Status.RUNNING
        self.progress.update(runs=index + 1, waited=0.0)
        return Status[status.upper()]


_SCRIPTED = NodeKind("scripted", Scripted)


def with_scripts(
    tree: Blueprint, scripts: Iterable[Script], where: Where | None = None
) -> Blueprint:
    """The tree with those nodes replaced. Faults are put at `where`, or else the script's line."""
    faults, chosen = Faults(), dict[Blueprint, Script]()
    for script in scripts:
        with faults.caught():
            at = where or script.where_of("node")
            node = _find(tree, script.node, at)
            for other in chosen:
                if other in node.walk() or node in other.walk():
                    raise refuse(at, f"this overlaps '{other.path}', which is scripted already")
            chosen[node] = script
    faults.raise_any()

    def rebuilt(node: Blueprint) -> Blueprint:
        if node not in chosen:
            return replace(node, children=tuple(map(rebuilt, node.children)))
        params = {"returns": list(chosen[node].returns)}
        return replace(node, kind=_SCRIPTED, params=params, children=(), replaces=node)

    return rebuilt(tree) if chosen else tree


def _find(tree: Blueprint, name: str, where: Where) -> Blueprint:
    nodes = {node.path: node for node in tree.walk()}
    found = [name] if name in nodes else [path for path in nodes if path.endswith(f"/{name}")]
    if len(found) > 1:
        more = f", or {len(found) - 4} more" if len(found) > 4 else ""
        raise refuse(where, f"{quote(name)} could be {' or '.join(found[:4])}{more}")
    if not found:
        tails = {"/".join(path.split("/")[-1 - name.count("/") :]) for path in nodes}
        raise refuse(where, unknown("node", name, tails))
    return nodes[found[0]]
