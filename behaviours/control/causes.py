"""Explains for the log why a guard opened or shut: the deciding test, and its readings."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from py_trees.behaviour import Behaviour

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.expressions.expression import Expression
from drivetree.world.units import DISTANCE, DURATION

# A reading is normally shown as `wind.speed = 23 m/s`. These are clearer in words.
_PHRASES: dict[str, Callable[[Any], str]] = {
    "operator.manual": lambda manual: (
        "the operator has taken over" if manual else "the operator has handed back"
    ),
    "payload.owed": lambda count: (
        f"{count} waypoint{'s' * (count > 1)} reached and not yet measured"
        if count
        else "no waypoint is waiting to be measured"
    ),
    "payload.distance_since": lambda driven: f"{DISTANCE.show(driven)} driven without measuring",
    "payload.time_since": lambda waited: f"{DURATION.show(waited)} without measuring",
}


def deciding_message(node: Behaviour) -> str:
    """What the deepest node has to say, of those by which this one has just ended as it did."""
    child = getattr(node, "current_child", None) or next(iter(node.children), None)
    deeper = deciding_message(child) if child and child.status is node.status else ""
    return deeper or str(node.feedback_message)


def explain_test(test: Expression, hold: float, board: Blackboard, prefix: str = "") -> str:
    parts: Sequence[Expression] = test.alternatives or [test]
    if not hold:  # With a hold time, different `or` branches may have been true in turn.
        parts = [part for part in parts if part.bind(board)()] or parts
    rule = prefix + " or ".join(part.text for part in parts)
    if hold:
        rule += f" for {DURATION.show(hold)}"
    names = list(dict.fromkeys(name for part in parts for name in part.names))
    if not names:
        return rule
    if all(name in _PHRASES for name in names):
        return f"{', '.join(_PHRASES[name](attrgetter(name)(board)) for name in names)} ({rule})"
    return f"{rule} ({test.explain(board, names)})"
