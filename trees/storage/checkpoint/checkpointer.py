"""Decides when to take a checkpoint, and stores it in a background thread."""

import threading
from collections.abc import Callable
from math import inf, radians
from pathlib import Path
from typing import Any

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.pacing import stopwatch
from drivetree.trees.storage.checkpoint import files
from drivetree.trees.storage.disk import Disk

HARDWARE_INTERVAL, _SIMULATION_INTERVAL = 30.0, 5.0
"""Seconds of real time between checkpoints, while nothing happens that calls for one."""
_SIMULATION_SHARE = 0.02
"""The largest share of a simulation's time spent copying state, except to store orders."""
_AT_REST, _TURN = 0.01, radians(20)
_CLOSE_TIMEOUT = 10.0
_RETRY_INTERVAL = 5.0


class Checkpointer:
    """An observer that copies the state between ticks. A thread encodes and stores the copy.

    Checkpoints are numbered from 1. While one is being stored, only the newest other one is queued.
    """

    def __init__(
        self, folder: Path, disk: Disk, capture: Callable[[], dict[str, Any]], *, is_simulated: bool
    ) -> None:
        self.taken = 0
        self.settled = 0
        """The number of the newest checkpoint that was stored, or failed with a disk alarm."""
        self.stored = 0
        """The number of the newest that was stored."""
        self._folder, self._disk, self._capture = folder, disk, capture
        self._is_simulated = is_simulated
        self._progress: tuple[int, ...] | None = None
        self._is_wanted = False
        self._due = self._earliest = -inf
        self._pending: tuple[int, dict[str, Any]] | None = None
        self._is_closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="checkpoints", daemon=True)
        self._thread.start()

    def __call__(self, engine: Engine, *, at_once: bool = False) -> None:
        board = engine.board
        progress = progress_of(engine)
        if board.events:
            at_once |= bool(board.mission.ended and board.mission.ended.time == board.time)
            at_once |= has_answered_an_order(engine)
            self._is_wanted |= has_alarm(engine)
        if progress != self._progress:
            self._progress, self._is_wanted = progress, True
        if at_once or stopwatch() >= (self._earliest if self._is_wanted else self._due):
            self.take()

    def take(self) -> None:
        """Take a checkpoint at once. Call it only between ticks."""
        began = stopwatch()
        checkpoint = self._capture()
        with self._changed:
            self.taken += 1
            self._pending = self.taken, checkpoint
            self._changed.notify_all()
        now, self._is_wanted = stopwatch(), False
        self._due = now + HARDWARE_INTERVAL
        if self._is_simulated:
            self._earliest = now + ((now - began) / _SIMULATION_SHARE if self.taken > 1 else 0)
            self._due = max(now + _SIMULATION_INTERVAL, self._earliest)

    def take_last(self) -> None:
        """Take a final checkpoint of an interrupted run, unless it never ticked."""
        if self.taken:
            self.take()

    def report_delay(self) -> None:
        self._disk.failed(files.NEWEST, "the disk is too slow")

    def close(self) -> None:
        """Wait for the last to be stored."""
        with self._changed:
            self._is_closing = True
            self._changed.notify_all()
        self._thread.join(None if self._is_simulated else _CLOSE_TIMEOUT)

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._pending or self._is_closing)
                pending, self._pending = self._pending, None
            if pending is None:
                return
            if self._store(pending[1]):
                self.stored = pending[0]
            elif not self._is_simulated:
                self._due = stopwatch() + _RETRY_INTERVAL
            self.settled = pending[0]

    def _store(self, checkpoint: dict[str, Any]) -> bool:
        self._disk.sync()  # The tables and the recording must never be behind a checkpoint.
        try:
            files.store(self._folder, checkpoint)
        except Exception as error:
            self._disk.failed(files.NEWEST, getattr(error, "strerror", None) or repr(error))
            return False
        self._disk.worked(files.NEWEST)
        return True


def progress_of(engine: Engine) -> tuple[int, ...]:
    """It changes when a checkpoint is due: at each waypoint, and while it moves indoors.

    There it is each second and each small turn, as nothing finds the pose again after a restart.
    """
    board = engine.board
    pose, payload = board.pose, board.payload
    if pose.estimator is None and abs(pose.speed or 0.0) + abs(pose.turn_rate or 0.0) > _AT_REST:
        return payload.owed, payload.measurements, int(board.time), round(pose.turned / _TURN)
    return payload.owed, payload.measurements


def has_answered_an_order(engine: Engine) -> bool:
    """Whether this tick handled an operator's order. Queries and steering do not count."""
    return any(event.message.startswith("operator: ") for event in engine.board.events)


def has_alarm(engine: Engine) -> bool:
    # An alarm about the disk must not call for more writing, and so for more alarms.
    return any(
        kind == "alarm" and not message.startswith("disk: ")
        for _, kind, message in engine.board.events
    )
