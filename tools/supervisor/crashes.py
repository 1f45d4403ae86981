"""A run's recent crashes: how long to wait before the next start, and what to leave out."""

import json
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

STRIKES = 3
"""A node or a device is left out once this many of the recent crashes were its own."""
_RECENT = 3600.0
"""Seconds of running after which a crash is forgotten."""
_FIRST_DELAY, _LONGEST_DELAY = 1.0, 60.0
_FILE = ".crashes.json"


class Crash(NamedTuple):
    """One crash or hang, and the node or device that it is blamed on, if any."""

    what: str
    part: str = ""
    name: str = ""
    age: float = 0.0


class CrashHistory:
    """The crashes of the last hour, oldest first."""

    def __init__(self) -> None:
        self.crashes: list[Crash] = []

    def pass_time(self, seconds: float) -> None:
        older = (each._replace(age=each.age + seconds) for each in self.crashes)
        self.crashes = [each for each in older if each.age < _RECENT]

    def latest(self) -> str:
        """The newest crash in words, or "" if there is none."""
        if (count := len(self.crashes)) > 1:
            return f"{self.crashes[-1].what} ({count} restarts within an hour)"
        return self.crashes[-1].what if count else ""

    def culprits(self, part: str) -> dict[str, str]:
        counts = Counter(each.name for each in self.crashes if each.part == part)
        return {
            name: f"it hung or crashed the run {count} times"
            for name, count in counts.items()
            if count >= STRIKES
        }

    def is_looping(self) -> bool:
        """Whether it keeps crashing, and nothing that is about to be left out explains that."""
        if len(self.crashes) < STRIKES:
            return False
        _, part, name, _ = self.crashes[-1]
        return not name or sum(each[1:3] == (part, name) for each in self.crashes) != STRIKES

    def hand_over(self, folder: Path) -> None:
        """Leave the history for the next supervisor, which the service manager is to start."""
        with suppress(OSError):
            (folder / _FILE).write_text(json.dumps(self.crashes))

    def take_over(self, folder: Path) -> None:
        with suppress(OSError, ValueError, TypeError):
            self.crashes = [
                Crash(str(what), str(part), str(name), float(age))
                for what, part, name, age in json.loads((folder / _FILE).read_bytes())
            ]

    @staticmethod
    def acknowledge(folder: Path) -> None:
        """The run is ticking again, so a start after this one has nothing to report."""
        with suppress(OSError):
            (folder / _FILE).unlink()


def back_off(failures: int) -> float:
    """Seconds to wait after this many failures, one or more. It doubles, up to a limit."""
    return float(min(_FIRST_DELAY * 2 ** min(failures - 1, 16), _LONGEST_DELAY))
