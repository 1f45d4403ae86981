"""Keeps the tracebacks of the errors that a run on hardware got over."""

from pathlib import Path

from drivetree.trees.engine.engine import Engine
from drivetree.trees.storage.disk import Disk, Spool

TRACEBACKS = "tracebacks.log"


class TracebackLog:
    """An observer that adds to the folder's `tracebacks.log`, once there is something to add."""

    def __init__(self, folder: Path, disk: Disk) -> None:
        self._path, self._disk = folder / TRACEBACKS, disk
        self._spool: Spool | None = None

    def __call__(self, engine: Engine) -> None:
        while engine.containment and engine.containment.tracebacks:
            self._spool = self._spool or Spool(self._path, self._disk, "a")
            self._spool.write(engine.containment.tracebacks.popleft())
            self._spool.flush()

    def close(self) -> None:
        if self._spool:
            self._spool.close()
