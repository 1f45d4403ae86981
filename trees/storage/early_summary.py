"""Writes the summary as soon as the mission has ended, while its `afterwards` runs on."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.runner import Ending
from drivetree.trees.storage.disk import Disk
from drivetree.world.files.writing import write_atomically


class EarlySummary:
    """An observer. If the robot goes back to work, it takes the summary away again."""

    def __init__(
        self, folder: Path, disk: Disk, summarise: Callable[[Ending], dict[str, Any]]
    ) -> None:
        self._path, self._disk, self._summarise = folder / "summary.json", disk, summarise
        self._written: object = None
        self._writer = ThreadPoolExecutor(1, "summary")  # A tick never waits for the disk.

    def __call__(self, engine: Engine) -> None:
        if (ended := engine.board.mission.ended) is not self._written:
            self._written = ended
            summary = self._summarise(Ending(ended.outcome, ended.reason)) if ended else None
            self._writer.submit(self._write, summary)

    def close(self) -> None:
        self._writer.shutdown()

    def _write(self, summary: dict[str, Any] | None) -> None:
        with self._disk.trying(self._path.name):
            if summary:
                write_atomically(self._path, f"{json.dumps(summary, indent=2)}\n".encode())
            else:
                self._path.unlink(missing_ok=True)
