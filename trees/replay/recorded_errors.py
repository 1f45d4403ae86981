"""Has a replay's nodes raise where the real robot's did, though the cause may have gone."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from re import Match

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from drivetree.behaviours.components.context import Event
from drivetree.trees.engine.containment import RAISED, RecordedError, wiring
from drivetree.trees.engine.engine import Engine


class RecordedErrors:
    """The errors in one file's log that the run got over, by the time of their tick."""

    def __init__(self, events: Iterable[Event]) -> None:
        self._at: dict[float, list[Match[str]]] = defaultdict(list)
        for event in events:
            if match := RAISED.fullmatch(event.message):
                self._at[event.time].append(match)

    @contextmanager
    def raised(self, engine: Engine, time: float) -> Iterator[None]:
        """Round the tick of this time, which may begin by swapping the tree."""
        patched: list[tuple[Behaviour, str]] = []

        def patch() -> None:
            for match in self._at.get(time, ()):
                if node := engine.tree.by_path.get(match["path"]):
                    vars(node)[match["hook"]] = _raising(getattr(node, match["hook"]), match)
                    patched.append((node, match["hook"]))

        patch()
        engine.on_new_tree.append(patch)
        try:
            yield
        finally:
            engine.on_new_tree.remove(patch)
            for node, hook in patched:
                vars(node).pop(hook, None)


def _raising(hook: Callable[[], Status], match: Match[str]) -> Callable[[], Status]:
    def raising() -> Status:
        try:
            hook()  # For whatever it did before it raised.
        except KeyboardInterrupt:
            raise
        except BaseException:
            pass
        raise RecordedError(match["hook"], match["error"])

    return wiring(raising)
