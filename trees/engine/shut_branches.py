"""Finding the branches that fail on a test alone, so that the fast tick can pass them in one step.

Most of a mission's modes were shut out on the last tick and still are. Ticking one again would
change nothing in it, and would visit the same nodes.
"""

from typing import NamedTuple

from py_trees.behaviour import Behaviour
from py_trees.composites import Selector, Sequence
from py_trees.decorators import Decorator

from drivetree.behaviours.control.decorators import Decorator as PassThrough
from drivetree.behaviours.control.decorators import ForceFailure
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.basic import Condition

Gate = Guard | Condition
Nodes = tuple[Behaviour, ...]

_MOST_SKIPPED = 64
"""Keeps the table of a very wide selector small."""


class _Barrier(NamedTuple):
    gates: tuple[Gate, ...]
    """While each of these has failed and stays shut, so does the branch."""
    visited: Nodes


def inherits(node: Behaviour, base: type, *methods: str) -> bool:
    return all(
        getattr(getattr(node, name), "__func__", None) is getattr(base, name) for name in methods
    )


def _acts_as(node: Behaviour, base: type) -> bool:
    return inherits(node, base, "initialise", "update", "terminate", "stop")


def is_transparent(node: Behaviour) -> bool:
    """Whether it only passes its child's status on, as every guard and subtree does."""
    return _acts_as(node, PassThrough)


def gates_in_turn(branches: list[Behaviour]) -> tuple[list[tuple[Gate, int, Nodes]], int, Nodes]:
    """The gates of a selector's leading branches.

    With each comes the place to tick from if it may open, and the nodes visited before that place.
    The last two results are the same for when all stay shut.
    """
    turns: list[tuple[Gate, int, Nodes]] = []
    passed: Nodes = ()
    place = 0
    for branch in branches[:_MOST_SKIPPED]:
        if (barrier := _barrier_of(branch)) is None:
            break
        turns += [(gate, place, passed) for gate in barrier.gates]
        place, passed = place + 1, passed + barrier.visited
    return turns, place, passed


def _barrier_of(node: Behaviour) -> _Barrier | None:
    if isinstance(node, Guard):
        is_plain = is_transparent(node) and inherits(node, Guard, "tick", "verdict")
        return _Barrier((node,), (node,)) if is_plain else None
    if isinstance(node, Condition):
        is_plain = _acts_as(node, Condition) and inherits(node, Condition, "tick")
        return _Barrier((node,), (node,)) if is_plain else None
    deciders = _deciders(node)
    barriers = [barrier for child in deciders if (barrier := _barrier_of(child))]
    if not barriers or len(barriers) < len(deciders):
        return None
    gates = tuple(gate for barrier in barriers for gate in barrier.gates)
    return _Barrier(gates, (*(each for barrier in barriers for each in barrier.visited), node))


def _deciders(node: Behaviour) -> list[Behaviour]:
    """The children whose failing makes it fail, with nothing else done."""
    if inherits(node, Decorator, "tick"):
        return node.children if is_transparent(node) or _acts_as(node, ForceFailure) else []
    if inherits(node, Selector, "tick") and _acts_as(node, Selector):
        return [] if getattr(node, "memory", True) else node.children
    if inherits(node, Sequence, "tick") and _acts_as(node, Sequence):
        # A sequence halts its children as it starts, which only a condition does not notice.
        return [child for child in node.children[:1] if isinstance(child, Condition)]
    return []
