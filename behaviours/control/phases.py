"""The root of a mission that stays on after it has ended."""

from py_trees.common import Status

from drivetree.behaviours.control.dispatchers import Dispatcher


class Phases(Dispatcher):
    """Tick the mission's `tree` until it has an outcome, and from then on its `afterwards`."""

    def child_index(self) -> int:
        return int(self.board.mission.ended is not None)

    def on_child_done(self, succeeded: bool) -> Status | None:
        return Status.SUCCESS if succeeded else Status.FAILURE
