"""A leaf whose parameters are read from the blackboard, or whose result goes to a variable."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

from py_trees.common import Status

from drivetree.behaviours.expressions.expression import Expression, Kind, describe_kind
from drivetree.behaviours.node import FAILURE, SUCCESS, Leaf
from drivetree.world.faults import quote
from drivetree.world.units import TRUTHS, Dimension

Check = Callable[[dict[str, Any]], Mapping[str, Any]]
"""Gives the values as the leaf declares them. `ValueError` says why it cannot."""


class Destination(NamedTuple):
    """The variable that a leaf's `into` names."""

    variable: str
    kind: Kind


class ComputedLeaf(Leaf):
    """Goes in front of a leaf's own class. It fails unstarted if a value is unknown or bad."""

    def wire(
        self, values: Mapping[str, Expression], check: Check, into: Destination | None
    ) -> None:
        board, texts = self.board, {name: value.text for name, value in values.items()}
        readers = {name: value.bind(board) for name, value in values.items()}

        def read_values() -> Mapping[str, Any]:
            found = {name: read() for name, read in readers.items()}
            for name, value in found.items():
                if value is None:
                    raise ValueError(f"cannot know {texts[name]}")
            return check(found) if found else found

        def give_result(result: object) -> None:
            if into:
                setattr(board.vars, into.variable, _as_kind(result, into.kind))

        vars(read_values)["is_wiring"] = vars(give_result)["is_wiring"] = True
        self._read_values, self._give_result, self._refusal = read_values, give_result, ""

    def initialise(self) -> None:
        if self._refusal:
            self._refusal = self.feedback_message = ""
        try:
            values = self._read_values()
        except ValueError as error:
            self._refusal = self.feedback_message = str(error)
            return
        if values:
            vars(self).update(values)
            self.retune()
        super().initialise()

    def update(self) -> Status:
        status = FAILURE if self._refusal else super().update()
        if status is SUCCESS:
            try:
                self._give_result(getattr(self, "result", None))
            except ValueError as error:
                self.feedback_message = f"its result is of no use: {error}"
                return FAILURE
        return status

    def terminate(self, new_status: Status) -> None:
        if not self._refusal:
            super().terminate(new_status)


def computed(cls: type[Leaf]) -> type[ComputedLeaf]:
    return _computed(cls)


@cache
def _computed(cls: type) -> type[ComputedLeaf]:
    return type(cls.__name__, (ComputedLeaf, cls), {"__module__": cls.__module__})


def _as_kind(result: object, kind: Kind) -> object:
    """A text, such as what a program printed, is read as a mission's would be."""
    if isinstance(kind, Dimension) and result is not None:
        return kind.read(result.item() if hasattr(result, "item") else result)
    if kind is bool and str(result).strip().lower() in TRUTHS:
        return TRUTHS[str(result).strip().lower()]
    if kind is str and isinstance(result, str):
        return result
    raise ValueError(f"{quote(str(result))} is not {describe_kind(kind)}")
