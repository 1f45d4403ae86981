"""Joins a mission's `tree` and its `afterwards` into one tree."""

from drivetree.behaviours.control.phases import STANDBY, Phases
from drivetree.behaviours.leaves.basic import StandAside
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.nodes.kinds import NodeKind, kind_for

AFTERWARDS = "afterwards"
"""The mission's key, which also begins the path of each node under it."""
_PHASES = NodeKind("tree, then afterwards", Phases)


def joined(tree: Blueprint, afterwards: Blueprint | None, *, stands_by: bool = False) -> Blueprint:
    """One root over both. No path changes, so that either tree's state fits it.

    If it `stands_by`, a last child rests for ever, so that the end of neither ends the run.
    """
    if tree.kind is _PHASES:
        if not stands_by:
            return tree
        tree = tree.children[0]
    later = [afterwards] if afterwards else []
    if stands_by:
        rest = {"duration": "forever"}
        later.append(
            Blueprint(kind_for(StandAside), "standby", STANDBY, "standby", tree.where, rest)
        )
    if not later:
        return tree
    return Blueprint(_PHASES, _PHASES.name, ":phases", "mission", tree.where, {}, (tree, *later))
