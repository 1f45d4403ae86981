"""Which nodes have raised on a real robot, and which of them are set aside."""

from typing import ClassVar, NamedTuple

from drivetree.world.state.stored import Count, Stateful

MOST_RAISES, WINDOW = 5, 600.0
"""A node that raises so many times within so many seconds is set aside."""
SET_ASIDE_FOR = 1800.0


class NodeFault(NamedTuple):
    """The record of one node."""

    error: str
    """Its latest."""
    raises: Count
    """In the whole run."""
    recent: Count
    """Of those, how many have come `since`."""
    since: float
    is_set_aside: bool


class NodeFaults(Stateful):
    """Counts each node's errors, by its path, and decides when it is set aside and tried again."""

    stored: ClassVar = {"records": dict[str, NodeFault], "skipped": tuple[str, ...]}

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.records: dict[str, NodeFault] = {}
        self.skipped: tuple[str, ...] = ()
        """The nodes that have failed because they are set aside, the latest last."""
        self.awaited: str | None = None
        """One whose failure would end the mission. The tree waits at it instead."""
        self.retrying: tuple[str, ...] = ()
        """Those that raised on the last tick, and begin again on the next."""

    @property
    def set_aside(self) -> dict[str, NodeFault]:
        return {path: each for path, each in self.records.items() if each.is_set_aside}

    def count(self, path: str, error: str, now: float, *, at_once: bool = False) -> NodeFault:
        """Record an error. With `at_once`, this one is enough to set the node aside."""
        _, raises, recent, since, _ = self.records.get(path) or NodeFault("", 0, 0, now, False)
        if not recent or now - since > WINDOW:
            recent, since = 0, now
        is_enough = at_once or recent + 1 >= MOST_RAISES
        record = NodeFault(error, raises + 1, recent + 1, now if is_enough else since, is_enough)
        self.records[path] = record
        return record

    def reinstate(self, now: float, *, after: float = SET_ASIDE_FOR) -> list[str]:
        """Let the nodes that have been set aside for this long run again. Returns their paths."""
        due = [path for path, each in self.set_aside.items() if now - each.since >= after]
        for path in due:
            self.records[path] = self.records[path]._replace(recent=0, is_set_aside=False)
            self.skipped = tuple(each for each in self.skipped if each != path)
        if self.awaited in due:
            self.awaited = None
        return due
