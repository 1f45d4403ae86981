"""Has a replay's nodes raise where the real robot's did, though the cause may have gone."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from re import Match

from py_trees.common import Status

from drivetree.behaviours.components.context import Event
from drivetree.trees.engine.containment import RAISED, RecordedError, wiring
from drivetree.trees.engine.tree import Tree


class RecordedErrors:
    """The errors in one file's log that the run got over, by the time of their tick."""

    def __init__(self, events: Iterable[Event]) -> None:
        self._at: dict[float, list[Match[str]]] = defaultdict(list)
        for event in events:
            if match := RAISED.fullmatch(event.message):
                self._at[event.time].append(match)

    @contextmanager
    def raised(self, tree: Tree, time: float) -> Iterator[None]:
        """Round the tick of this time."""
        found = self._at.get(time, ())
        nodes = {node: each for each in found if (node := tree.by_path.get(each["path"]))}
        for node, match in nodes.items():
            vars(node)[match["hook"]] = _raising(getattr(node, match["hook"]), match)
        try:
            yield
        finally:
            for node, match in nodes.items():
                del vars(node)[match["hook"]]


def _raising(hook: Callable[[], Status], match: Match[str]) -> Callable[[], Status]:
    def raising() -> Status:
        with suppress(Exception, SystemExit):
            hook()  # For whatever it did before it raised.
        raise RecordedError(match["hook"], match["error"])

    return wiring(raising)
