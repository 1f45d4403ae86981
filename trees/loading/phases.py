"""Joins a mission's `tree` and its `afterwards` into one tree."""

from drivetree.behaviours.control.phases import Phases
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.nodes.kinds import NodeKind

AFTERWARDS = "afterwards"
"""The mission's key, which also begins the path of each node under it."""
_PHASES = NodeKind("tree, then afterwards", Phases)


def joined(tree: Blueprint, afterwards: Blueprint | None) -> Blueprint:
    """One root over both. No path changes, so that either tree's state fits it."""
    if afterwards is None or tree.kind is _PHASES:
        return tree
    return Blueprint(
        _PHASES, _PHASES.name, ":phases", "mission", tree.where, {}, (tree, afterwards)
    )
