"""A run's recent crashes: how long to wait before the next start, and what to leave out."""

import json
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

STRIKES = 3
"""A node, device or sent mission is left out once so many of the recent crashes were its own."""
_RECENT = 3600.0
"""Seconds of running after which a crash is forgotten."""
_RAPID = 600.0
"""A sent mission is blamed only for crashes so close that the operator may not get through."""
_FIRST_DELAY, _LONGEST_DELAY = 1.0, 60.0
_FILE = ".crashes.json"


class Crash(NamedTuple):
    """One crash or hang, what it is blamed on, and the sent mission that was running, if any."""

    what: str
    part: str = ""
    name: str = ""
    age: float = 0.0
    revision: str = ""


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

    def culprits(self, part: str, revision: str = "") -> dict[str, str]:
        """What to leave out of a run of this revision."""
        own = [each for each in self.crashes if each.part == part]
        if part != "device":
            # The checkpoint holds earlier verdicts, and whatever the operator has done about them.
            is_news = own and own[-1] is self.crashes[-1]
            own = [each for each in own if is_news and each.revision == revision]
        counts = Counter(each.name for each in own if part != "revision" or each.age < _RAPID)
        return {
            name: f"it hung or crashed the run {count} times"
            for name, count in counts.items()
            if count >= STRIKES
        }

    def is_looping(self) -> bool:
        """Whether it keeps crashing, and nothing that is about to be left out explains that."""
        if len(self.crashes) < STRIKES:
            return False
        blame = [(each.part, each.name, each.revision) for each in self.crashes]
        return not self.crashes[-1].name or blame.count(blame[-1]) != STRIKES

    def hand_over(self, folder: Path) -> None:
        """Leave the history for the next supervisor, which the service manager is to start."""
        with suppress(OSError):
            (folder / _FILE).write_text(json.dumps(self.crashes))

    def take_over(self, folder: Path) -> None:
        with suppress(OSError, ValueError, TypeError):
            self.crashes = [
                Crash(str(what), str(part), str(name), float(age), str(revision))
                for what, part, name, age, revision in json.loads((folder / _FILE).read_bytes())
            ]

    @staticmethod
    def acknowledge(folder: Path) -> None:
        """The run is ticking again, so a start after this one has nothing to report."""
        with suppress(OSError):
            (folder / _FILE).unlink()


def back_off(failures: int) -> float:
    """Seconds to wait after this many failures, one or more. It doubles, up to a limit."""
    return float(min(_FIRST_DELAY * 2 ** min(failures - 1, 16), _LONGEST_DELAY))
