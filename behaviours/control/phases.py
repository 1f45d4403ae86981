"""The root of a mission that stays on after it has ended."""

from py_trees.common import Status

from drivetree.behaviours.control.dispatchers import Dispatcher

STANDBY = ":standby"
"""The path of the leaf that a sent mission ends in. All of its safety modes may act for that."""


class Phases(Dispatcher):
    """Tick the mission's `tree` until it has an outcome, and from then on its `afterwards`."""

    def child_index(self) -> int:
        if (ended := self.board.mission.ended) is None:
            return 0
        return len(self.children) - 1 if ended.stands_by else 1

    def on_child_done(self, succeeded: bool) -> Status | None:
        return Status.SUCCESS if succeeded else Status.FAILURE
