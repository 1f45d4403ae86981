"""Control nodes that work on values: one child for each case, or one round for each item."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NewType

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Composite

from drivetree.behaviours.control.gates import Gate
from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.node import FAILURE, INVALID, RUNNING, SUCCESS, Node, begin_round, param
from drivetree.world.state.stored import Count

Formula = NewType("Formula", Expression)
"""An expression of any kind."""
Cases = NewType("Cases", dict[str, Expression])
"""For each child of a `switch`, the value as it was written, and the test for it."""
ItemName = NewType("ItemName", str)
"""The variable that `for_each` sets."""
ItemList = NewType("ItemList", Expression)
"""A list, written out or on the blackboard."""
OTHERWISE = "otherwise"


class Switch(Node, Composite):
    """Run the case that matches a value, and halt it if the value changes.

    It returns that child's status. With no match it runs the case `otherwise`, or gives FAILURE.

    Example: `switch: {value: clock.weekday, cases: {sunday: stand, otherwise: follow_route}}`
    """

    value: Formula = param(doc="An expression.")
    cases: Cases = param(doc="Each as `value: node`.")

    def stock_arguments(self, children: Sequence[Behaviour]) -> dict[str, Any]:
        return {"children": children}

    def setup(self, **kwargs: Any) -> None:
        self._tests = tuple(test.bind(self.board) for test in self.cases.values())

    def tick(self) -> Iterator[Behaviour]:
        matches = (child for child, test in zip(self.children, self._tests, strict=True) if test())
        chosen, before = next(matches, None), self.current_child
        if before and before is not chosen:
            before.stop(INVALID)
        self.current_child, self.feedback_message, status = chosen, "", FAILURE
        if chosen:
            yield from chosen.tick()
            status = chosen.status
        else:
            self.feedback_message = f"no case for {self.value.explain(self.board)}"
        if status is not RUNNING:
            self.stop(status)
        self.status = status
        yield self


class ForEach(Gate):
    """Run the child once for each item of a list, with the item in a variable.

    SUCCESS after the last; FAILURE as soon as the child fails. After a halt it carries on.

    Example: `for_each: {item: side, items: [1 m, 2 m], do: {drive: vars.side}}`
    """

    _progress_types: ClassVar = {"done": Count}
    item: ItemName = param(doc="The variable's name. It need not be declared.")
    items: ItemList = param(doc="A list, or a variable or field that holds one.")

    def setup(self, **kwargs: Any) -> None:
        self._items = self.items.bind(self.board)

    def verdict(self) -> Status | None:
        if self.status is RUNNING and self.decorated.status is RUNNING:
            return None
        items, done = self._items(), self.progress.get("done", 0)
        if items is None or None in items[done : done + 1]:
            self.feedback_message = f"cannot know {self.items.text}"
            return FAILURE
        if done >= len(items):
            return SUCCESS
        if "done" not in self.progress:
            self.progress["done"] = 0
            begin_round(self)
        self.feedback_message = f"item {done + 1} of {len(items)}"
        setattr(self.board.vars, self.item, items[done])
        return None

    def update(self) -> Status:
        if self.decorated.status is not SUCCESS:
            return self.decorated.status
        self.progress["done"] = done = self.progress.get("done", 0) + 1
        if done >= len(self._items() or ()):
            return SUCCESS
        begin_round(self)
        return RUNNING

    def terminate(self, new_status: Status) -> None:
        if new_status is not INVALID:
            self.progress.clear()
