"""Warnings of trees that are sound, but seldom do what their authors mean."""

from collections.abc import Iterator

from drivetree.behaviours.control import decorators
from drivetree.behaviours.control.composites import Selector, Sequence
from drivetree.behaviours.control.dispatchers import Recovery, ResumingSequence, RoundRobin
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.basic import Succeed
from drivetree.behaviours.leaves.navigation.gps_navigator import GpsNavigator
from drivetree.behaviours.leaves.navigation.waypoints import FollowRoute
from drivetree.trees.loading.checks.checker import label_of, outcomes_of
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.trees.loading.subtrees import is_shipped
from drivetree.world.faults import Fault

_SEQUENCES = (Sequence, ResumingSequence)


def trap_warnings(tree: Blueprint, afterwards: Blueprint | None) -> Iterator[Fault]:
    found = [*_early_successes(tree)]
    for node in (each for root in (tree, afterwards) if root for each in root.walk()):
        cls = node.kind.cls
        if cls is Selector and node.params["memory"]:
            found += _forgotten_modes(node)
        elif cls in _SEQUENCES:
            found += (*_modes_as_steps(node), *_second_drives(node))
        elif cls in (decorators.Repeat, decorators.Forever):
            found += (*_stale_remedies(node), *_single_laps(node))
    return (each for each in dict.fromkeys(found) if not is_shipped(each.where))


def _has(node: Blueprint, *classes: type) -> bool:
    return any(issubclass(each.kind.cls, classes) for each in node.walk())


def _guard_of(node: Blueprint) -> Blueprint | None:
    """The guard that decides whether this mode applies, if one does."""
    while node.kind.cls in (decorators.Subtree, decorators.ForceFailure, Selector):
        if node.kind.cls is Selector and not all(map(_guard_of, node.children)):
            return None
        node = node.children[0]
    when = node.params["when"] if node.kind.cls is Guard else None
    return node if when and when.test.constant is not True else None


def _early_successes(root: Blueprint) -> Iterator[Fault]:
    """An interruption that succeeds makes its selector succeed, and so the whole mission."""
    while root.kind.cls in (Guard, decorators.Subtree, *_SEQUENCES):
        root = root.children[-1]
    if root.kind.cls is not Selector:
        return
    outcomes = outcomes_of(root)
    drives = [n for n, child in enumerate(root.children) if _has(child, FollowRoute)]
    for child in root.children[: max(drives, default=0)]:
        if outcomes[child].success and _guard_of(child) and not _has(child, GpsNavigator, Succeed):
            problem = f"when {label_of(child)} succeeds, the mission ends with its route undriven"
            yield Fault(child.where, f"{problem}; to carry on after it, use 'interrupt'")


def _forgotten_modes(selector: Blueprint) -> Iterator[Fault]:
    if mode := next(
        (each for each in selector.children[:-1] if each.is_safety or _guard_of(each)), None
    ):
        problem = f"with memory, {label_of(mode)} is not tried again once a later child is running"
        yield Fault(selector.where, f"{problem}; remove 'memory' so that it can take over")


def _modes_as_steps(sequence: Blueprint) -> Iterator[Fault]:
    for step in sequence.children:
        if step.kind.cls is not decorators.Subtree or not is_shipped(step.children[0].where):
            continue
        if guard := _guard_of(step):
            has_switch = "when" in step.params["arguments"]
            advice = "give it with: {when: true}" if has_switch else "put it in a selector"
            problem = f"as a step, '{step.name}' fails unless {guard.params['when']}"
            yield Fault(step.where, f"{problem}; {advice}")


def _drives(node: Blueprint) -> Iterator[tuple[Blueprint, tuple[object, ...]]]:
    """Each `follow_route` that succeeds at once on a finished route, with which route that is."""
    if node.kind.cls is FollowRoute and not node.params["again"]:
        yield node, (node.params["route"], node.params["backwards"])
    elif node.kind.cls in (Guard, decorators.Subtree, Selector, *_SEQUENCES):
        yield from (each for child in node.children for each in _drives(child))


def _second_drives(sequence: Blueprint) -> Iterator[Fault]:
    driven: set[tuple[object, ...]] = set()
    for step in sequence.children:
        routes = {route for _, route in _drives(step) if isinstance(route[0], str)}
        if routes & driven:
            problem = f"an earlier step finishes the route of {label_of(step)}"
            yield Fault(step.where, f"{problem}; to drive it anew, give it again: yes")
        if not any(each.params.get("until") for each in step.walk()):
            driven |= routes


def _single_laps(loop: Blueprint) -> Iterator[Fault]:
    if loop.params.get("times") is None and ("", False) in dict(_drives(loop.children[0])).values():
        problem = f"'{loop.name}' drives the route once, and then waits at its end"
        yield Fault(loop.where, f"{problem}; for laps, give the mode that drives again: yes")


def _stale_remedies(loop: Blueprint) -> Iterator[Fault]:
    for recovery in (each for each in loop.walk() if each.kind.cls is Recovery):
        for node in recovery.children[1].walk():
            if node.kind.cls is RoundRobin and node.params["restart"] is None:
                problem = "after a success, 'round_robin' goes on to its next remedy"
                yield Fault(
                    node.where, f"{problem}; say restart: yes to begin again, or restart: no"
                )
