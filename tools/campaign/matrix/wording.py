"""The matrix in words, for the terminal and the page alike."""

from collections.abc import Iterator

from drivetree.tools.campaign.matrix.verdicts import GOOD
from drivetree.tools.campaign.wording import Findings

ALARM_KEY = (
    "A cell has its worst verdict, in how many runs if not in all, and the longest wait for an "
    "alarm. * means that some runs raised none."
)


def headline(found: Findings) -> str:
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in found["verdicts"].items())
    return f"{found['runs']:,} runs: {counts}" if counts else "no run has finished"


def is_bad(cell: Findings) -> bool:
    return cell["verdict"] not in GOOD


def verdict_text(cell: Findings) -> str:
    count = cell["verdicts"][cell["verdict"]]
    word = cell["verdict"].upper() if is_bad(cell) else cell["verdict"]
    return f"{word} {count}/{cell['runs']}" if count < cell["runs"] else str(word)


def alarm_text(cell: Findings) -> str:
    if not cell["alarmed"]:
        return ""
    return _delay(cell["slowest_alarm_s"]) + ("*" if cell["alarmed"] < cell["runs"] else "")


def account(run: Findings) -> list[str]:
    """How one run ended, and its alarm."""
    lines = [f"seed {run['seed']}, after {_delay(run['duration_s'])}: {run['reason']}"]
    if run["alarm"] is not None:
        lines.append(f"alarm {_delay(run['alarm_after_s'])} after the fault: {run['alarm']}")
    elif run["fault_at_s"] is not None:
        lines.append("the fault raised no alarm")
    return lines


def cells(found: Findings) -> Iterator[tuple[str, Findings]]:
    """Each with its title."""
    for row in found["faults"]:
        for weather, cell in row["cells"].items():
            yield (
                f"{row['fault']}, in {weather} weather" if found["weathers"][1:] else row["fault"],
                cell,
            )


def _delay(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5970 else f"{seconds / 3600:.1f} h"
