"""Taking a measurement with the payload."""

from typing import Any

from drivetree.behaviours import Leaf, Status, param
from drivetree.world.units import Duration


class Measure(Leaf):
    """Stand still with the payload powered. RUNNING for the duration, then SUCCESS.

    After a halt it measures for the time that was left. It reports each measurement, with an alarm
    if the payload gave no record.

    Example: `measure: 10 min`
    """

    needs = ("payload",)
    can_fail = False
    duration: Duration = param(above=0, doc="How long to measure.", live=True)
    waypoint: bool = param(True, doc="Count it as a waypoint's measurement, if one is due.")

    def progress_after_restart(self, saved: dict[str, Any]) -> dict[str, Any]:
        return {}  # A measurement that was cut short is taken again, whole.

    def initialise(self) -> None:
        self.board.route.announce()
        self.progress.setdefault("records_before", self.board.payload.records)
        self._started = self.board.time - self.progress.get("measured", 0.0)

    def update(self) -> Status:
        board, payload = self.board, self.board.payload
        if not board.has_elapsed(self.duration, self._started):
            self.progress["measured"] = board.time - self._started
            board.command.payload = True
            return Status.RUNNING
        records = payload.records - self.progress["records_before"]
        self.progress.clear()
        payload.count_measurement(for_waypoint=self.waypoint)
        result = f"{records} record{'s' * (records != 1)}" if records else "the payload was silent"
        board.report(f"made measurement {payload.measurements}: {result}", alarm=not records)
        return Status.SUCCESS
