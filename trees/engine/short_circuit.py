"""Finds a selector's branches that fail on a test alone, so that the fast tick can skip them.

On most ticks, most of a mission's modes failed their guard last time and fail it again. Ticking
such a branch would change nothing in it, and would visit the same nodes as before.
"""

from collections.abc import Callable
from typing import NamedTuple

from py_trees.behaviour import Behaviour
from py_trees.composites import Selector, Sequence
from py_trees.decorators import Decorator

from drivetree.behaviours.control.decorators import Decorator as PassThrough
from drivetree.behaviours.control.decorators import ForceFailure
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.basic import Condition
from drivetree.behaviours.node import FAILURE
from drivetree.world.codegen import compile_function

Nodes = tuple[Behaviour, ...]

_MAX_SKIPPED = 64  # Keeps the table small for a very wide selector.


class _Skippable(NamedTuple):
    """A branch that fails again, visiting the same nodes, while all of its tests stay false."""

    tests: tuple[Guard | Condition, ...]
    visited: Nodes


def inherits(node: Behaviour, base: type, *methods: str) -> bool:
    return all(
        getattr(getattr(node, name), "__func__", None) is getattr(base, name) for name in methods
    )


def _acts_as(node: Behaviour, base: type) -> bool:
    return inherits(node, base, "initialise", "update", "terminate", "stop")


def is_transparent(node: Behaviour) -> bool:
    """Whether a decorator returns its child's status unchanged, as guards and subtrees do."""
    return _acts_as(node, PassThrough)


def compile_scan(branches: list[Behaviour]) -> tuple[Callable[[], int], list[Nodes]]:
    """A function that counts the leading branches that can be skipped on this tick.

    With it comes, for each count, the nodes that those branches would have visited.
    """
    source, tests, visited = "def scan():", dict[str, Behaviour](), list[Nodes]([()])
    for index, branch in enumerate(branches[:_MAX_SKIPPED]):
        if (part := _as_skippable(branch)) is None:
            break
        # Written out for each test, as a loop over nodes of several classes takes twice as long.
        for test in part.tests:
            tests[name := f"test{len(tests)}"] = test
            active = f"{name}.is_open or {name}.progress or " if isinstance(test, Guard) else ""
            source += (
                f"\n if {name}.status is not FAILURE or {active}{name}.holds(): return {index}"
            )
        visited.append(visited[-1] + part.visited)
    source += f"\n return {len(visited) - 1}"
    return compile_function(source, FAILURE=FAILURE, **tests), visited


def _as_skippable(node: Behaviour) -> _Skippable | None:
    if isinstance(node, Guard):
        is_plain = is_transparent(node) and inherits(node, Guard, "tick", "verdict")
        return _Skippable((node,), (node,)) if is_plain else None
    if isinstance(node, Condition):
        is_plain = _acts_as(node, Condition) and inherits(node, Condition, "tick")
        return _Skippable((node,), (node,)) if is_plain else None
    children = _deciding_children(node)
    parts = [part for child in children if (part := _as_skippable(child))]
    if not parts or len(parts) < len(children):
        return None
    tests = tuple(test for part in parts for test in part.tests)
    return _Skippable(tests, (*(each for part in parts for each in part.visited), node))


def _deciding_children(node: Behaviour) -> list[Behaviour]:
    """The children whose failure makes this node fail, with no other effect."""
    if inherits(node, Decorator, "tick"):
        return node.children if is_transparent(node) or _acts_as(node, ForceFailure) else []
    if inherits(node, Selector, "tick") and _acts_as(node, Selector):
        return [] if getattr(node, "memory", True) else node.children
    if inherits(node, Sequence, "tick") and _acts_as(node, Sequence):
        # A sequence halts its children as it starts. Only a condition is unaffected by that.
        return [child for child in node.children[:1] if isinstance(child, Condition)]
    return []
